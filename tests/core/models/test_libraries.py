"""`sample_mesh` on the meshes of other libraries."""

import numpy as np
import pytest
import trimesh
from model_files import BROWN, GREEN, SQUARE, png, written

import pointcloud_addon as pc
from pointcloud_addon.core.color import encode_colors

TRIANGLES = np.arange(6).reshape(2, 3)
BY_FACE = np.array([BROWN, GREEN], np.uint8)


def colors(cloud):
    return encode_colors(cloud.attributes["color"])[:, :3]


def assert_two_faces(mesh):
    cloud = pc.sample_mesh(mesh, 200)
    assert cloud.area == pytest.approx(1) and cloud.attributes.keys() == {"color", "face_index"}
    assert (colors(cloud) == BY_FACE[cloud.attributes["face_index"]]).all()


def textured(folder):
    """A card whose lower half is brown."""
    path, _ = written(folder, "map_d")
    path.write_text(path.read_text().replace("3/3 4/4", "3/3\nf 1/1 3/3 4/4"))
    (folder / "m.mtl").write_text("newmtl a\nKd 0.5 0.5 0.5\nmap_Kd t.png\n")
    (folder / "t.png").write_bytes(png([[GREEN]] * 50 + [[BROWN]] * 50))
    return str(path)


def assert_is_textured(cloud):
    y = cloud.points[:, 1:2]
    assert (colors(cloud) == np.where(y < 0.5, BROWN, GREEN))[np.abs(y[:, 0] - 0.5) > 0.01].all()


def test_trimesh(tmp_path):
    assert_two_faces(trimesh.Trimesh(SQUARE, TRIANGLES, face_colors=BY_FACE))
    painted = BY_FACE.repeat(3, axis=0)
    assert_two_faces(trimesh.Trimesh(SQUARE, TRIANGLES, vertex_colors=painted, process=False))
    assert_is_textured(pc.sample_mesh(trimesh.load(textured(tmp_path)), count=200))
    box = trimesh.creation.box()
    cloud, same = pc.sample_mesh(box, 50), pc.sample_mesh(box.vertices, box.faces, 50)
    assert np.array_equal(cloud.points, same.points) and "color" not in cloud.attributes


def test_a_trimesh_scene_with_a_mirrored_node(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.load(textured(tmp_path)), transform=np.diag([-2.0, 1, 1, 1]))
    cloud = pc.sample_mesh(scene, per_area=100)
    assert len(cloud) == 200 and np.allclose(cloud.normals, (0, 0, 1))
    assert_is_textured(cloud)


def test_open3d(tmp_path):
    open3d = pytest.importorskip("open3d")
    vectors = open3d.utility.Vector3dVector
    mesh = open3d.geometry.TriangleMesh(vectors(SQUARE), open3d.utility.Vector3iVector(TRIANGLES))
    mesh.vertex_colors = vectors(BY_FACE.repeat(3, axis=0) / 255)
    assert_two_faces(mesh)
    assert_two_faces(open3d.t.geometry.TriangleMesh.from_legacy(mesh))
    assert_is_textured(pc.sample_mesh(open3d.io.read_triangle_mesh(textured(tmp_path), True), 200))


def test_pyvista():
    pyvista = pytest.importorskip("pyvista")
    quads = pyvista.Plane(i_resolution=2, j_resolution=1)
    quads.cell_data["RGB"] = BY_FACE
    assert_two_faces(quads)
    assert_two_faces(quads.cast_to_unstructured_grid())
    assert quads.cell_data.keys() == ["RGB"]
    painted = pyvista.PolyData.from_regular_faces(SQUARE, TRIANGLES)
    painted.point_data["colors"] = BY_FACE.repeat(3, axis=0) / 255
    assert_two_faces(painted)


@pytest.mark.parametrize("given", [(SQUARE,), (trimesh.creation.box(), TRIANGLES)])
def test_a_mesh_is_given_in_one_way(given):
    with pytest.raises(pc.InputError, match="vertices and triangles, or"):
        pc.sample_mesh(*given, count=5)
