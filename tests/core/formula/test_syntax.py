"""Formulas as people type and paste them, against the same functions in plain Python."""

import math
import tomllib

import numpy as np
import pytest
from checks import shared_file

import pointcloud_addon as pc
from pointcloud_addon.core.formula import understand
from pointcloud_addon.core.formula.program import Program
from pointcloud_addon.core.formula.reading import coordinates, equations, parameter_values

POINTS = np.random.default_rng(1).uniform(-2, 2, (3, 40))
PYTHON = {**vars(math), "abs": abs, "min": min, "max": max, "__builtins__": {}}


def values(text, **parameters):
    return Program(equations(text, "xyz", parameter_values(parameters)).trees, "xyz").values(POINTS)


def in_python(source):
    # The independent reader: Python's own.
    return [eval(source, PYTHON, dict(zip("xyz", p, strict=True))) for p in POINTS.T.tolist()]  # noqa: S307


SAME = [
    ("3xy - 2z(x+1)", "3*x*y - 2*z*(x+1)"),
    ("x/2y", "x/2*y"),
    ("-2^2 + 2^-x", "-4 + 2**-x"),
    ("e^2x", "e**2*x"),
    ("2e + 1e1x - 1.5*^2", "2*e + 10*x - 150"),
    ("cos 2x sin y^2 / 2", "cos(2*x)*sin(y**2)/2"),
    ("sin 2(x+1) + cos x (y+1)", "sin(2*(x+1)) + cos(x)*(y+1)"),
    ("sinx + sin2y + coshz + xcosy", "sin(x) + sin(2*y) + cosh(z) + x*cos(y)"),
    ("tan^-1 x + sin^{-1}(y/2) + cos^3(z)", "atan(x) + asin(y/2) + cos(z)**3"),
    ("|2|y| - 1| + |x||z|", "abs(2*abs(y) - 1) + abs(x)*abs(z)"),
    ("|x - 2|y|| + 3|-z|", "abs(x - 2*abs(y)) + 3*abs(z)"),
    ("⌊x⌋ + ⌈y⌉ + ½z + x⁻² + ∛y", "floor(x) + ceil(y) + z/2 + x**-2 + cbrt(y)"),
    ("𝑥²\u00a0+\u2009𝑦\u200b – （z）.", "x**2 + y - z"),
    ("x^(3/5) + y^0.4", "copysign(abs(x)**0.6, x) + abs(y)**0.4"),
    ("sin(30°) x + cos(60^\\circ)", "x/2 + 0.5"),
    ("x mod 2 + y % 3 + fmod(z, 1)", "x % 2 + y % 3 + fmod(z, 1)"),
    ("min(x, y, z) + sgn x + round y", "min(x, y, z) + copysign(1, x) + floor(y + 0.5)"),
    ("sec x + csc y + cot z", "1/cos(x) + 1/sin(y) + 1/tan(z)"),
    ("arsinh x + ArcTanh[y/3] + sech z", "asinh(x) + atanh(y/3) + 1/cosh(z)"),
    ("Log[2, x^2] + log(y^2, 3) + \\log_{10} z^2", "log2(x*x) + log(y*y, 3) + log10(z*z)"),
    ("ArcTan[x, y] + atan2(x, z) + E^z", "atan2(y, x) + atan2(x, z) + exp(z)"),
    ("f[t_] := t^2; f[x] == If[y > 0, z, 1]", "x*x - (z if y > 0 else 1)"),
    ("z = x < 0 && y < 0 ? 1 : 2", "z - (1 if x < 0 and y < 0 else 2)"),
    ("z = x if y >= 0 and x != 3 else 1", "z - (x if y >= 0 else 1)"),
    ("(x < 0 || y < 0) + 2(-1 < z <= 1)", "(x < 0 or y < 0) + 2*(-1 < z <= 1)"),
    ("((x<0)|(y<0))*z + (not x > y)", "(x < 0 or y < 0)*z + (not x > y)"),
    (r"z = \left\{x<0: 1, x>1: y, 4\right\}", "z - (1 if x < 0 else y if x > 1 else 4)"),
    (r"\frac12 x + \sqrt[3]{y} + \operatorname{abs}(z)", "x/2 + cbrt(y) + abs(z)"),
    (r"{\displaystyle \cos\frac{\pi x}{2} \times y^{2} = z,}", "cos(pi*x/2)*y*y - z"),
    ("θ = 2; α₁ = 3; \\theta x + alpha_1 y + \\alpha_{1}z", "2*x + 3*y + 3*z"),
    ("R = 2; r = 3; Rx + ry", "2*x + 3*y"),
    ("z = sin(r)/r\nr = sqrt(x^2 + y^2)  # later", "z - sin(hypot(x, y))/hypot(x, y)"),
    ("x^2 +\n  y^2\n  - z = 1", "x*x + y*y - z - 1"),
    ("a = 2\r\n-x^2 + a", "2 - x*x"),
    ("g(a, b) = a - b; h(x) = g(x, y); h(z)", "z - y"),
    ("f(x, y) = xy", "z - x*y"),
    ("f(x,y,z) = x + y = z", "x + y - z"),
    ("sin 2pi(x+y) + \\cos {\\tfrac {1}{2}}x + ln 2 * z", "sin(2*pi*(x+y)) + cos(x/2) + log(2)*z"),
    ("a = 2; (3 + acosx)siny + asin(z/2)", "(3 + 2*cos(x))*sin(y) + asin(z/2)"),
    ("exp2(y) + x//0.5 + Clip[z, {-1, 1}]", "2**y + x//0.5 + max(-1, min(z, 1))"),
    (r"{x^{2} \over 4}+{\bigl (}y+1{\bigr )}^{2}=z", "x*x/4 + (y + 1)**2 - z"),
    (r"z=\begin{cases}x & x>0\\ y, & \text{otherwise.}\end{cases}", "z - (x if x > 0 else y)"),
    (r"z={\begin{cases}x&{\text{if }}x>0\\y&x\le 0\end{cases}}", "z - (x if x > 0 else y)"),
    ("eq1: z = If(x<0,1,x<1,2,3)", "z - (1 if x < 0 else 2 if x < 1 else 3)"),
    ("z = f(x,y) = xy", "z - x*y"),
    (r"\[Pi] x + 1.5` y (* a*b *)", "pi*x + 1.5*y"),
    ("G = cos(x) + z; G(2y, x, z, t) + G(x, y, z, t)", "cos(2*y) + cos(x) + 2*z"),
    (
        r"\cos x\sqrt{1+y^2} + \cos x\,e^{-y} + \sin\pi\sqrt{z^2}",
        "cos(x)*(hypot(1, y) + exp(-y)) + sin(pi*abs(z))",
    ),
    ("z = x + y\t(2)", "z - x - y"),
    (r"z = x + y \qquad (1) \label{plane}", "z - x - y"),
    ("x = y\n-1 < z < 1", "x - y"),
    ("z = (x > 0) & (y > 0)", "z - (x > 0 and y > 0)"),
    (r"sin pi/4 x + Max[{x, y}] + \|z\|", "sin(pi/4*x) + max(x, y) + abs(z)"),
    ("xy = 1", "x*y - 1"),
    ("x(y + 1) = z", "x*(y + 1) - z"),
]


@pytest.mark.parametrize(("typed", "python"), SAME)
def test_reads_as_python_does(typed, python):
    np.testing.assert_allclose(values(typed)[0], in_python(python), rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(("typed", "_"), SAME)
def test_the_understood_text_means_the_same(typed, _):
    np.testing.assert_array_equal(values(understand(typed).text), values(typed))


def test_the_public_cases():
    cases = tomllib.loads(shared_file("cases/formulas.toml").read_text(encoding="utf-8"))
    for typed, python in cases["same"]:
        np.testing.assert_allclose(values(typed)[0], in_python(python), rtol=1e-11, err_msg=typed)
    for typed, _ in cases["refused"]:
        with pytest.raises(pc.InputError):
            pc.sample_implicit(typed, 10)


@pytest.mark.parametrize(
    ("typed", "words", "position"),
    [
        (" \n", "empty", None),
        ("x + (y * [z)", "bracket [ is not closed", 9),
        ("x + |y", "bracket | is not closed", 4),
        ("x) + y", "closes no bracket", 1),
        ("x + / y", "value is missing before /", 4),
        ("x^2 =", "value is missing at the end", 5),
        ("1 + cosine(x)", "no function cosine: the nearest is cos", 4),
        ("sine(x)", "nearest is sin", 0),
        ("x + sin", "needs an argument", 4),
        ("x + radius", "radius has no value", 4),
        ("x = 1,25", "write 1.25", 5),
        ("sin(0,5x)", "write 0.5", 5),
        ("x (2,5)", "write 2.5", 4),
        ("x = y = z", "one equals sign", 6),
        ("y + atan2(x)", "atan2 takes 2 arguments, not 1", 4),
        ("f(t) = t; f(x, y)", "f takes 1 argument, not 2", 10),
        ("x.__class__", "'.' is not expected", 1),
        ("x2 + y2 = 1", "write x^2 or x_2", 0),
        ("x = 1 000", "operator is missing", 6),
        ("x 2 + y 2 = 1", "add ^ or *", 2),
        ("sin k(x + y)", "put that in brackets", 5),
        ("Gamma[x]", "no function Gamma", 0),
        ("2½x", "mixed number", 1),
        ("sin2(x)", "no function sin2", 0),
        ("z = ±x", "square both sides", 4),
        ("\\begin{cases} x", "not closed", 0),
        ("\\int x", "\\int is not supported", 0),
        ("y; 9^9^9^9 + x", "overflows", 3),
        ("x + 1e999", "overflows", 4),
        ("x + sqrt(-1)", "not a real number", 0),
        ("x/0", "not a real number", 0),
        ("a = b; b = a; x + a", "in terms of itself", 0),
        ("f(t) = f(t - 1); f(x)", "in terms of itself", 0),
        ("x^2 + y^2 < 1", "write =", 0),
        ("x if y > 0", "add else", 10),
    ],
)
def test_errors_say_what_and_where(typed, words, position):
    with pytest.raises(pc.FormulaError) as caught:
        pc.sample_implicit(typed, 10)
    assert words in str(caught.value)
    assert caught.value.position == position


def test_an_exponent_from_a_slider_still_takes_the_real_root():
    np.testing.assert_array_equal(values("x^p", p=np.float32(2 / 3)), values("x^(2/3)"))


def test_an_error_on_a_later_line_names_it():
    with pytest.raises(pc.FormulaError, match='line 2, character 5, where it says "\\* a"'):
        understand("a = 1\nx + * a")


def test_unknown_names_are_listed_in_order():
    understood = understand("ax^2 + by + size - (z - z0) + Rcos(θ) + r")
    assert understood.unknown == ("a", "b", "size", "z_0", "R", "theta", "r")


def test_parameters_take_any_spelling_and_override_defaults():
    np.testing.assert_allclose(
        values("k = 1; k + a₁ θ + e x", k=5, a1=2, theta="pi", e=3)[0],
        5 + 2 * np.pi + 3 * POINTS[0],
    )


@pytest.mark.parametrize(
    "typed",
    [
        "(u cos v, u sin v, v)",
        "{u Cos[v], u Sin[v], v}",
        "u cos v, u sin v, v",
        "z = v; x = u cos v; y = u sin v",
        "r = u\nx(u,v) = r cos v\ny(u,v) = r sin v\nz(u,v) = v",
        "(x, y, z) = [u cos v, u sin v, v]",
        "u(cos v, sin v, 0) + (0, 0, 2v)/2",
        r"(u cos v, u sin v, v)\left\{u > -9\right\}",
        r"x=u\cos v\qquad y=u\sin v,\quad z=v",
        r"{\displaystyle {\begin{aligned}x&=u\cos v,\\[3mu]y&=u\sin v\\z&=v.\end{aligned}}}",
        r"\left\{\begin{array}{l}x=u\cos v\\y=u\sin v\\z=v\\\end{array}\right.",
        r"\begin{cases}x=u\cos v\\y=u\sin v\\z=v\end{cases}",
        r"\vec r(u, v) = <u cos v, u sin v, v>",
        "(z, x, y) = (v, u cos v, u sin v)",
        "u cos v\nu sin v\n-(-v)",
        "x\t=\tucosv\t\n(1)\ny\t=\tusinv\t\n(2)\nz\t=\tv.\t\n(3)",
        "S(u, v) = ⟨u cos v, u sin v, v⟩",
        r"\begin{aligned} x &= u\cos v \\ y &= u\sin v \\ z &= v \end{aligned}",
        r"\begin{pmatrix} u\cos v \\ u\sin v \\ v \end{pmatrix}",
    ],
)
def test_a_parametric_surface_pasted_whole(typed):
    u, v = POINTS[:2]
    found = Program(coordinates(typed, "uv", {}).trees, "uv").values([u, v])
    np.testing.assert_allclose(found, [u * np.cos(v), u * np.sin(v), v])


def test_a_missing_coordinate_is_not_filled_by_the_next():
    with pytest.raises(pc.FormulaError, match="y is missing"):
        coordinates("x = u; z = v", "uv", {})


def test_the_longest_and_the_deepest_are_accepted():
    longest = "x+" * 24_999 + "x "
    assert len(longest) == 50_000
    np.testing.assert_allclose(values(longest)[0], 25_000 * POINTS[0])
    expected = POINTS[0]
    for _ in range(200):
        expected = np.sin(expected)
    np.testing.assert_allclose(values("sin(" * 200 + "x" + ")" * 200)[0], expected)
    np.testing.assert_allclose(values("-" * 3000 + "x")[0], POINTS[0])


def test_past_the_limits_is_refused():
    doubling = ";".join(f"f{i}(t) = f{i - 1}(t+1) f{i - 1}(2t)" for i in range(1, 60))
    for typed, words in [
        ("x" + " " * 50_000, "50,000"),
        ("(" * 201 + "x" + ")" * 201, "200 deep"),
        ("x^" * 201 + "x", "200 deep"),
        ("sin " * 5000 + "x", "200 deep"),
        (f"f0(t) = t; {doubling}; f59(x)", "100,000 operations"),
    ]:
        with pytest.raises(pc.FormulaError, match=words):
            understand(typed)


def test_repeated_subexpressions_are_computed_once():
    def operations(text):
        return len(Program(equations(text, "xyz", {}).trees, "xyz"))

    assert operations("exp(x+y) + z/exp(x+y)") == 4
    chain = ";".join(f"a{i} = a{i - 1} + atan(a{i - 1})" for i in range(1, 41))
    assert operations(f"a0 = x; {chain}; a40") == 80
