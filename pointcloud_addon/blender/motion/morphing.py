"""A cloud that blends into another, by one factor."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.cloud import Cloud, packing_cell
from ...core.errors import InputError
from ...core.steps import Steps
from .. import display
from ..clouds import attributes, moving, objects
from ..nodes import fields
from ..nodes.algebra import Algebra
from ..nodes.inputs import modifier_with, set_inputs
from ..nodes.library import node_group
from . import modifiers

ROLE = "MORPH"
_TARGET = "point_sampler_morph_target"
# Hidden attributes: what each point ends as, and for some what it starts as.
_END, _START = ".morph_end_{}", ".morph_start_{}"


def morph(obj: Any, target: Any, factor: float) -> Steps[list[str]]:
    """Pair the cloud's points with the target's, as that is now. Returns notes for the user."""
    from ...core.measures.transport import pairing

    if objects.is_computed(obj):
        raise InputError("An animated formula has other points at each frame: turn Animate off.")
    if obj.type != "MESH":
        raise InputError("A Point Cloud object cannot morph: select a cloud of loose vertices.")
    with _paused(obj):
        start, start_colors = objects.read_cloud(obj, world=False), display.shown_colors(obj)
    end, end_colors = objects.read_cloud(target), display.shown_colors(target)
    home = objects.translation(objects.offset_of(obj)) @ np.array(obj.matrix_world, np.float64)
    if np.linalg.det(home) == 0 or not all(np.isfinite(each.points).all() for each in (start, end)):
        raise InputError("Some points have no place: give both clouds a scale and finite points.")
    end = objects.transformed(end, np.linalg.inv(home))
    random = np.random.default_rng(0)
    # A sampler's first points are spread as evenly as all; a scan's are not.
    rows = (
        np.arange(len(end))
        if "made_from" in objects.facts(target)
        else random.permutation(len(end))
    )
    rows = np.resize(rows, len(start))
    rows = rows[(yield from pairing(start.points, end.points[rows], random))]

    mesh = objects.own_data(obj)
    for name in [name for name in mesh.attributes.keys() if name.startswith(".morph_")]:  # noqa: SIM118
        attributes.remove(mesh, name)
    shares = _shares(end)[rows] * max(len(end) / len(start), 1)
    ends = {"position": end.points[rows], "share": shares}
    if start.normals is not None and end.normals is not None:
        ends["normal"] = end.normals[rows]
    if not (_by_height(obj) and _by_height(target)):
        ends["color"] = end_colors[rows]
        attributes.write(mesh, _START.format("color"), start_colors)
        display.show(
            obj, replace(display.settings_of(obj) or display.DisplaySettings(), color="AUTO")
        )
    attributes.write(mesh, _START.format("share"), _shares(start))
    for name, values in ends.items():
        attributes.write(mesh, _END.format(name), values)
    set_inputs(_modifier(obj), {"Factor": float(factor)})
    mesh[_TARGET] = target.name
    if len(end) <= len(start):
        return []
    return [f'It ends as {len(start):,} of the {len(end):,} points of "{target.name}".']


def target_of(obj: Any) -> Any:
    """The object that a cloud morphs into, if that is still there. The morph does not need it."""
    named = obj.data.get(_TARGET, "") if obj.type == "MESH" and modifiers.active(obj, ROLE) else ""
    return bpy.data.objects.get(named)


def _modifier(obj: Any) -> Any:
    """Switched on, after any that follows and before the display."""
    if (modifier := modifier_with(obj, ROLE)) is None:
        place = int(bool(obj.modifiers) and moving.moves(obj.modifiers[0]))
        modifier = obj.modifiers.new("Point Morph", "NODES")
        modifier.node_group = node_group(ROLE, ".Point Morph", _build, Algebra)
        obj.modifiers.move(len(obj.modifiers) - 1, place)
    modifier.show_viewport = modifier.show_render = True
    modifier.show_in_editmode = modifier.show_group_selector = False
    return modifier


@contextmanager
def _paused(obj: Any) -> Iterator[None]:
    """Without a morph that the cloud has already."""
    with ExitStack() as undo:
        if (modifier := modifiers.active(obj, ROLE)) is not None:
            modifier.show_viewport = False
            undo.callback(setattr, modifier, "show_viewport", True)
        yield


def _shares(cloud: Cloud) -> Array:
    from ...core.measures.spacing import estimate_spacing

    if np.isfinite(cloud.area) and cloud.dimension == 2:
        return cloud.weights
    return np.full(len(cloud), estimate_spacing(cloud.points) ** 2 * packing_cell(2))


def _by_height(obj: Any) -> bool:
    """Whether the display paints the gradient on it, and so would on every shape in between."""
    color = (display.settings_of(obj) or display.DisplaySettings()).color
    return color == "GRADIENT" or color == "AUTO" and "color" not in obj.data.attributes


def _build(nodes: Algebra) -> None:
    nodes.tree[moving.POINTS] = moving.MOVES
    cloud = nodes.input("Geometry", "Geometry", "The cloud, paired with its target")
    limits = {"min_value": 0, "max_value": 1, "subtype": "FACTOR"}
    factor = nodes.input("Factor", "Float", "0 is this cloud, and 1 the target", **limits)

    def blend(start: Any, name: str, kind: str) -> Any:
        end, exists = nodes.attribute(_END.format(name), kind)
        return start * (1 - factor * exists) + end * (factor * exists)

    own, moves = nodes.attribute(objects.SHARE, "FLOAT")
    share = nodes.switch("FLOAT", moves, own, nodes.attribute(_START.format("share"), "FLOAT")[0])
    cloud = nodes.store(cloud, objects.SHARE, "FLOAT", blend(share, "share", "FLOAT"))
    cloud = nodes.store(cloud, objects.UNMEASURED, "BOOLEAN", factor > 0)
    cloud = nodes.moved(cloud, blend(nodes.position(), "position", "FLOAT_VECTOR"))
    for name in ("normal", "custom_normal"):
        normal = blend(nodes.attribute(name)[0], "normal", "FLOAT_VECTOR").unit()
        turned = nodes.store(cloud, name, "FLOAT_VECTOR", normal)
        cloud = nodes.switch("GEOMETRY", fields.has(nodes, cloud, name), turned, cloud)
    start, end = (
        nodes.attribute(each.format("color"), "FLOAT_COLOR")[0] for each in (_START, _END)
    )
    color = nodes.one("ShaderNodeMix", {0: factor, 1: start, 2: end}, data_type="RGBA")
    painted = nodes.store(cloud, "color", "FLOAT_COLOR", color)
    cloud = nodes.switch("GEOMETRY", fields.has(nodes, cloud, _END.format("color")), painted, cloud)
    nodes.output("Geometry", "Geometry", "The points on their way", cloud)
