"""Importing point files, by the menu or by a drop."""

import math
from pathlib import Path
from typing import Any

import bpy
from bpy.props import (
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
from .files import (
    PATH_OPTIONS,
    READ_SUFFIXES,
    Y_UP,
    chosen_path,
    described,
    suffix_filter,
)
from .jobs import Job

# The Euler angles, in quarter turns, that stand each axis upright.
_UPRIGHT = {
    "X": (0, -1, 0),
    "Y": (1, 0, 0),
    "Z": (0, 0, 0),
    "NEGATIVE_X": (0, 1, 0),
    "NEGATIVE_Y": (-1, 0, 0),
    "NEGATIVE_Z": (2, 0, 0),
}


class POINT_SAMPLER_OT_import_points(Job):
    """Read point clouds, with their normals, colors and other columns"""

    bl_idname = "point_sampler.import_points"
    bl_label = "Import Points"

    filepath: StringProperty(
        name="File", description="File to read", subtype="FILE_PATH", options=PATH_OPTIONS
    )
    directory: StringProperty(
        description="Folder of several files", subtype="DIR_PATH", options=PATH_OPTIONS | {"HIDDEN"}
    )
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement,
        description="Names of several files in that folder",
        options={"SKIP_SAVE", "HIDDEN"},
    )
    filter_glob: suffix_filter(READ_SUFFIXES)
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
        paths = [chosen_path(text) for text in named or [self.filepath]]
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
        self.report({"INFO"}, f"Read {', '.join(map(described, clouds))}")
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
        by_format = path.suffix.lower() in Y_UP and not self.properties.is_property_set("up_axis")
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


CLASSES = (POINT_SAMPLER_OT_import_points, POINT_SAMPLER_FH_points)
