"""Moving clouds, from one frame to the next, with their display."""

from itertools import cycle

import bpy
import numpy as np

import pointcloud_addon as pc
from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.blender.nodes import formulas
from pointcloud_addon.blender.nodes.builder import Builder
from pointcloud_addon.blender.nodes.inputs import set_inputs
from pointcloud_addon.core.formula.derivatives import derivatives
from pointcloud_addon.core.formula.presets import PRESETS
from pointcloud_addon.core.formula.program import Program
from pointcloud_addon.core.formula.reading import equations

from .timing import MILLION, bunny, duration, medians, race, row

ops = bpy.ops.point_sampler


def with_nodes(build):
    """A new object whose tree `build` makes from a builder. Its result keeps the normals."""
    obj = bpy.data.objects.new("Peer", bpy.data.meshes.new("Peer"))
    bpy.context.scene.collection.objects.link(obj)
    nodes = Builder(bpy.data.node_groups.new("Peer", "GeometryNodeTree"))
    scattered = build(nodes)
    points = nodes.store(scattered["Points"], "normal", "FLOAT_VECTOR", scattered["Normal"])
    vertices = nodes.one("GeometryNodePointsToVertices", {"Points": points})
    nodes.output("Geometry", "Geometry", "", vertices)
    obj.modifiers.new("Peer", "NODES").node_group = nodes.tree
    return obj


def changing(obj, name, values):
    def step():
        set_inputs(obj.modifiers[0], {name: next(values)})
        bpy.context.view_layer.update()

    return step


def distances(obj, preset):
    """The mean and the 99.9th percentile of the distance from the surface, to first order."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.array([vertex.co for vertex in mesh.vertices], np.float64)
    trees = equations(preset.formulas[0], "xyz", preset.parameters).trees
    rates = [derivatives(trees, axis)[0] for axis in "xyz"]
    value, *slopes = Program([*trees, *rates], "xyz").values(points.T)
    found = np.abs(value) / np.linalg.norm(slopes, axis=0)
    return f"{found.mean():.0e}, {np.quantile(found, 0.999):.0e}"


def animated():
    for name, half in (("barth_sextic", 2), ("gyroid", 5)):
        bpy.ops.wm.read_homefile(use_empty=True)
        ((parameter, value),) = PRESETS[name].parameters.items()
        box = {"box_min": (-half,) * 3, "box_max": (half,) * 3}
        ops.add_implicit(preset=name, animate=True, count=50_000, **box)
        cloud = bpy.context.object
        density = 50_000 / objects.read_cloud(cloud).area

        def by_volume(nodes, name=name, half=half, parameter=parameter, density=density):
            inputs = {parameter: nodes.input(parameter, "Float", "")}
            field = nodes.group(formulas.new_group(name, name), inputs)["Value"]
            inputs = {f"Resolution {axis}": 128 for axis in "XYZ"}
            inputs |= {"Density": field, "Min": (-half,) * 3, "Max": (half,) * 3}
            volume = nodes.one("GeometryNodeVolumeCube", inputs)
            mesh = nodes.one("GeometryNodeVolumeToMesh", {"Volume": volume, "Threshold": 0})
            # The volume's own walls are no part of the surface.
            place = nodes.vector_math("ABSOLUTE", nodes.one("GeometryNodeInputPosition"))
            outside = nodes.vector_math("MAXIMUM", place, (half * 0.99,) * 3)
            inside = nodes.math(
                "LESS_THAN", nodes.vector_math("DISTANCE", outside, (half * 0.99,) * 3), 1e-6
            )
            inputs = {"Mesh": mesh, "Selection": inside, "Density": density}
            return nodes.node("GeometryNodeDistributePointsOnFaces", inputs)

        peer = with_nodes(by_volume)
        ours, theirs = (
            changing(obj, parameter, cycle((value + 0.01, value))) for obj in (cloud, peer)
        )
        race(f"A frame of 50,000 points on {name}", ours, {"Volume Cube at 128³": theirs}, 15)
        found = (distances(obj, PRESETS[name]) for obj in (cloud, peer))
        row("Their distance from it: mean, 99.9th percentile", *found, "")


def following():
    for shading in ("smooth", "flat"):
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.mesh.primitive_torus_add(major_segments=250, minor_segments=120)
        source = bpy.context.object
        getattr(source.data, f"shade_{shading}")()
        twist, angles = source.modifiers.new("Twist", "SIMPLE_DEFORM"), cycle((0.5, 0.7))
        ops.sample_mesh(count=MILLION, follow=True)
        cloud = bpy.context.object
        density = MILLION / objects.read_cloud(cloud).area

        def by_faces(nodes, source=source, density=density):
            mesh = nodes.node("GeometryNodeObjectInfo", {"Object": source})["Geometry"]
            return nodes.node(
                "GeometryNodeDistributePointsOnFaces", {"Mesh": mesh, "Density": density}
            )

        peer = with_nodes(by_faces)

        def frame(twist=twist, angles=angles):
            twist.angle = next(angles)
            bpy.context.view_layer.update()

        times = []
        for shown in (cloud, peer):
            cloud.hide_viewport, peer.hide_viewport = shown != cloud, shown != peer
            times.append(medians({"": frame}, 15)[""])
        work = f"A frame of 1M points on 60,000 {shading} triangles that bend"
        beside = f"Distribute Points on Faces, {duration(times[1])}"
        row(work, duration(times[0]), beside, f"{times[1] / times[0]:.2f}")


def morph():
    bpy.ops.wm.read_homefile(use_empty=True)
    objects.new_object(bpy.context, "Bunny", pc.sample_mesh(*bunny(), 100_000))
    ops.add_implicit(preset="torus", count=100_000)
    taken = medians({"": lambda: ops.morph(target="Bunny")}, 3)[""]
    row("Pairing 100,000 points for a morph", duration(taken), "", "")
