"""The operators under `bpy.ops.point_sampler`.

Each gathers settings, calls and reports. They import the samplers only when they run, so that
enabling the add-on stays quick.
"""

from . import create, edit, exporting, follow_edits, importing, measure, motion, nodes, view

CLASSES = (
    *create.CLASSES,
    *edit.CLASSES,
    *exporting.CLASSES,
    *follow_edits.CLASSES,
    *importing.CLASSES,
    *measure.CLASSES,
    *motion.CLASSES,
    *nodes.CLASSES,
    *view.CLASSES,
)
