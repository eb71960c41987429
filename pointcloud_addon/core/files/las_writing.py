"""Writing LAS and LAZ, with the grid, records and fields of the file that the cloud came from."""

import base64
import math
from dataclasses import replace
from typing import Any, BinaryIO
from uuid import UUID

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..color import linear_to_srgb
from ..errors import InputError
from ..steps import Steps
from ..survey import Extra, Survey
from . import metadata, names
from .columns import Columns, linear_colors, to_columns
from .las import COLOR
from .libraries import library
from .thinning import CHUNK

_WITH_COLOR = {0: 2, 1: 3, 4: 5, 6: 7, 9: 10}
# Of each point format. laspy writes no 1.0.
_FIRST_VERSIONS = ("1.1", "1.1", "1.2", "1.2", "1.3", "1.3", "1.4")
_WKT, _INTERNAL_WAVEFORMS = 16, 2
_NORMAL = ("NormalX", "NormalY", "NormalZ")
_LONGEST_NAME, _MOST_EXTRAS, _LONGEST_RECORD = 32, 341, 65535
_MOST_STEPS = 2**31 - 2
# A grid with fewer steps across the cloud than this would show in points that are not on it.
_FEWEST_STEPS = 1000


def write_las(cloud: Cloud, file: BinaryIO, compressed: bool) -> Steps[list[str]]:
    laspy, notes = library("laspy", "LAS and LAZ"), list[str]()
    if compressed:
        library("lazrs", "LAZ")
    if not np.isfinite(cloud.points).all():
        raise InputError("A LAS file holds only finite coordinates: remove the other points.")
    points = np.zeros((3, len(cloud)))
    points[: cloud.points.shape[1]] = cloud.points.T[:3]
    survey = _fitted(cloud.survey, points, notes)
    others = dict(cloud.attributes)
    fields = _color_fields(others, survey.white)
    number = survey.point_format
    number = _WITH_COLOR.get(number, number) if fields else number
    number = 8 if cloud.survey is None and "nir" in others else number
    fields |= _standard_fields(laspy.PointFormat(number), others, notes)
    reserved = [
        *laspy.PointFormat(number).dimension_names,
        *laspy.PointFormat(number).dtype().names,
    ]
    extras, places = _extra_fields(replace(cloud, attributes=others), survey, reserved)
    header = _header(laspy, replace(survey, point_format=number), [each for each, _ in extras])
    # The spread has to be that of the points as they are read back.
    points = np.rint((points - np.c_[list(survey.offsets)]) / np.c_[list(survey.scales)])
    rounded = cloud.points.astype(np.float64)
    rounded[:, :3] = (points.T * survey.scales + survey.offsets)[:, : rounded.shape[1]]
    _describe(laspy, header, replace(cloud, points=rounded, survey=None), places)
    fields |= dict(zip("XYZ", points.astype(np.int32), strict=True))
    if cloud.survey is None:  # The standard counts returns from 1.
        ones = np.ones(len(cloud), np.uint8)
        fields = {"return_number": ones, "number_of_returns": ones} | fields
    with laspy.LasWriter(file, header, do_compress=compressed, closefd=False) as writer:
        for start in range(0, len(cloud), CHUNK):
            part = slice(start, start + CHUNK)
            rows = laspy.PackedPointRecord.zeros(len(fields["X"][part]), header.point_format)
            for name, values in fields.items():
                rows[name] = values[part]
            for extra, values in extras:
                rows.array[extra.name] = values[part]
            writer.write_points(rows)
            yield start / len(cloud)
        if header.evlrs:
            writer.write_evlrs(header.evlrs)
    return notes


def _fitted(survey: Survey | None, points: Array, notes: list[str]) -> Survey:
    """The survey with a grid that holds (3, m) points: its own, as far as that will do."""
    low, high = (points.min(axis=1), points.max(axis=1)) if points.size else np.zeros((2, 3))
    size = float((high - low).max())
    # Seven digits across the cloud, and at least millimetres if the unit is the metre.
    step = 10.0 ** min(math.floor(math.log10(max(size, 1e-200) if size else 1)) - 7, -3)
    while size / 2 / step > _MOST_STEPS / 2:
        step *= 10
    unit = step * 1e6
    middle = tuple((np.rint((low + high) / 2 / unit) * unit).tolist())
    if survey is None:
        return Survey("1.4", 6, (step,) * 3, middle, _WKT)

    def holds(offsets: tuple[float, ...]) -> bool:
        return bool((np.abs((np.array([low, high]) - offsets) / scales) <= _MOST_STEPS).all())

    scales, fine_enough = np.array(survey.scales), True
    if 0 < size < _FEWEST_STEPS * np.abs(scales).max():
        steps = (points.T - survey.offsets) / scales
        fine_enough = bool(np.abs(steps - np.rint(steps)).max() < 0.01)
    if fine_enough and holds(survey.offsets):
        return survey
    # By whole steps, so that points on the old grid are on the new one.
    moved = survey.offsets + np.rint(np.subtract(middle, survey.offsets) / scales) * scales
    if fine_enough and holds(tuple(moved)):
        notes.append("The points have left the range of the LAS offsets, so those are moved.")
        return replace(survey, offsets=tuple(moved.tolist()))
    notes.append(f"The points no longer suit the LAS scale, so it is now {step:g}.")
    return replace(survey, scales=(step,) * 3, offsets=middle)


def _color_fields(attributes: Columns, white: int) -> Columns:
    """Take the colour out of the attributes. LAS has no alpha, so one in use stays among them."""
    colors = linear_colors(attributes)
    if colors is None:
        return {}
    del attributes["color"]
    if (colors[:, 3:] < 1).any():
        attributes.setdefault("alpha", colors[:, 3])
    return {
        name: np.rint(linear_to_srgb(np.nan_to_num(values).clip(0, 1)) * white).astype(np.uint16)
        for name, values in zip(COLOR, colors.T[:3], strict=True)
    }


def _standard_fields(point_format: Any, attributes: Columns, notes: list[str]) -> Columns:
    """Take out the attributes that the format has a field for, under any spelling of its name."""
    fields = {}
    for field in point_format.dimensions:
        key = names.key(field.name)
        spelled = [name for name in attributes if names.key(name) in (key, f"scalar{key}")]
        if not spelled or field.name in ("X", "Y", "Z", *COLOR):
            continue
        name = field.name if field.name in spelled else spelled[0]
        values, kind = attributes[name], field.dtype or np.dtype(np.uint8)
        if values.ndim > 1:
            continue
        if key == "intensity" and _within(values, 0, 1) and (values % 1).any():
            values = np.rint(values.astype(np.float64) * 65535)
            notes.append("Intensities from 0 to 1 are written as whole numbers from 0 to 65,535.")
        if kind.kind == "f" or (_within(values, field.min, field.max) and not (values % 1).any()):
            fields[field.name] = values.astype(kind)
            del attributes[name]
        else:
            notes.append(
                f"The LAS field {field.name} takes whole numbers from {field.min:,} to "
                f"{field.max:,}, so the attribute {name!r} is written as extra bytes."
            )
    return fields


def _within(values: Array, low: float, high: float) -> bool:
    return not values.size or bool(low <= values.min().item() and values.max().item() <= high)


def _extra_fields(
    cloud: Cloud, survey: Survey, reserved: list[str]
) -> tuple[list[tuple[Extra, Array]], list[metadata.Stored]]:
    """All that has no standard field, as it is stored, and where attributes of our own went."""
    known, fields = {extra.name: extra for extra in survey.extras}, []
    others = dict(cloud.attributes)
    for name, extra in known.items():
        if name in others and (raw := _as_stored(others[name], extra)) is not None:
            fields.append((extra, raw))
            del others[name]
    normal = dict(zip(names.NORMAL[0], names.find(names.NORMAL, known) or _NORMAL, strict=True))
    taken = [*reserved, *normal.values(), *(extra.name for extra, _ in fields)]
    columns, places = to_columns(replace(cloud, attributes=others), True, taken, _LONGEST_NAME - 16)
    for name, values in list(columns.items())[3:]:
        name = normal.get(name, name)
        if name in known and (raw := _as_stored(values, known[name])) is not None:
            fields.append((known[name], raw))
        else:
            kind = {"b1": "u1", "f2": "f4"}.get(values.dtype.str[1:], values.dtype.str[1:])
            fields.append((Extra(name, kind), values))
    if len(fields) > _MOST_EXTRAS:
        raise InputError(
            f"A LAS file holds {_MOST_EXTRAS} further columns, and the cloud has {len(fields):,}. "
            "Choose some with the attributes option, or write .ply."
        )
    return fields, places


def _as_stored(values: Array, extra: Extra) -> Array | None:
    """The numbers in a field of extra bytes, or None if the values no longer fit it."""
    kind = np.dtype(extra.type)
    if values.shape[1:] != kind.shape:
        return None
    if extra.scales or extra.offsets:
        values = (values - np.array(extra.offsets or 0.0)) / np.array(extra.scales or 1.0)
        values = values if kind.base.kind == "f" else np.rint(values)
    with np.errstate(all="ignore"):
        raw = values.astype(kind.base)
    return raw if kind.base.kind == "f" or np.array_equal(raw, values) else None


def _header(laspy: Any, survey: Survey, extras: list[Extra]) -> Any:
    least = _FIRST_VERSIONS[min(survey.point_format, 6)]
    version = max(survey.version if survey.version in _FIRST_VERSIONS else least, least)
    header = laspy.LasHeader(version=version, point_format=survey.point_format)
    header.scales, header.offsets = np.array(survey.scales), np.array(survey.offsets)
    header.global_encoding.value = survey.encoding & ~_INTERNAL_WAVEFORMS
    header.file_source_id, header.generating_software = survey.source_id, "Point Sampler"
    header.system_identifier = survey.system or "OTHER"
    header.uuid = UUID(survey.project or "0" * 32)
    header.evlrs = laspy.vlrs.vlrlist.VLRList()
    for record in survey.records:
        content = base64.b64decode(record.content)
        group = header.evlrs if record.extended and version == "1.4" else header.vlrs
        group.append(laspy.VLR(record.user, record.number, record.description, content))
    if extras:
        header.add_extra_dims(
            [
                laspy.ExtraBytesParams(
                    each.name,
                    each.type,
                    each.description,
                    each.offsets or None,
                    each.scales or None,
                    each.no_data or None,
                )
                for each in extras
            ]
        )
    return header


def _describe(laspy: Any, header: Any, cloud: Cloud, places: list[metadata.Stored]) -> None:
    """Our metadata as records, unless the cloud is a plain scan of which it says nothing."""
    plain = (cloud.dimension, cloud.points.shape[1]) == (2, 3) and cloud.density is None
    if places or not plain or math.isfinite(cloud.area) or "uv" in cloud.attributes:
        text = "\n".join(metadata.describe(cloud, places)).encode()
        for start in range(0, len(text), _LONGEST_RECORD):
            piece = text[start : start + _LONGEST_RECORD]
            header.vlrs.append(laspy.VLR(metadata.MARK, 1, "Area and attributes", piece))
