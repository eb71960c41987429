"""The tests here run on the real bpy module, each in an empty scene and off the user's profile."""

import atexit
import os
import shutil
import tempfile
from importlib.util import find_spec

import pytest

if find_spec("bpy") is None:
    collect_ignore_glob = ["*.py"]
else:
    # Blender reads this once, when it is first imported.
    _profile = os.environ["BLENDER_USER_RESOURCES"] = tempfile.mkdtemp(prefix="point-sampler-")
    atexit.register(shutil.rmtree, _profile, ignore_errors=True)
    import bpy


def pytest_report_header():
    if find_spec("bpy") is None:
        return "tests/blender is skipped: bpy is not installed"
    return f"Blender {bpy.app.version_string}"


@pytest.fixture(scope="session", autouse=True)
def addon():
    """The add-on, enabled from the checkout."""
    import pointcloud_addon

    pointcloud_addon.register()
    yield pointcloud_addon
    pointcloud_addon.unregister()


@pytest.fixture(autouse=True)
def scene(addon):
    """A fresh, empty scene."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.context.scene
