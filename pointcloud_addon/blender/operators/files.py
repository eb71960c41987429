"""Import and export."""

import math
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
    FloatProperty,
    IntProperty,
    StringProperty,
)

from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.steps import Steps, span
from .. import display
from ..clouds import objects
from ..interface.reveal import reveal, reveal_property
from . import polls
from .jobs import Job

# The suffixes of core.files, which is too slow to load while the add-on is enabled.
FORMATS = {
    "PLY": "Stanford PLY, with all attributes",
    "XYZ": "Text with spaces between the columns",
    "PTS": "Leica text, with the count on the first line",
    "CSV": "Text with commas and a header",
    "TXT": "Text with spaces between the columns",
    "ASC": "Text with spaces between the columns",
    "NPZ": "NumPy arrays, with all attributes",
    "PCD": "Point Cloud Library, with all attributes",
    "LAS": "For surveys, with the coordinate system of the file that the points came from",
    "LAZ": "Compressed LAS",
}
SUFFIXES = tuple(f".{name.lower()}" for name in FORMATS)
_Y_UP = (".gltf", ".glb")
READ_SUFFIXES = (*SUFFIXES, ".e57", ".ptx", ".npy", ".bin", ".xyzn", ".xyzrgb", ".obj", *_Y_UP)
# The Euler angles, in quarter turns, that stand each axis upright.
_UPRIGHT = {
    "X": (0, -1, 0),
    "Y": (1, 0, 0),
    "Z": (0, 0, 0),
    "NEGATIVE_X": (0, 1, 0),
    "NEGATIVE_Y": (-1, 0, 0),
    "NEGATIVE_Z": (2, 0, 0),
}
# From 4.5 on, Blender warns of a path that starts with // unless the property says it takes one.
_PATH: Any = {"SKIP_SAVE", *(["PATH_SUPPORTS_BLEND_RELATIVE"] if bpy.app.version >= (4, 5) else [])}


def _filter(suffixes: tuple[str, ...]) -> Any:
    patterns = ";".join(f"*{suffix}" for suffix in suffixes)
    return StringProperty(default=patterns, description="Files to list", options={"HIDDEN"})


def _path(text: str) -> Path:
    if not text:
        raise InputError("Choose a file.")
    return Path(bpy.path.abspath(text))


def _described(cloud: Cloud) -> str:
    present = (("normals", cloud.normals is not None), ("colors", "color" in cloud.attributes))
    extras = " and ".join(name for name, there in present if there)
    return f"{len(cloud):,} points{' with ' * bool(extras)}{extras}"


class POINT_SAMPLER_OT_import_points(Job):
    """Read point clouds, with their normals, colors and other columns"""

    bl_idname = "point_sampler.import_points"
    bl_label = "Import Points"

    filepath: StringProperty(
        name="File", description="File to read", subtype="FILE_PATH", options=_PATH
    )
    directory: StringProperty(
        description="Folder of several files", subtype="DIR_PATH", options=_PATH | {"HIDDEN"}
    )
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement,
        description="Names of several files in that folder",
        options={"SKIP_SAVE", "HIDDEN"},
    )
    filter_glob: _filter(READ_SUFFIXES)
    decimal: EnumProperty(
        name="Decimal Mark",
        description="How numbers are written in a text file",
        items=[
            ("AUTO", "Automatic", "Tell from the file"),
            ("POINT", "Point", "1.5"),
            ("COMMA", "Comma", "1,5"),
        ],
        options={"SKIP_SAVE"},
    )
    columns: StringProperty(
        name="Columns",
        description="Names of the columns, such as x y z r g b. Empty tells from the file",
        options={"SKIP_SAVE"},
    )
    max_points: IntProperty(
        name="Max Points",
        description="Thin a file with more points than this evenly as it is read. 0 keeps all",
        min=0,
        options={"SKIP_SAVE"},
    )
    global_scale: FloatProperty(
        name="Scale",
        description="Scene units for one unit of the file, such as 0.001 for millimeters",
        default=1.0,
        min=1e-6,
        max=1e6,
        soft_min=0.001,
        soft_max=1000.0,
        precision=3,
        options={"SKIP_SAVE"},
    )
    up_axis: EnumProperty(
        name="Up Axis",
        description="Axis of the file that points up. Unless it is chosen, Y for glTF",
        items=[
            (key, key.replace("NEGATIVE_", "-"), "This axis of the file becomes the scene's Z")
            for key in _UPRIGHT
        ],
        default="Z",
        options={"SKIP_SAVE"},
    )
    reveal: reveal_property()

    def invoke(self, context: Any, event: Any) -> set[Any]:
        # A dropped file comes with no other keywords.
        if not self.properties.is_property_set("reveal"):
            self.reveal = True
        if self.filepath or len(self.files):
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def work(self, context: Any) -> Steps[None]:
        from ...core.files import read_steps
        from ...core.sampling.request import check_memory
        from ..recipes import settings_to_cloud

        folder = bpy.path.abspath(self.directory)
        named = [str(Path(folder, file.name)) for file in self.files if file.name]
        paths = [_path(text) for text in named or [self.filepath]]
        decimal = {"POINT": ".", "COMMA": ","}.get(self.decimal)
        clouds = []
        for index, path in enumerate(paths):
            reading = read_steps(
                path,
                decimal=decimal,
                columns=self.columns.strip() or None,
                max_points=self.max_points or None,
            )
            cloud = yield from span(reading, index / len(paths), (index + 1) / len(paths))
            if len(cloud) == 0:
                raise InputError(f"{path.name} holds no points.")
            settings_to_cloud.check_range(cloud)
            clouds.append(cloud)
        check_memory(sum(map(len, clouds)), objects.BYTES_PER_POINT)
        added = [self._add(context, *pair) for pair in zip(paths, clouds, strict=True)]
        for obj in added:
            obj.select_set(True)
        if self.reveal:
            reveal(context, added)
        self.report({"INFO"}, f"Read {', '.join(map(_described, clouds))}")
        self.report_notes([note for cloud in clouds for note in cloud.notes])
        if objects.offset_of(context.active_object).any():
            self.report(
                {"INFO"}, "Far-off points were moved near the origin; export moves them back."
            )

    def _add(self, context: Any, path: Path, cloud: Cloud) -> Any:
        from ...core.splats import are_splats
        from ..recipes import cloud_to_scene
        from ..sources.working_space import entering_blender

        cloud = entering_blender(cloud)
        by_format = path.suffix.lower() in _Y_UP and not self.properties.is_property_set("up_axis")
        turn = [quarters * math.pi / 2 for quarters in _UPRIGHT["Y" if by_format else self.up_axis]]
        obj = cloud_to_scene.add_cloud(context, path.stem, cloud, turn, self.global_scale)
        if display.CAN_SPLAT and are_splats(cloud.attributes):
            display.show(obj, display.DisplaySettings(mode="SPLATS"))
        return obj

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "max_points")
        layout.prop(self, "global_scale")
        layout.prop(self, "up_axis")
        layout.label(text="Text Files")
        layout.prop(self, "decimal")
        layout.prop(self, "columns", placeholder="Automatic")


class POINT_SAMPLER_FH_points(bpy.types.FileHandler):
    bl_label = "Point Cloud"
    bl_import_operator = "point_sampler.import_points"
    bl_file_extensions = ";".join(READ_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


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
        options=_PATH,
    )
    check_existing: BoolProperty(
        default=True, description="Warn in the file browser before overwriting", options={"HIDDEN"}
    )
    filter_glob: _filter(SUFFIXES)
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

        path, obj = _with_suffix(_path(self.filepath), self.format), context.active_object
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
        return _described(cloud)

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


CLASSES = (
    POINT_SAMPLER_OT_import_points,
    POINT_SAMPLER_PG_exported,
    POINT_SAMPLER_OT_export_points,
    POINT_SAMPLER_FH_points,
)
