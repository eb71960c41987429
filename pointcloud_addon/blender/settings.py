"""Each setting of a cloud, declared once for the operators, the sidebar and the stored recipe.

Recipes in .blend files hold these names, and each choice as its place in its list. So nothing here
is ever renamed, reordered or removed, and a new setting defaults to what happened without it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from . import attributes

#: Settings as plain Python, by name, with "kind". Links are datablocks and parameters a dict.
Values: TypeAlias = dict[str, Any]


class Setting(NamedTuple):
    make: Callable[..., Any]
    arguments: dict[str, Any]
    #: For a link to a datablock: the collection of `bpy.data` that holds it.
    data: str = ""


def _setting(make: Callable[..., Any], name: str, tip: str, **more: Any) -> Setting:
    return Setting(make, {"name": name, "description": tip, **more})


def _switch(name: str, tip: str, default: bool = False) -> Setting:
    return _setting(BoolProperty, name, tip, default=default)


def _text(name: str, tip: str, default: str = "") -> Setting:
    return _setting(StringProperty, name, tip, default=default)


def _choice(name: str, tip: str, **choices: tuple[str, str]) -> Setting:
    items = [(key, *texts, number) for number, (key, texts) in enumerate(choices.items())]
    return _setting(EnumProperty, name, tip, items=items)


def _size(name: str, tip: str, default: float, **more: Any) -> Setting:
    return _setting(FloatProperty, name, tip, default=default, soft_min=0.001, precision=3, **more)


def _link(name: str, tip: str, kind: type, data: str) -> Setting:
    return Setting(PointerProperty, {"name": name, "description": tip, "type": kind}, data)


def _range(letter: str, place: str, high: str) -> dict[str, Setting]:
    tip = f"value of the {place} variable: a number or a formula such as 2pi"
    return {
        f"{letter}_min": _text(f"{letter.upper()} Min", f"Lowest {tip}", "0"),
        f"{letter}_max": _text(f"{letter.upper()} Max", f"Highest {tip}", high),
    }


def _weight_names(holder: Any, context: Any, typed: str) -> list[str]:
    """The vertex groups, numbers and colours of the objects that would be sampled."""
    active = context.active_object
    # Under Adjust Last Operation, the new cloud is active and its recipe knows the sources.
    stored = holder if hasattr(holder, "sources") else None
    if stored is None and active is not None and active.is_property_set("point_sampler"):
        stored = active.point_sampler
    if holder.source == "COLLECTION":
        sources = list(getattr(values_of(holder)["collection"], "all_objects", ()))
    elif stored is not None:
        sources = [item.object for item in stored.sources]
    else:
        sources = [active] if holder.source == "ACTIVE" else context.selected_objects
    names = set()
    for obj in (obj for obj in sources if obj is not None and obj.type == "MESH"):
        names |= {*obj.vertex_groups.keys(), *obj.data.color_attributes.keys()}
        names |= {item.name for item in obj.data.attributes if item.data_type in attributes.NUMBERS}
    return sorted(name for name in names if not name.startswith("."))


# Limits are soft: Blender would clamp to hard ones in silence, where the samplers explain.
_SAMPLING = {
    "amount": _choice(
        "Amount",
        "How to say how many points",
        COUNT=("Count", "Exactly this many points"),
        PER_AREA=("Per Area", "This many points on each unit of area, or of a curve's length"),
        SPACING=("Spacing", "As many points as would lie this far apart if packed evenly"),
    ),
    "count": _setting(
        IntProperty,
        "Count",
        "Number of points, up to 100 million",
        default=20_000,
        soft_min=1,
        soft_max=2_000_000,
    ),
    "per_area": _size("Per Area", "Points on each unit of area", 1000.0, soft_max=1e6, step=100),
    "spacing": _size(
        "Spacing", "Distance between neighbors", 0.05, soft_max=10.0, step=0.1, unit="LENGTH"
    ),
    "seed": _setting(IntProperty, "Seed", "Another seed gives other points", soft_min=0),
    "distribution": _choice(
        "Distribution",
        "How the points are spread. All are uniform by area",
        RANDOM=("Random", "Independent points, with the clumps and gaps of chance. The fastest"),
        LOW_DISCREPANCY=("Low Discrepancy", "A scrambled even sequence. The best for measuring"),
        BLUE_NOISE=("Blue Noise", "No two points close together. The best to look at"),
    ),
    "density": _text(
        "Density", "Formula of position for where points gather, such as exp(z). Empty is uniform"
    ),
}

_SCENE = {
    "source": _choice(
        "Source",
        "What to put points on",
        ACTIVE=("Object", "One object, at first the active one, as it is seen"),
        SELECTED=("Selection", "Several objects as one cloud"),
        COLLECTION=("Collection", "All objects of a collection as one cloud"),
    ),
    "collection": _link("Collection", "Collection to sample", bpy.types.Collection, "collections"),
    "smooth_normals": _switch(
        "Shaded Normals", "Normals as shaded, with sharp edges and custom normals, not flat", True
    ),
    "instances": _switch("Instances", "Also sample what the objects instance", True),
    "selected_faces": _switch("Selected Faces", "Only faces that are selected in Edit Mode"),
    "material": _link("Material", "Only faces with this material", bpy.types.Material, "materials"),
    "outer_only": _switch("Outer Surface", "Leave out inner parts that cannot be seen. Slower"),
    "color": _switch("Color", "Base color or image texture, else the color attribute", True),
    "uv": _switch("UV", "Coordinates in the UV map, as the attribute uv", True),
    "color_attributes": _switch("Color Attributes", "All color attributes, under their own names"),
    "vertex_groups": _switch("Vertex Groups", "All vertex groups, under their own names"),
    "material_index": _switch("Material Index", "The face's material, as material_slot"),
    "source_object": _switch("Source Object", "Which object a point lies on, as object_index"),
    "attributes": _text("Named", "More attributes to carry over, with commas between their names"),
    "density_attribute": _setting(
        StringProperty,
        "Weights",
        "Vertex group or attribute that multiplies the density",
        search=_weight_names,
    ),
}

_FORMULA = {
    "use_text": _switch("From Text", "Take the formula from a text of the Text Editor"),
    "text": _link("Text", "Text that holds the formula", bpy.types.Text, "texts"),
    "variables": _text(
        "Variables",
        "Names of the variables. Empty is x y z for an equation, and u v for coordinates.\n"
        "Give x y z w for an equation in four dimensions",
    ),
    "condition": _text("Condition", "Keep only the part where this holds, such as z > 0"),
    "flip": _switch("Flip Normals", "Make the normals point the other way"),
    "projection": _choice(
        "Projection",
        "How four or more dimensions are shown in three",
        AXES=("Axes", "Show three of the coordinates, and keep the others as attributes"),
        STEREOGRAPHIC=("Stereographic", "Project from the pole of a sphere round the origin"),
    ),
    "axes": _setting(
        IntVectorProperty,
        "Axes",
        "The coordinates, counted from 1, that are shown as X, Y and Z",
        default=(1, 2, 3),
        soft_min=1,
        soft_max=16,
    ),
}

_CORNER = "corner of the box. Axes past the third take the limit of Z"
_IMPLICIT = {
    "formula": _text(
        "Equation",
        "Equation in x, y and z, or the name of a preset. Other names become sliders",
        "x^4 + y^4 + z^4 + 12 = 5(x^2 + y^2 + z^2)",
    ),
    "second_formula": _text(
        "Second Equation", "Gives the curve in which two surfaces meet. Empty gives the surface"
    ),
    "bounds": _choice(
        "Bounds",
        "Where to look for the surface",
        AUTO=("Automatic", "Fit a bounded surface, and cut an endless one to a ball"),
        BALL=("Ball", "Inside a ball round the origin"),
        BOX=("Box", "Inside a box"),
    ),
    "radius": _size("Radius", "Radius of the ball", 2.0, soft_max=100.0),
    "box_min": _setting(
        FloatVectorProperty, "Min", f"Lower {_CORNER}", default=(-2, -2, -2), subtype="XYZ"
    ),
    "box_max": _setting(
        FloatVectorProperty, "Max", f"Upper {_CORNER}", default=(2, 2, 2), subtype="XYZ"
    ),
}

_COORDINATE = "as a formula of u and v, or of u alone for a curve. Other names become sliders"
_PARAMETRIC = {
    "use_whole": _switch("One Formula", "Give all coordinates in one formula"),
    "coordinates": _text(
        "Coordinates", "Any number of coordinates, as (u, v, u v) or as x = u; y = v; z = u v"
    ),
    "x": _text("X", f"X {_COORDINATE}", "(2 + 0.6 cos v) cos u"),
    "y": _text("Y", f"Y {_COORDINATE}", "(2 + 0.6 cos v) sin u"),
    "z": _text("Z", f"Z {_COORDINATE}", "0.6 sin v"),
    **_range("u", "first", "2pi"),
    **_range("v", "second", "2pi"),
    **_range("w", "third", "1"),
    "volume_element": _text(
        "Volume Element", "Formula of the variables to be uniform by. Empty is the true area"
    ),
}

KINDS = {
    "MESH": _SCENE | _SAMPLING,
    "IMPLICIT": _IMPLICIT | _FORMULA | _SAMPLING,
    "PARAMETRIC": _PARAMETRIC | _FORMULA | _SAMPLING,
    "RESAMPLE": _SAMPLING,
}
FORMULA_KINDS = ("IMPLICIT", "PARAMETRIC")
ALL = _SCENE | _IMPLICIT | _PARAMETRIC | _FORMULA | _SAMPLING
KIND = _choice(
    "Kind",
    "What the points lie on",
    MESH=("Mesh", "Points on objects of the scene"),
    IMPLICIT=("Implicit", "Points on the surface where an equation holds"),
    PARAMETRIC=("Parametric", "Points on a surface given by its coordinates"),
    RESAMPLE=("Resample", "New points on the surface that another cloud shows"),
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


def stored_properties(table: dict[str, Setting], update: Callable[..., None]) -> dict[str, Any]:
    """Annotations for a property group. They cannot be animated, as frames rebuild nothing."""
    return {
        name: setting.make(**setting.arguments, options=set(), update=update)
        for name, setting in table.items()
    }


def operator_properties(kind: str, parameter_type: type) -> dict[str, Any]:
    """Annotations for an operator, which names datablocks and remembers nothing between calls."""
    properties = {}
    for name, (make, arguments, data) in KINDS[kind].items():
        if data:
            make, arguments = StringProperty, {k: v for k, v in arguments.items() if k != "type"}
        properties[name] = make(**arguments, options={"SKIP_SAVE"})
    if kind in FORMULA_KINDS:
        properties["parameters"] = CollectionProperty(
            type=parameter_type,
            name="Parameters",
            description="Values of the other names in the formulas",
            options={"SKIP_SAVE"},
        )
        properties["preset"] = StringProperty(
            name="Preset",
            description="Name of a classic surface, which fills in the settings that are not given",
            options={"SKIP_SAVE", "HIDDEN"},
        )
    return properties


def values_of(holder: Any) -> Values:
    """The settings of an operator, the sidebar or a recipe. A link to nothing stays a name."""
    values: Values = {"kind": holder.kind}
    for name, setting in KINDS[holder.kind].items():
        value = getattr(holder, name)
        if setting.data and isinstance(value, str):
            value = getattr(bpy.data, setting.data).get(value, value or None)
        elif setting.make is FloatProperty:
            value = _as_typed(value)
        elif setting.make is FloatVectorProperty:
            value = tuple(map(_as_typed, value))
        elif setting.make is IntVectorProperty:
            value = tuple(value)
        values[name] = value
    if holder.kind in FORMULA_KINDS:
        values["parameters"] = {item.name: _as_typed(item.value) for item in holder.parameters}
    return values


def assign(holder: Any, values: Values) -> None:
    """Put settings into an operator, the sidebar or a recipe."""
    for name, value in values.items():
        if name == "parameters":
            holder.parameters.clear()
            for key, number in value.items():
                item = holder.parameters.add()
                item.name, item.value = key, number
        elif name in ALL:
            by_name = ALL[name].data and isinstance(getattr(holder, name), str)
            setattr(holder, name, getattr(value, "name", value or "") if by_name else value)


def _as_typed(value: float) -> float:
    """Properties are float32: give the samplers the 0.1 that was typed, not 0.10000000149."""
    shorter = float(f"{value:.7g}")
    return shorter if abs(shorter - value) <= abs(value) * 2**-24 else value
