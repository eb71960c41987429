"""What was measured of a cloud, kept with its points for the panel and for scripts."""

from typing import Any

from . import moving, objects

DENSITY_ATTRIBUTE = "local_density"
#: Hidden, so that it is not exported.
PAINT_ATTRIBUTE = ".density_color"


def measures_of(obj: Any) -> Any:
    """What was measured, unless the object has been moved or edited since."""
    kept = obj.data.get(objects.MEASURES)
    return kept if hasattr(kept, "keys") and list(kept.get("state", ())) == _state(obj) else {}


def _state(obj: Any) -> list[float]:
    state = [float(objects.point_count(obj)), *(value for row in obj.matrix_world for value in row)]
    return [*state, *moving.signature(obj)]


def keep_measures(obj: Any, found: dict[str, Any], dropped: tuple[str, ...] = ()) -> None:
    kept = measures_of(obj)
    kept = {
        key: value for key, value in (kept.to_dict() if kept else {}).items() if key not in dropped
    }
    obj.data[objects.MEASURES] = kept | found | {"state": _state(obj)}
