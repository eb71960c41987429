"""Points on Mesh: an exact count with low discrepancy.

The triangles are lined up along a curve that fills space, and equal steps of area along that line
give each its points. Within a triangle they follow the golden ratio.
"""

from typing import Any

from . import ranks
from .algebra import Algebra
from .library import stage

_GOLDEN = 0.6180339887
_BITS = 8
# Areas are summed as whole numbers up to this, since a long sum of floats drifts.
_WHOLE = 2**30


def build(nodes: Algebra) -> None:
    mesh = nodes.input("Mesh", "Geometry", "Its faces get the points. Realize instances first")
    tip = "The faces that get points"
    selection = nodes.input("Selection", "Bool", tip, default_value=True, hide_value=True)
    tip = "Exactly this many points"
    single: dict[str, Any] = {"min_value": 0, "force_non_field": True}
    count = nodes.input("Count", "Int", tip, default_value=1000, max_value=2**24, **single)
    seed = nodes.input("Seed", "Int", "Another seed gives other points", force_non_field=True)
    mesh, triangles, area, face = _lined_up(nodes, mesh=mesh, selection=selection)
    total = nodes.statistics(triangles, area)["Sum"]
    amount = _amounts(nodes, area / total, count, seed)
    triangles, amount = nodes.capture(triangles, amount=amount)
    points, number = nodes.copies(triangles, amount)
    u, v, _ = ranks.start(nodes, face, seed).axes()
    outward, across = ((number + u) / amount).sqrt(), number.times_plus(_GOLDEN, v).fraction()

    def blended(value: Any) -> Any:
        a, b, c = (nodes.sample(mesh, value, face * 3 + k, domain="CORNER") for k in range(3))
        return a + (b - a + (c - b) * across) * outward

    normal = blended(nodes.one("GeometryNodeInputNormal")).unit()
    points = nodes.moved(points, blended(nodes.position()))
    # In two parts, as single precision cannot take the fraction of a large product.
    high, low = (nodes.index() / 1024).floor(), nodes.index() % 1024
    level = ((high * (1024 * _GOLDEN % 1)).fraction() + low * _GOLDEN).fraction()
    ranks.put_out(nodes, points, normal, level, total / count, nodes.index() + 0)


@stage("Triangles Along a Curve")
def _lined_up(nodes: Algebra, mesh: Any, selection: Any) -> dict[str, Any]:
    """The mesh in triangles, and a point for each of those that count, with its area and index."""
    mesh = nodes.node("GeometryNodeSeparateComponents", {"Geometry": mesh})["Mesh"]
    mesh, chosen = nodes.capture(mesh, "FACE", chosen=selection)
    mesh = nodes.one("GeometryNodeTriangulate", {"Mesh": mesh})
    area = ranks.positive(nodes, nodes.one("GeometryNodeInputMeshFaceArea")) * chosen
    mesh, area, face = nodes.capture(mesh, "FACE", area=area, face=nodes.index())
    inputs = {"Mesh": mesh, "Selection": area > 0}
    triangles = nodes.one("GeometryNodeMeshToPoints", inputs, mode="FACES")
    inputs = {"Geometry": triangles, "Sort Weight": _curve_key(nodes, triangles)}
    triangles = nodes.one("GeometryNodeSortElements", inputs)
    return {"mesh": mesh, "triangles": triangles, "area": area, "face": face}


def _curve_key(nodes: Algebra, points: Any) -> Any:
    """The place on Morton's curve, which interleaves the bits of the coordinates."""
    spread = nodes.statistics(points, nodes.position(), "FLOAT_VECTOR")
    rest, key = (nodes.position() - spread["Min"]) / (spread["Range"].largest() * 1.0001), 0
    for _ in range(_BITS):
        key, rest = (rest * 2).floor().dot((1, 2, 4)) + key * 8, (rest * 2).fraction()
    return key


def _amounts(nodes: Algebra, share: Any, count: Any, seed: Any) -> Any:
    """Each is the difference of two rounded sums, so together they are the count exactly."""
    whole = share.times_plus(_WHOLE, nodes.random(nodes.index(), seed)).floor()
    sums = nodes.node("GeometryNodeAccumulateField", {"Value": whole}, data_type="INT")
    shift = nodes.random(nodes.math("ADD", -1, 0), seed)
    before, after = (
        (sums[name] / sums["Total"]).times_plus(count, shift).floor().min(count)
        for name in ("Trailing", "Leading")
    )
    return after - before
