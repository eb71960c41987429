"""What is sampled of a scene, and what the points take along."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SceneOptions:
    #: Normals as shaded, with sharp edges and custom normals. Otherwise those of the triangles.
    smooth_normals: bool = True
    instances: bool = True
    selected_faces: bool = False
    #: Only faces with the material of this name.
    material: str = ""
    outer_only: bool = False
    #: Also the clear parts of cut-out materials.
    keep_transparent: bool = False
    #: "color" as the scene's lights and world light it.
    lighting: bool = False
    #: "color", from the material or else the colour attribute, where there is either.
    color: bool = True
    #: "uv", from the UV map that renders use, where there is one.
    uv: bool = True
    color_attributes: bool = False
    vertex_groups: bool = False
    #: "material_slot". Blender keeps the name "material_index" for faces.
    material_index: bool = False
    #: "object_index": the place of each point's source among the objects.
    source_object: bool = False
    #: Attributes of any domain, UV maps and vertex groups, by name.
    attributes: tuple[str, ...] = ()
    #: Attributes of whole numbers, and glTF's own, on the meshes that have any.
    labels: bool = False
    #: A vertex group or attribute to use as the density.
    density_attribute: str = ""
    #: Points inside, with the attributes of the nearest surface.
    fill: bool = False
    #: Note where on its source each point lies.
    follow: bool = False
