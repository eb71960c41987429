"""The operators, from scene or formula to an evaluated object."""

import statistics
import subprocess
import sys
from functools import partial

import bpy

import pointcloud_addon
from pointcloud_addon.core.formula.presets import PRESETS

from .motion import animated, following, morph
from .timing import MILLION, bunny, duration, medians, race, row, run_chosen

ENABLING = """
import time, bpy, numpy
start = time.perf_counter()
import pointcloud_addon
pointcloud_addon.register()
print("took", time.perf_counter() - start)
"""


def add_and_remove(operator, **settings):
    source = bpy.context.object
    operator(**settings)
    bpy.context.view_layer.update()
    bpy.data.batch_remove([bpy.context.object, bpy.context.object.data])
    bpy.context.view_layer.objects.active = source


def distributing_group(density):
    """Distribute Points on Faces, with the normal stored. Returns it and its seed socket."""
    group = bpy.data.node_groups.new("Distribute", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput GeometryNodeDistributePointsOnFaces GeometryNodeStoreNamedAttribute"
    start, scatter, store, end = map(group.nodes.new, [*kinds.split(), "NodeGroupOutput"])
    scatter.inputs["Density"].default_value = density
    store.data_type, store.inputs["Name"].default_value = "FLOAT_VECTOR", "normal"
    group.links.new(start.outputs[0], scatter.inputs["Mesh"])
    group.links.new(scatter.outputs["Points"], store.inputs["Geometry"])
    group.links.new(scatter.outputs["Normal"], store.inputs["Value"])
    group.links.new(store.outputs[0], end.inputs[0])
    return group, scatter.inputs["Seed"]


def operator():
    vertices, triangles = bunny()
    mesh = bpy.data.meshes.new("Bunny")
    mesh.from_pydata(vertices, [], triangles.tolist())
    source, scattered = (bpy.data.objects.new(name, mesh) for name in ("Source", "Scattered"))
    for obj in (source, scattered):
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = source
    group, seed = distributing_group(MILLION / sum(face.area for face in mesh.polygons))
    scattered.modifiers.new("Distribute", "NODES").node_group = group

    def by_node():
        seed.default_value += 1
        bpy.context.view_layer.update()

    ours = partial(add_and_remove, bpy.ops.point_sampler.sample_mesh, count=MILLION)
    for shading, shade in (("flat", mesh.shade_flat), ("smooth", mesh.shade_smooth)):
        shade()
        work = f"1M points on the {shading} bunny, scene to object"
        race(work, ours, {"Distribute Points on Faces": by_node})
    bpy.data.batch_remove([source, scattered])


def presets():
    def adding(name):
        add = getattr(bpy.ops.point_sampler, f"add_{PRESETS[name].kind}")
        return partial(add_and_remove, add, preset=name, count=20_000)

    times = medians({name: adding(name) for name in PRESETS}, rounds=5)
    median = duration(statistics.median(times.values()))
    row("20,000 points on a preset, formula to object: median", median, "", "")
    for name in sorted(times, key=times.get, reverse=True)[:3]:
        row(f"Among the slowest: {name}", duration(times[name]), "", "")


def enabling():
    # The first run leaves bytecode, as installing the extension does.
    command = [sys.executable, "-E", "-c", ENABLING]
    printed = [subprocess.check_output(command, text=True) for _ in range(6)][1:]
    times = [float(text.partition("took")[2].split()[0]) for text in printed]
    row("Enabling the add-on, beyond importing numpy", duration(statistics.median(times)), "", "")


if __name__ == "__main__":
    bpy.ops.wm.read_homefile(use_empty=True)
    pointcloud_addon.register()
    run_chosen([operator, presets, enabling, animated, following, morph])
