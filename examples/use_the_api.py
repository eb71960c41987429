"""Find the installed extension's Python API, and measure a torus with it.

blender --background --python examples/use_the_api.py
"""

import importlib
import math

import bpy

# An extension's name depends on its repository, as in bl_ext.user_default.pointcloud_addon.
enabled = [addon.module for addon in bpy.context.preferences.addons]
names = [name for name in enabled if name.endswith(".pointcloud_addon")]
if not names:
    raise SystemExit("Install and enable Point Sampler first.")
pc = importlib.import_module(names[0])

cloud = pc.sample_implicit("(sqrt(x^2 + y^2) - R)^2 + z^2 = 1", 50_000, parameters={"R": 2})
volume = pc.integrate(cloud, "z * nz")
print(f"area {cloud.area:.3f} +/- {cloud.area_error:.3f}, exactly {8 * math.pi**2:.3f}")
print(f"volume {volume.value:.3f} +/- {volume.error:.3f}, exactly {4 * math.pi**2:.3f}")
