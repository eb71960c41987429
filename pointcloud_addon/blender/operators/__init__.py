"""The operators under `bpy.ops.point_sampler`.

Each gathers settings, calls and reports. They import the samplers only when they run, so that
enabling the add-on stays quick.
"""

from . import create, edit, files, measure, view

CLASSES = (*create.CLASSES, *edit.CLASSES, *files.CLASSES, *measure.CLASSES, *view.CLASSES)
