"""Reading LAS and LAZ, through laspy and lazrs."""

import base64
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Array
from ..cloud import Cloud
from ..color import decode_colors
from ..errors import InputError
from ..steps import Steps, span
from ..survey import Extra, Record, Survey
from . import metadata, names
from .columns import from_columns
from .libraries import as_damage, damaged, library
from .options import Reading
from .thinning import CHUNK, Gatherer

COLOR = ("red", "green", "blue")
# Other standard fields become attributes only where some point has a value in them.
_ALWAYS = ("intensity", "classification", "gps_time")
_RECORD_HEADER, _EXTENDED_HEADER = 54, 60
_MOST_CHUNK_BYTES = 1 << 28


def read_las(path: Path, options: Reading) -> Steps[Cloud]:
    size = path.stat().st_size
    laspy = library("laspy", "LAS and LAZ")
    with path.open("rb") as file, as_damage("LAS"):
        _check_records(file, size)
        header = laspy.LasHeader.read_from(file)
        notes, backend = [], None
        if header.are_points_compressed:
            parallel = _check_chunks(file, header, size)
            backend = laspy.LazBackend.LazrsParallel if parallel else laspy.LazBackend.Lazrs
        else:
            notes = _check_count(header, size)
        file.seek(0)
        reader = laspy.LasReader(file, closefd=False, laz_backend=backend)
        rows = yield from span(_read_rows(reader, options.most), 0.0, 0.9)
        header = reader.header
        points = laspy.ScaleAwarePointRecord(
            rows, header.point_format, header.scales, header.offsets
        )
        return _as_cloud(points, header, notes)


def _check_records(file: BinaryIO, size: int) -> None:
    """laspy believes the numbers and lengths of records, and would take hours over wrong ones."""
    start = file.read(247).ljust(247, b"\0")
    if not start.startswith(b"LASF"):
        raise damaged("LAS", "it does not start with LASF")
    data, records = struct.unpack_from("<II", start, 96)
    if not records * _RECORD_HEADER <= data <= size:
        raise damaged("LAS", "its header promises more records than it holds")
    place, extended = struct.unpack_from("<QI", start, 235) if start[25] >= 4 else (0, 0)
    for _ in range(extended):
        file.seek(min(place + 20, size))
        place += _EXTENDED_HEADER + int.from_bytes(file.read(8), "little")
        if not data <= place <= size:
            raise damaged("LAS", "it ends before the records after its points do")
    file.seek(0)


def _cut_short(header: Any) -> InputError:
    return InputError(
        f"its header promises {header.point_count:,} points, and the file ends before they do. "
        "Copy or export it again."
    )


def _check_count(header: Any, size: int) -> list[str]:
    waves = header.start_of_waveform_data_packet_record
    ends = (header.start_of_first_evlr if header.number_of_evlrs else 0, waves, size)
    end = min(place for place in ends if place >= header.offset_to_point_data)
    room = (end - header.offset_to_point_data) // header.point_format.size
    if header.point_count > room:
        raise _cut_short(header)
    if header.point_count == room:
        return []
    return [f"The header declares {header.point_count:,} points, and the rest is not read."]


def _check_chunks(file: BinaryIO, header: Any, size: int) -> bool:
    """Whether the chunks are small enough to unpack side by side.

    lazrs allocates what the table of chunks says, and a failure there would end the process.
    """
    lazrs = library("lazrs", "LAZ")
    if not header.point_count:
        return False
    start, record = header.offset_to_point_data, header.vlrs.get("LasZipVlr")[0].record_data
    layout = lazrs.LazVlr(record)
    if layout.item_size() != header.point_format.size:
        raise damaged("LAZ", "its records disagree on the size of a point")
    if record[0] == 1:  # The first releases of LASzip made no chunks.
        return False
    file.seek(start)
    place = int.from_bytes(file.read(8), "little", signed=True)
    if place == -1:  # A writer that could not seek puts the place last.
        file.seek(size - 8)
        place = int.from_bytes(file.read(8), "little", signed=True)
    if not start < place <= size - 8:
        raise _cut_short(header)
    file.seek(place + 4)
    if int.from_bytes(file.read(4), "little") > (place - start) // header.point_format.size + 1:
        raise damaged("LAZ", "its table of chunks is too long")
    file.seek(start)
    counts, lengths = zip(*lazrs.read_chunk_table(file, layout), strict=True)
    if sum(lengths) > place - start or sum(counts) < header.point_count:
        raise _cut_short(header)
    return bool(max(counts) * header.point_format.size < _MOST_CHUNK_BYTES)


def _read_rows(reader: Any, most: int | None) -> Steps[Array]:
    header = reader.header
    record = header.point_format.dtype()

    def locate(rows: Array) -> list[Array]:
        fields = rows.view(record)
        return [fields[axis] * scale for axis, scale in zip("XYZ", header.scales, strict=True)]

    # As plain bytes, which numpy moves several times as fast as fields.
    gatherer, plain = Gatherer(most, locate), f"V{record.itemsize}"
    yield from gatherer.add(np.empty(0, plain))
    while gatherer.seen < header.point_count:
        rows = reader.read_points(min(CHUNK, _MOST_CHUNK_BYTES // record.itemsize)).array
        if not len(rows):
            raise _cut_short(header)
        done = 0.9 * gatherer.seen / header.point_count
        yield from span(gatherer.add(rows.view(plain)), done, done)
        yield done
    return np.asarray((yield from span(gatherer.rows(), 0.9, 1.0)).view(record))


def _as_cloud(points: Any, header: Any, notes: list[str]) -> Cloud:
    records = [*header.vlrs, *(header.evlrs or ())]
    ours = b"".join(each.record_data_bytes() for each in records if each.user_id == metadata.MARK)
    stored = metadata.parse(ours.decode("utf-8", "replace").splitlines())
    if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
        raise damaged("LAS", "its scales or offsets are no usable numbers")
    with np.errstate(all="ignore"):
        columns = {axis: np.asarray(points[axis]) for axis in "xyz"}
        extras = {
            name: np.array(points[name]) for name in header.point_format.extra_dimension_names
        }
    scalars = [name for name, values in extras.items() if values.ndim == 1 and name not in columns]
    for name in scalars if stored.numbers else names.find(names.NORMAL, scalars):
        columns[name] = extras.pop(name)
    cloud = from_columns(columns, stored, notes)
    if len(cloud) < len(points):
        raise damaged("LAS", "its scales are too large")
    standard = {
        name: np.array(points[name])
        for name in header.point_format.standard_dimension_names
        if name not in ("X", "Y", "Z")
    }
    cloud.survey = _survey(header)
    channels = [standard.pop(name) for name in COLOR if name in standard]
    if any(values.any() for values in channels):
        # The standard asks for 16 bits, and many files have 8.
        white = 255 if max(values.max() for values in channels) <= 255 else 65535
        cloud.attributes["color"] = decode_colors(np.column_stack(channels), white)
        cloud.survey = replace(cloud.survey, white=white)
    used = {name: values for name, values in standard.items() if name in _ALWAYS or values.any()}
    cloud.attributes = used | extras | cloud.attributes
    return cloud


def _survey(header: Any) -> Survey:
    def numbers(values: Any) -> tuple[float, ...]:
        return () if values is None else tuple(np.asarray(values, np.float64).ravel().tolist())

    records = [
        Record(
            each.user_id,
            each.record_id,
            _text(each.description),
            base64.b64encode(each.record_data_bytes()).decode(),
            extended,
        )
        for extended, group in ((False, header.vlrs), (True, header.evlrs or ()))
        for each in group
        if not _describes_layout(each.user_id, each.record_id)
    ]
    # laspy's dimensions leave out the value that stands for no data, which its record has.
    blanks = {
        entry.format_name(): entry.no_data
        for record in header.vlrs.get("ExtraBytesVlr")
        for entry in record.extra_bytes_structs
        if entry.data_type
    }
    extras = [
        Extra(
            each.name,
            each.type_str(),
            each.description,
            numbers(each.scales),
            numbers(each.offsets),
            numbers(blanks.get(each.name)),
        )
        for each in header.point_format.extra_dimensions
    ]
    return Survey(
        str(header.version),
        header.point_format.id,
        numbers(header.scales),
        numbers(header.offsets),
        header.global_encoding.value,
        header.file_source_id,
        _text(header.system_identifier),
        header.uuid.hex,
        tuple(records),
        tuple(extras),
    )


def _describes_layout(user: str, number: int) -> bool:
    """Compression, indices, extra bytes and waveforms, none of which would fit another file."""
    if user == "LASF_Spec":
        return number in (4, 65535)
    return user in ("laszip encoded", "copc", metadata.MARK) or (user, number) == ("LAStools", 30)


def _text(value: str | bytes) -> str:
    """laspy hands over bytes for what is not ASCII, and writes ASCII alone."""
    text = value.decode("latin-1") if isinstance(value, bytes) else value
    return text.encode("ascii", "replace").decode()
