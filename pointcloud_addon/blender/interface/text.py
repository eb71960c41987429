"""Sentences and numbers in a narrow panel."""

from collections.abc import Iterator
from typing import Any

import blf

from ...core.errors import FormulaError

# What a label loses to the panel's margins and the tabs, and to an icon, at a scale of 1.
_MARGIN = 62
_ICON = 22


def wrapped(context: Any, text: str, indent: int = 0) -> Iterator[str]:
    """Lines that fit the region, as labels do not wrap by themselves."""
    scale = context.preferences.system.ui_scale or 1.0
    width = getattr(context.region, "width", 0) or 280 * scale
    room = max(width - (_MARGIN + indent) * scale, 60 * scale)
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    for rest in text.splitlines():
        while rest:
            end = min(len(rest), 200)
            while end > 1 and (size := blf.dimensions(0, rest[:end])[0]) > room:
                end = min(end - 1, int(end * room / size) + 1)
            if end < len(rest) and (space := rest.rfind(" ", 0, end + 1)) > 0:
                end = space
            yield rest[:end]
            rest = rest[end:].lstrip()


def paragraph(
    layout: Any, context: Any, text: str, icon: str = "NONE", most_lines: int = 12, indent: int = 0
) -> Any:
    column = layout.column(align=True)
    column.scale_y = 0.85
    column.alert = icon == "ERROR"
    for index, line in enumerate(wrapped(context, text, indent + (0 if icon == "NONE" else _ICON))):
        if index == most_lines:
            column.label(text="…")
            break
        blank = "NONE" if icon == "NONE" else "BLANK1"
        column.label(text=line, icon=blank if index else icon, translate=False)
    return column


def error(layout: Any, context: Any, problem: FormulaError | str | None) -> None:
    if problem:
        paragraph(layout, context, str(problem), "ERROR")


def with_error(value: float, standard_error: float) -> str:
    """Points are float32, so an error below their rounding is not worth showing."""
    from ...core.measures.integrals import Estimate

    return str(Estimate(value, standard_error if standard_error > 1e-7 * abs(value) else 0.0))


def pair(layout: Any, name: str, value: str) -> None:
    """A line of a table."""
    row = layout.split(factor=0.36)
    left = row.row()
    left.alignment = "RIGHT"
    left.label(text=name)
    row.label(text=value, translate=False)
