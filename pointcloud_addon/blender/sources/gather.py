"""Finding the meshes that objects evaluate to, and every place where each appears."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ..clouds.moving import revealed
from .feeds import object_info
from .instance_data import add_instance_attributes
from .options import SceneOptions
from .paints import Palette
from .parts import ScenePart, read_part

_INSTANCING_MODIFIERS = ("NODES", "PARTICLE_SYSTEM")
_NO_LEVEL = 2**31 - 1


def gather(
    depsgraph: Any, objects: Sequence[Any], options: SceneOptions, notes: list[str]
) -> list[ScenePart]:
    """A part for each different mesh that has faces, however often it appears."""
    palette = Palette(options, notes)
    known: dict[tuple[Any, ...], ScenePart | None] = {}
    owners: dict[Any, int] = {}
    for index, source in enumerate(objects):
        owners.setdefault(_shown_by(source, depsgraph.scene), index)
    with revealed(depsgraph, list(owners)):
        for owner, evaluated, instance, instance_id in _placements(depsgraph, owners, options):
            slots = evaluated.material_slots
            materials = [slot.material and slot.material.original for slot in slots]
            key = (evaluated.data.as_pointer(), *materials)
            if key not in known:
                known[key] = read_part(evaluated, materials, options, palette)
            affine = np.array((instance or evaluated).matrix_world, np.float64)[:3]
            if (part := known[key]) and np.isfinite(affine).all():
                part.matrices.append(affine)
                part.owners.append(owners[owner])
                part.instance_ids.append(instance_id)
                if part.paint.is_baked:
                    random_id = None if instance_id is None else instance.random_id
                    part.object_info.append(object_info(evaluated, random_id))
        parts = [part for part in known.values() if part and part.matrices]
        for source, index in owners.items() if options.attributes else ():
            add_instance_attributes(
                source.evaluated_get(depsgraph), index, parts, options.attributes
            )
    for part in parts if options.source_object else ():
        part.by_placement["object_index"] = np.array(part.owners, np.int32)
    return parts


def _placements(
    depsgraph: Any, owners: Collection[Any], options: SceneOptions
) -> Iterator[tuple[Any, Any, Any, int | None]]:
    """An owner, an evaluated mesh object, any instance and its id, valid until the next."""
    for owner in owners:
        evaluated = owner.evaluated_get(depsgraph)
        # Its instances would share a mesh that another script has left here, and free it twice.
        evaluated.to_mesh_clear()
        is_shown = owner.show_instancer_for_viewport or not evaluated.is_instancer
        if owner.type == "MESH" and is_shown:
            yield owner, evaluated, None, None
    # This walks the instances of the whole scene, which may be millions.
    for instance in depsgraph.object_instances if any(map(_may_have_instances, owners)) else ():
        if not instance.is_instance or (owner := instance.parent.original) not in owners:
            continue
        evaluated = instance.object
        if evaluated.type == "MESH":
            levels = [level for level in instance.persistent_id[:] if level != _NO_LEVEL]
            # Blender lists the mesh of text or of a curve as an instance too, one level deep.
            if owner.type != "MESH" and evaluated.original == owner and len(levels) == 1:
                yield owner, evaluated, instance, None
            elif options.instances:
                yield owner, evaluated, instance, levels[-1]


def _may_have_instances(source: Any) -> bool:
    return (
        source.type != "MESH"
        or source.instance_type != "NONE"
        or any(modifier.type in _INSTANCING_MODIFIERS for modifier in source.modifiers)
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
