"""Every parser, on files that are cut, overwritten or promise too much."""

import re
import tracemalloc

import numpy as np
import pytest
from point_files import COLORED, PLAIN, compressed_splats

from pointcloud_addon import InputError
from pointcloud_addon.core.files import read_steps
from pointcloud_addon.core.steps import run

FILES = COLORED | PLAIN | {"splats.ply": compressed_splats()}
WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 11,
    b"9" * 30,
    b"\n",
    b'"',
    b"[]",
    b"null",
    b"x",
]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(content, random):
    for _ in range(random.integers(1, 4)):
        numbers = list(re.finditer(rb"[\d.]+", content))
        start = random.integers(len(content) + 1)
        end, piece = start + (size := random.integers(5)), random.bytes(size)
        if numbers and random.random() < 0.5:
            start, end = numbers[random.integers(len(numbers))].span()
        if random.random() < 0.6:
            piece = WORDS[random.integers(len(WORDS))]
        content = content[:start] + piece + content[end:]
    return content


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_a_sound_cloud_or_an_input_error(tmp_path, name):
    random = np.random.default_rng(0)
    for trial in range(150):
        # A folder for each, because on Windows a mapped file cannot be written over.
        path = tmp_path / str(trial) / name
        path.parent.mkdir()
        path.write_bytes(damaged(FILES[name], random))
        try:
            cloud = run(read_steps(path, max_points=2 if trial % 5 == 0 else None))
        except InputError as error:
            assert name in str(error)
        else:
            assert np.isfinite(cloud.points).all()
            assert all(len(values) == len(cloud) for values in cloud.attributes.values())


@pytest.mark.parametrize(
    "name", ["binary.pcd", "compressed.pcd", "table.npy", "a.glb", "a.gltf", "splats.ply"]
)
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    for size in range(0, len(FILES[name]), 3):
        (tmp_path / f"{size}{name}").write_bytes(FILES[name][:size])
        with pytest.raises(InputError):
            run(read_steps(tmp_path / f"{size}{name}"))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        *((f"{kind}.pcd", b"POINTS 3", b"POINTS 200000000") for kind in ("ascii", "binary")),
        ("compressed.pcd", b"POINTS 3", b"POINTS 200000000"),
        ("a.ptx", b"4\n1\n", b"40000\n10000\n"),
        ("a.ptx", b"4\n1\n", b"5\n1\n"),
        ("table.npy", b"(3, 6), }        ", b"(300000000, 6), }"),
        ("a.gltf", b'"count": 3', b'"count": 300000000'),
    ],
)
def test_nothing_is_allocated_for_an_empty_promise(tmp_path, name, old, new):
    (tmp_path / name).write_bytes(FILES[name].replace(old, new))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="promises|cut short"):
            run(read_steps(tmp_path / name))
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()
