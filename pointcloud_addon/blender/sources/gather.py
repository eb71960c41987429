"""Finding the meshes that objects evaluate to, and every place where each appears."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from .materials import Palette
from .options import SceneOptions
from .parts import Part, read_part

_INSTANCING_MODIFIERS = ("NODES", "PARTICLE_SYSTEM")


def gather(
    depsgraph: Any, objects: Sequence[Any], options: SceneOptions, notes: list[str]
) -> list[Part]:
    """A part for each different mesh that has faces, however often it appears."""
    palette = Palette(notes)
    parts: dict[tuple[Any, ...], Part | None] = {}
    with _revealed(depsgraph, objects):
        for owner, evaluated, matrix in _placements(depsgraph, objects, options.instances):
            materials = [
                slot.material and slot.material.original for slot in evaluated.material_slots
            ]
            key = (evaluated.data.as_pointer(), *materials)
            if key not in parts:
                parts[key] = read_part(evaluated, materials, options, palette)
            affine = np.array(matrix, np.float64)[:3]
            if (part := parts[key]) and np.isfinite(affine).all():
                part.matrices.append(affine)
                part.owners.append(owner)
    return [part for part in parts.values() if part and part.matrices]


def _placements(
    depsgraph: Any, objects: Sequence[Any], instances: bool
) -> Iterator[tuple[int, Any, Any]]:
    """The index of the owner, an evaluated mesh object and its matrix, valid until the next."""
    owners: dict[Any, int] = {}
    for index, source in enumerate(objects):
        owners.setdefault(_shown_by(source, depsgraph.scene), index)
    for source, index in owners.items():
        if source.type == "MESH":
            evaluated = source.evaluated_get(depsgraph)
            if source.show_instancer_for_viewport or not evaluated.is_instancer:
                yield index, evaluated, evaluated.matrix_world
    # This walks the instances of the whole scene, which may be millions.
    if any(map(_may_have_instances, owners)):
        for instance in depsgraph.object_instances:
            if instance.is_instance and instance.object.type == "MESH":
                owner = instance.parent.original
                if owner in owners and (instances or _is_own_mesh(instance)):
                    yield owners[owner], instance.object, instance.matrix_world


def _may_have_instances(source: Any) -> bool:
    return (
        source.type != "MESH"
        or source.instance_type != "NONE"
        or any(modifier.type in _INSTANCING_MODIFIERS for modifier in source.modifiers)
    )


def _is_own_mesh(instance: Any) -> bool:
    """Blender lists the mesh that text or a curve evaluates to as an instance one level deep."""
    owner = instance.parent.original
    return bool(
        owner.type != "MESH"
        and instance.object.original == owner
        and instance.persistent_id[1] == np.iinfo(np.int32).max
    )


def _shown_by(source: Any, scene: Any) -> Any:
    """The object that holds this one's surface: for metaballs, the first of their family."""
    if source.type != "META":
        return source

    def family_and_rank(ball: Any) -> tuple[str, int]:
        numbered = re.fullmatch(r"(.*)\.(\d+)", ball.name)
        return (numbered[1], int(numbered[2])) if numbered else (ball.name, -1)

    balls = [source, *(other for other in scene.objects if other.type == "META")]
    family = family_and_rank(source)[0]
    return min((ball for ball in balls if family_and_rank(ball)[0] == family), key=family_and_rank)


@contextmanager
def _revealed(depsgraph: Any, objects: Sequence[Any]) -> Iterator[None]:
    """Blender evaluates only what is visible, and people hide a source to see its cloud."""
    layer, top = depsgraph.view_layer, depsgraph.scene.collection.objects
    with ExitStack() as undo:
        for source in objects:
            if source.visible_get(view_layer=layer):
                continue
            if source not in top.values():
                top.link(source)
                undo.callback(top.unlink, source)
            if source.hide_viewport:
                source.hide_viewport = False
                undo.callback(setattr, source, "hide_viewport", True)
            layer.update()
            if source.hide_get(view_layer=layer):
                source.hide_set(False, view_layer=layer)
                undo.callback(source.hide_set, True, view_layer=layer)
        depsgraph.update()
        yield
