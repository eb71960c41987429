"""Conditions joined by bars, names of the user's own, sums, and complex numbers."""

import cmath
import math

import numpy as np
import pytest

import pointcloud_addon as pc
from pointcloud_addon.core.formula import understand
from pointcloud_addon.core.formula.program import Program
from pointcloud_addon.core.formula.reading import coordinates, equations, quantity

POINTS = np.random.default_rng(2).uniform(-2, 2, (3, 60))
PYTHON = {**vars(math), "c": cmath}
CIRCULAR = ("sin", "cos", "tan")


def in_python(source, names="xyz"):
    # The independent reader: Python's own.
    rows = (dict(zip(names, point, strict=False)) for point in POINTS.T.tolist())
    return np.array([eval(source, {**PYTHON, **row}) for row in rows], float).T  # noqa: S307


def values(text, **parameters):
    return Program(equations(text, "xyz", parameters).trees, "xyz").values(POINTS)


@pytest.mark.parametrize(
    ("typed", "python"),
    [
        ("(x>0)|(y>0)|(z>0)", "x>0 or y>0 or z>0"),
        ("x>1|y>1|z>1|x<-1|-y>1", "x>1 or y>1 or z>1 or x<-1 or -y>1"),
        ("x>1||y>1||z>1", "x>1 or y>1 or z>1"),
        ("|x|<1 | |y|<0.5 | |z|>1.5", "abs(x)<1 or abs(y)<0.5 or abs(z)>1.5"),
        ("|x|<0.3|||y|<0.5|||z|>1.5", "abs(x)<0.3 or abs(y)<0.5 or abs(z)>1.5"),
        ("z < 2|x| | y > 1 | x > |y|", "z < 2*abs(x) or y > 1 or x > abs(y)"),
        ("(x>0)|y|(z>0)", "(x>0)*abs(y)*(z>0)"),
        ("x>0 & y>0 | z>1", "x>0 and y>0 or z>1"),
        ("z>1 or x>0 and y>0", "x>0 and y>0 or z>1"),
        ("(x>0)*(y>0)|(z>1)*(x<0)|!(y>-1)", "x>0 and y>0 or z>1 and x<0 or y<=-1"),
        ("((x>0)&(y>0))|((x<0)&(z<0))|(y<-1)", "x>0 and y>0 or x<0 and z<0 or y<-1"),
        ("A = x>1; B = y>1; C = z>1; A|B|C", "x>1 or y>1 or z>1"),
        ("A|B|C; A = x>1; B = y>1; C = z>1", "x>1 or y>1 or z>1"),
        ("A = (x>1); A(x,y,z,t)|A(y,z,x,t)|A(z,x,y,t)", "x>1 or y>1 or z>1"),
        ("floor(x)==0 | floor(y)==0 | z>1", "0<=x<1 or 0<=y<1 or z>1"),
        ("floor(x)=0 || floor(y)=0", "0<=x<1 or 0<=y<1"),
        ("a = 2; a==1 || x>0", "x>0"),
        ("a = 2; a==2 && x>0", "x>0"),
        ("a = 2; a==1 && x>0 || y>0", "y>0"),
        ("a = 2; B = a==1 | a==2; B & x>0", "x>0"),
        ("a = 3; if(a=1|a=2|a=3, x, y)", "x"),
        ("a = 0; b = 1; if(a||b||a, x, y) + if(a|b|a, z, 0)", "x + z"),
    ],
)
def test_bars_between_conditions_mean_or(typed, python):
    found = Program([quantity(typed, "xyz", {})], "xyz").values(POINTS)[0]
    np.testing.assert_allclose(found, in_python(python))


SAME = [
    # Names.
    ("Z = 0.5; x^2+y^2+z^2 - 4*Z", "x*x+y*y+z*z - 2"),
    ("Z = 0.5; x^2+y^2+z^2 = Z", "x*x+y*y+z*z - 0.5"),
    ("Z = 0.5; x + z - 1", "x + z - 1"),
    ("Z = 2\n-x^2 + Z z", "2*z - x*x"),
    ("X = x - 1; Y = 2y; Z = X Y; Z + z", "(x-1)*2*y + z"),
    ("X(s) = s^2; X(x) + X(y) = z", "x*x + y*y - z"),
    ("xx = x*x; xy = hypot(x, y); xx + xy = z", "x*x + hypot(x, y) - z"),
    ("Z = 0.5", "z - 0.5"),
    ("R = 2; Z = R", "z - 2"),
    ("Z = 0.5; x^2+y^2+z^2 = 1", "z - 0.5, x*x+y*y+z*z - 1"),
    ("X^2 + Y^2 = Z; Z = 0.5", "x*x + y*y - z, z - 0.5"),
    ("xy = 1; xy + z = 2", "x*y - 1, x*y + z - 2"),
    ("Cube = x^2 - y; Cube(x,y,z,t) + cube(z)", "x*x - y + z**3"),
    ("cube = x^2 - y; cube(y,x,z,t) + Cube(z)", "y*y - x + z**3"),
    ("Sin = 2; Max = 3; Sin sin(x) + Max", "2*sin(x) + 3"),
    ("abs = 2; max = 3; abs + |x| + max(y, max)", "2 + abs(x) + max(y, 3)"),
    ("Sq(s) = s^4; Sq(x) + sq(y)", "x**4 + y*y"),
    ("Root(x) = x + 1; Root(y) + root(z, 3)", "y + 1 + cbrt(z)"),
    ("Cube(x,y,z) = x^4 + y z", "x**4 + y*z"),
    ("Sin[x] == y; Sin[z] == x", "sin(x) - y, sin(z) - x"),
    ("F = x^2; F = F(y,x,z,t) - 1; F = 2F + z; F(x,y,z,t)", "2*(y*y - 1) + z"),
    ("F = x; G = 2F; F = y; F + G", "y + 2*x"),
    ("a = 1; a = a + 1; a = 3a; a x = y", "6*x - y"),
    ("f(s) = s^2; f(s) = f(s) + 1; f(x) = y", "x*x + 1 - y"),
    ("F = x^2; F(x,y,z,t) = F(x,y,z,t) + y; F(z,y,x,t)", "z*z + y"),
    ("F = x + y; F = F - 1; F = z", "x + y - 1 - z"),
    ("r = hypot(x, y); r = 1; z = r", "hypot(x, y) - 1, z - hypot(x, y)"),
    ("r = x + y; r = r^2 + z", "x + y - (x + y)**2 - z"),
    ("H = 2; x/H(x,y,z,t)^2 + H", "x/4 + 2"),
    ("A = x^2; B = A + 1; B(y,x,z,t) + B + A (z, y, x, 0)", "y*y + x*x + 2 + z*z"),
    ("F = x + t; F(y, 0, 0, 3)", "y + 3"),
    ("x = 1 or y = z", "(x - 1)*(y - z)"),
    ("sum = 2; re = 3; arg = 4; sum x + re + arg", "2*x + 7"),
    ("r = 2; re^x", "2*exp(x)"),
    # Sums and products.
    ("sum(sin(kx)/k, k, 1, 5)", "sum(sin(k*x)/k for k in range(1, 6))"),
    (r"z = \sum_{k=1}^{5} \frac{\sin kx}{k} + y", "z - y - sum(sin(k*x)/k for k in range(1, 6))"),
    (r"\sum\limits^3_{i=0} (-1)^i x^i - 1", "-x + x*x - x**3"),
    (r"N = 3; 2\sum_{n=1}^N\sum_{m=1}^n x^n y^m", "2*(x*y + x*x*(y+y*y) + x**3*(y+y*y+y**3))"),
    (r"\prod_{j=1}^{3}\left(x-j\right)=y", "(x-1)*(x-2)*(x-3) - y"),
    (r"\sum_{0 \le k < 3} \frac{x^{2k+1}}{(2k+1)!}", "x + x**3/6 + x**5/120"),
    (r"\sum_{k=0}^{4}\binom{4}{k}x^k y^{4-k}", "(x + y)**4"),
    (r"a_1 = 2; a_2 = 5; \sum_{k=1}^2 a_k x^k", "2*x + 5*x*x"),
    ("∑_{k=-1}^{1} |x - k| + ∏_(k=1)^(2) (y + k)", "abs(x+1)+abs(x)+abs(x-1) + (y+1)*(y+2)"),
    ("Sum[x^k/k!, {k, 0, 4, 2}] + Product[y + k, {k, 2}]", "1 + x*x/2 + x**4/24 + (y+1)*(y+2)"),
    ("Sum[j k x, {j, 1, 2}, {k, 1, j}]", "7*x"),
    ("sum(x, k, 1, 0) + prod(x, k, 1, 0) + y", "1 + y"),
    ("k = 7; f(s) = sum(k s, k, 1, 3); f(x) + k", "6*x + 7"),
    ("sum(x, x, 1, 3) + x + sum(idx y, idx, 1, 2)", "6 + x + 3*y"),
    # Complex numbers.
    ("z = re((x + iy)^3)", "z - ((x + 1j*y)**3).real"),
    ("w = x + i y; z = Im(1/w + w^-2)", "z - (1/(x + 1j*y) + (x + 1j*y)**-2).imag"),
    ("|(x + iy)^2 - 1| = z", "abs((x + 1j*y)**2 - 1) - z"),
    ("w = x + iy; w conj(w) + (w + conj w) = z", "x*x + y*y + 2*x - z"),
    (r"\Re\left(e^{ix}\overline{y+iz}\right)", "(c.exp(1j*x)*(y - 1j*z)).real"),
    (r"w = x+\mathrm{i}y; \operatorname{Re} w^2 + \arg w + ℑ(w)", "x*x - y*y + atan2(y, x) + y"),
    ("Re[(x + I y)^(1/3)] + Abs[Conjugate[z + I]]", "((x + 1j*y)**(1/3)).real + hypot(z, 1)"),
    ("im((x + iy)^(z + i) + 2^(ix))", "((x + 1j*y)**(z + 1j) + 2**(1j*x)).imag"),
    ("im(sqrt(x)) + re(ln(y)) + im(z sqrt(-4))", "c.sqrt(x).imag + log(abs(y)) + 2*z"),
    ("re(if(x > 0, i y, z + i)^2)", "-y*y if x > 0 else z*z - 1"),
    ("f(w) = w^2 + i; 2re(f(f(x + iy)))", "2*(((x + 1j*y)**2 + 1j)**2 + 1j).real"),
    ("abs(sum((x + iy)^k, k, 0, 3))", "abs(sum((x + 1j*y)**k for k in range(4)))"),
    ("i = 2; abs(x + i) + re(i y)", "abs(x + 2) + 2*y"),
]


@pytest.mark.parametrize(("typed", "python"), SAME)
def test_reads_as_python_does(typed, python):
    expected = np.atleast_2d(in_python(python))
    np.testing.assert_allclose(values(typed), expected, rtol=1e-11, atol=1e-11)
    understood = understand(typed)
    assert understood.unknown == ()
    np.testing.assert_allclose(values(understood.text), expected, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize(
    "function",
    [
        "exp",
        "log",
        "log10",
        "sqrt",
        *(a + f + h for f in CIRCULAR for a in ("", "a") for h in ("", "h")),
    ],
)
def test_complex_functions_take_principal_values(function):
    found = values(f"w = {function}(x + iy); re(w); im(w)")
    expected = [getattr(cmath, function)(complex(x, y)) for x, y in POINTS[:2].T]
    np.testing.assert_allclose(found[0] + 1j * found[1], expected, rtol=1e-11)


@pytest.mark.parametrize(
    ("typed", "python"),
    [
        ("H = 2; (H(u,v,t)*u, v, 0)", "2*u, v, 0"),
        ("U = 2; V = u + 1; (U*u, V, v)", "2*u, u + 1, v"),
        ("U = 2; x = u; y = v; z = 1", "u, v, 1"),
        ("H = 2; x = H(2u, v, 0); y = v; z = u; z = 3z", "2, v, 3*u"),
        ("W = 2; Fx = u; Fy = v; Fz = W; Fx = Fx(u,v,t) W", "2*u, v, 2"),
        ("r = 2; r(cos u, sin u, v)", "2*cos(u), 2*sin(u), 2*v"),
        ("r = 2; 3(r(u, v, 1) + (0, 0, 1))", "6*u, 6*v, 9"),
        ("X = u v; Fx = X(v,u+1,t); Fy = X; Fz = v", "v*(u+1), u*v, v"),
        ("sum((u^k, k v, 1), k, 1, 2)", "u + u*u, 3*v, 2"),
        (
            r"w = u + iv; \operatorname{Re}\left(w - w^3/3, i(w + w^3/3), w^2\right)",
            "u - u**3/3 + u*v*v, -v - u*u*v + v**3/3, u*u - v*v",
        ),
        (
            r"\zeta = u e^{iv}; x = \Re\zeta; y = \Im\zeta; z = |\zeta|",
            "u*cos(v), u*sin(v), abs(u)",
        ),
    ],
)
def test_coordinates(typed, python):
    found = Program(coordinates(typed, "uv", {}).trees, "uv").values(POINTS[:2])
    np.testing.assert_allclose(found, in_python(python, "uv"), atol=1e-12)
    assert understand(typed, ("u", "v")).unknown == ()


@pytest.mark.parametrize(
    ("typed", "parameters", "python"),
    [
        ("kx = 2; k x + kx y = z", {"k": 3}, "3*x + 2*y - z"),
        ("kx = 2; x + y = k", {"k": 3}, "x + y - 3"),
        ("kx = y; z = 0", {"k": 3}, "3*x - y, z"),
        ("k = 1; k = 2k; k x", {"k": 3}, "6*x"),
        ("k(x,y,z,t) x", {"k": 3}, "3*x"),
        ("abs(x + i y)", {"i": 3}, "abs(x + 3*y)"),
        ("sum(i x, i, 1, 2) + i", {"i": 5}, "3*x + 5"),
        ("sum(x^k, k, 1, n)", {"n": 2.9999998}, "x + x*x + x**3"),
        ("sum x + re", {"sum": 2, "re": 3}, "2*x + 3"),
    ],
)
def test_with_parameters(typed, parameters, python):
    expected = np.atleast_2d(in_python(python))
    np.testing.assert_allclose(values(typed, **parameters), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("typed", "unknown"),
    [
        ("sum(a x^k/k!, k, 1, n)", {"a", "n"}),
        (r"\sum_{i=m}^{3} b_i x", {"m", "b_i"}),
        (r"\sum_{k=1}^{2} b_k x", {"b_1", "b_2"}),
        ("z = a re((x + iy)^n)", {"a", "n"}),
        ("x + i y", {"i"}),
        ("|x + i| + i", {"i"}),
    ],
)
def test_what_becomes_a_slider(typed, unknown):
    assert set(understand(typed).unknown) == unknown


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("re(x + iy) + i z", "put it inside re"),
        ("re(min(ix, y))", "this is complex"),
        ("x + i y", "i has no value"),
        ("sum(k, k, 1, x)", "take x out"),
        ("sum(x, 1, 5)", "index and its limits"),
        (r"\sum_k x", "index and its limits"),
        (r"\sum_{k=1} x", "index and its limits"),
        (r"\sum_{k=1}^\infty x^k", "Infinity"),
        ("sum(x^k, k, 1, 1e12)", "fewer terms"),
        ("sum(x, k, 1, 3, 0)", "step"),
        ("x! = y", "must be constant"),
        ("F = x; F(x, y, z, t, 1)", "give it x, y, z, t"),
    ],
)
def test_errors(typed, words):
    with pytest.raises(pc.FormulaError, match=words):
        values(typed)
