"""Whether an object is set up to move or to bend, and going to a frame at which it has."""

from typing import Any

_MOVING_MODIFIERS = [
    "ARMATURE",
    "CLOTH",
    "DYNAMIC_PAINT",
    "MESH_CACHE",
    "MESH_SEQUENCE_CACHE",
    "SOFT_BODY",
    "WAVE",
]
_TIMED_NODES = ("GeometryNodeInputSceneTime", "GeometryNodeSimulationOutput")
_LINKS = ("object", "target", "origin", "object_from", "object_to", "texture_coords_object")


def is_animated(obj: Any) -> bool:
    """By keyframes, drivers, constraints, physics or a rig: its own, or what it hangs on."""
    seen, waiting = set(), [obj]
    while waiting:
        if (each := waiting.pop()) is None or each in seen:
            continue
        seen.add(each)
        if _moves_itself(each):
            return True
        waiting += [
            each.parent,
            *(getattr(m, link, None) for m in each.modifiers for link in _LINKS),
        ]
    return False


def play_to(scene: Any, frame: int) -> None:
    """Go to a frame. A simulation knows it only after all those before it."""
    simulated = scene.rigidbody_world is not None or any(
        modifier.type in ("CLOTH", "SOFT_BODY") or _is_timed(getattr(modifier, "node_group", None))
        for obj in scene.objects
        for modifier in obj.modifiers
    )
    start = scene.frame_current + 1 if scene.frame_current <= frame else scene.frame_start
    for earlier in range(start, frame) if simulated else ():
        scene.frame_set(earlier)
    scene.frame_set(frame)


def _moves_itself(obj: Any) -> bool:
    blocks = (obj, obj.data, getattr(obj.data, "shape_keys", None))
    if any(map(_has_animation, blocks)) or obj.constraints or obj.rigid_body:
        return True
    return any(
        modifier.type in _MOVING_MODIFIERS or _is_timed(getattr(modifier, "node_group", None))
        for modifier in obj.modifiers
    )


def _has_animation(block: Any) -> bool:
    animation = getattr(block, "animation_data", None)
    return animation is not None and bool(
        animation.action or animation.drivers or animation.nla_tracks
    )


def _is_timed(tree: Any) -> bool:
    trees = [tree] * (tree is not None)
    for each in trees:
        if _has_animation(each) or any(node.bl_idname in _TIMED_NODES for node in each.nodes):
            return True
        inner = dict.fromkeys(getattr(node, "node_tree", None) for node in each.nodes)
        trees += [group for group in inner if group is not None and group not in trees]
    return False
