"""Change a parameter in a cloud's recipe, rebuild it in place, and export each shape.

blender --background --python examples/edit_a_cloud.py -- FOLDER
"""

import sys
from pathlib import Path

import bpy

folder = Path(sys.argv[-1] if "--" in sys.argv else ".").resolve()
folder.mkdir(parents=True, exist_ok=True)

bpy.ops.point_sampler.add_implicit(
    formula="|x|^p + |y|^p + |z|^p = 1", parameters=[{"name": "p", "value": 2}], count=5000
)
recipe = bpy.context.object.point_sampler
for power in (1, 2, 6):
    recipe.parameters["p"].value = power
    bpy.ops.point_sampler.regenerate()
    bpy.ops.point_sampler.export_points(filepath=str(folder / f"ball_{power}.ply"))
