"""The node group that makes Gaussian splats of points. Blender draws those from 5.3 on."""

from typing import Any

from ...core.splats import OPACITY, SH_ZERO, THICKNESS
from ..clouds.columns import RADIANCE
from ..clouds.objects import DISPLAY_COLOR
from ..nodes import fields
from ..nodes.algebra import Algebra
from ..nodes.library import node_group, role_of
from . import glyphs
from .settings import CAN_SPLAT

_ROLE, _STAND_IN = "SPLATS", "NO_SPLATS"
# A standard deviation, as a share of the radius of the discs that leave no holes.
_WIDTH = 0.68
# In sRGB, about half a byte's step.
_SAME_COLOR = 0.002


def splat_group() -> Any:
    """Where Blender has no splats, a group with the same sockets that leaves the points be."""
    return node_group(_ROLE if CAN_SPLAT else _STAND_IN, ".Point Sampler Splats", _build, Algebra)


def replace_stand_in(group: Any) -> None:
    """Give splats to a display group that an earlier Blender has built."""
    for node in group.nodes:
        if role_of(getattr(node, "node_tree", None)) == _STAND_IN and group.library is None:
            node.node_tree = splat_group()


def _build(nodes: Algebra) -> None:
    points = nodes.input("Points", "Geometry", "With the radius and colour of the display")
    size = nodes.input("Size", "Float", "Times the size that fits the spacing")
    if CAN_SPLAT:
        points = _as_splats(nodes, points, size)
    nodes.output("Splats", "Geometry", "A Gaussian splat for each point", points)


def _as_splats(nodes: Algebra, points: Any, size: Any) -> Any:
    """Points that came from a splat file keep their own shape and opacity."""
    trained = fields.has(nodes, points, "f_dc") * fields.has(nodes, points, "rot")
    normal, radius = nodes.attribute("normal")[0], nodes.one("GeometryNodeInputRadius")
    width = radius * glyphs.disc_radius(nodes, points, size) * (_WIDTH / glyphs.POINT_RADIUS)
    depth = nodes.switch("FLOAT", normal.length(), width * THICKNESS, width)
    own = [nodes.math("EXPONENT", part) * size for part in nodes.attribute("scale")[0].axes()]
    scale = nodes.switch("VECTOR", trained, nodes.vector(*own), nodes.vector(width, width, depth))
    turns = nodes.attribute("rot", "QUATERNION")[0], fields.rotation_to(nodes, normal)
    color = nodes.attribute(DISPLAY_COLOR, "FLOAT_COLOR")[0]
    channels = nodes.node("FunctionNodeSeparateColor", {"Color": color})
    share = 1 / (1 + nodes.math("EXPONENT", -nodes.attribute("opacity", "FLOAT")[0]))
    base = {"Alpha": nodes.switch("FLOAT", trained, share, channels["Alpha"] * OPACITY)}
    for name, exact in zip(
        ("Red", "Green", "Blue"), nodes.attribute("f_dc")[0].axes(), strict=True
    ):
        shown = _to_srgb(nodes, channels[name])
        # A trained splat may be brighter than white, which its colour attribute cannot say.
        same = abs((exact * SH_ZERO + 0.5).max(0).min(1) - shown) < _SAME_COLOR
        base[name] = nodes.switch("FLOAT", same, exact, (shown - 0.5) / SH_ZERO)
    # As a colour, which renderers take too: a FLOAT4 would come through a socket of three numbers.
    points = nodes.store(
        points, RADIANCE, "FLOAT_COLOR", nodes.one("FunctionNodeCombineColor", base)
    )
    points = nodes.store(
        points, "rotation", "QUATERNION", nodes.switch("ROTATION", trained, *turns)
    )
    points = nodes.store(points, "scale", "FLOAT_VECTOR", scale)
    return nodes.one("GeometryNodePointsSetType", {"Points": points, "Type": "3D Gaussian Splat"})


def _to_srgb(nodes: Algebra, linear: Any) -> Any:
    curved = nodes.math("POWER", linear, 1 / 2.4) * 1.055 - 0.055
    return nodes.switch("FLOAT", linear > 0.0031308, curved, linear * 12.92)
