"""Everything that needs Blender: scene to arrays, cloud to object, operators and panels."""


def register() -> None:
    """Add the operators, panels, menus and properties."""
    from . import registration

    registration.register()


def unregister() -> None:
    """Take away all that `register` added."""
    from . import registration

    registration.unregister()
