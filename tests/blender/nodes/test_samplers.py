"""The samplers as node groups, in a user's own tree."""

import bpy
import numpy as np
import pytest
from checks import is_uniform, torus_coordinates, torus_mesh, torus_normals
from scenes import add_nodes, evaluated, mesh_object, primitive, strip
from scipy.spatial import KDTree

import pointcloud_addon as pc
from pointcloud_addon.blender.nodes import formulas, isosurface
from pointcloud_addon.blender.nodes.ready_groups import ready_group

TORUS_AREA = 8 * np.pi**2


def sampled(key, wire, obj=None, **inputs):
    """The points of a group, whose inputs `wire` gives, with its other outputs as attributes."""

    def build(nodes, geometry):
        outputs = nodes.group(ready_group(key), wire(nodes, geometry) | inputs)
        up = nodes.one(
            "FunctionNodeRotateVector", {"Vector": (0, 0, 1), "Rotation": outputs["Rotation"]}
        )
        points = nodes.store(outputs["Points"], "n", "FLOAT_VECTOR", outputs["Normal"])
        return nodes.store(points, "up", "FLOAT_VECTOR", up)

    found = evaluated(add_nodes(obj or strip(), build))
    return found[0] if found else {"position": np.empty((0, 3))}


def on_zeros(text, half=3.2, exact=True, **inputs):
    def wire(nodes, _):
        outputs = nodes.group(formulas.new_group(text, "F"), {})
        return {"Field": outputs["Value"], "Gradient": outputs["Gradient"] if exact else None}

    return sampled("ISOSURFACE", wire, Min=(-half,) * 3, Max=(half,) * 3, **inputs)


def assert_uniform_torus(found, count, normals_within):
    points = found["position"]
    assert len(points) == pytest.approx(count, rel=0.01)
    assert is_uniform(*torus_coordinates(points), bins=24)
    assert is_uniform(*torus_coordinates(points[:1500]))
    assert np.abs(found["n"] - torus_normals(points)).max() < normals_within
    assert np.abs(found["up"] - found["n"]).max() < 2e-3


@pytest.mark.parametrize(("exact", "normals_within"), [(True, 1e-5), (False, 1e-3)])
def test_an_isosurface_is_uniform_and_precise(exact, normals_within):
    found = on_zeros("(hypot(x, y) - 2)^2 + z^2 = 1", exact=exact, Density=1000)
    assert_uniform_torus(found, 1000 * TORUS_AREA, normals_within)
    x, y, z = found["position"].T.astype(float)
    assert np.abs(np.hypot(np.hypot(x, y) - 2, z) - 1).max() < 1e-5


def test_lines_along_the_axes_would_fail_that_without_their_weights(monkeypatch):
    monkeypatch.setattr(isosurface, "_weight", lambda *_: 0.6)
    points = on_zeros("(hypot(x, y) - 2)^2 + z^2 = 1", Density=1000)["position"]
    assert not is_uniform(*torus_coordinates(points), bins=24)


@pytest.mark.parametrize(
    "text",
    [
        "z = tan(x)",
        "z = 1/x",
        "z = ln(x)",
        "sqrt(x) + y = 1",
        "z^2 = 0.0004",
        "x = y",
        "z = 0",
        "max(|x|, |y|, |z|) = 1",
        "barth_sextic",
    ],
)
def test_poles_edges_and_close_sheets_neither_add_nor_lose_surface(text):
    exact = pc.sample_implicit(text, 60_000, bounds=(-2, 2), distribution="low_discrepancy")
    points = on_zeros(text, 2, Density=40_000 / exact.area)["position"]
    assert len(points) == pytest.approx(40_000, rel=0.012)
    assert KDTree(exact.points).query(points)[0].max() < 3 * exact.spacing


@pytest.mark.parametrize(
    "text", ["sqrt(-1 - x^2)", "ln(x) + 100", "if(x < 0.3, -1, 1)", "1/x", "0 x"]
)
def test_no_real_zero_gives_no_points(text):
    assert len(on_zeros(f"{text} = 0")["position"]) == 0


@pytest.mark.parametrize(
    ("text", "height", "area"),
    [
        ("z = floor(x)/2", lambda x: np.floor(x) / 2, 16),
        ("z = x % 1.3", lambda x: x % 1.3, 16 * 2**0.5),
    ],
    ids=["steps", "saw"],
)
def test_jumps_get_no_walls(text, height, area):
    x, _, z = on_zeros(text, 2, Density=40_000 / area)["position"].T.astype(float)
    assert len(x) == pytest.approx(40_000, rel=0.012)
    assert np.minimum(*(np.abs(height(x + step) - z) for step in (-1e-5, 1e-5))).max() < 4e-4


def test_a_noise_texture_is_a_field_too():
    def noise(nodes):
        return nodes.math(
            "SUBTRACT", nodes.one("ShaderNodeTexNoise", {"Scale": 1, "Detail": 0}), 0.5
        )

    def build(nodes, _):
        points = nodes.group(ready_group("ISOSURFACE"), {"Field": noise(nodes), "Density": 300})[
            "Points"
        ]
        return nodes.store(points, "f", "FLOAT", noise(nodes))

    (found,) = evaluated(add_nodes(strip(), build))
    assert np.abs(found["f"]).max() < 1e-5 and len(found["f"]) > 10_000
    assert pc.uniformity(pc.Cloud(found["position"], found["normal"])).uniform


def test_more_density_keeps_the_points_and_another_seed_does_not():
    first, more, other = (
        on_zeros("sphere", Density=density, Seed=seed)["position"]
        for density, seed in ((100, 0), (300, 0), (100, 1))
    )
    assert KDTree(more[: len(first)]).query(first)[0].max() < 1e-5
    assert KDTree(first).query(other)[0].min() > 1e-4


@pytest.mark.parametrize(("exact", "normals_within"), [(True, 1e-5), (False, 2e-3)])
def test_a_parametric_surface_is_uniform_by_true_area(exact, normals_within):
    def wire(nodes, _):
        group = formulas.new_group("((2 + cos v) cos u, (2 + cos v) sin u, sin v)", "F")
        outputs = nodes.group(group, {})
        return {"Surface": outputs.pop("Value"), **(outputs if exact else {})}

    found = sampled("PARAMETRIC", wire, Density=500)
    assert_uniform_torus(found, 500 * TORUS_AREA, normals_within)
    assert np.allclose(np.sin(found["uv"][:, 1]), found["position"][:, 2], atol=1e-5)


@pytest.mark.parametrize("count", [0, 1, 7, 1001, 300_000])
def test_points_on_mesh_gives_the_count_exactly(count):
    found = sampled(
        "MESH", lambda _, mesh: {"Mesh": mesh}, primitive("monkey"), Count=count, Seed=3
    )
    assert len(found["position"]) == count


@pytest.mark.parametrize("sides", [(12, 8), (160, 80)])
def test_points_on_mesh_integrate_far_better_than_random_ones(sides):
    vertices, triangles = torus_mesh(*sides)
    triangles = np.random.default_rng(0).permutation(triangles)
    reference = pc.sample_mesh(vertices, triangles, 200_000, distribution="low_discrepancy").points

    def height(points):
        return np.exp(points @ (0.3, 0.2, 0.8))

    errors = []
    for seed in range(5):
        obj = mesh_object(vertices, triangles)
        found = sampled("MESH", lambda _, mesh: {"Mesh": mesh}, obj, Count=8000, Seed=seed)
        errors.append(height(found["position"]).mean() - height(reference).mean())
        bpy.data.objects.remove(obj)
    assert np.sqrt(np.mean(np.square(errors))) < height(reference).std() / 8000**0.5 / 4
    if sides[0] > 100:
        assert_uniform_torus(found, 8000, 0.04)
