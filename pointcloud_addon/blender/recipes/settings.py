"""Each setting of a cloud, declared once for the operators, the sidebar and the stored recipe.

Recipes in .blend files hold these names, and each choice as its place in its list. So nothing here
is ever renamed, reordered or removed, and a new setting defaults to what happened without it.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import bpy
from bpy.props import FloatVectorProperty, IntProperty, IntVectorProperty

from ..clouds import attributes
from . import declare

_CORNER = "corner of the box. Axes past the third take the limit of Z"
_COORDINATE = "as a formula of u and v, or of u alone for a curve. Other names become sliders"


def _end(name: str, which: str, place: str, default: str) -> Any:
    tip = f"{which} value of the {place} variable: a number or a formula such as 2pi"
    return declare.text(name, tip, default)


def _weight_names(holder: Any, context: Any, typed: str) -> list[str]:
    """The vertex groups, numbers and colours of the objects that would be sampled."""
    active = context.active_object
    # Under Adjust Last Operation, the new cloud is active and its recipe knows the sources.
    stored = holder if hasattr(holder, "sources") else None
    if stored is None and active is not None and active.is_property_set("point_sampler"):
        stored = active.point_sampler
    if holder.source == "COLLECTION":
        sources = list(getattr(declare.linked(holder.collection, "collections"), "all_objects", ()))
    elif stored is not None:
        sources = [item.object for item in stored.sources]
    else:
        sources = [active] if holder.source == "ACTIVE" else context.selected_objects
    names = set()
    for obj in (obj for obj in sources if obj is not None and obj.type == "MESH"):
        names |= {*obj.vertex_groups.keys(), *obj.data.color_attributes.keys()}
        names |= {item.name for item in obj.data.attributes if item.data_type in attributes.NUMBERS}
    return sorted(name for name in names if not name.startswith("."))


@dataclass(frozen=True)
class Settings:
    """What every kind has. Limits are soft: Blender clamps in silence, and samplers explain."""

    kind: ClassVar[str]
    #: The objects that are sampled. One that has been deleted is None.
    sources: tuple[Any, ...] = ()
    amount: str = declare.choice(
        "Amount",
        "How to say how many points",
        COUNT=("Count", "Exactly this many points"),
        PER_AREA=("Per Area", "This many points on each unit of area, length or volume"),
        SPACING=("Spacing", "As many points as would lie this far apart if packed evenly"),
    )
    count: int = declare.setting(
        IntProperty,
        "Count",
        "Number of points, up to 100 million",
        default=20_000,
        soft_min=1,
        soft_max=2_000_000,
    )
    per_area: float = declare.size(
        "Per Area", "Points on each unit of area", 1000.0, soft_max=1e6, step=100
    )
    spacing: float = declare.size(
        "Spacing", "Distance between neighbors", 0.05, soft_max=10.0, step=0.1, unit="LENGTH"
    )
    seed: int = declare.setting(
        IntProperty, "Seed", "Another seed gives other points", 0, soft_min=0
    )
    distribution: str = declare.choice(
        "Distribution",
        "How the points are spread",
        RANDOM=("Random", "Independent points, with the clumps and gaps of chance. The fastest"),
        LOW_DISCREPANCY=("Low Discrepancy", "A scrambled even sequence. The best for measuring"),
        BLUE_NOISE=("Blue Noise", "No two points close together. The best to look at"),
        FARTHEST_POINT=("Farthest Point", "Each point far from all before it. For neural networks"),
    )
    density: str = declare.text(
        "Density", "Formula of position for where points gather, such as exp(z). Empty is uniform"
    )


@dataclass(frozen=True)
class ResampleSettings(Settings):
    kind = "RESAMPLE"


@dataclass(frozen=True)
class MeshSettings(Settings):
    kind = "MESH"
    follow: bool = declare.switch(
        "Follow", "Keep each point on its spot while the source moves and bends", since=2
    )
    fill: bool = declare.switch(
        "Fill", "Put the points inside, uniformly by volume. The mesh may have holes", since=2
    )
    source: str = declare.choice(
        "Source",
        "What to put points on",
        ACTIVE=("Object", "One object, at first the active one, as it is seen"),
        SELECTED=("Selection", "Several objects as one cloud"),
        COLLECTION=("Collection", "All objects of a collection as one cloud"),
    )
    collection: Any = declare.link(
        "Collection", "Collection to sample", bpy.types.Collection, "collections"
    )
    smooth_normals: bool = declare.switch(
        "Shaded Normals", "Normals as shaded, with sharp edges and custom normals, not flat", True
    )
    instances: bool = declare.switch("Instances", "Also sample what the objects instance", True)
    selected_faces: bool = declare.switch(
        "Selected Faces", "Only faces that are selected in Edit Mode"
    )
    material: Any = declare.link(
        "Material", "Only faces with this material", bpy.types.Material, "materials"
    )
    outer_only: bool = declare.switch(
        "Outer Surface", "Leave out inner parts that cannot be seen. Slower"
    )
    keep_transparent: bool = declare.switch(
        "Transparent Parts", "Also sample where a texture's alpha cuts the surface away", since=2
    )
    color: bool = declare.switch("Color", "The material's color, else the color attribute", True)
    lighting: bool = declare.switch(
        "Lighting", "Bake the scene's light and shadows into the color. Slower", since=2
    )
    uv: bool = declare.switch("UV", "Coordinates in the UV map, as the attribute uv", True)
    color_attributes: bool = declare.switch(
        "Color Attributes", "All color attributes, under their own names"
    )
    vertex_groups: bool = declare.switch(
        "Vertex Groups", "All vertex groups, under their own names"
    )
    material_index: bool = declare.switch("Material Index", "The face's material, as material_slot")
    source_object: bool = declare.switch(
        "Source Object", "Which object a point lies on, as object_index"
    )
    attributes: str = declare.text(
        "Named", "More attributes to carry over, with commas between their names"
    )
    density_attribute: str = declare.text(
        "Weights",
        "Vertex group or attribute that multiplies the density",
        search=_weight_names,
    )


@dataclass(frozen=True)
class FormulaSettings(Settings):
    parameters: dict[str, float] = field(default_factory=dict)
    animate: bool = declare.switch(
        "Animate", "Compute the points in nodes, so that parameters take keyframes", since=2
    )
    use_text: bool = declare.switch("From Text", "Take the formula from a text of the Text Editor")
    text: Any = declare.link("Text", "Text that holds the formula", bpy.types.Text, "texts")
    variables: str = declare.text(
        "Variables",
        "Names of the variables. Empty is x y z for an equation, and u v for coordinates.\n"
        "Give x y z w for an equation in four dimensions",
    )
    condition: str = declare.text("Condition", "Keep only the part where this holds, such as z > 0")
    flip: bool = declare.switch("Flip Normals", "Make the normals point the other way")
    projection: str = declare.choice(
        "Projection",
        "How four or more dimensions are shown in three",
        AXES=("Axes", "Show three of the coordinates, and keep the others as attributes"),
        STEREOGRAPHIC=("Stereographic", "Project from the pole of a sphere round the origin"),
    )
    axes: tuple[int, ...] = declare.setting(
        IntVectorProperty,
        "Axes",
        "The coordinates, counted from 1, that are shown as X, Y and Z",
        default=(1, 2, 3),
        soft_min=1,
        soft_max=16,
    )


@dataclass(frozen=True)
class ImplicitSettings(FormulaSettings):
    kind = "IMPLICIT"
    formula: str = declare.text(
        "Equation",
        "Equation in x, y and z, an inequality to fill, or the name of a preset.\n"
        "Other names become sliders",
        "x^4 + y^4 + z^4 + 12 = 5(x^2 + y^2 + z^2)",
    )
    second_formula: str = declare.text(
        "Second Equation", "Gives the curve in which two surfaces meet. Empty gives the surface"
    )
    bounds: str = declare.choice(
        "Bounds",
        "Where to look for the surface",
        AUTO=("Automatic", "Fit a bounded surface, and cut an endless one to a ball"),
        BALL=("Ball", "Inside a ball round the origin"),
        BOX=("Box", "Inside a box"),
    )
    radius: float = declare.size("Radius", "Radius of the ball", 2.0, soft_max=100.0)
    box_min: tuple[float, ...] = declare.setting(
        FloatVectorProperty, "Min", f"Lower {_CORNER}", default=(-2, -2, -2), subtype="XYZ"
    )
    box_max: tuple[float, ...] = declare.setting(
        FloatVectorProperty, "Max", f"Upper {_CORNER}", default=(2, 2, 2), subtype="XYZ"
    )


@dataclass(frozen=True)
class ParametricSettings(FormulaSettings):
    kind = "PARAMETRIC"
    use_whole: bool = declare.switch("One Formula", "Give all coordinates in one formula")
    coordinates: str = declare.text(
        "Coordinates", "Any number of coordinates, as (u, v, u v) or as x = u; y = v; z = u v"
    )
    x: str = declare.text("X", f"X {_COORDINATE}", "(2 + 0.6 cos v) cos u")
    y: str = declare.text("Y", f"Y {_COORDINATE}", "(2 + 0.6 cos v) sin u")
    z: str = declare.text("Z", f"Z {_COORDINATE}", "0.6 sin v")
    u_min: str = _end("U Min", "Lowest", "first", "0")
    u_max: str = _end("U Max", "Highest", "first", "2pi")
    v_min: str = _end("V Min", "Lowest", "second", "0")
    v_max: str = _end("V Max", "Highest", "second", "2pi")
    w_min: str = _end("W Min", "Lowest", "third", "0")
    w_max: str = _end("W Max", "Highest", "third", "1")
    volume_element: str = declare.text(
        "Volume Element", "Formula of the variables to be uniform by. Empty is the true area"
    )


CLASS_OF: dict[str, type[Settings]] = {
    each.kind: each
    for each in (MeshSettings, ImplicitSettings, ParametricSettings, ResampleSettings)
}
KINDS = {kind: declare.declared(each) for kind, each in CLASS_OF.items()}
ALL = {name: declaration for table in KINDS.values() for name, declaration in table.items()}
FORMULA_KINDS = ("IMPLICIT", "PARAMETRIC")
KIND_ITEMS = (
    ("MESH", "Mesh", "Points on objects of the scene", 0),
    ("IMPLICIT", "Implicit", "Points on the surface where an equation holds", 1),
    ("PARAMETRIC", "Parametric", "Points on a surface given by its coordinates", 2),
    ("RESAMPLE", "Resample", "New points on the surface that another cloud shows", 3),
)

#: A keyword that would do nothing alone, and the switch that it turns: `spacing=0.1` is enough.
IMPLIED = {
    "per_area": ("amount", "PER_AREA"),
    "spacing": ("amount", "SPACING"),
    "collection": ("source", "COLLECTION"),
    "text": ("use_text", True),
    "coordinates": ("use_whole", True),
    "radius": ("bounds", "BALL"),
    "box_min": ("bounds", "BOX"),
    "box_max": ("bounds", "BOX"),
}
