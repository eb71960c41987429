"""The operators under `bpy.ops.point_sampler`.

Each gathers settings, calls and reports. They import the samplers only when they run, so that
enabling the add-on stays quick.
"""

from . import create, edit, files, follow_edits, measure, motion, nodes, view

CLASSES = (
    *create.CLASSES,
    *edit.CLASSES,
    *files.CLASSES,
    *follow_edits.CLASSES,
    *measure.CLASSES,
    *motion.CLASSES,
    *nodes.CLASSES,
    *view.CLASSES,
)
