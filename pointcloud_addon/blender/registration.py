"""Adding everything to Blender, each part together with the way to take it out again."""

import atexit
from contextlib import ExitStack
from importlib import import_module
from inspect import getmodule, isfunction, ismodule
from types import ModuleType

import bpy

from . import operators
from .interface import menus, motion, node_editor, panels, presets, reveal
from .interface.appearance import PointSamplerDisplay
from .interface.preferences import PointSamplerPreferences
from .recipes import keyframes, live, properties

CLASSES = (
    *properties.CLASSES,
    PointSamplerDisplay,
    PointSamplerPreferences,
    presets.PointSamplerPicker,
    *operators.CLASSES,
    *menus.CLASSES,
    *panels.CLASSES,
    *node_editor.CLASSES,
)
_PROPERTIES = (
    (bpy.types.Object, "point_sampler", properties.PointSamplerRecipe, "Recipe of the cloud"),
    (bpy.types.Object, "point_sampler_display", PointSamplerDisplay, "How the cloud is shown"),
    (bpy.types.Scene, "point_sampler", properties.PointSamplerSidebar, "Settings for new clouds"),
    (bpy.types.Object, "point_sampler_picker", presets.PointSamplerPicker, "Preset of the cloud"),
    (bpy.types.Scene, "point_sampler_picker", presets.PointSamplerPicker, "Preset for new clouds"),
    (
        bpy.types.NodeTree,
        "point_sampler_formula",
        node_editor.PointSamplerFormula,
        "Formula of the group",
    ),
)
HANDLERS = (*live.HANDLERS, *reveal.HANDLERS, *keyframes.HANDLERS, *motion.HANDLERS)

_PACKAGE = import_module(__name__.rpartition(".")[0])
_registered = ExitStack()


def _command(arguments: list[str]) -> int:
    from ..cli import main

    return main(arguments)


def register() -> None:
    """A failure part of the way takes out what was added, and is raised."""
    with ExitStack() as undo:
        for cls in CLASSES:
            bpy.utils.register_class(cls)
            undo.callback(bpy.utils.unregister_class, cls)
        for owner, name, group, tip in _PROPERTIES:
            setattr(owner, name, bpy.props.PointerProperty(type=group, description=tip))
            undo.callback(delattr, owner, name)
        for name, entry in menus.ENTRIES:
            getattr(bpy.types, name).append(entry)
            undo.callback(getattr(bpy.types, name).remove, entry)
        for name, handler in HANDLERS:
            getattr(bpy.app.handlers, name).append(handler)
            undo.callback(getattr(bpy.app.handlers, name).remove, handler)
        # The bpy module has no command line, and up to 4.5 crashes on exit if it is given one.
        if bpy.app.binary_path:
            command = bpy.utils.register_cli_command("point_sampler", _command)
            undo.callback(bpy.utils.unregister_cli_command, command)
        undo.callback(live.stop)
        undo.callback(presets.unload)
        undo.callback(keyframes.stop)
        undo.callback(motion.stop)
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()


def _let_bpy_go() -> None:
    """Up to 4.5, the bpy module crashes or hangs on exit if anything still refers to it.

    Blender never frees a property's callbacks, and they hold their modules' names.
    """
    unregister()
    for module in _loaded_modules():
        vars(module).pop("bpy", None)


def _loaded_modules() -> list[ModuleType]:
    """The modules of this package, found through the names that they hold."""
    found = [_PACKAGE]
    for module in found:
        # A function may hide the module of the same name that it comes from.
        held = [each for each in vars(module).values() if ismodule(each) or isfunction(each)]
        for home in map(getmodule, held):
            if home and home.__name__.startswith(f"{__package__}.") and home not in found:
                found.append(home)
    return found


if not bpy.app.binary_path:
    atexit.register(_let_bpy_go)
