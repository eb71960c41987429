"""Domains that overlap or collapse, and elements that intervals cannot bound."""

import numpy as np
import pytest

import pointcloud_addon as pc
from pointcloud_addon.core.formula.presets import PRESETS

TURN = (0, "2pi")
GLOBE = "(cos u sin v, sin u sin v, cos v)"
TORUS = "((2 + cos v) cos u, (2 + cos v) sin u, sin v)"
quietly = pytest.mark.filterwarnings("ignore::pointcloud_addon.InputWarning")


def sampled(coordinates, u, v=None, count=100, **options):
    return pc.sample_parametric(coordinates, {"u": u, "v": v} if v else {"u": u}, count, **options)


@quietly
@pytest.mark.parametrize(
    ("coordinates", "u", "v", "words"),
    [
        (GLOBE, TURN, TURN, "of v to (0, pi)"),
        (GLOBE, TURN, (0, 4), "the range of v to (0, pi)."),
        (GLOBE, (0, 6.4), (0, "pi"), "the range of u to (0, 2pi)."),
        ("(cos u cos v, sin u cos v, sin v)", TURN, (-2, 2), "of v to (-pi/2, pi/2)."),
        (TORUS, (0, 7), (0, 7), "of u to (0, 2pi) and that of v to (0, 2pi)."),
        (TORUS, (0, 100), TURN, "the range of u to (0, 2pi)."),
        ("(u^2, v, 0)", (-1, 2), (0, 1), "the range of u to (0, 2)."),
        ("(cos u, sin u)", (0, 10), None, "the range of u to (0, 2pi)."),
        (lambda u, v: (np.cos(u), np.sin(u), v), (0, 8), (0, 1), "the range of u to (0, 2pi)."),
    ],
)
def test_ranges_that_overlap_get_a_note(coordinates, u, v, words):
    (note,) = sampled(coordinates, u, v).notes
    assert "more than once" in note and words in note


@pytest.mark.parametrize(
    ("coordinates", "u", "v", "condition"),
    [
        (GLOBE, (0, 6.2832), (0, 3.1416), None),
        (GLOBE, TURN, TURN, "v < pi"),
        ("(sin u, sin 2u, v)", TURN, (0, 1), None),
        ("(u v, u, v^2)", (-1, 1), (-1, 1), None),
        ("(cos u, sin u, u/1e5)", (0, 30), None, None),
    ],
)
def test_crossing_or_coming_close_gets_none(coordinates, u, v, condition):
    assert not sampled(coordinates, u, v, condition=condition).notes


def test_no_preset_gets_a_note():
    for name, preset in PRESETS.items():
        assert preset.kind == "implicit" or not pc.sample_parametric(name, 10).notes, name


@quietly
@pytest.mark.parametrize(
    ("coordinates", "u", "v", "area"),
    [
        (
            """c = 1e-4; p = (sin(u+c) - sin u)/c; q = (cos u - cos(u+c))/c; n = hypot(p, q)
            w = if(sin(5u + 3v) > 0, 0, -1); r = cos u + w p/n
            (r cos v, r sin v, sin u + w q/n)""",
            ("-pi/2", "pi/2"),
            TURN,
            2 * np.pi,
        ),
        (
            """c = 1e-4; p = (sin(u+c) - sin u)/c; q = (cos u - cos(u+c))/c; n = hypot(p, q)
            w = if(sin(5u + 3v) > 0, 0, -1); r = 2 + cos u + w p/n
            (r cos v, r sin v, sin u + w q/n)""",
            TURN,
            TURN,
            4 * np.pi**2,
        ),
        (
            "n = max(1, hypot(u, v)); (u/n, v/n, sqrt|1 - (u^2 + v^2)/n^2|)",
            (-2, 2),
            (-2, 2),
            2 * np.pi,
        ),
    ],
)
def test_part_of_the_domain_may_collapse(coordinates, u, v, area):
    cloud = sampled(coordinates, u, v, 5000)
    assert abs(cloud.area - area) < 4 * cloud.area_error < 0.04 * area


def test_a_variable_power_falls_back_to_estimates():
    with pytest.warns(pc.InputWarning) as caught:
        cloud = sampled("(u, v, |sin 9u cos 9v|^(2 sin(4u - 3v))^2/4)", (0, 3), (0, 3), 20_000)
    assert any("samples alone" in str(each.message) for each in caught)
    assert any("is missing" in str(each.message) for each in caught)
    # Triangles on grids that are graded toward the creases converge to 19.53. Part of that is in
    # walls which are thinner than a rounding step.
    assert 0.93 * 19.53 < cloud.area < 19.53


@pytest.mark.parametrize(
    ("condition", "area"),
    [("x^2 + y^2 + z^2 <= 1", 4 * np.pi), ("x^2 + y^2 + z^2 > 1 or z > 0", 2 * np.pi)],
)
def test_rounding_does_not_decide_a_condition(condition, area):
    cloud = sampled(GLOBE, TURN, (0, "pi"), 5000, condition=condition)
    assert abs(cloud.area - area) < 4 * cloud.area_error < 0.04 * area


def test_a_minimal_surface_as_books_print_it():
    enneper = r"w = u e^{iv}; \Re(w - w^3/3, i(w + w^3/3), w^2)"
    cloud = sampled(enneper, (0, 1), TURN, 5000)
    assert abs(cloud.area - 7 * np.pi / 3) < 4 * cloud.area_error < 0.05
