"""An object that scatters copies on a cloud, by chaining the ready groups."""

import math
from typing import Any

import bpy
import numpy as np

from ...core.errors import InputError
from ...core.measures.spacing import estimate_spacing
from ..clouds import objects
from .builder import Builder
from .inputs import set_inputs
from .library import node_group
from .ready_groups import ready_group

_PASSED = ("Object", "Collection", "Scale", "Spin", "Seed")


def scatter(
    scene: Any, cloud: Any, single: Any, several: Any, count: int, size: float, shuffle: bool
) -> Any:
    """A child of the cloud. `size` is the copies' width over the distance between them."""
    models = [single] * (single is not None) + list(getattr(several, "all_objects", ()))
    if not models:
        raise InputError("Choose an object to scatter, or a collection that has some.")
    if cloud in models:
        raise InputError("A cloud cannot be scattered on itself: choose something else.")
    points = objects.read_cloud(cloud, world=False).points
    count = min(count, len(points))
    spacing = estimate_spacing(points[np.random.default_rng(0).choice(len(points), count, False)])
    width = max(float(np.ptp(np.array(model.bound_box), axis=0)[:2].max()) for model in models)

    name = f"{(single or several).name} on {cloud.name}"
    made = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    made.parent = cloud
    # Inside the collection that it scatters, it would contain itself.
    inside = [several, *several.children_recursive] if several is not None else []
    homes = [home for home in cloud.users_collection if home.is_editable and home not in inside]
    (homes or [scene.collection])[0].objects.link(made)
    modifier: Any = made.modifiers.new("Scatter", "NODES")
    modifier.node_group = node_group("SCATTER", "Scatter on Cloud", _build)
    chosen = {"Cloud": cloud, "Object": single, "Collection": several}
    values = {"Count": count, "Shuffle": shuffle, "Scale": size * spacing / (width or 1.0)}
    set_inputs(modifier, values | {key: each for key, each in chosen.items() if each is not None})
    return made


def _build(nodes: Builder) -> None:
    nodes.tree.is_modifier = True
    nodes.input("Geometry", "Geometry", "Not used")
    cloud = nodes.input("Cloud", "Object", "The cloud to scatter on")
    count = nodes.input(
        "Count", "Int", "How many points get a copy", default_value=500, min_value=0
    )
    shuffle = nodes.input("Shuffle", "Bool", "Pick points at random. A scan's first lie together")
    placing = ready_group("INSTANCE")
    passed = {name: nodes.input_like(placing, name) for name in _PASSED}
    nodes.tree.interface.items_tree["Spin"].default_value = math.tau

    points = nodes.group(ready_group("POINTS"), {"Cloud": cloud})["Points"]
    inputs = {"Geometry": points, "Sort Weight": nodes.one("FunctionNodeRandomValue", {"Seed": 7})}
    points = nodes.switch(
        "GEOMETRY", shuffle, nodes.one("GeometryNodeSortElements", inputs), points
    )
    first = nodes.group(ready_group("FIRST"), {"Points": points, "Count": count})
    copies = nodes.group(placing, first | passed)["Instances"]
    nodes.output("Geometry", "Geometry", "The copies", copies)
