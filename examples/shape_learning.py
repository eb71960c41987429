"""Write one model's training data as DeepSDF and Occupancy Networks read it.

    python examples/shape_learning.py MODEL FOLDER [--count N]

It needs trimesh. The model need not be watertight.
"""

import argparse
from pathlib import Path

import numpy as np
import trimesh

import pointcloud_addon as pc


def deepsdf_samples(vertices, triangles, count, random):
    """`pos` and `neg`: rows of x, y, z and distance, with the model just inside the unit ball."""
    mesh = vertices / (1.03 * np.linalg.norm(vertices, axis=1).max()), triangles
    near = pc.sample_mesh(*mesh, count * 47 // 50).points
    # The paper gives these two as variances.
    spreads = np.sqrt(random.choice([0.0025, 0.00025], (len(near), 1)))
    near += spreads * random.standard_normal(near.shape)
    points = np.vstack([near, random.uniform(-1, 1, (count - len(near), 3))]).astype(np.float32)
    rows = np.column_stack([points, pc.signed_distance(mesh, points)]).astype(np.float32)
    rows = random.permutation(rows)
    return {"pos": rows[rows[:, 3] >= 0], "neg": rows[rows[:, 3] < 0]}


def occupancy_samples(vertices, triangles, count, random):
    """Uniform `points` round the model in the unit cube, and one bit for each: 1 is inside."""
    scale = np.ptp(vertices, axis=0).max()
    points = random.uniform(-0.55, 0.55, (count, 3)).astype(np.float32)
    inside = pc.signed_distance((vertices / scale, triangles), points) < 0
    return {"points": points, "occupancies": np.packbits(inside), "scale": scale}


def save(path, **arrays):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, **arrays)
    print(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=250_000)
    arguments = parser.parse_args()
    model, name = trimesh.load(arguments.model, force="mesh"), arguments.model.stem
    middle = model.bounds.mean(axis=0)
    given = model.vertices - middle, model.faces, arguments.count, np.random.default_rng(0)
    save(arguments.folder / "SdfSamples" / f"{name}.npz", **deepsdf_samples(*given))
    save(arguments.folder / name / "points.npz", **occupancy_samples(*given), loc=middle)
