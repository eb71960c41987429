"""Small scenes, and ways to read what Blender makes of them, for the tests that need bpy."""

import subprocess
import sys
import warnings

import bpy
import numpy as np

from pointcloud_addon.blender.clouds import attributes
from pointcloud_addon.blender.nodes.builder import Builder
from pointcloud_addon.blender.nodes.inputs import input_property, set_inputs
from pointcloud_addon.blender.sources import SceneOptions, sample_objects
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.steps import run


def linked(name, data=None, **settings):
    obj = bpy.data.objects.new(name, data)
    for setting, value in settings.items():
        setattr(obj, setting, value)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def mesh_object(vertices, faces, name="Mesh", **settings):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.asarray(vertices).tolist(), [], [list(map(int, face)) for face in faces])
    return linked(name, mesh, **settings)


def primitive(kind, **settings):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**settings)
    return bpy.context.object


def strip(**settings):
    """Two unit squares side by side, from x = 0 to 2."""
    vertices = [(x, y, 0) for x in range(3) for y in range(2)]
    return mesh_object(vertices, [(0, 2, 3, 1), (2, 4, 5, 3)], **settings)


def add_nodes(obj, build):
    """A modifier whose tree is `build(builder, input geometry)`."""
    nodes = Builder(bpy.data.node_groups.new("Test", "GeometryNodeTree"))
    nodes.output("Geometry", "Geometry", "", build(nodes, nodes.input("Geometry", "Geometry", "")))
    obj.modifiers.new("Test", "NODES").node_group = nodes.tree
    return obj


def node_material(obj, name="Material"):
    """A new material in the object's next slot: a builder for it, and its Principled BSDF."""
    material = bpy.data.materials.new(name)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        material.use_nodes = True
    obj.data.materials.append(material)
    return Builder(material.node_tree), material.node_tree.nodes["Principled BSDF"]


def sampled(objects, count=5000, density=None, distribution="random", **options):
    """A cloud in float64 world coordinates."""
    objects = objects if isinstance(objects, list) else [objects]
    request = Request(count, density=density, distribution=distribution)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    cloud, origin = run(sample_objects(depsgraph, objects, SceneOptions(**options), request))
    assert cloud.points.dtype == np.float32 and len(cloud) == count
    assert cloud.normals is None if options.get("fill") else cloud.normals.dtype == np.float32
    assert np.array_equal(origin, origin.astype(np.float32))
    cloud.points = cloud.points + origin
    return cloud


def evaluated(obj, kind="POINTCLOUD"):
    """The attributes of each point cloud, or each mesh with faces, that an object evaluates to."""
    found = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        owner, data = instance.parent or instance.object, instance.object.data
        if owner.original == obj and instance.object.type == kind:
            if kind == "MESH" and not data.polygons:
                continue
            columns = {name: attributes.read(data, name) for name in attributes.names(data)}
            columns["matrix"] = np.array(instance.matrix_world)
            columns["materials"] = [item.name for item in data.materials if item]
            if kind == "MESH":
                columns["face normals"] = np.array([face.normal for face in data.polygons])
                columns["faces"] = [face.vertices[:] for face in data.polygons]
            found.append(columns)
    return found


def pixels_of(path):
    """(height, width, 4) values from 0 to 1, from the bottom row up."""
    image = bpy.data.images.load(str(path))
    pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.reshape(-1))
    bpy.data.images.remove(image)
    return pixels


def keyed(owner, name, values, frames=(1, 11)):
    """Animate a property, or an input of a modifier, between two frames."""
    for frame, value in zip(frames, values, strict=True):
        if getattr(owner, "type", "") == "NODES":
            set_inputs(owner, {name: value})
            holder, path = input_property(owner, name)
        else:
            holder, path = owner, name
            setattr(owner, name, value)
        holder.keyframe_insert(path, frame=frame)


def without_add_on(folder, name, frame):
    """The vertices of an object at a frame, from the saved file in a Blender that has no add-on and
    runs no scripts; and the pixels of a small render of that frame."""
    scene = bpy.context.scene
    scene.render.engine, scene.render.filepath = "CYCLES", str(folder / "a.png")
    scene.render.resolution_x, scene.render.resolution_y, scene.cycles.samples = 64, 64, 2
    scene.render.film_transparent, scene.cycles.use_denoising = True, False
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "a.blend"), copy=True)
    script = f"""
import bpy, numpy, os, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/a.blend", use_scripts=False)
bpy.context.scene.frame_set({frame})
mesh = bpy.data.objects[{name!r}].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
numpy.save(sys.argv[1] + "/a.npy", [vertex.co[:] for vertex in mesh.vertices])
bpy.ops.render.render(write_still=True)
os._exit(hasattr(bpy.types.Object, "point_sampler"))
"""
    subprocess.run([sys.executable, "-I", "-c", script, folder], check=True, capture_output=True)
    return np.load(folder / "a.npy"), pixels_of(folder / "a.png")


def top_camera(width):
    """One that looks down on a square of this width round the origin."""
    camera = bpy.context.scene.camera = linked(
        "Top", bpy.data.cameras.new("Top"), location=(0, 0, 20)
    )
    camera.data.type, camera.data.ortho_scale = "ORTHO", width


def image_of(pixels, **settings):
    pixels = np.asarray(pixels, np.float32)
    image = bpy.data.images.new("Image", *pixels.shape[1::-1], alpha=True, **settings)
    image.pixels.foreach_set(pixels.ravel())
    return image


def textured(obj, image, **settings):
    nodes, shader = node_material(obj)
    color = nodes.one("ShaderNodeTexImage", image=image, **settings)
    nodes.tree.links.new(color, shader.inputs["Base Color"])
    return nodes, shader, color.node


def cycles_colors(scene, nodes, color, path, size=64):
    """What Cycles makes of a colour socket on a plane of size 2, as an array of linear RGB."""
    output = nodes.tree.get_output_node("ALL").inputs["Surface"]
    nodes.tree.links.new(nodes.one("ShaderNodeEmission", {"Color": color}), output)
    scene.camera = linked("Camera", bpy.data.cameras.new("Camera"), location=(0, 0, 3))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
    scene.render.engine, scene.render.filepath = "CYCLES", str(path)
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.filter_width = 1, False, 0.01
    bpy.ops.render.render(write_still=True)
    return pixels_of(path)[:, :, :3]
