"""Parametric surfaces against exact areas and exact equal-area coordinates."""

import tomllib

import numpy as np
import pytest
from checks import is_uniform, shared_file, sphere_coordinates, torus_normals, torus_points, turn
from scipy.stats import chisquare

import pointcloud_addon as pc

pytestmark = pytest.mark.filterwarnings("error")
UNIT, SQUARE = {"u": (0, 1), "v": (0, 1)}, {"u": (-1, 1), "v": (-1, 1)}
GLOBE, ROUND = {"u": (0, "2pi"), "v": (0, "pi")}, {"u": (0, "2pi"), "v": (0, "2pi")}
SPHERE = "(cos u sin v, sin u sin v, cos v)"


def on_square(p):
    return p[:, 0], p[:, 1]


def on_hemisphere(p):
    return turn(p[:, 1], p[:, 0]), p[:, 2]


def on_pseudosphere(p):
    return turn(p[:, 1], p[:, 0]), np.hypot(p[:, 0], p[:, 1])


def on_helicoid(p):
    radius = np.hypot(p[:, 0], p[:, 1])
    return (radius * np.hypot(1, radius) + np.arcsinh(radius)) / HELICOID, p[:, 2] / (2 * np.pi)


HELICOID = 2**0.5 + np.arcsinh(1)
SURFACES = {
    "helicoid": (
        "u cos v, u sin v, v",
        {"u": (-1, 1), "v": (0, "2pi")},
        2 * np.pi * HELICOID,
        on_helicoid,
    ),
    "tip": (
        "u cos v, u sin v, u",
        {"u": (0, 1), "v": (0, "2pi")},
        2**0.5 * np.pi,
        lambda p: (turn(p[:, 1], p[:, 0]), p[:, 2] ** 2),
    ),
    "poles": (SPHERE, GLOBE, 4 * np.pi, sphere_coordinates),
    "stretched": ("u^30, v, 0", UNIT, 1, on_square),
    "stretched far more": ("u^1000, v^1000, 0", UNIT, 1, on_square),
    "steep along two sides": ("sqrt(u), v^0.1, 0", UNIT, 1, on_square),
    "steep along an inner line": ("(cbrt(u - 1/9) + cbrt(1/9))/cbrt(3), v, 0", UNIT, 1, on_square),
    "steep where rounding hides it": (
        "sqrt(cos(u)), v, 0",
        UNIT | {"u": (0, "pi/2")},
        1,
        on_square,
    ),
    "steep along a circle": ("u, v, sqrt(1 - u^2 - v^2)", SQUARE, 2 * np.pi, on_hemisphere),
    "a narrow step": ("(1 + tanh(1000(2u - 1)))/2, v, 0", UNIT, 1, on_square),
    "a jump is no wall": ("u, v, floor(3u)", UNIT, 1, on_square),
    "endless but finite": (
        "cos u sin v, sin u sin v, cos v + ln(tan(v/2))",
        GLOBE,
        4 * np.pi,
        on_pseudosphere,
    ),
    "callable": (lambda u, v: (u**30, v, 0), UNIT, 1, on_square),
    "callables beside formulas": ([lambda u, v: u**3, "v", 0], UNIT, 1, on_square),
    "callable with a rim": (
        lambda u, v: (u, v, np.sqrt(1 - u * u - v * v)),
        SQUARE,
        2 * np.pi,
        on_hemisphere,
    ),
}


@pytest.mark.parametrize(("formulas", "domain", "area", "chart"), SURFACES.values(), ids=SURFACES)
def test_area_and_uniformity(formulas, domain, area, chart):
    cloud = pc.sample_parametric(formulas, domain, 30_000)
    assert abs(cloud.area - area) < 4 * cloud.area_error < 0.04 * area
    assert is_uniform(*chart(cloud.points))
    np.testing.assert_allclose(np.linalg.norm(cloud.normals, axis=1), 1, rtol=1e-9)


def test_the_public_cases():
    cases = tomllib.loads(shared_file("cases/surfaces.toml").read_text(encoding="utf-8"))
    for case in cases["parametric"]:
        cloud = pc.sample_parametric(case["coordinates"], case["domain"], 200_000)
        assert abs(cloud.area - case["area"]) < 4 * cloud.area_error < 0.04 * case["area"]


def test_a_moebius_strip_against_its_exact_element():
    cloud = pc.sample_parametric("moebius", {"v": (-0.5, 0.5)}, 100_000)
    u, v = np.meshgrid(
        np.arange(0.5, 800) * np.pi / 400, np.arange(0.5, 800) / 800 - 0.5, indexing="ij"
    )
    expected = (
        np.hypot(1 + v * np.cos(u / 2), v / 2).reshape(8, 100, 8, 100).sum(axis=(1, 3)).ravel()
    )
    counts, *_ = np.histogram2d(*cloud.attributes["uv"].T, 8, [(0, 2 * np.pi), (-0.5, 0.5)])
    assert chisquare(counts.ravel(), expected * len(cloud) / expected.sum()).pvalue > 1e-5


def test_no_gap_at_the_rim():
    heights = pc.sample_parametric("u, v, sqrt(1 - u^2 - v^2)", SQUARE, 200_000).points[:, 2]
    assert np.count_nonzero(heights < 1e-3) == pytest.approx(200, abs=60)


def test_area_that_rounding_puts_out_of_reach_is_reported():
    # The last number below 1 gives x = 0.16.
    with pytest.warns(pc.InputWarning, match=r"^1[4-9]\.\d% or more of the surface is missing"):
        pc.sample_parametric("(1 - u)^0.05, v, 0", UNIT, 1000)


def test_named_coordinates_may_come_in_any_order():
    cloud = pc.sample_parametric(["z = 5", "x = u", "y = v"], UNIT, 10)
    np.testing.assert_array_equal(cloud.points, np.column_stack([cloud.attributes["uv"], [5] * 10]))


def test_a_spike_between_all_probes_is_found():
    # A cone of radius 1e-4 and height 100, on a square.
    spike = "u, v, 100 max(0, 1 - hypot(u - 0.3, v - 0.2)/1e-4)"
    cloud = pc.sample_parametric(spike, UNIT, 30_000)
    assert abs(cloud.area - 1 - 0.01 * np.pi) < 4 * cloud.area_error < 0.01


def test_a_superellipsoid_has_the_area_of_its_equation():
    formulas = "s(t) = sign(t) |t|^0.25; (s(cos u) s(cos v), s(sin u) s(cos v), s(sin v))"
    cloud = pc.sample_parametric(formulas, {"u": (0, "2pi"), "v": ("-pi/2", "pi/2")}, 30_000)
    other = pc.sample_implicit("x^8 + y^8 + z^8 = 1", 100_000)
    assert abs(cloud.area - other.area) < 4 * np.hypot(cloud.area_error, other.area_error)


@pytest.mark.parametrize(
    "formulas", ["((R + cos v) cos u, (R + cos v) sin u, sin v)", lambda u, v: torus_points(u, v)]
)
def test_points_normals_and_parameters_agree(formulas):
    for flip in (False, True):
        cloud = pc.sample_parametric(formulas, ROUND, 2000, parameters={"R": 2}, flip=flip)
        np.testing.assert_allclose(
            cloud.points, torus_points(*cloud.attributes["uv"].T), atol=1e-14
        )
        expected = (-1) ** flip * torus_normals(cloud.points)
        np.testing.assert_allclose(cloud.normals, expected, atol=1e-7)


@pytest.mark.parametrize("condition", ["z > 1/2", "v < pi/3", lambda x, y, z: z > 0.5])
def test_a_condition_keeps_a_part(condition):
    cloud = pc.sample_parametric(SPHERE, GLOBE, 20_000, condition=condition)
    assert abs(cloud.area - np.pi) < 4 * cloud.area_error
    assert is_uniform(turn(*cloud.points.T[:2]), 2 * cloud.points[:, 2] - 1)


@pytest.mark.parametrize(
    ("formulas", "domain", "words"),
    [
        ("u, v, 1/u", SQUARE, "infinity.*near u = 0"),
        ("u, v, tan(2u)", SQUARE, "infinity"),
        ("u, v, 1/(u^2 + v^2)", SQUARE, "infinity.*near u = 0, v = 0"),
        ("u, v, u sin(1/u)", UNIT, "no finite area"),
        ("u, u, u", SQUARE, "no area"),
        ("u + v, u + v, sin(u + v)", SQUARE, "no area"),
        ("u + v, 3(u + v), sin(u + v)^2 + cos(u + v)^2", SQUARE, "no area"),
        ("sqrt(-2 - u), v, 0", SQUARE, "no area"),
        ("u", SQUARE, "at least as many coordinates"),
        ("u, v, t", SQUARE, "t has no value"),
        ("u, v, 0", None, "Give each parameter its range"),
        ("u, v, 0", UNIT | {"v": (1, 1)}, "lower end first"),
        ("u, v, 0", UNIT | {"v": (0, "u")}, "u has no value"),
        ("u, v, 0", UNIT | {"v": (0, np.inf)}, "finite number"),
        ("u, v, 0", UNIT | {"v": 3}, "must be a pair"),
        ([None], UNIT, "formula or a callable"),
    ],
)
def test_what_cannot_be_sampled_says_why(formulas, domain, words):
    with pytest.raises(pc.InputError, match=words):
        pc.sample_parametric(formulas, domain, count=1000)
