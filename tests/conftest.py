"""Lets pytest's exit status through on bpy 4.

That module can crash or hang as Python shuts down, and 4.2 does after any use of Blender's own
glTF add-on. That our add-on exits cleanly is tested in a process of its own, in test_installed.py.
"""

import atexit
import os
import sys

import pytest

_status = pytest.StashKey[int]()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_status] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if _status in config.stash and "bpy" in sys.modules and sys.modules["bpy"].app.version < (5,):
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[_status])
