"""From a model file to a cloud, in Blender."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy

from ...batch.job import Settings
from ...batch.models import Sampled, needs_triangles, placed_cloud, request_in_scene, sample_as_read
from ...core.arrays import Array
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.files.ply import has_faces
from ...core.meshes.parts import Part
from ...core.models.looks import Images
from ...core.models.reading import read_model
from ...core.solids.bodies import placed_triangles
from ...core.steps import Steps, span
from ..motion.detection import play_to
from ..recipes.source_objects import may_have_surface
from ..sources import SceneOptions, sample_and_bind
from ..sources.gather import gather
from ..sources.lighting import rendered
from ..sources.materials import UnreadableError, read_texels
from ..sources.rays import obstacles_of
from ..sources.working_space import leaving_blender
from .gltf import is_better_read_here
from .importers import open_model

_BARE = SceneOptions(smooth_normals=False, keep_transparent=True, color=False, uv=False)


def sample_model(path: Path, settings: Settings) -> Steps[tuple[Cloud, str]]:
    """The cloud of all that is visible in a model, and its up axis."""
    images = Images(_decoded)
    if not settings.lighting and (parts := _read_here(path, images)):
        sampling = sample_as_read(path, parts, images.notes, settings, obstacles_of)
    else:
        sampling = sample_scene(path, settings)
    share = 0.3 if settings.signed_distance else 1.0
    sampled = yield from span(sampling, 0.0, share)
    return (yield from span(placed_cloud(sampled, settings), share, 1.0)), sampled.up


def _read_here(path: Path, images: Images) -> list[Part]:
    """Nothing, for a model that is left to Blender's importer."""
    suffix = path.suffix.lower()
    # The importers of STL and PLY drop colours, labels, digits and twin faces. OFF has none.
    if not (
        suffix in (".stl", ".off")
        or (suffix == ".ply" and has_faces(path))
        or (suffix in (".gltf", ".glb") and is_better_read_here(path))
    ):
        return []
    try:
        return read_model(path, images)
    except InputError:
        if suffix == ".off":
            raise
        return []


def _decoded(content: bytes) -> Array | None:
    with TemporaryDirectory(prefix="point-sampler-") as folder:
        Path(folder, "image").write_bytes(content)
        image = bpy.data.images.load(str(Path(folder, "image")))
        try:
            return read_texels(image)
        except UnreadableError:
            return None
        finally:
            bpy.data.images.remove(image)


def sample_scene(path: Path, settings: Settings) -> Steps[Sampled]:
    """Through Blender's importers. With frames, at the first of them, and bound to the model."""
    opened = open_model(path, at_rest=settings.frames is None)
    up = settings.up or opened.file_up
    context: Any = bpy.context
    if settings.frames is not None:
        context.scene.frame_set(min(context.scene.frame_start, settings.frames[0]))
        play_to(context.scene, settings.frames[0])
    objects = _shown_objects(context, settings, opened.notes)
    options = SceneOptions(
        smooth_normals=not settings.flat,
        outer_only=settings.outer_only,
        keep_transparent=settings.keep_transparent,
        follow=settings.frames is not None,
        lighting=settings.lighting,
        labels=True,
        fill=settings.fill,
    )
    wanted = request_in_scene(settings, opened.scene_up, up, opened.offset)
    depsgraph = context.evaluated_depsgraph_get()
    cloud, origin, binding = yield from sample_and_bind(depsgraph, objects, options, wanted)
    cloud.notes = [*opened.notes, *cloud.notes]
    mesh = None
    if needs_triangles(settings):
        mesh = placed_triangles(gather(depsgraph, objects, _BARE, []), origin)
    origin = origin + opened.offset
    return Sampled(leaving_blender(cloud), origin, binding, opened.scene_up, up, mesh)


def _shown_objects(context: Any, settings: Settings, notes: list[str]) -> list[Any]:
    objects = [obj for obj in context.scene.objects if obj.visible_get() and may_have_surface(obj)]
    if not objects:
        raise InputError("Blender finds no visible faces in the model: it is empty or damaged.")
    rendering = set(rendered(context.view_layer.layer_collection))
    shown = [obj for obj in objects if obj in rendering and obj.visible_camera]
    if settings.rendered_only and not shown:
        raise InputError("None of the visible objects renders: leave out --rendered-only.")
    if settings.rendered_only:
        return shown
    if others := sorted(obj.name for obj in set(objects).difference(shown)):
        names = ", ".join(f'"{name}"' for name in others[:3])
        more = f" and {len(others) - 3:,} more" * (len(others) > 3)
        notes.append(
            f"Also sampled {names}{more}, which the viewport shows and a render does not: "
            "--rendered-only leaves such objects out."
        )
    return objects
