"""An animated model as a cloud for each frame, in which a row is always the same spot."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ...batch.job import Settings
from ...batch.models import Sampled, placing
from ...core.cloud import Cloud
from ...core.errors import InputError
from ...core.steps import Steps
from ..clouds import objects
from ..clouds.binding import Binding
from ..motion import following
from ..motion.detection import is_animated, play_to
from .models import sample_scene


class Sequence:
    """The points are uniform at the first frame, and follow the model from there."""

    def __init__(self, sampled: Sampled, settings: Settings) -> None:
        if not isinstance(sampled.binding, Binding):
            raise InputError(f"The model cannot be followed through frames. {sampled.binding}")
        self._sampled, self._place, self.up = sampled, placing(sampled, settings), sampled.up
        self._obj = objects.new_object(bpy.context, "Cloud", sampled.cloud, sampled.origin)
        following.switch_on(self._obj, sampled.binding)
        self._is_still = not any(is_animated(source) for source, _ in sampled.binding.sources)
        self.first = self._place(sampled.cloud)

    @classmethod
    def of(cls, path: Path, settings: Settings) -> Steps["Sequence"]:
        return cls((yield from sample_scene(path, settings)), settings)

    def at(self, frame: int) -> Cloud:
        context: Any = bpy.context
        play_to(context.scene, frame)
        if names := following.changed(self._obj):
            raise InputError(
                f'"{names[0]}" has other faces at frame {frame}, so no row can be the same spot '
                "there: end the frames before it."
            )
        now = objects.read_cloud(self._obj, world=False)
        return self._place(replace(now, attributes=self._sampled.cloud.attributes))

    def notes(self) -> list[str]:
        still = ["The model has no animation, so all frames are the same."] * self._is_still
        return [*self.first.notes, *still]
