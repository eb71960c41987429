"""Small model files, each with the check of its right result. Both routes have to pass them."""

import base64
import json
import struct
import zlib

import numpy as np
from pytest import approx

from pointcloud_addon.core.color import encode_colors

BROWN, GREEN = (200, 100, 50), (0, 200, 0)
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
CARD = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 0, 0), (1, 1, 0), (0, 1, 0)], "<f4")
MAP = np.array([500_000.4, 5_000_000.2, 100.0])
ELL = [(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0)]


def rows(prefix, table):
    return "".join(f"{prefix}{' '.join(map(str, row))}\n" for row in np.asarray(table).tolist())


def png(texels):
    """RGB or RGBA bytes, from the top row down."""
    texels = np.array(texels, np.uint8)
    head = struct.pack(">IIBB3x", *texels.shape[1::-1], 8, 2 if texels.shape[2] == 3 else 6)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in texels))
    chunks = (b"IHDR" + head, b"IDAT" + data, b"IEND")
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def gltf(material=None, arrays=(), primitive=(), **tree):
    """A unit square with UVs and t.png. Further `arrays` are the accessors from 2 on."""
    arrays = [SQUARE, SQUARE[:, :2].copy(), *arrays]
    uris = [f"data:application/octet-stream;base64,{base64.b64encode(a).decode()}" for a in arrays]
    accessors = [
        {
            "bufferView": index,
            "componentType": {"f": 5126, "H": 5123}[each.dtype.char],
            "count": len(each),
            "type": {1: "SCALAR", 16: "MAT4"}.get(each[0].size, f"VEC{each[0].size}"),
        }
        for index, each in enumerate(arrays)
    ]
    used = {"attributes": {"POSITION": 0, "TEXCOORD_0": 1, **dict(primitive)}, "material": 0}
    return json.dumps(
        {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": [0]}],
            "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [used]}],
            "buffers": [
                {"uri": u, "byteLength": a.nbytes} for u, a in zip(uris, arrays, strict=True)
            ],
            "bufferViews": [{"buffer": i, "byteLength": a.nbytes} for i, a in enumerate(arrays)],
            "accessors": accessors,
            "images": [{"uri": "t.png"}],
            "textures": [{"source": 0}],
            "materials": [material or {}],
        }
        | tree
    )


def ply(vertex, face, body, comment="", form="ascii", faces=1, vertices=3):
    def properties(words):
        return "".join(f"property {each}\n" for each in words.split(",") if each)

    return (
        f"ply\nformat {form} 1.0\n{comment}element vertex {vertices}\n"
        f"{properties('float x,float y,float z,' + vertex)}element face {faces}\n"
        f"{properties('list uchar int vertex_indices,' + face)}end_header\n{body}"
    ).encode()


def colored(color, area=0.5):
    def check(cloud):
        assert (encode_colors(cloud.attributes["color"])[:, :3] == color).all()
        assert cloud.area == approx(area) and cloud.notes == []

    return check


def spans(low, high, area):
    def check(cloud):
        assert cloud.area == approx(area, rel=1e-5)
        assert (cloud.points > np.subtract(low, 1e-5)).all()
        assert (cloud.points < np.add(high, 1e-5)).all()

    return check


def is_half_a_leaf(cloud):
    assert cloud.area == approx(0.5, abs=0.03) and cloud.points[:, 0].max() < 0.501
    assert (encode_colors(cloud.attributes["color"])[:, :3] == GREEN).all()


def faces_outward(cloud):
    assert cloud.area == approx(24)
    assert np.allclose((cloud.points * cloud.normals).sum(axis=1), 1)


def labelled(**expected):
    def check(cloud):
        for name, labels in expected.items():
            assert cloud.attributes[name].dtype.kind in "iu"
            assert set(cloud.attributes[name].tolist()) == labels

    return check


def names_the_missing_file(cloud):
    assert ["gone.mtl" in note for note in cloud.notes] == [True]


def is_moved_and_wrapped(cloud):
    """Of an image of two rows, of which V is held past the lower, and U repeats."""
    x, colors = cloud.points[:, :1], encode_colors(cloud.attributes["color"])[:, :3]
    calm = np.abs(x[:, 0] % 0.5 - 0.25) < 0.24
    assert (colors == np.where(x < 0.5, BROWN, GREEN))[calm].all()


LEAF, PLAIN = png([[(*GREEN, 255), (255, 0, 0, 0)]]), png([[BROWN]])
TEXTURED = {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}
MOVED = {"index": 0, "extensions": {"KHR_texture_transform": {"offset": [3, 2]}}}
OBJ_CARD = f"mtllib m.mtl\n{CARD}usemtl a\nf 1/1 2/2 3/3 4/4\n"
TWINS = np.vstack([QUADS[:, ::-1], QUADS])[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
OFF = "3 1 0\n0 0 0{0}\n1 0 0{0}\n0 1 0{0}\n3 0 1 2{1}\n"
SHRINKING = {
    "channels": [{"sampler": 0, "target": {"node": 0, "path": "scale"}}],
    "samplers": [{"input": 2, "output": 3}],
}

#: The model's suffix, its content, the files beside it, and the check.
CASES = {
    "far obj": (
        "obj",
        "mtllib m.mtl\nusemtl a\n" + rows("v ", MAP + 0.35 * CORNERS) + rows("f ", QUADS + 1),
        {"m.mtl": "newmtl a\nKd 1 0 0\n"},
        lambda c: (spans(MAP - 0.35, MAP + 0.35, 2.94)(c), colored((255, 0, 0), 2.94)(c)),
    ),
    "far textured obj": (
        "obj",
        "mtllib m.mtl\n" + rows("v ", MAP + SQUARE[:3]) + "vt 0 0\nusemtl a\nf 1/1 2/1 3/1\n",
        {"m.mtl": "newmtl a\nmap_Kd -s 1 1 1 C:\\old\\t.png\n", "t.png": PLAIN},
        colored(BROWN),
    ),
    "far stl": ("stl", f"solid a\n{rows(' vertex ', MAP + SQUARE)}", {}, spans(MAP, MAP + 1, 1)),
    "far gltf": (
        "gltf",
        gltf(TEXTURED, nodes=[{"mesh": 0, "translation": MAP.tolist()}]),
        {"t.png": PLAIN},
        lambda c: (spans(MAP, MAP + 1, 1)(c), colored(BROWN, 1)(c)),
    ),
    "twins obj": (
        "obj",
        f"mtllib m.mtl\n{rows('v ', CORNERS)}usemtl in\n{rows('f ', QUADS[:, ::-1] + 1)}"
        f"usemtl out\n{rows('f ', QUADS + 1)}",
        {"m.mtl": "newmtl out\nKd 1 0 0\nnewmtl in\nKd 1 1 1\n"},
        lambda c: (faces_outward(c), colored((255, 0, 0), 24)(c)),
    ),
    "twins stl": (
        "stl",
        b"solid".ljust(80)
        + struct.pack("<I", 24)
        + b"".join(struct.pack("<12x9f2x", *each.ravel()) for each in CORNERS[TWINS]),
        {},
        faces_outward,
    ),
    "concave obj": ("obj", rows("v ", ELL) + "f -6 -5 -4 -3 -2 -1\n", {}, spans(0, 2, 3)),
    "mask": ("gltf", gltf(TEXTURED | {"alphaMode": "MASK"}), {"t.png": LEAF}, is_half_a_leaf),
    "blend": ("gltf", gltf(TEXTURED | {"alphaMode": "BLEND"}), {"t.png": LEAF}, is_half_a_leaf),
    "opaque": ("gltf", gltf(TEXTURED), {"t.png": LEAF}, spans(0, 1, 1)),
    "glass": (
        "gltf",
        gltf({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 0.05]}}),
        {},
        colored((255, 0, 0), 1),
    ),
    "map_d": (
        "obj",
        OBJ_CARD,
        {"m.mtl": "newmtl a\nmap_Kd t.png\nmap_d t.png\n", "t.png": LEAF},
        is_half_a_leaf,
    ),
    "grey map_d": (
        "obj",
        OBJ_CARD,
        {
            "m.mtl": "newmtl a\nmap_Kd t.png\nmap_d d.png\n",
            "t.png": png([[GREEN]]),
            "d.png": png([[(255,) * 3, (0,) * 3]]),
        },
        is_half_a_leaf,
    ),
    "wrap": (
        "gltf",
        gltf(
            {"pbrMetallicRoughness": {"baseColorTexture": MOVED}},
            textures=[{"source": 0, "sampler": 0}],
            samplers=[{"wrapS": 10497, "wrapT": 33071, "magFilter": 9728}],
            extensionsUsed=["KHR_texture_transform"],
        ),
        {"t.png": png([[(0, 0, 255)] * 2, [BROWN, GREEN]])},
        is_moved_and_wrapped,
    ),
    "emission": (
        "gltf",
        gltf(
            {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}, "emissiveFactor": [0, 0, 1]}
        ),
        {},
        colored((0, 0, 255), 1),
    ),
    "animated": (
        "gltf",
        gltf(
            TEXTURED,
            [np.array([0, 1], "<f4"), np.full((2, 3), 0.1, "<f4")],
            animations=[SHRINKING],
        ),
        {"t.png": PLAIN},
        colored(BROWN, 1),
    ),
    "two scenes": (
        "gltf",
        gltf(
            scene=1,
            scenes=[{"nodes": [0]}, {"nodes": [1]}],
            nodes=[{"mesh": 0}, {"mesh": 0, "translation": [2, 0, 0]}],
        ),
        {},
        spans((2, 0, 0), (3, 1, 0), 1),
    ),
    "skin": (
        "gltf",
        gltf(
            arrays=[
                np.zeros((6, 4), "<u2"),
                np.eye(4, dtype="<f4")[[0] * 6],
                np.eye(4, dtype="<f4")[None],
            ],
            primitive={"JOINTS_0": 2, "WEIGHTS_0": 3},
            scenes=[{"nodes": [0, 1]}],
            nodes=[{"mesh": 0, "skin": 0}, {"translation": [0, 0, 3]}],
            skins=[{"joints": [1], "inverseBindMatrices": 4}],
        ),
        {},
        spans((0, 0, 3), (1, 1, 3), 1),
    ),
    "gltf labels": (
        "gltf",
        gltf(arrays=[np.array([2, 9, 2, 2, 2, 9], "<u2")], primitive={"_LABEL": 2}),
        {},
        labelled(label={2, 9}),
    ),
    "byte colours": (
        "obj",
        TRIANGLE.replace("\n", " 200 100 50\n") + "f 1 2 3\n",
        {},
        colored(BROWN),
    ),
    "default material": (
        "obj",
        "mtllib m.mtl\n" + TRIANGLE.replace("\n", " 1 0 0\n") + "usemtl a\nf 1 2 3\n",
        {"m.mtl": "newmtl a\nKd 0.8 0.8 0.8\n"},
        colored((255, 0, 0)),
    ),
    "missing mtl": (
        "obj",
        f"mtllib gone.mtl\n{TRIANGLE}usemtl a\nf 1 2 3\n",
        {},
        names_the_missing_file,
    ),
    "face colours": (
        "ply",
        ply("", "uchar red,uchar green,uchar blue", "0 0 0\n1 0 0\n0 1 0\n3 0 1 2 200 100 50\n"),
        {},
        colored(BROWN),
    ),
    "ply texture": (
        "ply",
        ply(
            "",
            "list uchar float texcoord",
            "0 0 0\n1 0 0\n0 1 0\n3 0 1 2 6 0 0 .5 0 0 .5\n",
            "comment TextureFile my t.png\n",
        ),
        {"my t.png": png([[GREEN, GREEN], [BROWN, GREEN]])},
        colored(BROWN),
    ),
    "ply labels": (
        "ply",
        ply("ushort label", "short part", "", form="binary_big_endian", faces=2, vertices=6)
        + b"".join(struct.pack(">3fH", *corner, 7) for corner in ELL)
        + struct.pack(">B3ihB4ih", 3, 1, 2, 3, -1, 4, 4, 5, 0, 1, 300),
        {},
        lambda c: (labelled(label={7}, part={-1, 300})(c), spans(0, 2, 2)(c)),
    ),
    "utf-16 obj": (
        "obj",
        OBJ_CARD.encode("utf-16"),
        {"m.mtl": "newmtl a\nKd 0 0 1\n".encode("utf-16")},
        colored((0, 0, 255), 1),
    ),
    "utf-16 off": ("off", f"OFF\n{OFF.format('', '')}".encode("utf-16"), {}, spans(0, 1, 0.5)),
    "modelnet": ("off", "OFF" + OFF.format("", ""), {}, spans(0, 1, 0.5)),
    "coff": ("off", "# a\nCOFF\n\n" + OFF.format(" 200 100 50 255", " # b"), {}, colored(BROWN)),
    "noff": ("off", "NOFF\n" + OFF.format(" 0 0 1", " 200 100 50"), {}, colored(BROWN)),
    "4off": ("off", "4OFF\n" + OFF.format(" 0.5", ""), {}, spans(0, 2, 2)),
    "concave off": ("off", f"6 1 0\n{rows('', ELL)}6 0 1 2 3 4 5\n", {}, spans(0, 2, 3)),
    "binary off": (
        "off",
        b"OFF BINARY\n"
        + struct.pack(">3i9f5i3f", 3, 1, 0, *SQUARE[:3].ravel(), 3, 0, 1, 2, 3, 0, 1, 0),
        {},
        colored((0, 255, 0)),
    ),
}


def written(folder, name):
    """The path of a case's model, and its check."""
    suffix, content, others, check = CASES[name]
    for file, data in {f"m.{suffix}": content, **others}.items():
        (folder / file).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder / f"m.{suffix}", check
