"""Import a scan, put evenly spaced points with normals on its surface, and export them.

blender --background --python examples/even_out_a_scan.py -- SCAN OUTPUT
"""

import sys
from pathlib import Path

import bpy

if "--" not in sys.argv[-3:-2]:
    raise SystemExit(__doc__)
scan, output = (str(Path(name).resolve()) for name in sys.argv[-2:])

bpy.ops.point_sampler.import_points(filepath=scan)
bpy.ops.point_sampler.resample(count=5000, distribution="BLUE_NOISE")
bpy.ops.point_sampler.export_points(filepath=output)
