"""Signed distances beside libigl and point-cloud-utils, and filling."""

from functools import partial

import igl
import numpy as np
import point_cloud_utils

import pointcloud_addon as pc

from . import peers
from .core import growth
from .timing import MILLION, bunny, duration, medians, row, run_chosen

QUERIES = 250_000


def near(mesh, count):
    """With the spreads that the command line has by default."""
    radius = np.linalg.norm(mesh[0] - (mesh[0].min(axis=0) + mesh[0].max(axis=0)) / 2, axis=1).max()
    noise = np.random.default_rng(0).normal(size=(count, 3))
    return (
        pc.sample_mesh(*mesh, count).points + radius * np.resize([0.05, 0.016], (count, 1)) * noise
    )


def distances():
    vertices, triangles = bunny()
    mesh = vertices, triangles.astype(np.int64)
    points = near(mesh, QUERIES)
    ours = partial(pc.signed_distance, mesh, points)
    fast = igl.SIGNED_DISTANCE_TYPE_FAST_WINDING_NUMBER
    others = {
        "libigl": partial(igl.signed_distance, points, *mesh, sign_type=fast),
        "point-cloud-utils": partial(point_cloud_utils.signed_distance_to_mesh, points, *mesh),
    }
    times = medians({"": ours, **others}, 5)
    for name in others:
        beside, ratio = f"{name}, {duration(times[name])}", f"{times[name] / times['']:.2f}"
        row("250,000 signed distances near the bunny", duration(times[""]), beside, ratio)
    found, exact = ours(), np.sqrt(igl.point_mesh_squared_distance(points, *mesh)[0])
    error = abs(abs(found) - exact).max() / np.ptp(vertices, axis=0).max()
    row("Their largest difference from libigl's, over the size", f"{error:.0e}", "", "")
    wrong = np.count_nonzero((found < 0) != (igl.winding_number(*mesh, points) > 0.5))
    row("Signs that differ from its exact winding number", f"{wrong}", "", "")
    many = partial(pc.signed_distance, mesh, near(mesh, 10 * QUERIES))
    growth("Signed distances, 250,000 to 2.5M points", ours, many)
    tori = [peers.torus_grid(side) for side in (72, 225, 708)]
    small, middle, large = (partial(pc.signed_distance, m, near(m, QUERIES)) for m in tori)
    growth("250,000 of them, 10,000 to 100,000 triangles", small, middle)
    growth("250,000 of them, 100,000 to 1M triangles", middle, large)


def filling():
    for work, solid, count in (
        ("1M points in a ball", "x^2 + y^2 + z^2 < 1", MILLION),
        ("20,000 in a shell 10⁻⁴ thick", "abs(sqrt(x^2 + y^2 + z^2) - 1) < 5e-5", 20_000),
        ("1M points in the bunny", bunny(), MILLION),
    ):
        row(work, duration(medians({"": partial(pc.sample_solid, solid, count)}, 3)[""]), "", "")


if __name__ == "__main__":
    run_chosen([distances, filling])
