"""Meshes whose insides are known exactly, and ways to break them."""

import numpy as np
import trimesh


def box(low=-1, high=1):
    corners = np.array([np.broadcast_to(low, 3), np.broadcast_to(high, 3)], float)
    mesh = trimesh.creation.box(bounds=corners)
    return np.array(mesh.vertices), np.array(mesh.faces)


def ball(radius=1.0, center=0.0, subdivisions=3):
    mesh = trimesh.creation.icosphere(subdivisions)
    return np.array(mesh.vertices) * radius + center, np.array(mesh.faces)


def sheet(height, side=20, half=1.0):
    x, y = np.meshgrid(*[np.linspace(-half, half, side)] * 2, indexing="ij")
    a = (np.arange(side - 1)[:, None] * side + np.arange(side - 1)).ravel()
    triangles = np.vstack([np.c_[a, a + side, a + side + 1], np.c_[a, a + side + 1, a + 1]])
    return np.c_[x.ravel(), y.ravel(), height(x, y).ravel()], triangles


def joined(*meshes):
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    triangles = [each + start for (_, each), start in zip(meshes, starts, strict=False)]
    return np.vstack([vertices for vertices, _ in meshes]), np.vstack(triangles)


def inside_out(mesh):
    return mesh[0], mesh[1][:, ::-1]


def doubled(mesh):
    return joined(mesh, inside_out(mesh))


def scrambled(mesh, share=0.5):
    turned = np.random.default_rng(0).random((len(mesh[1]), 1)) < share
    return mesh[0], np.where(turned, mesh[1][:, ::-1], mesh[1])


def soup(mesh):
    """No two triangles share a corner."""
    corners = mesh[0][mesh[1]].reshape(-1, 3)
    corners = corners + 1e-7 * np.random.default_rng(0).normal(size=corners.shape)
    return corners, np.arange(len(corners)).reshape(-1, 3)


def below(mesh, height):
    return mesh[0], mesh[1][mesh[0][mesh[1]].mean(axis=1)[:, 2] < height]


def box_distances(points, low=-1, high=1):
    gaps = np.maximum(np.subtract(low, points), points - high)
    return np.linalg.norm(np.maximum(gaps, 0), axis=-1) + np.minimum(gaps.max(axis=-1), 0)


def in_box(points, low=-1, high=1):
    return box_distances(points, low, high) < 0


def winding_numbers(mesh, points):
    """By the sum of the angles of each spherical triangle, less a half turn."""
    totals = np.zeros(len(points))
    for corners in mesh[0][mesh[1]]:
        rays = corners[:, None] - points
        planes = np.cross(rays, np.roll(rays, -1, axis=0))
        planes /= np.linalg.norm(planes, axis=2, keepdims=True)
        angles = np.arccos(np.clip(-(planes * np.roll(planes, 1, axis=0)).sum(axis=2), -1, 1))
        totals += np.sign((planes[0] * rays[2]).sum(axis=1)) * (angles.sum(axis=0) - np.pi)
    return totals / (4 * np.pi)


def obj_text(mesh):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in mesh[0].tolist()]
    return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in mesh[1] + 1])
