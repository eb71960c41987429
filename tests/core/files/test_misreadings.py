"""Text that has one right reading and a tempting wrong one."""

import json

import numpy as np
import pytest
from point_files import COLORED, POINTS, rows

from pointcloud_addon import InputError
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.files import read_steps
from pointcloud_addon.core.steps import run

TUPLES = [tuple(row) for row in POINTS.tolist()]


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="a.txt", **options):
        (tmp_path / name).write_bytes(text.encode())
        return run(read_steps(tmp_path / name, **options))

    return read_text


def palettes(random, count):
    """Colours as noise has them, as a photograph does, and as a labelled room does."""
    shade = random.integers(20, 220, (count, 1))
    yield random.integers(0, 256, (count, 3))
    yield shade + random.integers(0, 30, (count, 3))
    yield np.tile([200, 100, 50], (count, 1))


@pytest.mark.parametrize("count", [12, 100, 3000])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("layout", ["cl", "ic", "ncl", "icl", "cll", "lc"])
def test_the_colour_is_found_among_labels_and_intensities(read, layout, seed, count):
    random = np.random.default_rng(seed)
    for colors in palettes(random, count):
        parts = {
            "c": colors,
            "l": random.integers(0, 13, count),
            "i": random.integers(0, 256, count),
            "n": np.tile([0.6, 0, -0.8], (count, 1)),
        }
        cloud = read(rows(random.random((count, 3)).round(3), *(parts[key] for key in layout)))
        right = np.array_equal(encode_colors(cloud.attributes["color"])[:, :3], colors)
        # Random bytes beside random colours cannot be told apart, and that has to be said.
        assert right or ("i" in layout and "but it may be" in cloud.notes[0])
        if layout == "cl":
            assert cloud.attributes["label"].tolist() == parts["l"].tolist()


def test_two_labelled_rows_are_read_with_a_doubt(read):
    cloud = read("1.5 2 3 217 163 130 9\n2.5 2 3 69 78 100 1\n")
    assert cloud.attributes["label"].tolist() == [9, 1] and "may be 5 to 7" in cloud.notes[0]


def test_a_list_on_each_line_is_not_one_point(read):
    assert read(f"{TUPLES}\n{TUPLES}\n").points.tolist() == POINTS.tolist() * 2


def test_a_pts_file_has_the_intensity_first_whatever_its_values(read):
    random = np.random.default_rng(0)
    colors = random.integers(0, [256, 256, 4], (50, 3))
    cloud = read(
        "50\n" + rows(random.random((50, 3)), random.integers(0, 256, 50), colors), "a.pts"
    )
    assert encode_colors(cloud.attributes["color"])[:, :3].tolist() == colors.tolist()


@pytest.mark.parametrize(
    "text",
    [
        str(TUPLES),
        f"points = {TUPLES}\n",
        "\n".join(map(str, TUPLES)),
        ",\n".join(map(str, TUPLES)),
        str(POINTS),
        repr(POINTS.astype(np.float32)),
        str(POINTS[None]),
        json.dumps({"points": TUPLES}, indent=2),
        json.dumps([dict(zip("xyz", row, strict=True)) for row in TUPLES]),
        str(TUPLES).translate(str.maketrans("[]()", "{}{}")),
        "[" + ", ".join(f"Vector({row})" for row in TUPLES) + "]",
        "\n".join(f"<Vector {row}>" for row in TUPLES),
        str([tuple(f"np.float64({value})" for value in row) for row in TUPLES]).replace("'", ""),
        f"tensor({POINTS.tolist()}, device='cuda:0')",
        "\n".join(f"P{n}: {row} (0.0, 0.6, 0.8)" for n, row in enumerate(TUPLES)),
        "Origin (0, 0, 0)\n" + rows(POINTS),
    ],
)
def test_printed_lists(read, text):
    assert read(text).points.tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(np.ones((2000, 3))), "shortened"),
        (str(TUPLES)[:-5], "cut short"),
        (str(list(zip(TUPLES, TUPLES, strict=True))), "more than points"),
        (str([*TUPLES, (1, 2), *TUPLES]), "more than points"),
        (str([*TUPLES, (1, 2)]), "more than points"),
        (str([(1.5, 2.5), (3.5, 4.5), (5.5, 6.5), (7.5, 8.5), (9.5, 1.5)]), "more than points"),
        (str([(*row, "wall") for row in TUPLES]), "more than points"),
        (json.dumps([dict(zip("yxz", row, strict=True)) for row in TUPLES]), "out of order"),
    ],
)
def test_printed_lists_that_are_no_whole_list_of_points(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_line_breaks_in_cells_across_blocks(read, end):
    lines = [f'{n}.5,2.5,"say ""hi""{end}7,8,9{end}{end}then",3.5{end}' for n in range(20_000)]
    cloud = read(f'x,y,"long{end}note",z{end}' + "".join(lines))
    assert cloud.points.tolist() == [[n + 0.5, 2.5, 3.5] for n in range(20_000)]
    with pytest.raises(InputError, match="line 10 has"):
        read(f"x,y,note,z{end}{lines[0]}{lines[1]}1,2{end}")


def test_a_stray_quote_swallows_no_rows(read):
    assert len(read('x,y,z,note\n1,2,3,5" pipe\n4,5,6,wall\n7,8,9,2" pipe\n')) == 3


PLY = "ply\nformat ascii 1.0\nelement vertex 2\n" + "".join(f"property float {a}\n" for a in "xyz")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xyz", "1.125 2.125 3.125\n4.125 5.125 6.125\n"),
        ("a.xyz", "1.1e+01 2.1e+01 3.1e+01\n4.1e+01 5.1e+01 6.1e+01\n"),
        ("a.csv", "x;y;z\n1,25;2,25;3,25\n4,25;5,25;6,25\n"),
        ("a.pts", "2\n1.5 2.5 3.5 200 100 150\n4.5 5.5 6.5 200 100 150\n"),
        ("a.ply", PLY + "end_header\n1.25 2.25 3.25\n4.25 5.25 6.25\n"),
        ("a.obj", "v 1.25 2.25 3.25\nv 4.25 5.25 6.25\n"),
        ("a.ptx", COLORED["a.ptx"].decode().replace(" 7\n", " 177\n")),
    ],
)
def test_a_file_cut_inside_its_last_number(read, name, text):
    assert read(text, name).notes == read(text[:-1], name).notes == []
    assert "cut short" in read(text[:-2], name).notes[0]
