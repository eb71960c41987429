"""Small point files of other programs, put together byte by byte."""

import base64
import io
import json
import struct

import numpy as np

POINTS = np.array([[1.5, 2.5, 3.5], [4.5, -5.5, 6.5], [7.5, 8.5, -9.5]])
COLORS = np.array([[200, 100, 50], [0, 255, 7], [130, 130, 130]], np.uint8)
PACKED = COLORS.astype(np.uint32) @ np.uint32([1 << 16, 1 << 8, 1])


def rows(*columns):
    parts = [np.reshape(part, (len(part), -1)).tolist() for part in columns]
    return "".join(" ".join(map(str, sum(row, []))) + "\n" for row in zip(*parts, strict=True))


def pcd(data="ascii", viewpoint="0 0 0"):
    header = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nCOUNT 1 1 1 1\n"
        f"WIDTH 3\nHEIGHT 1\nVIEWPOINT {viewpoint} 1 0 0 0\nPOINTS 3\nDATA {data}\n"
    ).encode()
    table = np.column_stack([POINTS.astype("<f4").view("<u4"), PACKED]).astype("<u4")
    if data == "ascii":
        return header + rows(POINTS, PACKED.view("f4")).encode()
    if data == "binary":
        return header + table.tobytes()
    plain = table.T.tobytes()
    return header + struct.pack("<II", 50, 48) + b"\x1f" + plain[:32] + b"\x0f" + plain[32:]


def ptx(points=POINTS, turn=((1, 0, 0), (0, 1, 0), (0, 0, 1)), shift=(0, 0, 0)):
    """One scan, with a beam that met nothing. `turn` has the scanner's axes as rows."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[3, :3] = turn, shift
    head = f"{len(points) + 1}\n1\n{rows([shift, *turn])}{rows(matrix)}0 0 0 0.5\n"
    return head + rows(points, np.full(len(points), 0.25), np.resize(COLORS, (len(points), 3)))


def gltf(nodes=({"mesh": 0},), binary=False, mode=0):
    """Positions and linear colours, interleaved."""
    records = np.zeros(3, [("place", "<f4", 3), ("color", "u1", 4)])
    records["place"], records["color"] = POINTS, [255, 51, 0, 255]
    content = records.tobytes()
    common = {"bufferView": 0, "count": 3}
    tree = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": list(nodes),
        "meshes": [{"primitives": [{"mode": mode, "attributes": {"POSITION": 0, "COLOR_0": 1}}]}],
        "accessors": [
            common | {"componentType": 5126, "type": "VEC3"},
            common | {"componentType": 5121, "type": "VEC4", "byteOffset": 12, "normalized": True},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 48, "byteStride": 16}],
        "buffers": [{"byteLength": 48}],
    }
    if not binary:
        tree["buffers"][0]["uri"] = f"data:;base64,{base64.b64encode(content).decode()}"
        return json.dumps(tree).encode()
    text = json.dumps(tree).encode()
    text += b" " * (-len(text) % 4)
    head = struct.pack("<4sIII4s", b"glTF", 2, 76 + len(text), len(text), b"JSON")
    return head + text + struct.pack("<I4s", 48, b"BIN\0") + content


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def compressed_splats():
    """One splat: at the top of the x range, a quarter turn about z, and half opaque."""
    ranges = {"": (-1, 3), "scale_": (-4, -2)}
    names = [f"{end}_{stem}{a}" for stem in ranges for end in ("min", "max") for a in "xyz"]
    header = ["ply", "format binary_little_endian 1.0", "element chunk 1"]
    header += [f"property float {name}" for name in names] + ["element vertex 1"]
    header += [f"property uint packed_{n}" for n in ("position", "rotation", "scale", "color")]
    header += ["element sh 1", *(f"property uchar f_rest_{i}" for i in range(9)), "end_header\n"]
    limits = np.repeat(list(ranges.values()), 3).astype("<f4").tobytes()
    words = [2047 << 21, 512 << 20 | 512 << 10 | 1023, 1023 << 11, 0xC8643280]
    return "\n".join(header).encode() + limits + struct.pack("<4I", *words) + bytes([160] * 9)


COLMAP = "# POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[]\n# Number of points: 3\n" + "".join(
    f"{line} 0.4{' 1 7' * length}\n"
    for length, line in enumerate(rows([71, 12, 5], POINTS, COLORS).splitlines())
)
OBJ = "o scan\n" + "".join(
    f"v {row}\nvn 0 0 2\n" for row in rows(POINTS, COLORS / 255).splitlines()
)
RECORDS = np.rec.fromarrays([*POINTS.T, *COLORS.T], names="x,y,z,r,g,b")

#: Each holds POINTS in COLORS.
COLORED = {
    "ascii.pcd": pcd(),
    "integers.pcd": pcd().split(b"ascii\n")[0] + b"ascii\n" + rows(POINTS, PACKED).encode(),
    "binary.pcd": pcd("binary"),
    "compressed.pcd": pcd("binary_compressed"),
    "a.ptx": ptx().encode(),
    "points3D.txt": COLMAP.encode(),
    "a.obj": OBJ.encode(),
    "a.xyzrgb": rows(POINTS, COLORS / 255).encode(),
    "table.npy": npy(np.column_stack([POINTS, COLORS])),
    "fortran.npy": npy(np.asfortranarray(np.column_stack([POINTS, COLORS / 255]), ">f4")),
    "records.npy": npy(RECORDS),
    "packed.csv": ("x,y,z,rgb\n" + rows(POINTS, PACKED).replace(" ", ",")).encode(),
    "printed.txt": repr(np.column_stack([POINTS, COLORS])).encode(),
}
#: Each holds POINTS.
PLAIN = {
    "a.gltf": gltf(),
    "a.glb": gltf(binary=True),
    "sweep.bin": np.column_stack([POINTS, [0, 0.5, 1]]).astype("<f4").tobytes(),
    "sweep.pcd.bin": np.column_stack([POINTS, [0, 9, 255], [0, 1, 2]]).astype("<f4").tobytes(),
    "a.xyzn": rows(POINTS, np.eye(3)).encode(),
    "cells.csv": b'x,y,z,note\n1.5,2.5,3.5,"a\nb"\n4.5,-5.5,6.5,c\n7.5,8.5,-9.5,"1,2,3\n4,5,6"\n',
}
