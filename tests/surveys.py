"""LAS files for tests. Importing this skips a module where laspy is missing."""

import struct

import numpy as np
import pytest
from checks import need_libraries

laspy = pytest.importorskip("laspy", reason="LAS files need laspy, of the extra 'scans'")

WKT = b'PROJCS["ETRS89 / UTM zone 32N",AUTHORITY["EPSG","25832"]]\0'
KEYS = struct.pack("<8H", 1, 1, 0, 1, 3072, 0, 1, 25832)


def survey(path, point_format=7, count=200):
    """Every field in use, with records before and after the points."""
    need_libraries(path.suffix)
    random = np.random.default_rng(point_format)
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.array([0.001, 0.002, 0.01]), np.array([5e5, 5.6e6, -30])
    header.global_encoding.value, header.file_source_id = 17 if point_format > 5 else 1, 77
    header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "keys", KEYS))
    header.add_extra_dims(
        [
            laspy.ExtraBytesParams("Echo width", "u2", "in ns", [1.0], [0.1], [65535]),
            laspy.ExtraBytesParams("tree", "i8"),
            laspy.ExtraBytesParams("triple", "3f4"),
        ]
    )
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(count, header=header))
    for field in header.point_format.dimensions:
        if field.name in ("X", "Y", "Z"):
            data[field.name] = random.integers(0, 100_000, count)
        elif field.name == "Echo width":
            data.points.array[field.name] = random.integers(0, 65536, count)
        elif field.kind.name == "FloatingPoint":
            shape = np.shape(data[field.name])
            data[field.name] = random.uniform(3e8, 3.1e8, shape)
        else:
            high = min(field.max, 2**40)
            data[field.name] = random.integers(0, high, count, np.int64, endpoint=True)
    if point_format > 5:
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("LASF_Projection", 2112, "wkt", WKT)])
    data.write(path)
    return laspy.read(path)


def records(data):
    found = [*data.vlrs, *(data.evlrs or ())]
    return {each.record_id: each.record_data_bytes() for each in found if "Proj" in each.user_id}


def assert_same(first, second, rows=slice(None)):
    assert first.points.array[rows].tobytes() == second.points.array.tobytes()
    assert first.header.point_format == second.header.point_format
    assert records(first) == records(second) != {}
    for name in ("scales", "offsets", "version", "file_source_id"):
        assert np.all(getattr(first.header, name) == getattr(second.header, name))
    assert first.header.global_encoding.value == second.header.global_encoding.value
