"""A builder whose results take Python's operators, for trees that are mostly arithmetic."""

from collections.abc import Mapping
from typing import Any

from .builder import Builder

_SHARED = ("Math", "XYZ", "InputPosition", "InputIndex")


def _is_vector(value: Any) -> bool:
    return isinstance(value, tuple) or isinstance(value, Value) and value.socket.type == "VECTOR"


def _operator(operation: str, reflected: bool = False) -> Any:
    def apply(self: "Value", other: Any) -> Any:
        return self.nodes.apply(operation, *((other, self) if reflected else (self, other)))

    return apply


class Value:
    """The output of a node. Vectors work axis by axis, and comparisons give 0 or 1."""

    def __init__(self, nodes: "Algebra", socket: Any) -> None:
        self.nodes, self.socket = nodes, socket

    __add__, __radd__ = _operator("ADD"), _operator("ADD", True)
    __sub__, __rsub__ = _operator("SUBTRACT"), _operator("SUBTRACT", True)
    __mul__, __rmul__ = _operator("MULTIPLY"), _operator("MULTIPLY", True)
    #: Blender's division, which gives 0 for a divisor of 0.
    __truediv__, __rtruediv__ = _operator("DIVIDE"), _operator("DIVIDE", True)
    __mod__ = _operator("FLOORED_MODULO")
    __lt__, __gt__ = _operator("LESS_THAN"), _operator("GREATER_THAN")
    max, min = _operator("MAXIMUM"), _operator("MINIMUM")

    def __abs__(self) -> Any:
        return self.nodes.apply("ABSOLUTE", self)

    def __neg__(self) -> Any:
        return self.nodes.apply("MULTIPLY", self, -1)

    def __bool__(self) -> bool:
        raise TypeError("A node's output has no truth while the tree is built.")

    @property
    def node(self) -> Any:
        return self.socket.node

    def floor(self) -> Any:
        return self.nodes.apply("FLOOR", self)

    def ceil(self) -> Any:
        return self.nodes.apply("CEIL", self)

    def fraction(self) -> Any:
        return self.nodes.apply("FRACTION" if _is_vector(self) else "FRACT", self)

    def sqrt(self) -> Any:
        return self.nodes.apply("SQRT", self)

    def times_plus(self, factor: Any, term: Any) -> Any:
        return self.nodes.apply("MULTIPLY_ADD", self, factor, term)

    def dot(self, other: Any) -> Any:
        return self.nodes.apply("DOT_PRODUCT", self, other)

    def cross(self, other: Any) -> Any:
        return self.nodes.apply("CROSS_PRODUCT", self, other)

    def length(self) -> Any:
        return self.nodes.apply("LENGTH", self)

    def unit(self) -> Any:
        return self.nodes.apply("NORMALIZE", self)

    def sum(self) -> Any:
        return self.dot((1, 1, 1))

    def axes(self) -> list[Any]:
        return list(self.nodes.node("ShaderNodeSeparateXYZ", {0: self}).values())

    def largest(self) -> Any:
        """Of a vector's three numbers."""
        x, y, z = self.axes()
        return x.max(y).max(z)

    def is_finite(self) -> Any:
        return abs(self) < 3e38


class Algebra(Builder):
    """Arithmetic that is asked for twice is made once."""

    def __init__(self, tree: Any) -> None:
        super().__init__(tree)
        self._made: dict[tuple[Any, ...], dict[str, Any]] = {}

    def node(
        self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any
    ) -> dict[str, Any]:
        if not kind.endswith(_SHARED):
            return super().node(kind, inputs, **properties)
        key = (kind, *(inputs or {}).items(), *properties.items())
        if key not in self._made:
            self._made[key] = super().node(kind, inputs, **properties)
        return self._made[key]

    def apply(self, operation: str, *values: Any) -> Any:
        """A Math node, or a Vector Math node if any of the values is a vector."""
        if not any(map(_is_vector, values)):
            return self.math(operation, *values)
        if operation == "MULTIPLY" and not all(map(_is_vector, values)):
            return self.vector_math("SCALE", *sorted(values, key=_is_vector, reverse=True))
        spread = ((each,) * 3 if isinstance(each, int | float) else each for each in values)
        return self.vector_math(operation, *spread)

    def vector(self, x: Any, y: Any, z: Any) -> Any:
        return self.one("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z})

    def position(self) -> Any:
        return self.one("GeometryNodeInputPosition")

    def index(self) -> Any:
        return self.one("GeometryNodeInputIndex")

    def points(self, count: Any, position: Any = None) -> Any:
        return self.one("GeometryNodePoints", {"Count": count, "Position": position})

    def moved(self, geometry: Any, position: Any = None, by: Any = None) -> Any:
        inputs = {"Geometry": geometry, "Position": position, "Offset": by}
        return self.one("GeometryNodeSetPosition", inputs)

    def copies(self, points: Any, amount: Any) -> tuple[Any, Any]:
        """Each point so many times, and which of its copies a point is."""
        outputs = self.node("GeometryNodeDuplicateElements", {"Geometry": points, "Amount": amount})
        return outputs["Geometry"], outputs["Duplicate Index"]

    def sample(self, geometry: Any, value: Value, index: Any = None, **properties: Any) -> Any:
        """A field's value on one element of another geometry."""
        kind = {"VALUE": "FLOAT", "VECTOR": "FLOAT_VECTOR", "RGBA": "FLOAT_COLOR"}
        data_type = kind.get(value.socket.type, value.socket.type)
        inputs = {"Geometry": geometry, "Value": value, "Index": index}
        return self.one("GeometryNodeSampleIndex", inputs, data_type=data_type, **properties)

    def random(self, key: Any, seed: Any, kind: str = "FLOAT") -> Any:
        """Uniform from 0 to 1, or for "INT" over the whole numbers below 2^24."""
        if kind == "INT":
            # Blender's own random integers differ between versions, and its floats do not.
            return (self.random(key, seed) * 2**24).floor()
        return self.one("FunctionNodeRandomValue", {"ID": key, "Seed": seed}, data_type=kind)

    def _result(self, socket: Any) -> Any:
        return Value(self, socket)
