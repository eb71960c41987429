"""Declaring a setting once: as a field of a dataclass, which carries its Blender property."""

from collections.abc import Callable
from dataclasses import field, fields
from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, PointerProperty, StringProperty


class Declaration(NamedTuple):
    make: Callable[..., Any]
    arguments: dict[str, Any]
    #: For a link to a datablock: the collection of `bpy.data` that holds it.
    data: str = ""
    #: The first version of recipes that has it.
    since: int = 1


def setting(
    make: Callable[..., Any], name: str, tip: str, default: Any, since: int = 1, **more: Any
) -> Any:
    arguments = {"name": name, "description": tip, "default": default, **more}
    return field(
        default=default, metadata={"declaration": Declaration(make, arguments, since=since)}
    )


def switch(name: str, tip: str, default: bool = False, since: int = 1) -> Any:
    return setting(BoolProperty, name, tip, default, since)


def text(name: str, tip: str, default: str = "", **more: Any) -> Any:
    return setting(StringProperty, name, tip, default, **more)


def choice(name: str, tip: str, **choices: tuple[str, str]) -> Any:
    """The first is the default."""
    items = [(key, *texts, number) for number, (key, texts) in enumerate(choices.items())]
    return setting(EnumProperty, name, tip, items[0][0], items=items)


def size(name: str, tip: str, default: float, **more: Any) -> Any:
    return setting(FloatProperty, name, tip, default, soft_min=0.001, precision=3, **more)


def link(name: str, tip: str, kind: type, data: str) -> Any:
    """Its value is a datablock, None, or a name that no datablock has."""
    arguments = {"name": name, "description": tip, "type": kind}
    return field(
        default=None, metadata={"declaration": Declaration(PointerProperty, arguments, data)}
    )


def linked(value: Any, data: str) -> Any:
    """The value of a link, which operators hold as a name."""
    return getattr(bpy.data, data).get(value, value or None) if isinstance(value, str) else value


def declared(settings: Any) -> dict[str, Declaration]:
    """The properties of a class of settings, by name."""
    return {each.name: each.metadata["declaration"] for each in fields(settings) if each.metadata}
