"""Exporting a cloud, or each frame of it."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    StringProperty,
)

from ...core.errors import InputError
from ...core.steps import Steps
from .. import display
from ..clouds import objects
from . import polls
from .files import (
    FORMATS,
    PATH_OPTIONS,
    SUFFIXES,
    chosen_path,
    described,
    suffix_filter,
)
from .jobs import Job


def _with_suffix(path: Path, chosen: str) -> Path:
    """The path for a choice of format. By its suffix, a name without one is a PLY file."""
    if not path.name or path.is_dir() or (chosen == "SUFFIX" and path.suffix):
        return path
    stem = path.stem if path.suffix.lower() in SUFFIXES else path.name
    return path.with_name(f"{stem}.{'ply' if chosen == 'SUFFIX' else chosen.lower()}")


class POINT_SAMPLER_PG_exported(bpy.types.PropertyGroup):
    """An attribute in the export dialog."""

    use: BoolProperty(name="Export", description="Write this attribute", default=True)


class POINT_SAMPLER_OT_export_points(Job):
    """Write the active cloud's points with their normals and attributes, however it is shown"""

    bl_idname = "point_sampler.export_points"
    bl_label = "Export Points"
    bl_options = set()

    filepath: StringProperty(
        name="File",
        description="File to write",
        subtype="FILE_PATH",
        options=PATH_OPTIONS,
    )
    check_existing: BoolProperty(
        default=True, description="Warn in the file browser before overwriting", options={"HIDDEN"}
    )
    filter_glob: suffix_filter(SUFFIXES)
    format: EnumProperty(
        name="Format",
        description="Kind of file to write",
        items=[
            ("SUFFIX", "By Suffix", "As the name of the file says, else PLY"),
            *((name, name, tip) for name, tip in FORMATS.items()),
        ],
        options={"SKIP_SAVE"},
    )
    space: EnumProperty(
        name="Space",
        description="Which coordinates to write",
        items=[
            ("WORLD", "World", "As placed in the scene, plus any georeferenced offset"),
            ("LOCAL", "Local", "The object's own, without its transform or offset"),
        ],
        options={"SKIP_SAVE"},
    )
    undo_import: BoolProperty(
        name="Undo Import Transform",
        description="Go back to the scale and up axis of the file that the points came from",
        default=True,
        options={"SKIP_SAVE"},
    )
    animation: BoolProperty(
        name="Animation",
        description="Write a file for each frame of the scene, with its number in place of ####",
        options={"SKIP_SAVE"},
    )
    ascii: BoolProperty(
        name="ASCII", description="Write a PLY or PCD file as text", options={"SKIP_SAVE"}
    )
    splats: BoolProperty(
        name="Gaussian Splats",
        description="Write a PLY file with a flat splat for each point, in the colors shown",
        options={"SKIP_SAVE"},
    )
    attributes: StringProperty(
        name="Attributes",
        description="What is written besides the position, such as normal,color or none. "
        "Empty writes all",
        options={"SKIP_SAVE"},
    )
    listed: CollectionProperty(
        type=POINT_SAMPLER_PG_exported,
        description="The attributes to tick in the dialog",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return polls.on_cloud(cls, context)

    def invoke(self, context: Any, event: Any) -> set[Any]:
        from ...core.export import attribute_names

        self.listed.clear()
        with suppress(InputError):  # Exporting will say what is wrong.
            for name in attribute_names(objects.read_cloud(context.active_object, world=False)):
                self.listed.add().name = name
        if not self.filepath:
            name = f"{bpy.path.clean_name(context.active_object.name)}.ply"
            self.filepath = (
                str(Path(bpy.data.filepath).with_name(name)) if bpy.data.filepath else name
            )
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Any) -> bool:
        # The browser then shows the new suffix, and warns if that file exists.
        before = Path(self.filepath)
        after = _with_suffix(before, self.format)
        if after != before:
            self.filepath = str(after)
        return after != before

    def work(self, context: Any) -> Steps[None]:
        from ...core.files.numbering import numbered
        from ..recipes import sequences

        path, obj = _with_suffix(chosen_path(self.filepath), self.format), context.active_object
        notes: list[str] = []
        if not self.animation:
            yield from self.report_doubt(obj)
            count = yield from self._write(obj, path, notes)
            self.report({"INFO"}, f"Wrote {count} to {path.name}")
            self.report_notes(notes)
            return
        scene = context.scene
        frames = range(scene.frame_start, scene.frame_end + 1, scene.frame_step)
        write = partial(self._write, obj, notes=notes)
        notes += yield from sequences.export(scene, obj, frames, path, write)
        self.report_notes(list(dict.fromkeys(notes)))
        names = " to ".join(numbered(path, frame).name for frame in (frames[0], frames[-1]))
        self.report({"INFO"}, f"Wrote {len(frames):,} files, {names}")

    def _write(self, obj: Any, path: Path, notes: list[str]) -> Steps[str]:
        """Returns what was written, in words."""
        from ...core.export import export_steps
        from ..sources.working_space import leaving_blender

        cloud = objects.read_cloud(obj, world=self.space == "WORLD")
        if self.space == "WORLD" and self.undo_import:
            back = np.linalg.inv(objects.file_axes_of(obj))
            cloud = objects.transformed(cloud, objects.linear_map(back))
        look = display.settings_of(obj) or display.DisplaySettings()
        if self.splats and not (look.color == "AUTO" and "color" in cloud.attributes):
            cloud.attributes["color"] = display.shown_colors(obj)
        cloud = leaving_blender(cloud)
        ticked = [each.name for each in self.listed if each.use]
        chosen = self.attributes.strip() or (ticked if len(ticked) < len(self.listed) else None)
        notes += yield from export_steps(
            cloud, path, ascii=self.ascii, attributes=chosen, splats=self.splats
        )
        if self.splats or chosen is not None:
            return f"{len(cloud):,} {'splats' if self.splats else 'points'}"
        return described(cloud)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "format")
        layout.prop(self, "space")
        layout.prop(self, "animation")
        obj = context.view_layer.objects.active
        if self.space == "WORLD" and obj and (objects.file_axes_of(obj) != np.eye(3)).any():
            layout.prop(self, "undo_import")
        if self.filepath.lower().endswith((".ply", ".pcd")):
            layout.prop(self, "ascii")
        if self.splats or self.filepath.lower().endswith(".ply"):
            layout.prop(self, "splats")
        if self.attributes:
            layout.prop(self, "attributes")
        elif not self.splats:
            column = layout.column(heading="Attributes", align=True)
            for each in self.listed:
                column.prop(each, "use", text=each.name, translate=False)


CLASSES = (POINT_SAMPLER_PG_exported, POINT_SAMPLER_OT_export_points)
