"""Writing a cloud as the user asks: with some of its attributes, or as Gaussian splats."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from . import splats as gaussians
from .cloud import Cloud
from .errors import InputError
from .files import write_steps
from .files.columns import checked, linear_colors
from .files.names import DENSITY
from .palette import painted
from .scans.discs import splat_opacity, splat_shapes
from .scans.normals import estimate_normals
from .steps import Steps, span

NORMAL = "normal"
_SPELLINGS = {"normals": NORMAL, "colors": "color", "colour": "color", "density": DENSITY}
# Viewers compute in single precision, which may round by this share of a splat's width.
_HARMLESS = 0.05


def export_steps(
    cloud: Cloud,
    path: str | os.PathLike[str],
    *,
    ascii: bool = False,
    attributes: str | Sequence[str] | None = None,
    splats: bool = False,
    color: str | None = None,
    lenient: bool = False,
) -> Steps[list[str]]:
    """Write a file, and return notes. `color` is how splats are painted, as in `painted`.

    `lenient` makes a note of a chosen attribute that is missing, as one may be in a data set.
    """
    cloud, notes = checked(cloud), list[str]()
    names = None if attributes is None else _chosen(cloud, attributes)
    known = attribute_names(cloud)
    for name in (name for name in names or () if name not in (*known, "none", "position")):
        fault = f"The cloud has no attribute {name!r}: choose among {', '.join([*known, 'none'])}."
        if not lenient:
            raise InputError(fault)
        notes.append(fault)
    if splats:
        check_splat_path(Path(path))
        # Viewers of splats have no use for further columns, and some stumble over them.
        kept = list(cloud.attributes) if gaussians.are_splats(cloud.attributes) else []
        names = [*(kept if names is None else names), NORMAL, *gaussians.SHAPES]
        cloud = yield from span(_as_splats(cloud, color, notes), 0.0, 0.9)
    if names is not None:
        cloud = _with_only(cloud, names)
    return notes + (yield from span(write_steps(cloud, path, ascii=ascii), 0.9 * splats, 1.0))


def check_splat_path(path: Path) -> None:
    if path.suffix.lower() != ".ply":
        raise InputError(f"Splats are written as PLY: end the name {path.name!r} in .ply.")


def attribute_names(cloud: Cloud) -> list[str]:
    """All that can be chosen, besides the position."""
    own = [NORMAL] * (cloud.normals is not None) + [DENSITY] * (cloud.density is not None)
    return list(dict.fromkeys([*own, *cloud.attributes]))


def _chosen(cloud: Cloud, attributes: str | Sequence[str]) -> list[str]:
    """The names in a list, or in a text with commas. "none" stands for the position alone."""
    known = attribute_names(cloud)
    if isinstance(attributes, str):
        parts = [part.strip() for part in attributes.split(",")]
        attributes = [
            word for part in parts for word in ([part] if part in known else part.split())
        ]
    return [name if name in known else _SPELLINGS.get(name, name) for name in attributes]


def _with_only(cloud: Cloud, names: Sequence[str]) -> Cloud:
    some = replace(cloud, normals=cloud.normals if NORMAL in names else None)
    some.attributes = {name: values for name, values in cloud.attributes.items() if name in names}
    if cloud.density is not None and DENSITY not in names:
        # With the area alone, the points would pass for uniform ones.
        some.density, some.area, some.area_error = None, math.nan, math.nan
    return some


def _as_splats(cloud: Cloud, color: str | None, notes: list[str]) -> Steps[Cloud]:
    if not len(cloud):
        raise InputError("There are no points to make splats of.")
    cloud = _in_space(cloud, notes)
    were_splats = gaussians.are_splats(cloud.attributes)
    if cloud.normals is None and cloud.dimension == 2 and not were_splats:
        cloud.normals = yield from span(estimate_normals(cloud), 0.0, 0.5)
    colors = linear_colors(cloud.attributes) if color in (None, "auto", "color") else None
    if colors is None and not (were_splats and color is None):
        colors = painted(cloud, color or "auto")
    attributes = dict(cloud.attributes)
    if colors is not None:
        attributes["color"] = colors
        if not were_splats:
            attributes |= {"f_dc": gaussians.harmonics_of(colors), "opacity": splat_opacity(colors)}
            attributes |= yield from span(splat_shapes(cloud), 0.5, 1.0)
    points = cloud.points.astype(np.float32)
    width = np.exp(np.median(attributes["scale"].max(axis=1)))
    if np.abs(points - cloud.points).max() > _HARMLESS * width:
        middle = np.round((cloud.points.min(axis=0) + cloud.points.max(axis=0)) / 2)
        points = (cloud.points - middle).astype(np.float32)
        notes.append(
            "Splats are in single precision, so these are moved to the origin. "
            f"Add {', '.join(f'{value:.0f}' for value in middle)} to get their places back."
        )
    normals = np.zeros_like(points) if cloud.normals is None else cloud.normals
    # Some viewers read only a short header, so no records go into it.
    return replace(cloud, points=points, normals=normals, attributes=attributes, survey=None)


def _in_space(cloud: Cloud, notes: list[str]) -> Cloud:
    axes = cloud.points.shape[1]
    if axes == 3:
        return replace(cloud)
    if axes > 3:
        notes.append(f"The splats show the first three of {axes} coordinates.")
    points = np.pad(cloud.points, ((0, 0), (0, 2)))[:, :3]
    return Cloud(points, None, cloud.attributes, dimension=min(cloud.dimension, 3))
