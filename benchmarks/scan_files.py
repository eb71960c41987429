"""The files of scanners beside their libraries, thinning, and splats."""

import tempfile
from functools import partial
from pathlib import Path

import laspy
import numpy as np
import open3d
import pypcd4

import pointcloud_addon as pc

from .timing import MILLION, bunny, duration, medians, race, row, run_chosen


def terrain(count):
    x, y = np.random.default_rng(0).uniform(0, 500, (2, count))
    points = np.column_stack([x, y, 9 * np.sin(x / 40) * np.cos(y / 30)]).round(3)
    return pc.Cloud(points, attributes={"intensity": (x * 100).astype(np.uint16)})


def scan_files():
    with tempfile.TemporaryDirectory() as folder:
        las, laz, pcd, packed = (Path(folder, n) for n in ("a.las", "a.laz", "a.pcd", "b.pcd"))
        cloud = terrain(MILLION)
        for path in (las, laz, pcd):
            pc.write(cloud, path)
        pypcd4.PointCloud.from_path(pcd).save(packed, encoding=pypcd4.Encoding.BINARY_COMPRESSED)
        for path in (las, laz):
            theirs = {"laspy, positions only": lambda path=path: laspy.read(path).xyz}
            race(f"Read 1M points, {path.suffix[1:].upper()}", partial(pc.read, path), theirs, 3)
        for kind, path in (("binary", pcd), ("compressed", packed)):
            theirs = {"Open3D": partial(open3d.io.read_point_cloud, str(path))}
            race(f"Read 1M points, {kind} PCD", partial(pc.read, path), theirs, 3)
        theirs = {"Open3D": lambda: open3d.io.read_point_cloud(str(pcd)).voxel_down_sample(1.7)}
        race("Read and thin 1M to 100,000", partial(pc.read, pcd, max_points=100_000), theirs, 3)


def splats():
    with tempfile.TemporaryDirectory() as folder:
        cloud = pc.sample_mesh(*bunny(), 100_000)
        write = partial(pc.write, cloud, Path(folder, "a.ply"), splats=True)
        row("Write 100,000 points as splats", duration(medians({"": write}, 3)[""]), "", "")


if __name__ == "__main__":
    run_chosen([scan_files, splats])
