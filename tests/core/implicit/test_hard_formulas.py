"""Ties in conditions, jumps, and formulas that intervals cannot bound."""

import tomllib
from contextlib import suppress

import numpy as np
import pytest
from checks import is_uniform, shared_file, sphere_coordinates

import pointcloud_addon as pc
from pointcloud_addon.core.formula.effort import LONGEST_STEP, Meter
from pointcloud_addon.core.implicit import implicit_surface
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.sampling.sampler import sample

SPHERE = "x^2 + y^2 + z^2 = 1"


def offset(function, distance):
    """A surface moved along a normal of finite differences, as MathMod's users write it."""
    return f"""c = 1e-5; F = {function}
        A = (F(x+c,y,z,t) - F)/c; B = (F(x,y+c,z,t) - F)/c; C = (F(x,y,z+c,t) - F)/c
        n = sqrt(A^2 + B^2 + C^2)/{distance}; F(x - A/n, y - B/n, z - C/n, t)"""


@pytest.mark.filterwarnings("ignore::pointcloud_addon.InputWarning")
def test_the_pasted_cases():
    cases = tomllib.loads(shared_file("cases/pasted.toml").read_text(encoding="utf-8"))
    for case in cases["implicit"]:
        options = {name: case.get(name) for name in ("bounds", "condition")}
        cloud = pc.sample_implicit(case["formula"], 5000, **options)
        assert abs(cloud.area - case["area"]) < 4 * cloud.area_error < 0.06 * case["area"]


@pytest.mark.parametrize(
    ("formula", "condition", "area"),
    [
        (SPHERE, "x^2 + y^2 + z^2 <= 1", 4 * np.pi),
        (SPHERE, "hypot(x, y, z) >= 1 and z > 0", 2 * np.pi),
        (SPHERE, "not (1 - z^2 < x^2 + y^2)", 4 * np.pi),
        (SPHERE, "x^2 + y^2 + z^2 < 1 or z > 0.5", np.pi),
        (SPHERE, lambda x, y, z: x * x + y * y + z * z <= 1, 4 * np.pi),
        (SPHERE + " {x^2 + y^2 + z^2 <= 1}", None, 4 * np.pi),
        ("x + y + z = 0", "z >= -x - y and x^2 + y^2 + z^2 < 1", np.pi),
        ("max(|x|, |y|, |z|) = 0.3", "z <= 0.1 + 0.2 and x < 0.3", 1.8),
        ("(x - 1e5)^2 + y^2 + z^2 = 1", "hypot(x - 1e5, y, z) <= 1", 4 * np.pi),
    ],
)
def test_rounding_does_not_decide_a_condition(formula, condition, area):
    bounds = None if "1e5" in formula else 2
    cloud = pc.sample_implicit(formula, 20_000, condition=condition, bounds=bounds)
    assert abs(cloud.area - area) < 4 * cloud.area_error < 0.04 * area


@pytest.mark.parametrize("bounds", [None, 2])
@pytest.mark.parametrize("formula", ["if(x^2+y^2+z^2 < 1, -1, 1)", "(x^2+y^2+z^2 < 0.01) = 0.5"])
def test_a_jump_is_called_one(formula, bounds):
    with pytest.raises(pc.InputError, match="only by a jump"):
        pc.sample_implicit(formula, 100, bounds=bounds)


def test_a_surface_that_a_condition_hides_is_no_jump():
    with pytest.raises(pc.InputError, match="meets the condition"):
        pc.sample_implicit(SPHERE, 100, bounds=2, condition="|x^2 + y^2 + z^2 - 1| > 0.5")


@pytest.mark.parametrize("bounds", [2, 30])
def test_an_offset_along_finite_differences(bounds):
    with pytest.warns(pc.InputWarning, match="samples alone"):
        cloud = pc.sample_implicit(offset("x^2 + y^2 + z^2 - 1", 0.2), 10_000, bounds=bounds)
    np.testing.assert_allclose(np.linalg.norm(cloud.points, axis=1), 1.2, atol=1e-4)
    np.testing.assert_allclose(cloud.normals, cloud.points / 1.2, atol=1e-3)
    assert is_uniform(*sphere_coordinates(cloud.points / 1.2001))
    assert abs(cloud.area - 4 * np.pi * 1.44) < 4 * cloud.area_error < 1


@pytest.mark.parametrize(
    "formula",
    [
        "y = tan(1/z) (z - 2.875)",
        "tan(tan(tan(x))) = y + z",
        "y = tan(1/z); x = y",
        "z = abs(tan(1/(x + iy)))",
        offset("cos x sin y + cos y sin z + cos z sin x", 0.1),
    ],
)
def test_the_work_is_bounded_and_every_step_is_short(formula, monkeypatch):
    # Counted, since times depend on the machine.
    steps = [0.0]

    def add(meter, cost, rows, counted=Meter.add):
        steps[-1] += cost * rows
        counted(meter, cost, rows)

    monkeypatch.setattr(Meter, "add", add)
    with suppress(pc.InputError):
        for _ in sample(implicit_surface(formula, bounds=2), Request(20_000)):
            steps.append(0.0)
    assert 0 < max(steps) < 3 * LONGEST_STEP
    assert sum(steps) < 8e9


@pytest.mark.parametrize(("center", "size"), [(0, 1), (300, 1), (1e6, 1), (0, 1e-25), (0, 1e25)])
def test_single_precision_leaves_no_trace(center, size):
    cloud = pc.sample_implicit(
        f"(x - {center})^2 + y^2 + z^2 = {size}^2",
        40_000,
        bounds=([center - 2 * size, -2 * size, -2 * size], [center + 2 * size, 2 * size, 2 * size]),
    )
    points = (cloud.points - [center, 0, 0]) / size
    np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1, rtol=1e-14 + 1e-15 * center)
    np.testing.assert_allclose(cloud.normals, points, atol=1e-8)
    assert is_uniform(*sphere_coordinates(points))
