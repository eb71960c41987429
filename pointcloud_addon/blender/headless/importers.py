"""Opening a model with Blender's own importers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...batch.models import usual_up
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.files.ply import has_faces
from .gltf import import_gltf
from .obj import import_obj
from .scenes import clear_scene, empty_scene, prefer_vertex_colors, rest_armatures
from .up_axis import fbx_up, is_ascii_fbx, usd_up

_operators: Any = bpy.ops


@dataclass
class Opened:
    """The axis that is up in the scene and in the file, and how far the model was moved back."""

    scene_up: str
    file_up: str
    offset: Array = field(default_factory=lambda: np.zeros(3))
    notes: list[str] = field(default_factory=list)


def open_model(path: Path, at_rest: bool = True) -> Opened:
    """Replace the scene by a model. Unless it is to be at rest, it keeps its animation."""
    suffix = path.suffix.lower()
    if suffix == ".ply" and has_faces(path) is False:
        raise InputError("The model has points but no faces: use the resample command for it.")
    if suffix == ".off":
        raise InputError(
            "An OFF file has no animation or lights: leave out --frames and --lighting."
        )
    try:
        opened = _open(path.absolute(), suffix, at_rest)
    except RuntimeError as error:
        lines = [
            line for line in str(error).splitlines() if line.strip() and "Location:" not in line
        ]
        reason = (lines or ["no reason given"])[-1].removeprefix("Error: ").rstrip(". ")
        raise InputError(f"Blender cannot import it: {reason}.") from None
    if at_rest:
        rest_armatures()
    if suffix not in (".blend", ".gltf", ".glb"):
        prefer_vertex_colors()
    return opened


def _open(path: Path, suffix: str, at_rest: bool) -> Opened:
    if suffix == ".blend":
        _operators.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
        return Opened("z", "z")
    # These two leave the scene's settings alone, and are what large data sets consist of.
    if at_rest and suffix in (".obj", ".gltf", ".glb"):
        clear_scene()
    else:
        empty_scene()
    if suffix.startswith(".usd"):
        _import_usd(str(path))
        return Opened("z", usd_up(path))
    if suffix in (".gltf", ".glb"):
        import_gltf(path, at_rest)
        return Opened("z", "y")
    if suffix == ".fbx":
        return _import_fbx(path, at_rest)
    if suffix == ".obj":
        return Opened("y", "y", *import_obj(path))
    importer = getattr(_operators.wm, f"{suffix[1:]}_import")
    importer(filepath=str(path), forward_axis="Y", up_axis="Z")
    return Opened(usual_up(path), usual_up(path))


def _import_fbx(path: Path, at_rest: bool) -> Opened:
    # Time 0 is frame 0, as in the other formats.
    options = {"filepath": str(path), "anim_offset": 0, "use_anim": not at_rest}
    if not is_ascii_fbx(path):
        axes = {"use_manual_orientation": True, "axis_forward": "Y", "axis_up": "Z"}
        _operators.import_scene.fbx(**options, **axes)
        return Opened(fbx_up(path), fbx_up(path))
    if "fbx_import" not in dir(_operators.wm):
        raise InputError("Blender reads ASCII FBX from 4.5 on: use that, or save it as binary.")
    _operators.wm.fbx_import(**options)
    return Opened("z", fbx_up(path))


def _import_usd(name: str) -> None:
    importer, options = _operators.wm.usd_import, {"validate_meshes": True}
    if "apply_unit_conversion_scale" in importer.get_rna_type().properties:
        options["apply_unit_conversion_scale"] = False  # As before Blender had this option.
    importer(filepath=name, **options)
