"""From any surface and a request to a cloud."""

import math

import numpy as np

from ..arrays import Array
from ..cloud import Cloud, places_as_lines
from ..errors import NO_MEMORY, InputError
from ..steps import Steps, span
from . import blue_noise, farthest_point
from .density import WeightedSurface, weighted
from .low_discrepancy import next_evenly
from .positive_part import measured_support
from .request import Request, check_memory
from .runs import ROUND, is_sequence
from .sequences import generator
from .surface import Draw, Surface
from .trials import Trials

# Preparation grows at fixed counts, so that a larger cloud starts with the smaller one.
_FIRST_STAGE = 1 << 15
_STAGE_GROWTH = 32
_EVEN_EFFORT = 4
_PILOT_COUNT = 1 << 16
# The distributions that choose among candidates.
_THINNERS = {"blue_noise": blue_noise, "farthest_point": farthest_point}


def sample(source: Steps[Surface], request: Request) -> Steps[Cloud]:
    """Build the surface, and put the requested points on it."""
    try:
        surface = yield from span(source, 0.0, 0.1)
        return (yield from span(_sample(surface, request), 0.1, 1.0))
    except MemoryError:
        raise InputError(NO_MEMORY) from None


def _sample(surface: Surface, request: Request) -> Steps[Cloud]:
    target = surface
    if request.density is not None:
        target = yield from span(weighted(surface, request.density), 0.0, 0.05)
    count = request.count
    if count is None:
        # A density multiplies area, so the amount holds where the density is 1.
        area = target.exact_area
        if area is None:
            area = (yield from span(_fill(target, _PILOT_COUNT, 0, "blue_noise"), 0.05, 0.1)).area
        count = request.count_for(area, surface.dimension)
    if thinner := _THINNERS.get(request.distribution):
        check_memory(count, thinner.BYTES_PER_POINT)
        filling = _fill(target, thinner.candidate_count(count), request.seed, "blue_noise")
        candidates = yield from span(filling, 0.1, 0.4)
        thinning = thinner.thin(candidates, count, generator(request.seed, 1))
        cloud = candidates[(yield from span(thinning, 0.4, 0.95))]
    else:
        cloud = yield from span(_fill(target, count, request.seed, request.distribution), 0.1, 0.95)
    if isinstance(target, WeightedSurface):
        even = request.distribution != "random"
        measuring = measured_support(target, count, generator(request.seed, 2), even)
        integral, noise = cloud.area, cloud.area_error / cloud.area
        cloud.area, cloud.area_error, inverse = yield from span(measuring, 0.95, 1.0)
        # Kept finite, so that it can be stored: far less already means that nothing is known.
        cloud.mean_square_weight = min(inverse * integral / (cloud.area or math.nan), 1e30)
        if is_sequence(cloud.lines):
            # The area's error no longer tells of the noise in the candidates, so this has to.
            shown = count * float(np.square(cloud.weights / cloud.area).sum())
            cloud.mean_square_weight = max(cloud.mean_square_weight, shown) + count * noise**2
    cloud.variables = tuple(surface.variables)
    cloud.area_error = math.hypot(cloud.area_error, surface.shape_error * cloud.area)
    return cloud


def _fill(surface: Surface, count: int, seed: int, distribution: str) -> Steps[Cloud]:
    """The first `count` points. Under a density, `area` is the density's integral.

    For "blue_noise" they are its candidates: an even sequence, with plain rejection.
    """
    even, random = distribution != "random", generator(seed)
    # An even sequence cannot change its pieces on the way, so it gets all preparation at once.
    stage = _EVEN_EFFORT * max(count, _FIRST_STAGE) if even else _FIRST_STAGE
    surface = yield from span(surface.prepared_for(stage), 0.0, 0.0)
    trials = Trials(surface, random, even, count)
    cloud, start, in_sequence = None, 0, distribution == "low_discrepancy"
    while start < count:
        if start >= stage:
            stage *= _STAGE_GROWTH
            preparing = trials.surface.prepared_for(stage)
            trials.use((yield from span(preparing, start / count, start / count)))
        first_trial = trials.made
        if in_sequence:
            size = min(count - start, ROUND)
            choosing = next_evenly(trials, size, random)
            draw, rows = yield from span(choosing, start / count, (start + size) / count)
        else:
            draw, rows = trials.next_block()
        if rows is None or len(rows):
            if cloud is None:
                cloud = _empty_cloud(draw, count, surface.clustered and not in_sequence)
            start = _store(cloud, start, draw, rows, first_trial)
        yield start / count
    assert cloud is not None
    cloud.lines = places_as_lines(count) if in_sequence else cloud.lines
    cloud.dimension, cloud.notes = surface.dimension, list(trials.surface.notes)
    if surface.exact_area is None:
        unseen = min(trials.surface.undecided, trials.tally.area / trials.made)
        cloud.area, cloud.area_error = trials.tally.area, max(trials.tally.error, unseen)
    else:
        cloud.area, cloud.area_error = surface.exact_area, 0.0
    return cloud


def _columns(holder: Draw | Cloud) -> list[Array]:
    arrays = [holder.points, holder.normals, holder.density, *holder.attributes.values()]
    return [array for array in arrays if array is not None]


def _empty_cloud(draw: Draw, count: int, clustered: bool) -> Cloud:
    def room(values: Array) -> Array:
        return np.empty((count, *values.shape[1:]), values.dtype)

    check_memory(count, sum(math.prod(part.shape[1:]) * part.itemsize for part in _columns(draw)))
    return Cloud(
        room(draw.points),
        None if draw.normals is None else room(draw.normals),
        {name: room(values) for name, values in draw.attributes.items()},
        density=None if draw.density is None else room(draw.density),
        lines=np.empty(count, np.int64) if clustered else None,
    )


def _store(cloud: Cloud, start: int, draw: Draw, rows: Array | None, first_trial: int) -> int:
    """Copy rows into the cloud from `start` on, and return where the next ones go."""
    size = min(len(cloud) - start, len(draw.points if rows is None else rows))
    place = slice(start, start + size)

    def kept(values: Array) -> Array:
        return values[:size] if rows is None else values.take(rows[:size], axis=0)

    for target, values in zip(_columns(cloud), _columns(draw), strict=True):
        if values.ndim == 2 and values.strides[1] == values.itemsize:
            # As one item of bytes, a short row is copied several times as fast.
            whole = f"V{values.shape[1] * values.itemsize}"
            target[place].view(whole)[:, 0] = kept(values.view(whole)[:, 0])
        elif values.ndim == 2:
            # Formulas give an array an axis, and numpy is slow to transpose short rows.
            for axis in range(values.shape[1]):
                target[place, axis] = kept(values[:, axis])
        else:
            target[place] = kept(values)
    if cloud.lines is not None and draw.trials is not None:
        cloud.lines[place] = kept(draw.trials).astype(np.int64) + first_trial
    return start + size
