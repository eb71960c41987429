"""From the objects of a scene to a cloud."""

from .options import SceneOptions
from .sampling import sample_and_bind, sample_objects

__all__ = ["SceneOptions", "sample_and_bind", "sample_objects"]
