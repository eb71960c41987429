"""What a worker process runs, in the Blender application or in Python with the bpy module.

Blender itself loads the package, as it does any extension: the folder that holds it becomes a
repository in the worker's throwaway preferences. So a worker runs the very copy that started it,
whether that is an installed extension, a checkout or pip's.
"""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy

if __name__ == "__main__":
    package = Path(__file__).absolute().parents[2]
    context: Any = bpy.context
    repository = context.preferences.extensions.repos.new(
        name="Worker", module="worker", custom_directory=str(package.parent)
    )
    serving = import_module(f"bl_ext.{repository.module}.{package.name}.blender.headless.serving")
    serving.serve(Path(sys.argv[-1]))
