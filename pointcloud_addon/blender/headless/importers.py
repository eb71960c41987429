"""Opening a model with Blender's own importers."""

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.files.ply import has_faces
from .up_axis import fbx_up, usd_up

_operators: Any = bpy.ops


def empty_scene() -> None:
    _operators.wm.read_homefile(use_empty=True, use_factory_startup=True)


def open_model(path: Path) -> tuple[str, str]:
    """Replace the scene by a model. Returns the axis that is up in the scene, and in the file."""
    suffix, name = path.suffix.lower(), str(path.absolute())
    if suffix == ".ply" and has_faces(path) is False:
        raise InputError("The model has points but no faces: use the resample command for it.")
    try:
        if suffix == ".blend":
            _operators.wm.open_mainfile(filepath=name, load_ui=False, use_scripts=False)
            return "z", "z"
        empty_scene()
        if suffix.startswith(".usd"):
            _import_usd(name)
            return "z", usd_up(path)
        if suffix in (".gltf", ".glb"):
            _operators.import_scene.gltf(filepath=name)
            return "z", "y"
        if suffix == ".fbx":
            axes = {"use_manual_orientation": True, "axis_forward": "Y", "axis_up": "Z"}
            # Time 0 is frame 0, as in the other formats.
            _operators.import_scene.fbx(filepath=name, anim_offset=0, **axes)
            return (fbx_up(path),) * 2
        importer = getattr(_operators.wm, f"{suffix[1:]}_import")
        importer(filepath=name, forward_axis="Y", up_axis="Z")
        # These formats do not say, so this is the convention that Blender goes by.
        return ("y", "y") if suffix == ".obj" else ("z", "z")
    except RuntimeError as error:
        lines = [
            line for line in str(error).splitlines() if line.strip() and "Location:" not in line
        ]
        reason = (lines or ["no reason given"])[-1].removeprefix("Error: ").rstrip(". ")
        raise InputError(f"Blender cannot import it: {reason}.") from None


def _import_usd(name: str) -> None:
    importer, options = _operators.wm.usd_import, {"validate_meshes": True}
    if "apply_unit_conversion_scale" in importer.get_rna_type().properties:
        options["apply_unit_conversion_scale"] = False  # As before Blender had this option.
    importer(filepath=name, **options)
