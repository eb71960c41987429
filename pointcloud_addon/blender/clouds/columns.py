"""A cloud's attributes as those of a mesh, and back, without losing a digit.

Blender has floats in single precision, and rows of at most four.
"""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core import splats
from ...core.arrays import Array
from . import attributes

# What rounding to float32 took from a value, and what rounding took from that.
_REMAINDERS = (".remainder_{}", ".second_remainder_{}")
# Below this, float32 rounds by less than 1e-5, which is no loss even to a survey in metres.
_LARGE = 256
# Blender's own names for what a splat has: its higher harmonics, and its colour with its opacity.
_HARMONIC, RADIANCE = "radiance:sh_{}", "radiance:base"


def write(mesh: Any, points: Array, named: Mapping[str, Array], exact: bool) -> dict[str, Any]:
    """Store all, and return the facts that `restored` needs.

    `exact` keeps the last digit of small numbers too, and the shape of wide rows, as LAS needs.
    """
    columns, renamed = {"position": points}, {}
    for name, values in _storable(named):
        stored = attributes.free_name(name, columns)
        columns[stored] = values
        if stored != name:
            renamed[stored] = name
    turn = "rot" if splats.are_splats(named) else None
    for name, values in columns.items():
        attributes.write(mesh, name, values, data_type="QUATERNION" if name == turn else None)
        _write_remainders(mesh, name, values, exact)
    wide = {name: values.shape[1:] for name, values in named.items() if exact and _is_wide(values)}
    return {"renamed": renamed, "wide": json.dumps(wide)}


def restored(columns: Mapping[str, Array], facts: Any) -> dict[str, Array]:
    """The attributes under their own names and in their own shapes."""
    renamed = facts.get("renamed", {})
    named = {renamed.get(name, name): values for name, values in columns.items()}
    for name, shape in json.loads(facts.get("wide", "{}")).items():
        parts = [f"{name}_{index}" for index in range(math.prod(shape))]
        if all(part in named and named[part].ndim == 1 for part in parts):
            named[name] = np.column_stack([named.pop(part) for part in parts]).reshape(-1, *shape)
    if {RADIANCE, "scale", "rotation"} <= named.keys():  # Splats of Blender's own importer.
        base = named.pop(RADIANCE)
        named["scale"] = np.log(np.maximum(named["scale"], 1e-30))
        named |= {"f_dc": base[:, :3], "opacity": splats.logit(base[:, 3]).astype(np.float32)}
        named |= {"rot": named.pop("rotation"), "color": splats.colors_of(base)}
    harmonics: list[Array] = []
    while splats.are_splats(named) and _HARMONIC.format(len(harmonics)) in named:
        harmonics.append(named.pop(_HARMONIC.format(len(harmonics))))
    if harmonics:
        named["f_rest"] = np.stack(harmonics, axis=2).reshape(-1, 3 * len(harmonics))
    return named


def read_exact(data: Any, name: str) -> Array:
    values = attributes.read(data, name)
    assert values is not None
    lost, rest = (attributes.read(data, pattern.format(name)) for pattern in _REMAINDERS)
    if lost is None or lost.shape != values.shape:
        return values
    # A remainder larger than the rounding step belongs to a value that has been edited since.
    stale = np.abs(lost) > np.abs(np.spacing(values))
    whole = lost.astype(np.float64) + (0 if rest is None or rest.shape != lost.shape else rest)
    return np.asarray(values + np.where(stale, 0, whole))


def _is_wide(values: Array) -> bool:
    return values.dtype.kind in "biuf" and attributes.type_for(values) is None


def _storable(named: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    """Rows too wide for any attribute type go in a column at a time."""
    for name, values in named.items():
        if name == "f_rest" and splats.are_splats(named) and values.shape[1:] in splats.REST_SHAPES:
            harmonics = values.reshape(len(values), 3, values.shape[1] // 3).transpose(2, 0, 1)
            yield from ((_HARMONIC.format(index), each) for index, each in enumerate(harmonics))
        elif _is_wide(values):
            for index, column in enumerate(values.reshape(len(values), -1).T):
                yield f"{name}_{index}", column
        elif values.dtype.kind in "biuf":
            yield name, values


def _write_remainders(mesh: Any, name: str, values: Array, exact: bool) -> None:
    """Keep what rounding to float32 takes from large numbers, such as GPS times."""
    if values.dtype == np.float32 or not mesh.attributes[name].data_type.startswith("FLOAT"):
        return
    if exact or not (values.min(initial=0) > -_LARGE and values.max(initial=0) < _LARGE):
        # One remainder holds a position far more finely than any scanner does.
        for pattern in _REMAINDERS[: 1 if name == "position" else 2]:
            with np.errstate(all="ignore"):
                values = np.nan_to_num(values - values.astype(np.float32), posinf=0.0, neginf=0.0)
            if values.any():
                attributes.write(mesh, pattern.format(name), values)
