"""The core beside its peers."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import igl
import numpy as np
import open3d
import plyfile
import point_cloud_utils

import pointcloud_addon as pc
from pointcloud_addon.core.color import decode_colors

from . import peers
from .timing import MILLION, bunny, duration, medians, race, row, run_chosen

TORUS = ["(2 + cos v) cos u", "(2 + cos v) sin u", "sin v"], {"u": (0, "2pi"), "v": (0, "2pi")}


def open3d_mesh(vertices, triangles):
    vectors = open3d.utility
    return open3d.geometry.TriangleMesh(
        vectors.Vector3dVector(vertices.astype(float)), vectors.Vector3iVector(triangles)
    )


def meshes():
    exact, triangles = bunny()
    for vertices in (exact, exact.astype(np.float32)):

        def by_utils(vertices=vertices):
            faces, weights = point_cloud_utils.sample_mesh_random(vertices, triangles, MILLION)
            point_cloud_utils.interpolate_barycentric_coords(triangles, faces, weights, vertices)

        mesh = open3d_mesh(vertices, triangles)
        others = {
            "trimesh": partial(peers.by_trimesh, vertices, triangles, MILLION),
            "Open3D": partial(mesh.sample_points_uniformly, MILLION),
            "point-cloud-utils": by_utils,
            "libigl": partial(igl.random_points_on_mesh, MILLION, exact, triangles.astype(int)),
        }
        ours = partial(pc.sample_mesh, vertices, triangles, MILLION)
        race(f"1M points on the bunny, {vertices.dtype}", ours, others, rounds=15)


def implicit():
    barth = partial(pc.sample_implicit, "barth_sextic", MILLION, bounds=(-2, 2))
    cubes = partial(peers.by_marching_cubes, peers.barth, 2, MILLION)
    race("1M points on the Barth sextic in [-2, 2]³", barth, {"marching cubes, trimesh": cubes})
    ours, theirs = (peers.distances(peers.barth, points) for points in (barth().points, cubes()))
    for name, measure in (
        ("mean", np.mean),
        ("99.99th percentile", partial(np.quantile, q=0.9999)),
    ):
        row(f"Their distance from it, {name}", f"{measure(ours):.0e}", f"{measure(theirs):.0e}", "")
    gyroid = partial(pc.sample_implicit, "gyroid", MILLION, bounds=(-np.pi, np.pi))
    cubes = partial(peers.by_marching_cubes, peers.gyroid, np.pi, MILLION)
    race("1M points on the gyroid in [-π, π]³", gyroid, {"marching cubes, trimesh": cubes})


def lines():
    for name, function, half in (("barth_sextic", peers.barth, 2), ("gyroid", peers.gyroid, np.pi)):
        ours = partial(pc.sample_implicit, name, MILLION, bounds=(-half, half))
        whole = partial(peers.by_whole_lines, function, half, MILLION)
        race(f"1M points on {name} in ±{half:.3g}", ours, {"whole lines": whole}, rounds=3)


def parametric():
    grid = {"512² grid, trimesh": lambda: peers.by_trimesh(*peers.torus_grid(512), MILLION)}
    race("1M points on a parametric torus", partial(pc.sample_parametric, *TORUS, MILLION), grid)


def blue_noise():
    vertices, triangles = bunny()
    ours = partial(pc.sample_mesh, vertices, triangles, 100_000, distribution="blue_noise")
    theirs = partial(open3d_mesh(vertices, triangles).sample_points_poisson_disk, 100_000)
    race("100,000 points of blue noise on the bunny", ours, {"Open3D": theirs}, rounds=3)


def normals():
    many = pc.sample_mesh(*bunny(), MILLION).points
    few = many[:100_000]

    def by_open3d():
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(few))
        cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(16))
        cloud.orient_normals_consistent_tangent_plane(16)

    ours = partial(pc.estimate_normals, few)
    race("Oriented normals for 100,000 points", ours, {"Open3D": by_open3d}, rounds=3)
    growth("Normals, 100,000 to 1M points", ours, partial(pc.estimate_normals, many))


def files():
    cloud = pc.sample_mesh(*bunny(), MILLION)
    cloud.attributes.clear()
    table = np.hstack([cloud.points, cloud.normals])

    def write_plyfile(path):
        fields = np.dtype([(name, "f8") for name in ("x", "y", "z", "nx", "ny", "nz")])
        rows = np.hstack([cloud.points, cloud.normals]).view(fields)[:, 0]
        plyfile.PlyData([plyfile.PlyElement.describe(rows, "vertex")]).write(path)

    channels = np.random.default_rng(0).integers(0, 256, (MILLION, 3), np.uint8)
    colored = pc.Cloud(cloud.points, cloud.normals, {"color": decode_colors(channels)})

    def write_colored(path):
        columns = [*cloud.points.T, *cloud.normals.T, *channels.T]
        rows = np.rec.fromarrays(columns, names="x,y,z,nx,ny,nz,red,green,blue")
        plyfile.PlyData([plyfile.PlyElement.describe(rows, "vertex")]).write(path)

    def read_plyfile(path):
        rows = plyfile.PlyData.read(path)["vertex"]
        return [np.column_stack([rows[kind + axis] for axis in "xyz"]) for kind in ("", "n")]

    def anew(write, path):
        path.unlink(missing_ok=True)
        write(path)

    with tempfile.TemporaryDirectory() as folder:
        ply, other, text = (Path(folder, name) for name in ("a.ply", "b.ply", "a.xyz"))
        ours, theirs = partial(pc.write, cloud), write_plyfile
        new = {"plyfile": partial(anew, theirs, other)}
        race("Write 1M points to a new binary PLY", partial(anew, ours, ply), new, rounds=15)
        old = {"plyfile": partial(theirs, other)}
        race("Write them over an old one", partial(ours, ply), old, rounds=15)
        ours = partial(anew, partial(pc.write, colored), other)
        race("Write them with colours", ours, {"plyfile": partial(anew, write_colored, other)})
        race(
            "Read 1M points, binary PLY",
            partial(pc.read, ply),
            {"plyfile": partial(read_plyfile, ply)},
        )
        np.savetxt(text, table, "%.6f")
        theirs = {"numpy.loadtxt": partial(np.loadtxt, text)}
        race("Read 1M points, text", partial(pc.read, text), theirs, rounds=3)


def growth(work, small, large):
    times = medians({"small": small, "large": large}, rounds=3)
    span = f"{duration(times['small'])} to {duration(times['large'])}"
    row(work, span, "", f"grows {times['large'] / times['small']:.1f} times")


def scaling():
    samplers = {
        "Bunny": partial(pc.sample_mesh, *bunny()),
        "Barth sextic": partial(pc.sample_implicit, "barth_sextic"),
        "Parametric torus": partial(pc.sample_parametric, *TORUS),
    }
    for name, sample in samplers.items():
        growth(f"{name}, 1M to 10M points", partial(sample, MILLION), partial(sample, 10 * MILLION))
        tracemalloc.start()
        cloud = sample(10 * MILLION)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = sum(
            part.nbytes for part in (cloud.points, cloud.normals, *cloud.attributes.values())
        )
        row(
            f"{name}, peak memory at 10M",
            f"{peak / 1e6:.0f} MB",
            f"result, {size / 1e6:.0f} MB",
            "",
        )
    small, large = (
        partial(pc.sample_mesh, *peers.torus_grid(side), MILLION) for side in (225, 708)
    )
    growth("1M points, 100,000 to 1M triangles", small, large)


if __name__ == "__main__":
    run_chosen([meshes, implicit, lines, parametric, blue_noise, normals, files, scaling])
