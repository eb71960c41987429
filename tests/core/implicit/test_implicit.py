"""Implicit surfaces against exact areas and exact equal-area coordinates."""

import math
import tomllib

import numpy as np
import pytest
from checks import is_uniform, shared_file, sphere_coordinates, torus_normals, turn
from scipy.integrate import cumulative_trapezoid
from scipy.stats import chisquare, ks_2samp

import pointcloud_addon as pc

pytestmark = pytest.mark.filterwarnings("error")
SPHERE, CUBE, Q = 4 * np.pi, (-1, 1), "q = x^2 + y^2 + z^2; "


def check_area(cloud, area):
    assert abs(cloud.area - area) < 4 * cloud.area_error < 0.04 * area
    np.testing.assert_allclose(np.linalg.norm(cloud.normals, axis=1), 1, rtol=1e-9)


def share_up_to(values, low, high, element):
    """The share of a one-dimensional measure that lies below each value."""
    grid = np.linspace(low, high, 20_001)
    totals = cumulative_trapezoid(element(grid), grid, initial=0)
    return np.interp(values, grid, totals / totals[-1])


def on_sphere(p):
    return sphere_coordinates(p / np.linalg.norm(p, axis=1, keepdims=True))


def on_shells(p):
    angle, height = on_sphere(p)
    return (angle + ((p * p).sum(axis=1) > 1.001)) / 2, height


def on_hemisphere(p):
    return turn(p[:, 1], p[:, 0]), p[:, 2]


def on_wall(p):
    return (p[:, 1] + 1) / 2, (p[:, 2] + 1) / 2


def on_cone(p):
    return turn(p[:, 1], p[:, 0]), p[:, 2] * abs(p[:, 2]) + 0.5


def on_paraboloid(p):
    return turn(p[:, 1], p[:, 0]), ((1 + 4 * p[:, 2]) ** 1.5 - 1) / (5**1.5 - 1)


def on_cube(p):
    ordered = np.sort(abs(p), axis=1)
    return (abs(p).argmax(axis=1) + ordered[:, 1] ** 2) / 3, ordered[:, 0] / ordered[:, 1]


def on_three_discs(p):
    return ((abs(p).argmin(axis=1) + (p * p).sum(axis=1)) / 3,)


def on_astroid(p):
    # With a = |z|^(2/3), the area of a thin slice is this function of a.
    def element(a):
        s = np.linspace(0, 1, 401)[:, None]
        b, c = (1 - a) * s, (1 - a) * (1 - s)
        return (1 - a) * np.sqrt(a * b + b * c + c * a).mean(axis=0)

    return (share_up_to(np.cbrt(p[:, 2]) ** 2, 0, 1, element),)


def on_hyperbola(p):
    along = share_up_to(abs(p[:, 0]), 0.5, 2, lambda x: np.sqrt(1 + x**-4))
    return (along + (p[:, 0] > 0)) / 2, (p[:, 1] + 2) / 4


def on_steps(p):
    return (p[:, 0] + 1.5) / 3, (p[:, 1] + 1.5) / 3


def on_spheroid(p):
    element = lambda z: np.sqrt(1 - z * z / 9 + z * z / 81)  # noqa: E731
    return turn(p[:, 1], p[:, 0]), share_up_to(p[:, 2], -3, 3, element)


def on_tube(p):
    return turn(p[:, 1], p[:, 0]), p[:, 2] / 100 + 0.5


def on_slanted_disc(p):
    return turn(p[:, 2] * 3**0.5, p[:, 0] - p[:, 1]), (p * p).sum(axis=1) / 4


STEPS = ([-1.5, -1.5, -3], [1.5, 1.5, 3])
SURFACES = {
    "sphere": (Q + "q = 1", 2, SPHERE, on_sphere),
    "sphere that fills its ball": (Q + "q = 1", 1, SPHERE, on_sphere),
    "tiny values": (Q + "1e-200 q = 1e-200", 2, SPHERE, on_sphere),
    "huge values": (Q + "1e200 q = 1e200", 2, SPHERE, on_sphere),
    "overflow far out": (Q + "exp(q) = e", 50, SPHERE, on_sphere),
    "squared": (Q + "(q - 1)^2", 2, SPHERE, on_sphere),
    "absolute value": (Q + "3|q - 1|", 2, SPHERE, on_sphere),
    "repeated in two forms": (Q + "(q - 1)(2q - 2)(q + 1)", 2, SPHERE, on_sphere),
    "squared and expanded": (Q + "q^2 - 2q + 1", 2, SPHERE, on_sphere),
    "cubed and expanded": (Q + "q^3 - 3q^2 + 3q - 1", 2, SPHERE, on_sphere),
    "close shells": (Q + "q^2 - 2.002q + 1.002", 2, 2.001 * SPHERE, on_shells),
    "rim": ("z = sqrt(1 - x^2 - y^2)", 2, SPHERE / 2, on_hemisphere),
    "restriction": (Q + "q = 1 {z > 0}", 2, SPHERE / 2, on_hemisphere),
    "spheroid": ("x^2 + y^2 + z^2/9 = 1", 4, 30.893724, on_spheroid),
    "long box": ("x^2 + y^2 = 1/4", ([-1, -1, -50], [1, 1, 50]), 100 * np.pi, on_tube),
    "slanted disc": ("x + y + z", 2, SPHERE, on_slanted_disc),
    "speck": ("(x-3)^2 + (y-3)^2 + (z-3)^2 = 1e-6", 10, 1e-6 * SPHERE, lambda p: on_sphere(p - 3)),
    "cone": ("x^2 + y^2 = z^2", 1, 2**0.5 * np.pi, on_cone),
    "paraboloid": ("z = x^2 + y^2", CUBE, np.pi / 6 * (5**1.5 - 1), on_paraboloid),
    "cube in its own box": ("max(|x|, |y|, |z|) = 1", CUBE, 24, on_cube),
    "three planes": ("xyz", 1, 3 * np.pi, on_three_discs),
    "three planes, unfactored": ("2xyz = x(yz + 0y) - z(xy)/2", 1, 3 * np.pi, on_three_discs),
    "cusps": ("x^(2/3) + y^(2/3) + z^(2/3) = 1", 1.5, 17 * np.pi / 12, on_astroid),
    "pole": ("z = 1/x", (-2, 2), 18.1134463, on_hyperbola),
    "jump": ("z = floor(x)", STEPS, 9, on_steps),
    "touching wave": ("1 - cos(4x)", CUBE, 4, on_wall),
    "touching crease": ("max(x, -x)", CUBE, 4, on_wall),
    "zero at a jump": ("x - floor(x)", ([-0.9, -1, -1], [0.9, 1, 1]), 4, on_wall),
    "zero at the edge of the domain": ("sqrt(x) + x", CUBE, 4, on_wall),
    "root of a product": ("sqrt(x (y - 2))", CUBE, 4, on_wall),
    "sheet that hugs a pole": ("1/x = 1e7", CUBE, 4, on_wall),
    "sign": ("sign(x)", CUBE, 4, on_wall),
    "restricted by a vanishing term": (Q + "q - 1 + 0sqrt(z)", 2, SPHERE / 2, on_hemisphere),
    "clipped by a constant": (Q + "if(z > 0, q - 1, 1)", 2, SPHERE / 2, on_hemisphere),
    "factor that cancels": ("zx/z", CUBE, 4, on_wall),
    "sheets 2e-7 apart": ("x^2 = 1e-14", CUBE, 8, on_wall),
    "callable": (lambda x, y, z: x * x + y * y + z * z - 1, 1.2, SPHERE, on_sphere),
    "callable of points": (lambda p: ((p * p).sum(axis=1) - 1) ** 2, 1.2, SPHERE, on_sphere),
    "callable with a pole": (lambda x, y, z: z - 1 / x, (-2, 2), 18.1134463, on_hyperbola),
    "callable with a jump": (lambda x, y, z: z - np.floor(x), STEPS, 9, on_steps),
}


@pytest.mark.parametrize(("formula", "bounds", "area", "chart"), SURFACES.values(), ids=SURFACES)
def test_area_and_uniformity(formula, bounds, area, chart):
    cloud = pc.sample_implicit(formula, 30_000, bounds=bounds)
    check_area(cloud, area)
    # The hits of one line are not independent, so one of each is taken.
    firsts = np.unique(cloud.lines, return_index=True)[1]
    alone = len(firsts) > 0.9 * len(cloud)
    assert is_uniform(*chart(cloud.points if alone else cloud.points[firsts]))


def test_the_same_check_rejects_lines_along_the_axes():
    random = np.random.default_rng(0)
    across = random.uniform(-1, 1, (40_000, 2))
    across = across[(across**2).sum(axis=1) < 1][:30_000]
    along = random.choice([-1, 1], len(across)) * np.sqrt(1 - (across**2).sum(axis=1))
    hits = np.array_split(np.column_stack([across, along]), 3)
    points = np.concatenate([np.roll(part, axis, axis=1) for axis, part in enumerate(hits)])
    assert not is_uniform(*on_sphere(points))
    assert is_uniform(*on_sphere(pc.sample_implicit(Q + "q = 1", 1_200_000).points), bins=40)


def test_the_public_cases():
    cases = tomllib.loads(shared_file("cases/surfaces.toml").read_text(encoding="utf-8"))
    for case in cases["implicit"]:
        check_area(
            pc.sample_implicit(case["formula"], 200_000, bounds=case["bounds"]), case["area"]
        )


def test_the_gyroid_agrees_with_whole_lines():
    def gyroid(x, y, z):
        return np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)

    # The slope along an axis is what the columns have to correct for.
    ours, theirs = (
        pc.sample_implicit(each, 60_000, bounds=(-np.pi, np.pi)) for each in ("gyroid", gyroid)
    )
    assert ks_2samp(*(abs(each.normals).max(axis=1) for each in (ours, theirs))).pvalue > 1e-5
    # Its symmetries give each octant of a cell the same area.
    assert chisquare(np.bincount((ours.points > 0) @ [1, 2, 4])).pvalue > 1e-5


def test_no_gap_at_the_rim():
    heights = pc.sample_implicit("z = sqrt(1 - x^2 - y^2)", 200_000, bounds=2).points[:, 2]
    assert np.count_nonzero(heights < 1e-3) == pytest.approx(200, abs=60)


def test_a_speck_gets_its_share_beside_a_large_surface():
    formula = "min(x^2 + y^2 + z^2 - 1, (x - 3)^2 + y^2 + z^2 - 0.0004)"
    points = pc.sample_implicit(formula, 500_000, bounds=100).points
    assert np.count_nonzero(points[:, 0] > 2) == pytest.approx(200, abs=70)


def test_points_lie_on_the_surface_with_exact_normals():
    cloud = pc.sample_implicit("(x^2 + y^2 + z^2 + 3)^2 = 16(x^2 + y^2)", 100_000, bounds=4)
    x, y, z = cloud.points.T
    assert abs(np.hypot(np.hypot(x, y) - 2, z) - 1).max() < 4e-9
    np.testing.assert_allclose(cloud.normals, torus_normals(cloud.points), atol=1e-8)


@pytest.mark.parametrize("exponent", [50, 100, 400])
def test_points_lie_on_a_surface_whose_equation_is_very_steep(exponent):
    formula = f"x^{exponent} + y^{exponent} + z^{exponent} = 1"
    points = pc.sample_implicit(formula, 3000, bounds=(-2, 2)).points
    assert abs((points**exponent).sum(axis=1) ** (1 / exponent) - 1).max() < 1e-9


@pytest.mark.parametrize(
    ("height", "function"),
    [
        ("1/x^3", lambda x: x**-3),
        ("1/x^21", lambda x: x**-21),
        ("tan(x)^5", lambda x: np.tan(x) ** 5),
        ("exp(1/x)", lambda x: np.exp(1 / x)),
        ("sinh(2/x)", lambda x: np.sinh(2 / x)),
    ],
)
def test_no_point_lies_on_a_pole_of_any_order(height, function):
    x, _, z = pc.sample_implicit(f"z = {height}", 10_000, bounds=(-2, 2)).points.T
    np.testing.assert_allclose(z, function(x), atol=1e-7)


def test_points_lie_on_a_singular_surface():
    x, y, z = pc.sample_implicit("roman", 100_000).points.T
    value = (x * y) ** 2 + (y * z) ** 2 + (z * x) ** 2 - 2 * x * y * z
    slopes = [2 * a * (b * b + c * c) - 2 * b * c for a, b, c in ((x, y, z), (y, z, x), (z, x, y))]
    assert abs(value / np.linalg.norm(slopes, axis=0)).max() < 1e-9


@pytest.mark.parametrize(
    ("formula", "direction"),
    [
        (Q + "q = 1", 1),
        (Q + "1 = q", -1),
        (Q + "-2(q - 1)^3", -1),
        (Q + "(q - 1)/(q - 9)", -1),
        (Q + "(q - 1)(q - 9)^2", 1),
        (Q + "(q - 1)(q - 9)", -1),
        (Q + "q^2 - 2q + 1", 1),
    ],
)
def test_normals_point_to_where_left_minus_right_grows(formula, direction):
    for flip in (False, True):
        cloud = pc.sample_implicit(formula, 500, bounds=2, flip=flip)
        np.testing.assert_allclose(
            cloud.normals, (-1) ** flip * direction * cloud.points, atol=1e-4
        )


def test_normals_round_the_equator_of_the_heart():
    cloud = pc.sample_implicit("heart", 2000, condition="|z| < 1e-3")
    x, y, z = cloud.points.T
    # The same surface as x^2 + 9/4 y^2 + z^2 - 1 = z c, whose gradient does not vanish.
    c = np.cbrt(x * x + 9 / 80 * y * y)
    expected = np.column_stack([2 * x, 4.5 * y, -c])
    expected /= np.linalg.norm(expected, axis=1, keepdims=True)
    assert (cloud.normals * expected).sum(axis=1).min() > 0.999


def test_a_flat_part_under_a_root_has_normals():
    cloud = pc.sample_implicit("z = sqrt(max(0, 1 - x^2 - y^2))", 20_000, bounds=2)
    check_area(cloud, 5 * np.pi)
    assert (cloud.normals[np.hypot(*cloud.points.T[:2]) > 1.001] == [0, 0, 1]).all()


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        ("(x - 1e6)^2 + y^2 + (z + 3e5)^2 = 1", SPHERE),
        ("x^2 - 2000x + 1e6 + y^2 + z^2 = 1", SPHERE),
        (Q + "q = 1e12", 1e12 * SPHERE),
        (Q + "q = 1e-12", 1e-12 * SPHERE),
        ("((x - 100)^2 + y^2 + z^2 - 1)((x + 50)^2 + y^2 + z^2 - 4)", 5 * SPHERE),
        ("z = x^2 + y^2, z < 1", np.pi / 6 * (5**1.5 - 1)),
        (lambda p: ((p - 700) ** 2).sum(axis=1) - 1, SPHERE),
    ],
)
def test_bounds_are_fitted_wherever_the_surface_lies(formula, area):
    check_area(pc.sample_implicit(formula, 20_000), area)


@pytest.mark.parametrize(
    ("formula", "area"),
    [
        ("z = 0", 25 * np.pi),
        ("x^2 + y^2 = 1", 4 * np.pi * 24**0.5),
        (lambda x, y, z: z, 25 * np.pi),
    ],
)
def test_an_unbounded_surface_is_cut_at_radius_5_with_a_warning(formula, area):
    with pytest.warns(pc.InputWarning, match="radius 5"):
        check_area(pc.sample_implicit(formula, 20_000), area)


@pytest.mark.parametrize(
    ("condition", "height"), [("z > 0.9999", 1e-4), (lambda x, y, z: z > 0.5, 0.5)]
)
def test_a_condition_keeps_a_part(condition, height):
    cloud = pc.sample_implicit(Q + "q = 1", 20_000, condition=condition)
    check_area(cloud, 2 * np.pi * height)
    assert is_uniform(turn(*cloud.points.T[:2]), (1 - cloud.points[:, 2]) / height)


def test_a_fit_without_proof_says_so():
    # The line of zeros along the z axis has no area, but no end either.
    with pytest.warns(pc.InputWarning, match="could not be proven bounded"):
        cloud = pc.sample_implicit("(x^2 + y^2)((x - 30)^2 + y^2 + z^2 - 25)", 20_000)
    check_area(cloud, 25 * SPHERE)


def test_a_formula_that_defeats_intervals_is_searched_by_samples():
    # The normal by differences, and a step along it: the sphere of radius 1.25.
    steps = ("x + h, y, z", "x, y + h, z", "x, y, z + h")
    parts = "; ".join(f"d{axis} = (G({at}) - G(x, y, z))/h" for axis, at in enumerate(steps))
    formula = f"h = 1e-7; G(x, y, z) = cos(hypot(x, y, z)); {parts}; k = 0.25/hypot(d0, d1, d2); "
    with pytest.warns(pc.InputWarning, match="samples alone"):
        cloud = pc.sample_implicit(
            formula + "G(x + k d0, y + k d1, z + k d2) = cos 1", 5000, bounds=1.5
        )
    assert abs(cloud.area - 1.25**2 * SPHERE) < 4 * cloud.area_error


@pytest.mark.parametrize("outer", [lambda f: f**3, np.cbrt, np.vectorize(float)])
def test_normals_of_callables_that_are_flat_or_steep_at_their_zeros(outer):
    cloud = pc.sample_implicit(lambda p: outer((p * p).sum(axis=1) - 1), 300, bounds=1.5)
    np.testing.assert_allclose(cloud.normals, cloud.points, atol=1e-3)


def test_a_formula_of_thousands_of_characters():
    # 150 random directions: the sum of squares is a quadratic form, here the identity.
    frames = np.linalg.qr(np.random.default_rng(0).normal(size=(150, 3)))[0]
    formula = " + ".join(f"({a:.15f}x + {b:.15f}y + {c:.15f}z)^2" for a, b, c in frames) + " = 1"
    check_area(pc.sample_implicit(formula, 20_000, bounds=2), SPHERE)


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        (Q + "q = -1", {}, "no surface within the bounds"),
        (Q + "q = 9", {"bounds": 2}, "no surface within the bounds"),
        (Q + "q = 1", {"condition": "z > 2"}, "that meets the condition"),
        (Q + "q + 1 = 1", {}, "just one point"),
        ("z", {"bounds": "inf"}, "finite number"),
        ("1", {}, "no surface"),
        ("z = 3sign(x)", {"bounds": (-2, 2)}, "only by a jump, as near"),
        ("1/x", {}, "jump at a pole"),
        (Q + "q = 0", {}, "none with enough area"),
        ("x^2 + y^2", {"bounds": 1}, "none with enough area"),
        ("x - x", {}, "whole volume"),
        ("sin(x)^2 + cos(x)^2 = 1", {}, "whole volume"),
        ("tanh(x) = 1", {"bounds": 50}, "whole volume"),
        (lambda p: np.linalg.norm(p) - 1, {"bounds": 2}, "one number for all"),
        ("|x| + x", {"bounds": 1}, "whole volume"),
        (lambda x, y, z: 0 * x, {"bounds": 1}, "whole volume"),
        ("z = sin(1/x)", {"bounds": 1}, "more folds"),
        ("z", {"bounds": 0}, "above 0"),
        ("z", {"bounds": ([0, 0, 0], [1, 0, 1])}, "low corner below"),
        ("z", {"bounds": [1, 2, 3]}, "two corners"),
        ("z - a", {"parameters": {"a": math.nan}}, "finite number"),
        ("z", {"parameters": {"sin": 1}}, "cannot be a name"),
        ("z", {"parameters": {"z": 1}}, "both a variable and a parameter"),
        (7, {}, "formula or a callable"),
        (lambda x, y, z: math.sin(x), {"bounds": 1}, "whole arrays"),
        (lambda x, y, z: "no", {"bounds": 1}, "one real number"),
        ("boy", {}, "preset of the parametric"),
    ],
)
def test_what_cannot_be_sampled_says_why(formula, options, words):
    with pytest.raises(pc.InputError, match=words):
        pc.sample_implicit(formula, 1000, **options)
