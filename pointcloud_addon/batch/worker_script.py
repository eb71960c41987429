"""What a worker process runs. It loads the package that it is part of, wherever that lies."""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    package = Path(__file__).resolve().parents[1]
    spec = spec_from_file_location("pointcloud_addon", package / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    import_module(".blender.headless.serving", spec.name).serve(Path(sys.argv[-1]))
