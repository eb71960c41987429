"""Curves, higher dimensions and codimensions, and their projection to three."""

import math

import numpy as np
import pytest
from checks import is_uniform, turn
from scipy import special, stats

import pointcloud_addon as pc
from pointcloud_addon.core.projection import project

VIVIANI = ["x^2 + y^2 + z^2 = 4", "(x - 1)^2 + y^2 = 1"]


def check_measure(cloud, measure, dimension):
    assert abs(cloud.area - measure) < 4 * cloud.area_error < 0.12 * measure
    assert cloud.dimension == dimension


@pytest.mark.parametrize("bounds", [None, 2])
@pytest.mark.parametrize("size", [2, 4, 8, 16])
def test_spheres(size, bounds):
    names = [f"x{axis}" for axis in range(size)]
    formula = " + ".join(f"{name}^2" for name in names) + " = 1"
    cloud = pc.sample_implicit(formula, 20_000, variables=names, bounds=bounds)
    check_measure(cloud, 2 * math.pi ** (size / 2) / math.gamma(size / 2), size - 1)
    np.testing.assert_allclose(cloud.normals, cloud.points, atol=1e-9)
    marginal = stats.beta((size - 1) / 2, (size - 1) / 2, -1, 2)
    assert is_uniform(marginal.cdf(cloud.points[::5, -1]))


@pytest.mark.parametrize(
    "equations",
    [VIVIANI, "; ".join(VIVIANI), [VIVIANI[0], lambda x, y, z: (x - 1) ** 2 + y * y - 1]],
)
def test_vivianis_curve(equations):
    cloud = pc.sample_implicit(equations, 10_000, bounds=2.5)
    check_measure(cloud, 15.2808, 1)
    x, y, z = cloud.points.T
    assert (
        abs(x * x + y * y + z * z - 4).max() < 1e-9 and abs((x - 1) ** 2 + y * y - 1).max() < 1e-9
    )
    # With z = 2 sin t, the length element is 2 sqrt(2 - sin^2 t) dt.
    assert is_uniform(special.ellipeinc(np.arcsin(abs(z[::3]) / 2), 0.5) / special.ellipe(0.5))
    tangents = np.cross(cloud.points, np.column_stack([x - 1, y, 0 * z]))
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    np.testing.assert_allclose(cloud.attributes["tangent"], tangents, atol=1e-5)
    assert cloud.normals is None


def test_every_intersection_is_found_where_strands_run_close():
    cloud = pc.sample_implicit(["q = x^2 + y^2; q^2 - 2.002q + 1.002", "z = 0"], 10_000)
    check_measure(cloud, 2 * np.pi * (1 + 1.002**0.5), 1)


@pytest.mark.parametrize(("curve", "length"), [("y = 1/x", 18.1134463 / 4), ("y = floor(x)/2", 4)])
def test_poles_and_jumps_add_no_length(curve, length):
    check_measure(pc.sample_implicit([curve, "z = 0"], 5000, bounds=(-2, 2)), length, 1)


def test_the_flat_torus():
    cloud = pc.sample_implicit(["x^2 + y^2 = 1", "z^2 + w^2 = 1"], 20_000, variables="x y z w")
    check_measure(cloud, 4 * np.pi**2, 2)
    x, y, z, w = cloud.points.T
    assert is_uniform(turn(y, x), turn(w, z))


def test_three_equations_in_six_variables():
    equations = ["a^2 + b^2 = 1", "c^2 + d^2 = 1", "f^2 + g^2 = 1"]
    check_measure(pc.sample_implicit(equations, 5000, variables=list("abcdfg")), 8 * np.pi**3, 3)


@pytest.mark.parametrize(
    ("equations", "variables", "words"),
    [
        (["x + y", "2x + 2y"], None, "not independent"),
        (["x^2 + y^2 + z^2 = 1", "x^2 + y^2 = 1"], None, "not independent"),
        (["x^2 + y^2 + z^2 = 1", "z = 2"], None, "no surface"),
        (["x^2 + y^2 + z^2 = 1", "z = 1"], None, "enough length"),
        (["x", "y", "z"], None, "only separate points"),
        ([], None, "empty"),
        ("x", ["x", "x"], "different names"),
        ("x1", [f"x{axis}" for axis in range(33)], "too many"),
        (["x1", "x2"], [f"x{axis}" for axis in range(9)], "not practical"),
    ],
)
def test_systems_that_cannot_be_sampled(equations, variables, words):
    with pytest.raises(pc.InputError, match=words):
        pc.sample_implicit(equations, 1000, variables=variables, bounds=2)


def test_a_parametric_curve_is_uniform_by_length():
    cloud = pc.sample_parametric(["cos(t^2)", "sin(t^2)", "t^2"], {"t": (0, 3)}, 20_000)
    check_measure(cloud, 9 * 2**0.5, 1)
    x, y, z = cloud.points.T
    assert is_uniform(z / 9) and cloud.normals is None
    expected = np.column_stack([-y, x, 1 + 0 * z]) / 2**0.5
    np.testing.assert_allclose(cloud.attributes["tangent"], expected, atol=1e-12)


def test_plane_curves_have_outward_normals_and_run_anticlockwise():
    for cloud in (
        pc.sample_implicit("x^2 + y^2 = 1", 100, variables="x y"),
        pc.sample_parametric("cos t, sin t", {"t": (0, "2pi")}, 100),
    ):
        np.testing.assert_allclose(cloud.normals, cloud.points, atol=1e-9)
        turned = cloud.points[:, ::-1] * [-1, 1]
        np.testing.assert_allclose(cloud.attributes["tangent"], turned, atol=1e-9)


def test_a_parametric_three_sphere():
    formulas = "cos a, sin a cos b, sin a sin b cos c, sin a sin b sin c"
    cloud = pc.sample_parametric(
        formulas, {"a": (0, "pi"), "b": (0, "pi"), "c": (0, "2pi")}, 20_000
    )
    check_measure(cloud, 2 * np.pi**2, 3)
    x, y, z, w = cloud.points.T
    assert is_uniform(x * x + y * y, turn(z, w))
    np.testing.assert_allclose(abs((cloud.normals * cloud.points).sum(axis=1)), 1, rtol=1e-9)


@pytest.mark.parametrize("element", ["sinh(u)", lambda u, v: np.sinh(u)])
def test_the_hyperbolic_disc(element):
    domain = {"u": (0, 2), "v": (0, "2pi")}
    disc = ["tanh(u/2) cos v", "tanh(u/2) sin v"]
    cloud = pc.sample_parametric(disc, domain, 20_000, volume_element=element)
    check_measure(cloud, 2 * np.pi * (np.cosh(2) - 1), 2)
    u, v = cloud.attributes["uv"].T
    assert is_uniform((np.cosh(u) - 1) / (np.cosh(2) - 1), v / (2 * np.pi))


@pytest.mark.parametrize("element", ["u - 1/2", "-1"])
def test_a_negative_volume_element_is_refused(element):
    with pytest.raises(pc.InputError, match="negative"):
        pc.sample_parametric("u, v", {"u": (0, 1), "v": (0, 1)}, 10, volume_element=element)


def test_projection_by_axes_keeps_the_rest():
    cloud = pc.sample_implicit("three_sphere", 100)
    shown = project(cloud, (3, 1, 2))
    np.testing.assert_array_equal(shown.points, cloud.points[:, [3, 1, 2]])
    np.testing.assert_array_equal(shown.attributes["x_original"], cloud.points[:, 0])
    np.testing.assert_array_equal(project(cloud).attributes["w"], cloud.points[:, 3])
    with pytest.raises(pc.InputError, match="three different axes"):
        project(cloud, (0, 0, 1))


def test_the_clifford_torus_projects_to_a_round_torus():
    x, y, z = project(pc.sample_implicit("clifford_torus", 500), stereographic=True).points.T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 2**0.5, z), 1, rtol=1e-8)


def test_projected_tangents_follow_the_projected_curve():
    curve = "(cos 2t, sin 2t, cos 3t, sin 3t)"
    shown = project(pc.sample_parametric(curve, {"t": (0, 1)}, 5000), stereographic=True)
    order = np.argsort(shown.attributes["parameters"][:, 0])
    steps = np.diff(shown.points[order], axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    np.testing.assert_allclose(shown.attributes["tangent"][order[1:]], steps, atol=0.02)
