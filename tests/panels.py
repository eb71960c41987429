"""Drawing panels and menus without a window, and pressing their buttons."""

from types import SimpleNamespace

import bpy

from pointcloud_addon.blender.interface import panels


class Button:
    """An operator's button, with the keywords that were set on it."""

    def __init__(self, name, look):
        self.name, self.text, self.lit = name, look.get("text"), look.get("depress", False)
        self.operator = getattr(bpy.ops.point_sampler, name.partition(".")[2])
        # Blender has no other way to make an operator's properties without running it.
        keys = bpy.context.window_manager.keyconfigs.addon.keymaps.new("Test").keymap_items
        self.properties = keys.new(name, "F1", "PRESS").properties

    def press(self):
        names = [name for name in self.properties.bl_rna.properties.keys() if name != "rna_type"]  # noqa: SIM118
        given = {
            n: getattr(self.properties, n) for n in names if self.properties.is_property_set(n)
        }
        if "parameters" in given:
            given["parameters"] = [{"name": p.name, "value": p.value} for p in given["parameters"]]
        return self.operator(**given)


class Layout:
    """Blender makes no layout without a window. This one checks each call against its real API."""

    def __init__(self, drawn):
        self.drawn = drawn

    def __setattr__(self, name, value):
        assert name == "drawn" or name in bpy.types.UILayout.bl_rna.properties
        super().__setattr__(name, value)

    def __getattr__(self, name):
        parameters = bpy.types.UILayout.bl_rna.functions[name].parameters

        def call(*arguments, **keywords):
            for key, value in keywords.items():
                assert parameters[key].type != "ENUM" or value in parameters[key].enum_items
            self.drawn.append(keywords.get("text", ""))
            if name.startswith("prop") and arguments[1].startswith("["):
                assert arguments[0].path_resolve(arguments[1]) is not None
            elif name.startswith("prop") or name == "template_icon_view":
                self.drawn.append(arguments[0].bl_rna.properties[arguments[1]].identifier)
            if name == "menu":
                assert hasattr(bpy.types, arguments[0])
            if name == "operator":
                self.drawn.append(arguments[0])
                self.drawn.append(Button(arguments[0], keywords))
                return self.drawn[-1].properties
            return (self, self) if name == "panel" else self

        return call


def draw(*classes):
    """All the texts, properties and operators that these draw now."""
    drawn = []
    for cls in classes:
        if not hasattr(cls, "poll") or cls.poll(bpy.context):
            self = SimpleNamespace(layout=Layout(drawn))
            for base in reversed(cls.__mro__):
                for name, method in vars(base).items():
                    if base.__module__.startswith("pointcloud") and hasattr(method, "__code__"):
                        setattr(self, name, method.__get__(self))
            getattr(self, "draw_header_preset", lambda _: None)(bpy.context)
            self.draw(bpy.context)
    return drawn


def button(name, *classes, text=None):
    """The one button of an operator that the sidebar, or else these, show now."""
    drawn = draw(*classes or panels.CLASSES)
    found = [each for each in drawn if isinstance(each, Button) and text in (None, each.text)]
    (only,) = (each for each in found if each.name == f"point_sampler.{name}")
    return only


def words(drawn):
    return " ".join(each for each in drawn if isinstance(each, str))
