"""Placing the nodes of a tree so that it reads from left to right."""

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import Any

_COLUMN_WIDTH = 200
_HEADER, _ROW, _GAP = 76, 22, 30


def arrange(tree: Any) -> None:
    """Each node left of all that it feeds, and as level with those as there is room for."""
    nodes = {node.name: node for node in tree.nodes}
    users: dict[str, list[str]] = {name: [] for name in nodes}
    for link in tree.links:
        users[link.from_node.name].append(link.to_node.name)
    depths: dict[str, int] = {}
    columns = defaultdict(list)
    for name in TopologicalSorter(users).static_order():
        depths[name] = max((depths[user] + 1 for user in users[name]), default=0)
        columns[depths[name]].append(name)
    tops: dict[str, float] = {}
    for depth in range(len(columns)):
        wishes = {
            name: sum(tops[user] for user in users[name]) / (len(users[name]) or 1)
            for name in columns[depth]
        }
        free = 0.0
        for name in sorted(wishes, key=wishes.__getitem__):
            tops[name] = max(wishes[name], free)
            free = tops[name] + _height(nodes[name])
    # All at once, since Blender updates the whole tree after each single change.
    places = [part for name in nodes for part in (-depths[name] * _COLUMN_WIDTH, -tops[name])]
    tree.nodes.foreach_set("location", places)
    tree.nodes.foreach_set("select", [False] * len(nodes))


def _height(node: Any) -> float:
    """Blender knows it only once the node has been drawn."""
    rows = sum(socket.enabled for socket in node.outputs)
    for socket in (socket for socket in node.inputs if socket.enabled):
        spelled_out = socket.type == "VECTOR" and not (socket.is_linked or socket.hide_value)
        rows += 4 if spelled_out else 1
    return float(_HEADER + _ROW * rows + _GAP)
