"""The settings of a cloud, drawn alike for a new cloud, a recipe and Adjust Last Operation."""

from collections.abc import Callable
from typing import Any

import bpy

from ..recipes import formulas, holders, recipe
from ..recipes.settings import ALL, FORMULA_KINDS, FormulaSettings, ParametricSettings
from . import motion, presets, text

_PLACEHOLDERS = {
    "second_formula": "None",
    "condition": "None, or such as z > 0",
    "density": "Uniform",
    "volume_element": "True area",
    "coordinates": "(u, v, u v)",
}
# Settings that a closed section names in its header while they are in use.
_SUMMARIZED = {
    "Bounds": ("bounds",),
    "Shape": ("condition", "variables", "flip"),
    "Surface": ("selected_faces", "material", "outer_only", "keep_transparent"),
    "Attributes": ("lighting",),
    "Distribution": ("density", "density_attribute", "volume_element", "distribution"),
}
_OF_SURFACES = (
    "follow",
    "smooth_normals",
    "outer_only",
    "keep_transparent",
    "lighting",
    "density_attribute",
    "flip",
)


class _Form:
    """`place` is "new", "recipe" or "redo"."""

    def __init__(self, context: Any, holder: Any, place: str) -> None:
        self.context, self.holder, self.place = context, holder, place
        self.settings = holders.settings_of(holder)
        self.readings = formulas.readings(self.settings)
        self._is_solid = formulas.is_solid(self.settings)
        self.errors_shown: list[str] = []

    @property
    def formula_settings(self) -> FormulaSettings:
        assert isinstance(self.settings, FormulaSettings)
        return self.settings

    def applies(self, name: str) -> bool:
        """A solid hides the settings of surfaces, unless one is set and has to be taken back."""
        if name not in _OF_SURFACES or not self._is_solid:
            return True
        return bool(getattr(self.settings, name) != ALL[name].arguments["default"])

    def props(self, layout: Any, *names: str) -> None:
        for name in filter(self.applies, names):
            data = ALL[name].data
            if data and self.place == "redo":
                layout.prop_search(self.holder, name, bpy.data, data)
            else:
                layout.prop(self.holder, name)

    def error(self, layout: Any, name: str) -> None:
        if name in self.readings and (error := self.readings[name].error) is not None:
            text.error(layout, self.context, error)
            self.errors_shown.append(error.reason.removesuffix("."))

    def formula(self, layout: Any, name: str, label: str = "") -> None:
        """A field as wide as can be, with its error under it."""
        row = layout.row(align=True)
        row.use_property_split = False
        if label:
            row = row.split(factor=0.09, align=True)
            row.label(text=label)
        row.alert = name in self.readings and self.readings[name].error is not None
        row.prop(self.holder, name, text="", placeholder=_PLACEHOLDERS.get(name, ""))
        self.error(layout, name)

    def titled_formula(self, layout: Any, name: str) -> None:
        column = layout.column(align=True)
        column.label(text=ALL[name].arguments["name"])
        self.formula(column, name)

    def section(self, layout: Any, title: str, draw: Callable[["_Form", Any], None]) -> None:
        header, body = layout.panel(f"point_sampler_{self.place}_{title}", default_closed=True)
        header.label(text=title)
        # A closed section must not hide why a surface is cut off or uneven.
        if body is None and (summary := self._summary(title)):
            note = header.row()
            note.alignment, note.active = "RIGHT", False
            note.label(text=summary)
        if body is not None:
            body.use_property_split, body.use_property_decorate = True, False
            draw(self, body)

    def _summary(self, title: str) -> str:
        for name in _SUMMARIZED.get(title, ()):
            value, arguments = getattr(self.settings, name, None), ALL[name].arguments
            choices = {key: label for key, label, *_ in arguments.get("items", ())[1:]}
            if name == "distribution" and getattr(self.settings, "animate", False):
                continue
            if value and (not choices or value in choices):
                return str(
                    choices.get(value, value if isinstance(value, str) else arguments["name"])
                )
        return ""


def draw_settings(
    layout: Any, context: Any, holder: Any, place: str, button: Callable[[Any], None] | None = None
) -> None:
    """The main settings, then any button, then closed sections with the rest."""
    form = _Form(context, holder, place)
    layout.use_property_split, layout.use_property_decorate = True, False
    if holder.kind in FORMULA_KINDS:
        _shape(form, layout)
    else:
        _source(form, layout)
    if place == "recipe" and not any(map(holder.error.startswith, form.errors_shown)):
        text.error(layout, context, holder.error)
    _amount(form, layout)
    if button is not None:
        button(layout)
    for title, draw in _SECTIONS[holder.kind]:
        form.section(layout, title, draw)


def draw_redo(layout: Any, context: Any, operator: Any) -> None:
    """Adjust Last Operation, unless that would be a second editor, or one with old values."""
    cloud = context.active_object
    regions = getattr(context.area, "regions", ())
    open_tabs = [
        each.active_panel_category for each in regions if each.type == "UI" and each.width > 1
    ]
    if "Points" in open_tabs or recipe.version_of(cloud) and recipe.was_edited(cloud):
        layout.label(text="Edit it in the sidebar's Points tab", icon="MENU_PANEL")
    else:
        draw_settings(layout, context, operator, "redo")


def _source(form: _Form, layout: Any) -> None:
    source = getattr(form.settings, "source", "ACTIVE")
    column = layout.column()
    column.use_property_split = False
    if form.holder.kind == "MESH":
        row = column.split(factor=0.72)
        row.prop(form.holder, "source", text="")
        row.prop(form.holder, "fill")
    if source == "COLLECTION":
        form.props(layout, "collection")
    elif form.place == "recipe":
        sources = form.holder.sources
        for item in sources[: 1 if source == "ACTIVE" else 6]:
            column.prop(item, "object", text="")
        if source == "SELECTED" and len(sources) > 6:
            column.label(text=f"and {len(sources) - 6:,} more")
    if form.holder.kind == "MESH" and form.applies("follow"):
        motion.draw_follow(column, form.context, form.holder, form.place)


def _shape(form: _Form, layout: Any) -> None:
    holder, settings = form.holder, form.formula_settings
    if form.place == "redo":
        row = layout.row(align=True)
    else:
        row = presets.draw_picker(layout, form.context, holder.id_data)
    row.use_property_split = False
    for name, icon in (("use_whole", "LINENUMBERS_OFF"), ("use_text", "TEXT")):
        if hasattr(settings, name):
            row.prop(holder, name, **({} if form.place == "redo" else {"text": "", "icon": icon}))
    column = layout.column(align=True)
    fields = formulas.shape_fields(settings)
    for name in fields:
        if name == "text":
            form.props(column, name)
            form.error(column, name)
        elif name != "second_formula" or fields[name]:
            form.formula(column, name, name.upper() if len(name) == 1 else "")
    readings = [form.readings[name] for name in fields]
    if not any(reading.error for reading in readings):
        understood = "\n".join(reading.text for reading in readings if reading.text)
        if understood:
            text.paragraph(layout.box(), form.context, understood, most_lines=3, indent=12)
    if holder.kind == "PARAMETRIC":
        _ranges(form, layout.column(align=True))
    motion.draw_sliders(layout, holder, form.place == "recipe")


def _ranges(form: _Form, layout: Any) -> None:
    layout.use_property_split = False
    for name, ends in zip(formulas.variables(form.formula_settings), formulas.RANGES, strict=False):
        split = layout.split(factor=0.09 if len(name) == 1 else 0.25, align=True)
        split.label(text=name, translate=False)
        row = split.row(align=True)
        for end in ends:
            row.prop(form.holder, end, text="")
        for end in ends:
            form.error(layout, end)


def _amount(form: _Form, layout: Any) -> None:
    row = layout.split(factor=0.62, align=True)
    row.use_property_split = False
    form.props(row, form.settings.amount.lower(), "seed")


def _distribution(form: _Form, layout: Any) -> None:
    form.props(layout, "amount")
    # Nodes have one pattern of their own.
    if not getattr(form.settings, "animate", False):
        layout.prop(form.holder, "distribution", text="Pattern")
    form.titled_formula(layout, "density")
    if form.holder.kind == "MESH":
        form.props(layout, "density_attribute")
    if form.holder.kind == "PARAMETRIC":
        form.titled_formula(layout, "volume_element")


def _switches(form: _Form, layout: Any, *names: str) -> None:
    column = layout.column(align=True)
    column.use_property_split = False
    form.props(column, *names)


def _surface(form: _Form, layout: Any) -> None:
    parts = ("instances", "selected_faces", "outer_only", "keep_transparent")
    _switches(form, layout, "smooth_normals", *parts)
    form.props(layout, "material")


def _attributes(form: _Form, layout: Any) -> None:
    carried = ("color", "lighting", "uv", "color_attributes", "vertex_groups", "material_index")
    _switches(form, layout, *carried, "source_object")
    form.props(layout, "attributes")


def _bounds(form: _Form, layout: Any) -> None:
    form.props(layout, "bounds")
    form.props(
        layout, *{"BALL": ["radius"], "BOX": ["box_min", "box_max"]}.get(form.holder.bounds, [])
    )


def _options(form: _Form, layout: Any) -> None:
    settings, names = form.formula_settings, formulas.variables(form.formula_settings)
    dimensions = len(names)
    if isinstance(settings, ParametricSettings):
        dimensions = sum(
            form.readings[name].expressions for name in formulas.shape_fields(settings)
        )
    elif not settings.use_text:
        form.titled_formula(layout, "second_formula")
    form.titled_formula(layout, "condition")
    _switches(form, layout, "flip")
    layout.prop(form.holder, "variables", placeholder=" ".join(names))
    if dimensions > 3:
        form.props(layout, "projection", "axes")


_DISTRIBUTION = ("Distribution", _distribution)
_SECTIONS = {
    "MESH": (("Surface", _surface), ("Attributes", _attributes), _DISTRIBUTION),
    "IMPLICIT": (("Bounds", _bounds), ("Shape", _options), _DISTRIBUTION),
    "PARAMETRIC": (("Shape", _options), _DISTRIBUTION),
    "RESAMPLE": (_DISTRIBUTION,),
}
