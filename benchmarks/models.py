"""Data sets by the `mesh` command beside a trimesh loop, and farthest points beside fpsample."""

import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import trimesh

import pointcloud_addon as pc

from .timing import bunny, duration, medians, race, row, run_chosen

MODELS = 1000
LOOP = """
import pathlib, sys, trimesh
for path in pathlib.Path(sys.argv[1]).iterdir():
    mesh = trimesh.load(path, force="mesh")
    points, faces = trimesh.sample.sample_surface(mesh, 2048)
    trimesh.PointCloud(points).export(pathlib.Path(sys.argv[2], path.stem + ".ply"))
"""


def python(*words):
    return partial(subprocess.run, [sys.executable, *words], check=True)


def data_sets():
    route = "Blender" if find_spec("bpy") else "trimesh"
    for kind in ("stl", "obj", "glb"):
        with tempfile.TemporaryDirectory() as models, tempfile.TemporaryDirectory() as clouds:
            for number in range(MODELS):
                sphere = trimesh.creation.icosphere(4, radius=1 + number / MODELS)
                sphere.export(Path(models, f"{number}.{kind}"))
            ours = ["-m", "pointcloud_addon", "mesh", models, "-o", clouds, "-n", "2048", "-q"]
            ways = {jobs: python(*ours, "--overwrite", "--jobs", jobs) for jobs in "12"}
            times = medians({**ways, "loop": python("-c", LOOP, models, clouds)}, 1)
            for jobs in ways:
                row(
                    f"{MODELS:,} {kind.upper()} models, {route} route, --jobs {jobs}",
                    duration(times[jobs]),
                    f"trimesh loop, {duration(times['loop'])}",
                    f"{times['loop'] / times[jobs]:.2f}",
                )


def farthest_points():
    import fpsample

    mesh = bunny()
    points = pc.sample_mesh(*mesh, 100_000).points
    ours = partial(pc.sample_mesh, *mesh, 4096, distribution="farthest_point")
    for name, theirs in (
        ("fpsample", partial(fpsample.fps_sampling, points, 4096)),
        ("fpsample's buckets", partial(fpsample.bucket_fps_kdline_sampling, points, 4096, h=7)),
    ):
        race("4,096 farthest points", ours, {f"{name}, from 100,000": theirs}, 3)


def suzanne():
    import bpy

    pc.register()
    bpy.ops.mesh.primitive_monkey_add()
    monkey = bpy.context.object
    monkey.modifiers.new("Smooth", "SUBSURF").levels = 2

    def sample(**options):
        bpy.context.view_layer.objects.active = monkey
        bpy.ops.point_sampler.sample_mesh(count=100_000, **options)

    def timed(work, **options):
        row(work, duration(medians({"": partial(sample, **options)}, 3)[""]), "", "")

    timed("100,000 points on Suzanne's outer surface", outer_only=True)
    material = bpy.data.materials.new("Noise")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    noise = nodes.new("ShaderNodeTexNoise").outputs["Color"]
    material.node_tree.links.new(noise, nodes["Principled BSDF"].inputs["Base Color"])
    monkey.data.materials.append(material)
    timed("100,000 points with baked colours")
    pc.unregister()


if __name__ == "__main__":
    run_chosen([data_sets, suzanne if find_spec("bpy") else farthest_points])
