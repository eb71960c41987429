"""The inside of whole and broken meshes, and distances from them."""

import itertools
import warnings
from contextlib import nullcontext

import numpy as np
import pytest
import trimesh
from checks import is_uniform, shared_file
from solids import (
    ball,
    below,
    box,
    box_distances,
    doubled,
    in_box,
    inside_out,
    joined,
    scrambled,
    sheet,
    soup,
    winding_numbers,
)

import pointcloud_addon as pc

pytestmark = pytest.mark.filterwarnings("error")
TWO, HOLLOW = joined(box(), box(0, 2)), joined(box(), inside_out(box(-0.5, 0.5)))
OPEN = below(box(), 0.9)
FINE = trimesh.remesh.subdivide(*trimesh.remesh.subdivide(*trimesh.remesh.subdivide(*box())))
CUBES = [
    box(np.array(at) - 1.5, np.array(at) - 0.5) for at in itertools.product(range(3), repeat=3)
]


ROOM = inside_out(box(-2.5, 9))
CORNER = ROOM[0], ROOM[1][ROOM[0][ROOM[1]].mean(axis=1).max(axis=1) < 9]


def mirrored(mesh):
    return mesh[0] * [-1, 1, 1], mesh[1]


def merged(boxes):
    """Of two faces in one place, only the first."""
    vertices, triangles = joined(*boxes)
    corners = vertices[triangles]
    middles = (corners.min(axis=1) + corners.max(axis=1)) / 2
    _, firsts, places = np.unique(middles, axis=0, return_index=True, return_inverse=True)
    return vertices, triangles[firsts[places.ravel()] // 12 == np.arange(len(triangles)) // 12]


def in_two(points):
    return in_box(points) | in_box(points, 0, 2)


def in_hollow(points):
    return in_box(points) & ~in_box(points, -0.5, 0.5)


SOLIDS = {
    "plain": (box(), in_box, 8),
    "inside out": (inside_out(box()), in_box, 8),
    "overlapping": (TWO, in_two, 15),
    "overlapping, inside out": (inside_out(TWO), in_two, 15),
    "overlapping, one inside out": (joined(box(), inside_out(box(0, 2))), in_two, 15),
    "overlapping, back to back": (doubled(TWO), in_two, 15),
    "overlapping, scrambled": (scrambled(TWO), in_two, 15),
    "one within another": (joined(box(), box(-0.5, 0.5)), in_box, 8),
    "on one base": (joined(box(), box(-1, [1, 1, 2])), lambda p: in_box(p, -1, [1, 1, 2]), 12),
    "hollow": (HOLLOW, in_hollow, 7),
    "hollow, inside out": (inside_out(HOLLOW), in_hollow, 7),
    "hollow, back to back": (doubled(HOLLOW), in_hollow, 7),
    "hollow and open, inside out": (joined(inside_out(OPEN), box(-0.5, 0.5)), in_hollow, 7),
    "an island in a cavity": (
        joined(HOLLOW, box(-0.25, 0.25)),
        lambda p: in_hollow(p) | in_box(p, -0.25, 0.25),
        7.125,
    ),
    "open": (OPEN, in_box, 8),
    "open, with many faces": (below(FINE, 0.999), in_box, 8),
    "open, back to back": (doubled(OPEN), in_box, 8),
    "back to back, on other diagonals": (joined(box(), (-box()[0], box()[1])), in_box, 8),
    "twice": (joined(box(), box()), in_box, 8),
    "partly twice": (joined(FINE, below(FINE, 0)), in_box, 8),
    "a few faces turned": (scrambled(FINE, 0.1), in_box, 8),
    "loose triangles": (soup(FINE), in_box, 8),
    "loose and scrambled": (scrambled(soup(trimesh.remesh.subdivide(*FINE))), in_box, 8),
    "cubes that touch": (joined(*CUBES), lambda p: in_box(p, -1.5, 1.5), 27),
    "cubes round a gap": (
        joined(*CUBES[:13], *CUBES[14:]),
        lambda p: in_box(p, -1.5, 1.5) & ~in_box(p, -0.5, 0.5),
        26,
    ),
    "with floors in it": (
        joined(box(), *(sheet(lambda x, y, z=z: 0 * x + z, 2, 0.99) for z in (-0.5, 0, 0.5))),
        in_box,
        8,
    ),
    "cubes that share single walls": (merged(CUBES), lambda p: in_box(p, -1.5, 1.5), 27),
    "a mirrored half": (joined(box(-1, [0, 1, 1]), mirrored(box(-1, [0, 1, 1]))), in_box, 8),
    "in the corner of a room": (joined(box(), CORNER), in_box, 8),
    "a lid": (below(box(-1, [1, 1, -0.9]), -0.901), lambda p: in_box(p, -1, [1, 1, -0.9]), 0.4),
    "covering half of its floor": (
        joined(box(), sheet(lambda x, y: 0 * x - 1.1, 2, 1.3)),
        in_box,
        8,
    ),
    "cut by a floor": (joined(box(), sheet(lambda x, y: 0 * x, 2, 50)), in_box, 8),
    "over hills": (joined(box(), sheet(lambda x, y: np.sin(x) / 2 - 1.7, 40, 9)), in_box, 8),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_what_is_inside(name):
    mesh, inside, volume = SOLIDS[name]
    points = np.random.default_rng(1).uniform(-2.2, 2.2, (3000, 3))
    has_sheets = name.endswith((" floor", "hills", "room"))
    with pytest.warns(pc.InputWarning, match="in sheets") if has_sheets else nullcontext():
        cloud, distances = pc.sample_solid(mesh, 3000), pc.signed_distance(mesh, points)
    assert len(cloud) == 3000 and cloud.dimension == 3 and inside(cloud.points).all()
    assert abs(cloud.area - volume) < 4 * cloud.area_error < 0.02 * volume
    assert np.array_equal(distances < 0, inside(points))


@pytest.mark.parametrize("distribution", ["random", "low_discrepancy", "blue_noise"])
def test_a_turned_box_is_filled_uniformly(distribution):
    turn = trimesh.transformations.rotation_matrix(1, (1, 2, 3))[:3, :3]
    vertices, triangles = box(0, [1, 2, 3])
    cloud = pc.sample_solid((vertices @ turn + 9, triangles), 4000, distribution=distribution)
    assert is_uniform(*((cloud.points - 9) @ turn.T / [1, 2, 3]).T, bins=4)


def test_thin_walls_specks_and_far_places():
    whole = trimesh.Trimesh(*ball()).volume
    for mesh, volume in (
        (joined(ball(), inside_out(ball(0.995))), whole * (1 - 0.995**3)),
        (joined(ball(1e-3), ball(1e-3, 100)), 2e-9 * whole),
        (ball(1, [5e5, 4e6, 0]), whole),
        (ball(1e-9), 1e-27 * whole),
    ):
        cloud = pc.sample_solid(mesh, 5000)
        assert abs(cloud.area - volume) < 4 * cloud.area_error < 0.06 * volume


def test_a_density_and_the_colours_of_a_library_s_mesh():
    mesh = trimesh.creation.box((2, 2, 2))
    mesh.visual.face_colors = np.where(mesh.face_normals[:, 2:] > 0.5, [255, 0, 0], [0, 0, 255])
    cloud = pc.sample_solid(mesh, 5000, density="z > 0")
    x, y, z = cloud.points.T
    assert z.min() > 0 and abs(cloud.area - 4) < 4 * cloud.area_error
    assert np.array_equal(cloud.attributes["color"][:, 0] == 1, z > np.maximum(abs(x), abs(y)))
    with pytest.raises(pc.InputError, match="as a formula"):
        pc.sample_solid(mesh, 10, density=np.ones(8))


FLAT = sheet(lambda x, y: x / 3)


@pytest.mark.parametrize(
    "mesh",
    [
        FLAT,
        doubled(FLAT),
        joined(FLAT, sheet(lambda x, y: x / 3 + 0.6)),
        soup(sheet(lambda x, y: 0 * x, 40)),
        sheet(lambda x, y: np.sin(5 * x) / 10),
        sheet(lambda x, y: x * y),
        (np.eye(3), [[0, 1, 2]]),
        (np.zeros((3, 3)), [[0, 1, 2]]),
    ],
)
def test_a_sheet_encloses_nothing(mesh):
    with pytest.raises(pc.InputError, match="sheet that encloses nothing"):
        pc.sample_solid(mesh, 100)
    with pytest.warns(pc.InputWarning, match="all distances are positive"):
        assert (pc.signed_distance(mesh, ball(0.3)[0]) >= 0).all()


def test_holes_close_where_the_winding_number_is_a_half():
    vertices, triangles = below(ball(), 0.5)
    mesh = vertices, triangles[np.hypot(*vertices[triangles[:, 0], 1:].T) > 0.4]
    points = np.random.default_rng(0).uniform(-1, 1, (4000, 3))
    numbers = winding_numbers(mesh, points)
    assert np.count_nonzero(abs(numbers - 0.5) < 0.02) > 20
    for each in (mesh, soup(mesh)):
        wrong = (pc.signed_distance(each, points) < 0) != (numbers > 0.5)
        assert not wrong[abs(numbers - 0.5) > 2e-4].any()


@pytest.mark.parametrize("mesh", [box(), FINE])
def test_distances_from_a_box_are_exact(mesh):
    # A grid runs through its faces, edges and corners.
    grid = np.moveaxis(np.mgrid[-2:2:17j, -2:2:17j, -2:2:17j], 0, -1)
    assert pc.signed_distance(mesh, grid) == pytest.approx(box_distances(grid), abs=1e-10)
    random = np.random.default_rng(0)
    points = random.normal(size=(20_000, 3)) * 10.0 ** random.integers(-2, 3, (20_000, 1))
    points = np.vstack([points, [[1e7, 0, 0], [1e30, 0, 0], [0, -1e200, 0]]])
    with np.errstate(over="ignore"):
        expected = np.minimum(box_distances(points), 1e200)
    assert pc.signed_distance(mesh, points) == pytest.approx(expected, rel=1e-10, abs=1e-10)
    shift = np.array([5e5, 4e6, 100])
    found = pc.signed_distance((mesh[0] + shift, mesh[1]), points[:999] + shift)
    assert found == pytest.approx(expected[:999], abs=1e-8)


def test_distances_from_any_triangles_agree_with_trimesh():
    random = np.random.default_rng(0)
    sizes = 10.0 ** random.uniform(-2, 0, (301, 1, 3))
    corners = random.normal(size=(301, 1, 3)) + sizes * random.normal(size=(301, 3, 3))
    points = random.normal(size=(700, 3))
    pairs = np.tile(corners, (700, 1, 1)), points.repeat(301, axis=0)
    gaps = np.linalg.norm(trimesh.triangles.closest_point(*pairs) - pairs[1], axis=1)
    with warnings.catch_warnings(action="ignore"):
        found = pc.signed_distance((corners.reshape(-1, 3), np.arange(903).reshape(-1, 3)), points)
    assert abs(found) == pytest.approx(gaps.reshape(700, -1).min(axis=1), abs=1e-9)
    # Triangles without area are segments and points.
    line = [[0, 0, 0], [1, 0, 0], [3, 0, 0], [0, 9, 0]], [[0, 1, 2], [3, 3, 3]]
    with pytest.warns(pc.InputWarning):
        found = pc.signed_distance(line, [[2, 0, 1], [7, 3, 0], [-1, 0, 0], [0, 8, 0]])
    assert found == pytest.approx([1, 5, 1, 1])


def test_the_bunny_agrees_with_libigl():
    igl = pytest.importorskip("igl", reason="libigl is only beside the newest numpy")
    mesh = trimesh.load(shared_file("data/meshes/stanford-bunny.obj"), process=False)
    vertices, triangles = np.array(mesh.vertices), np.array(mesh.faces)
    points = pc.sample_mesh(mesh, 5000).points
    points += 0.003 * np.random.default_rng(0).normal(size=points.shape)
    found = pc.signed_distance(mesh, points)
    squares = igl.point_mesh_squared_distance(points, vertices, triangles)[0]
    assert abs(found) == pytest.approx(np.sqrt(squares), abs=1e-10)
    assert np.array_equal(found < 0, igl.winding_number(vertices, triangles, points) > 0.5)


def test_what_signed_distance_takes():
    assert pc.signed_distance(box(), []).shape == (0,)
    assert pc.signed_distance(box(), (0, 0, 3)) == 2
    assert pc.signed_distance(trimesh.creation.box(), pc.Cloud(np.zeros((1, 3)))) == [-0.5]
    with pytest.warns(pc.InputWarning, match="Skipped 1 triangles"):
        broken = joined(box(), (np.full((3, 3), np.nan), np.array([[0, 1, 2]])))
        assert pc.signed_distance(broken, [[0, 0, 0]]) == [-1]
    for mesh, points, message in (
        (box(), [[0, 0]], "shape"),
        (box(), [[0, 0, np.nan]], "not finite"),
        (box()[0], [[0, 0, 0]], "one pair"),
        ((box()[0], [[0, 1, 8]]), [[0, 0, 0]], "vertex 8"),
    ):
        with pytest.raises(pc.InputError, match=message):
            pc.signed_distance(mesh, points)
