"""A moving cloud as a file for each frame."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...core.files.numbering import numbered
from ...core.steps import Steps, span
from ..clouds import moving, objects
from ..motion.detection import is_animated, play_to
from .doubts import doubt
from .source_objects import sources_of


def export(
    scene: Any, obj: Any, frames: Sequence[int], path: Path, write: Callable[[Path], Steps[object]]
) -> Steps[list[str]]:
    """Call `write` at each frame, and go back to the current one. Returns notes for the user."""
    doubts: dict[int, str] = {}
    empty = []
    now = scene.frame_current, scene.frame_subframe
    try:
        for done, frame in enumerate(frames):
            play_to(scene, frame)
            start, end = done / len(frames), (done + 1) / len(frames)
            if moving.is_moving(obj):
                with moving.current_data(obj) as data:
                    count = len(data.vertices)
                if count == 0:
                    empty.append(frame)
                    continue
                if found := (yield from span(doubt(obj), start, start)):
                    doubts[frame] = found
            yield from span(write(numbered(path, frame)), start, end)
    finally:
        scene.frame_set(now[0], subframe=now[1])
    return _notes(obj, doubts, empty)


def _notes(obj: Any, doubts: dict[int, str], empty: list[int]) -> list[str]:
    notes = [f"At {_listed(list(doubts))}: {next(iter(doubts.values()))}"] if doubts else []
    if empty:
        notes.append(f"There are no points, and so no files, at {_listed(empty)}.")
    if not moving.is_moving(obj):
        if any(map(is_animated, sources_of(obj))):
            notes.append("The source moves, and these points do not: turn Follow on.")
    elif objects.is_computed(obj):
        notes.append("An animated formula gains and loses points, so rows differ between frames.")
    return notes


def _listed(frames: list[int]) -> str:
    return f"frame {frames[0]}" + f" and {len(frames) - 1} more" * (len(frames) > 1)
