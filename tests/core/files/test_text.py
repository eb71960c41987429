"""Text as people save it."""

import numpy as np
import pytest

from pointcloud_addon import InputError
from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.files import read_steps
from pointcloud_addon.core.steps import run

POINTS = [[1234.5, -2.25, 3], [4, 5.125, 0.006]]
ROWS = "1234.5 -2.25 3\n4 5.125 0.006\n"
COMMAS = ROWS.replace(".", ",")
CSV = ROWS.replace(" ", ",")

SPELLINGS = {
    "spaces": ROWS,
    "aligned": "  1234.5   -2.25 \t3  \n     4   5.125\t\t6e-3",
    "tabs": ROWS.replace(" ", "\t"),
    "indented by tabs": "\t1234.5\t-2.25\t3\n\t4\t5.125\t0.006\n",
    "commas": CSV,
    "comma and space": ROWS.replace(" ", ", "),
    "semicolons": ROWS.replace(" ", " ; "),
    "bars": ROWS.replace(" ", "|"),
    "trailing separator": "x;y;z;\n" + ROWS.replace(" ", ";").replace("\n", ";\n"),
    "decimal commas, spaces": COMMAS,
    "decimal commas, tabs": COMMAS.replace(" ", "\t"),
    "decimal commas, semicolons": "sep=;\nX;Y;Z\n" + COMMAS.replace(" ", ";"),
    "decimal commas, comma and space": COMMAS.replace(" ", ", "),
    "decimal commas, quoted": '"1234,5","-2,25",3\n4,"5,125","0,006"\n',
    "thousands": '"1,234.5",-2.25,3\n4,5.125,0.006\n',
    "thousands, German": "1.234,5;-2,25;3\n4;5,125;0,006\n",
    "thousands, French": "1\u202f234,5;-2,25;3\n4;5,125;0,006\n",
    "thousands, Swiss": "1'234.5;-2.25;3\n4;5.125;0.006\n",
    "typography": ROWS.replace("-", "\u2212").replace(" ", "\xa0"),
    "Fortran": "1.2345D+03 -2.25D0 +3.\n4 5.125 .6D-2\n",
    "CloudCompare": "//X,Y,Z\n2\n" + CSV,
    "column order": "Z,x,Y\n3,1234.5,-2.25\n0.006,4,5.125\n",
    "commented order": "# columns: y z x\n-2.25 3 1234.5\n5.125 0.006 4\n",
    "units": "X (m) Y (m) Z [m]\n" + ROWS,
    "row of units": "x,y,z\nm,m,m\n" + CSV,
    "survey names": "Northing,Easting,Elevation\n-2.25,1234.5,3\n5.125,4,0.006\n",
    "header parted otherwise": "x, y, z\n" + ROWS,
    "titles": "Scan 3 of 12 on 5 May 2024\n\nEast wall, upper part\nX Y Z\n" + ROWS,
    "comments": "# 1 2 3\n1234.5 -2.25 3 # first\n// 7 8 9\n% no\n4 5.125 0.006\n# end",
    "blank rows": "\n,,\nx,y,z\n\n1234.5,-2.25,3\n,,\n  \n4,5.125,0.006\n\n\x1a",
    "joined files": "x,y,z\n1234.5,-2.25,3\n\ufeffx,y,z\n4,5.125,0.006\n",
    "two scans": "1\n1234.5 -2.25 3\n1\n4 5.125 0.006\n",
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "a.txt").write_bytes(text.encode(encoding))
        return run(read_steps(tmp_path / "a.txt", **options))

    return read_text


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings(read, text):
    cloud = read(text)
    assert cloud.points.tolist() == POINTS
    assert not cloud.notes and not cloud.attributes


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings(read, encoding, line_end):
    cloud = read("x;y;z;Höhe\n1;2;3;4\n5;6;7;8\n".replace("\n", line_end), encoding)
    assert cloud.points.tolist() == [[1, 2, 3], [5, 6, 7]]
    assert cloud.attributes["Höhe"].tolist() == [4, 8]
    assert bool(cloud.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("rest", "normal", "color", "others"),
    [
        ("0.6 0 -0.8", [0.6, 0, -0.8], None, []),
        ("0.6 0 0.8", [0.6, 0, 0.8], None, []),
        ("128 0 7", None, [128, 0, 7, 255], []),
        ("0.502 0 0.2", None, [128, 0, 51, 255], []),
        ("-90", None, None, ["intensity"]),
        ("90 128 0 7", None, [128, 0, 7, 255], ["intensity"]),
        ("128 0 7 255", None, [128, 0, 7, 255], []),
        ("128 0 7 0.25", None, [128, 0, 7, 255], ["intensity"]),
        ("0 -1 0 0.25", [0, -1, 0], None, ["intensity"]),
        ("128 0 7 0 -1 0", [0, -1, 0], [128, 0, 7, 255], []),
        ("0 -1 0 128 0 7", [0, -1, 0], [128, 0, 7, 255], []),
        ("90 128 0 7 0 -1 0", [0, -1, 0], [128, 0, 7, 255], ["intensity"]),
    ],
)
def test_unnamed_columns_are_told_by_their_values(read, rest, normal, color, others):
    cloud = read(f"1.5 2 3 {rest}\n")
    colors = cloud.attributes.pop("color", None)
    assert (None if cloud.normals is None else cloud.normals[0].tolist()) == normal
    assert (None if colors is None else encode_colors(colors)[0].tolist()) == color
    assert list(cloud.attributes) == others and not cloud.notes


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Title\n1 2 3 0 0 1\n", "line 2 on, columns 4 to 6 may be colours"),
        ("1 2 3 -7 0.5 300\n", "line 1 on, the columns after the third are neither"),
        ("".join(f"{n} 0.5 0.5 0.5\n" for n in range(7, 12)), "may be a row number"),
        ("1,234;2,345;3,456\n", "'1,234' on line 1 may mark decimals or thousands"),
        ("1\n1 2 3\n4 5 6\n", "announces 1 points and has 2"),
        ("lat,lon,alt\n1.5,2,3\n", "line 1, 'lat,lon,alt', does not name x"),
        ("1 2 3\nnan 5 6\n", "Left out 1 of 2"),
    ],
)
def test_doubts_are_told(read, text, note):
    (told,) = read(text).notes
    assert note in told


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n\n4 5\n7 8 9\n", "line 3 has 2 fields where 3"),
        ("1 2 3\n4 5 6\n7 8 9 10\n", "line 3 has 4 fields"),
        ("1 2\n4 5 6\n", "line 1 is not a row"),
        ("1 oops 3\n4 5 6\n", "line 1 is not a row"),
        ("1 oops oops\n4 5 6\n7 8 9\n", "line 1"),
        ("x,y,z\n1,,\n4,5,6\n", "line 2"),
        ("x,y,z\n1,2,3\n#N/A,5,6\n", "line 3 has '#N/A' in column 1"),
        ("x,y,z\n1,2,3\n4,,6\n", "line 3 has '' in column 2"),
        ("1.5;2.5;3.5\n1,234;5;6\n", "line 2 has '1,234'"),
        ("1,5;2,5;3,5\n1.234;5;6\n", "line 2 has '1.234'"),
        ("1,234;5;6\n700;8;9\n", "'1,234' on line 1 may mark decimals or thousands"),
        ("1,05,2,5,3,25\n", "commas on line 1 seem to mark both"),
        ("x,y,z\n1,5,2,5,3,5\n", "3 names, and line 2 has 6 fields"),
        ("x,y,intensity\n1,2,3\n", "does not name x, y and z"),
        ("id,a,b,c\n1,2,3,4\n", "does not name x, y and z"),
        ("name,x,y,z\nA,1,2,3\nTotal,1,2,3\n", "line 3 sums up"),
        ("3\n1.000 2.000 3.000\n4.000 5.000 6.000\n", "announces 3 points"),
        ("Nothing here\n", "no points"),
        ("LASF\0\0\1\2 and more bytes than that", "not a text file"),
    ],
)
def test_what_is_broken_or_ambiguous_is_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_unnamed_zeros_and_ones_are_bright_colours(read):
    cloud = read("1 2 3 1 1 0\n")
    assert cloud.attributes["color"].tolist() == [[1, 1, 0, 1]] and "flags" in cloud.notes[0]


def test_all_points_on_one_line_are_refused(read):
    with pytest.raises(InputError, match="line 2 is too long"):
        read("Title\n" + "1 " * 50_000)


def test_options_settle_doubts(read):
    assert read("1,234;5;6\n700;8;9\n", decimal=".").points[:, 0].tolist() == [1234, 700]
    assert read("1,234;5;6\n700;8;9\n", decimal=",").points[:, 0].tolist() == [1.234, 700]
    cloud = read("no,a,b,c\n7,1,2,3\n", columns="id y x z")
    assert cloud.points.tolist() == [[2, 1, 3]] and cloud.attributes["id"].tolist() == [7]
    with pytest.raises(InputError, match="has 3 names"):
        read("7,1,2,3\n", columns=["x", "y", "z"])


def test_a_table_with_words_gaps_and_repeated_names(read):
    cloud = read(
        ",Label,X,Y,Z,day,ok,depth,depth\n"
        '0,"oak, old",1,2,3,1.2.2024,TRUE,,9\n1,wall,4,5,6,2.2.2024,false,0.5,\n'
    )
    assert cloud.points.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert list(cloud.attributes) == ["column1", "ok", "depth", "depth_column9"]
    np.testing.assert_array_equal(cloud.attributes["depth"], [np.nan, 0.5])
    assert cloud.attributes["ok"].tolist() == [1, 0]
    assert ["'Label'" in cloud.notes[0], "'day'" in cloud.notes[1]] == [True, True]


def test_lines_are_counted_and_kept_across_blocks(read):
    rows = [f"{number}.25 1.5 2.5" for number in range(40_000)]
    rows[20_000] += "\n# halfway\n"
    assert read("\n".join(rows)).points[:, 0].tolist() == [n + 0.25 for n in range(40_000)]
    with pytest.raises(InputError, match="line 40,003 has 2 fields"):
        read("\n".join([*rows, "1 2"]))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.0\n", "only numbers the columns"),
        (",0,1,2\n0,1.5,2.5,3.5\n1,4.5,5.5,6.0\n", "row number"),
        ("1,1.5,2.5,3.5\n2,4.5,5.5,6\n", "row number"),
        ("name,x,y,z\n#1,0,0,0\nA,1.5,2.5,3.5\nB,4.5,5.5,6\n", "Line 2 starts like a comment"),
        ("name,x,y,z\nA,1.5,2.5,3.5\n#1,0,0,0\nB,4.5,5.5,6\n", "Line 3 starts like a comment"),
        ("//X Y Z Scalar field\n1.5 2.5 3.5 7\n4.5 5.5 6 7\n", ""),
        ("time,x_m,y_m,z_m\n9,1.5,2.5,3.5\n7,4.5,5.5,6\n", ""),
        ("Point,N,E,H\n9,2.5,1.5,3.5\n7,5.5,4.5,6\n", ""),
    ],
)
def test_labels_are_not_taken_for_coordinates(tmp_path, text, note):
    (tmp_path / "points.csv").write_text(text)
    cloud = run(read_steps(tmp_path / "points.csv"))
    np.testing.assert_array_equal(cloud.points, [[1.5, 2.5, 3.5], [4.5, 5.5, 6]])
    assert note in " ".join(cloud.notes) and bool(note) == bool(cloud.notes)


def test_a_grid_of_heights_is_refused(tmp_path):
    (tmp_path / "grid.asc").write_text("ncols 4\nnrows 2\ncellsize 1\n1 2 3 4\n5 6 7 8\n")
    with pytest.raises(InputError, match="Esri grid"):
        run(read_steps(tmp_path / "grid.asc"))
