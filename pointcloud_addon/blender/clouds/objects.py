"""A cloud as an object, and an object as a cloud.

The points are the loose vertices of a mesh. What has no attribute to live in is kept in a custom
property of the mesh, `FACTS`, whose numbers are doubles and which needs no add-on to survive.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array, normal_matrices, row_dots, unit_rows
from ...core.cloud import Cloud
from ...core.errors import InputError
from . import anchors, attributes, columns, moving, origins

FACTS = "point_sampler"
#: The last measurements, which new points make void.
MEASURES = "point_sampler_measures"
#: Roughly what a shown point takes, in the mesh, its evaluated copy and an undo step.
BYTES_PER_POINT = 160
#: Attributes in which the display hands on how each point is drawn. They are no data of a cloud.
DISPLAY_COLOR, DISPLAY_RADIUS = "display_color", "display_radius"
#: Hidden attribute: the density that each point was drawn with.
DENSITY = ".point_sampler_density"
#: Hidden attribute that node groups write: the area that each point stands for at this frame.
SHARE = ".point_sampler_share"
#: Hidden attribute: set where those shares only tell sizes, as half way through a morph.
UNMEASURED = ".point_sampler_unmeasured"
_FOR_RENDERERS = ("id", "velocity")
_LINES = ".point_sampler_lines"
_COORDINATE = ".point_sampler_coordinate_{}"
_NORMAL = ".point_sampler_normal_{}"


def why_not_cloud(obj: Any) -> str | None:
    """What keeps an object from being read as a cloud, as a sentence."""
    if obj is None:
        return "Select a point cloud first."
    if obj.type not in ("MESH", "POINTCLOUD"):
        return f'"{obj.name}" is not a point cloud: select one, or a mesh of loose vertices.'
    if obj.type == "MESH" and len(obj.data.polygons):
        return f'"{obj.name}" has faces: turn it into points with Sample Mesh first.'
    return None


def point_count(obj: Any) -> int:
    return len(obj.data.vertices if obj.type == "MESH" else obj.data.points)


def facts(obj: Any) -> Any:
    """What was stored with the points; empty for points that came from elsewhere."""
    stored = obj.data.get(FACTS)
    return stored if hasattr(stored, "keys") else {}


def is_ours(obj: Any) -> bool:
    """Whether this add-on sampled or imported the object's points."""
    return obj.type in ("MESH", "POINTCLOUD") and "count" in facts(obj)


def is_computed(obj: Any) -> bool:
    """Whether nodes make the points at each frame, in place of those that the mesh holds."""
    return bool(facts(obj).get("count_varies")) and moving.is_moving(obj)


def file_axes_of(obj: Any) -> Array:
    """The 3 x 3 turn and scale that took the points from their file into the scene."""
    return np.reshape(facts(obj).get("file_axes", np.eye(3)), (3, 3))


def offset_of(obj: Any) -> Array:
    """What is added to world coordinates to get the georeferenced ones."""
    return np.array(facts(obj).get("offset", (0.0, 0.0, 0.0)), np.float64)


def new_object(
    context: Any, name: str, cloud: Cloud, location: ArrayLike = (0, 0, 0), **extras: Any
) -> Any:
    """A selected, active object with the cloud's points round `location`. See `store`."""
    exact = np.asarray(location, np.float64)
    rounded = exact.astype(np.float32)
    if (exact != rounded).any():
        cloud = transformed(cloud, translation(exact - rounded))
    mesh = bpy.data.meshes.new(name)
    try:
        store(mesh, cloud, **extras)
    except BaseException:
        bpy.data.meshes.remove(mesh)
        raise
    obj = bpy.data.objects.new(name, mesh)
    obj.location = rounded.tolist()
    collection = context.collection
    if collection is None or collection.library or collection.override_library:
        collection = context.scene.collection
    collection.objects.link(obj)
    activate(context, obj)
    if getattr(context.space_data, "local_view", None):
        obj.local_view_set(context.space_data, True)
    return obj


def activate(context: Any, obj: Any) -> None:
    """Make this the one selected object, in Object Mode."""
    layer = context.view_layer
    if layer.objects.active is not None and layer.objects.active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    layer.update()
    for other in list(layer.objects.selected):
        other.select_set(False)
    obj.select_set(True)
    layer.objects.active = obj


def own_data(obj: Any) -> Any:
    """The object's data, copied first if a linked duplicate or a library shares it."""
    if obj.data.users - obj.data.use_fake_user > 1 or obj.data.library:
        obj.data = obj.data.copy()
    return obj.data


def store(
    mesh: Any,
    cloud: Cloud,
    *,
    offset: ArrayLike = (0, 0, 0),
    unprojected: Cloud | None = None,
    file_axes: ArrayLike = ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
) -> None:
    """Replace a mesh's geometry by a three-dimensional cloud.

    offset: what `read_cloud` adds in world space, in double precision.
    unprojected: the cloud in its own dimensions, if `cloud` is a projection of it.
    file_axes: see `file_axes_of`.
    """
    mesh.clear_geometry()
    mesh.pop(MEASURES, None)
    mesh.vertices.add(len(cloud))
    layout = columns.write(mesh, cloud.points, cloud.attributes, exact=cloud.survey is not None)
    if cloud.normals is not None:
        write_normals(mesh, cloud.normals)
    anchors.keep(mesh, cloud)
    if "color" in mesh.color_attributes:
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = "color"
    shape = cloud if unprojected is None else unprojected
    for name, values in _hidden_columns(shape, unprojected is not None):
        attributes.write(mesh, name, values)
    mesh[FACTS] = {
        "area": float(shape.area),
        "area_error": float(shape.area_error),
        "mean_square_weight": float(shape.mean_square_weight),
        "dimension": int(shape.dimension),
        "coordinates": shape.points.shape[1],
        "variables": " ".join(shape.variables or ()),
        "offset": np.asarray(offset, np.float64).tolist(),
        "file_axes": np.asarray(file_axes, np.float64).ravel().tolist(),
        **layout,
        **origins.facts_of(cloud),
        "count": len(cloud),
        "spread": _spread(cloud.points),
    }
    mesh.update()


def write_normals(data: Any, normals: Array) -> None:
    normals = np.ascontiguousarray(normals, np.float32)
    attributes.write(data, "normal", normals)
    if bpy.app.version >= (4, 5) and isinstance(data, bpy.types.Mesh):
        attributes.write(data, "custom_normal", normals)
    data.update_tag()


def read_cloud(obj: Any, world: bool = True) -> Cloud:
    """The points of a vertex-only mesh or a PointCloud, before modifiers but those that move it.

    In world space they are float64 and include the offset. The area is NaN if it is not known, or
    if points were added, deleted or stretched since it was stored.
    """
    if reason := why_not_cloud(obj):
        raise InputError(reason)
    # The matrix lags behind a script that has just moved the object.
    context: Any = bpy.context
    context.view_layer.update()
    known = facts(obj)
    with _flushed(obj) as data:
        stored = {name: columns.read_exact(data, name) for name in attributes.names(data, "POINT")}
        density, lines = attributes.read(data, DENSITY), attributes.read(data, _LINES)
        shares, unmeasured = attributes.read(data, SHARE), attributes.read(data, UNMEASURED)
    is_moving = moving.is_moving(obj) and not obj.data.is_editmode
    if len(stored.get("position", ())) == 0:
        raise InputError(f'"{obj.name}" has no points.')
    points, normals = stored.pop("position"), None
    for name in ("custom_normal", "normal"):
        if name in stored and stored[name].shape == points.shape:
            normals = stored.pop(name)
    if not known and "color" not in stored and (name := _color_name(obj.data)) in stored:
        stored["color"] = stored.pop(name)
    for name in (
        DISPLAY_COLOR,
        DISPLAY_RADIUS,
        *(_FOR_RENDERERS if known.get("count_varies") else ()),
    ):
        stored.pop(name, None)
    carried = columns.restored(stored, known)
    cloud = Cloud(points, normals, carried, dimension=known.get("dimension", 2))
    cloud.variables = tuple(known.get("variables", "").split())
    spread = known.get("spread", math.nan)
    if is_moving and shares is not None:
        if unmeasured is None or not unmeasured.any():
            _measure_by_shares(cloud, shares.astype(np.float64), known)
    elif known.get("count") == len(points) and math.isclose(spread, _spread(points), rel_tol=1e-4):
        cloud.area, cloud.area_error = known["area"], known["area_error"]
        cloud.density, cloud.lines = density, lines
        cloud.mean_square_weight = known.get("mean_square_weight", math.nan)
    if not is_moving:
        anchors.turn_directions(obj.data, cloud)
    origins.restore(cloud, known)
    if not world:
        return cloud
    return transformed(cloud, translation(offset_of(obj)) @ np.array(obj.matrix_world, np.float64))


def _measure_by_shares(cloud: Cloud, shares: Array, known: Any) -> None:
    """Give moving points the area that they stand for together, and their density."""
    if known.get("count_varies"):
        noise = shares
    elif known.get("count") == len(cloud) and known["area"] > 0:
        noise = shares - shares.mean()
    else:
        return
    cloud.area = float(shares.sum())
    carried = 0.0 if known.get("count_varies") else known["area_error"] / known["area"]
    cloud.area_error = math.hypot(carried * cloud.area, float(np.linalg.norm(noise)))
    if np.ptp(shares) > 1e-3 * shares.mean():
        cloud.density = shares.mean() / np.maximum(shares, 1e-9 * shares.mean())


def read_shape(obj: Any) -> Cloud:
    """The cloud to measure: in world space, or in its own dimensions if it was projected."""
    axes = range(facts(obj).get("coordinates", 3))
    if len(axes) == 3:
        return read_cloud(obj)
    cloud = read_cloud(obj, world=False)
    with _flushed(obj) as data:
        points, normals = (
            [values for i in axes if (values := attributes.read(data, name.format(i))) is not None]
            for name in (_COORDINATE, _NORMAL)
        )
    if len(points) < len(axes):
        raise InputError(f'"{obj.name}" has lost its unprojected coordinates: regenerate it.')
    cloud.points = np.column_stack(points).astype(np.float64)
    cloud.normals = np.column_stack(normals).astype(np.float64) if normals else None
    return cloud


def translation(shift: ArrayLike) -> Array:
    """The 4 x 4 matrix, in double precision, of a move."""
    matrix = np.eye(4)
    matrix[:3, 3] = shift
    return matrix


def linear_map(linear: Array) -> Array:
    """The 4 x 4 matrix of a 3 x 3 one."""
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    return matrix


def transformed(cloud: Cloud, matrix: Array) -> Cloud:
    """The cloud under a 4 x 4 matrix. A stretch changes the area, and makes the density uneven."""
    moved, linear = cloud[:], matrix[:3, :3]
    if (matrix == np.eye(4)).all():
        return moved
    origins.carry(moved, matrix)
    if (linear == np.eye(3)).all():
        moved.points = cloud.points + matrix[:3, 3]
        return moved
    moved.points = cloud.points @ linear.T + matrix[:3, 3]
    stretches = {}
    if cloud.normals is not None:
        # The lengths of these are the gain in area.
        stretches[2] = cloud.normals @ normal_matrices(matrix[None, :3])[0].T
        moved.normals = unit_rows(stretches[2], cloud.normals)
    tangents = cloud.attributes.get("tangent")
    if tangents is not None and tangents.shape == cloud.points.shape:
        stretches[1] = tangents @ linear.T
        moved.attributes["tangent"] = unit_rows(stretches[1], tangents)
    scales = np.linalg.svd(linear, compute_uv=False)
    if cloud.dimension == 3 or math.isclose(scales[0], scales[2], rel_tol=1e-5):
        gain = float(scales.prod() ** (cloud.dimension / 3))
        moved.area, moved.area_error = cloud.area * gain, cloud.area_error * gain
    elif cloud.dimension in stretches and scales[2] > 0 and math.isfinite(cloud.area):
        gains = np.sqrt(row_dots(stretches[cloud.dimension], stretches[cloud.dimension]))
        shares = cloud.weights * gains
        moved.area = float(shares.sum())
        noise = np.linalg.norm(shares - cloud.weights * (moved.area / cloud.area))
        moved.area_error = math.hypot(cloud.area_error * moved.area / cloud.area, noise)
        moved.density = (1.0 if cloud.density is None else cloud.density) / gains
    else:
        moved.area = moved.area_error = math.nan
    return moved


def _hidden_columns(shape: Cloud, projected: bool) -> Iterator[tuple[str, Array]]:
    if shape.density is not None:
        # Only ratios matter, and these fit float32 whatever the density's scale.
        yield DENSITY, np.maximum(shape.density / shape.density.max(), 1e-37)
    if shape.lines is not None:
        yield _LINES, shape.lines.astype(np.int32)
    for name, rows in ((_COORDINATE, shape.points), (_NORMAL, shape.normals)):
        if projected and rows is not None:
            yield from ((name.format(axis), column) for axis, column in enumerate(rows.T))


def _spread(points: Array) -> float:
    """A cheap check on the shape that moving or turning it leaves alone."""
    some = points[:: len(points) // 1024 + 1].astype(np.float32).astype(np.float64)
    return float(np.sqrt(some.var(axis=0).sum())) if len(some) else 0.0


def _color_name(data: Any) -> str:
    """The attribute that stands in for `color`, such as the `Col` of Blender's PLY importer."""
    colors = [attribute.name for attribute in data.color_attributes if attribute.domain == "POINT"]
    active = getattr(data.color_attributes, "active_color_name", "")  # A PointCloud has none.
    return str(active if active in colors or not colors else colors[0])


@contextmanager
def _flushed(obj: Any) -> Iterator[Any]:
    """The object's data as it is now. To read its attributes in Edit Mode takes a copy."""
    if obj.type != "MESH" or not obj.data.is_editmode:
        with moving.current_data(obj) if moving.is_moving(obj) else nullcontext(obj.data) as data:
            yield data
        return
    obj.update_from_editmode()
    copy = obj.data.copy()
    try:
        yield copy
    finally:
        bpy.data.meshes.remove(copy)
