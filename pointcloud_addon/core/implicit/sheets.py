"""A zero set as its samplers see it, and what becomes of the zeros that they find."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, unit_rows
from ..formula.program import Program
from ..frames import cross, dots, orthonormal
from ..sampling.surface import UNPROVEN, Draw
from .region import Region
from .systems import System

_NEARBY = 1e-11
# Where surfaces meet at a smaller angle, rounding decides whether they meet at all.
_INDEPENDENT = 1e-5


@dataclass(frozen=True, eq=False)
class Sheet:
    """The zeros of a system within a region. The system may be one factor of the equation.

    rest: the other factors, which give the sign of the normal and may rule a zero out.
    earlier: the factors that are sampled before this one, and own any zeros that they share.
    notes: for the user, and shared by all sheets of a surface.
    """

    system: System
    region: Region
    sign: float = 1.0
    rest: Program | None = None
    earlier: Program | None = None
    notes: list[str] = field(default_factory=list)

    def note_unproven(self) -> None:
        if UNPROVEN not in self.notes:
            self.notes.append(UNPROVEN)

    def draw(self, points: Array, directions: Array, masses: Array, trials: Array) -> Draw:
        """Candidates from (n, m) zeros, with the unit normals or tangents that they have."""
        wanted = self.region.holds(points)
        signs: Array | float = self.sign
        if self.rest is not None or self.earlier is not None:
            near = _NEARBY * self.region.extent
            box = points - near, points + near
            if self.rest is not None:
                rest = self.rest.enclose(*box)
                wanted &= np.isfinite(rest.size[0]) & ~rest.empty[0]
                signs = np.where(rest.high[0] < 0, -self.sign, self.sign)
            if self.earlier is not None:
                earlier = self.earlier.enclose(*box)
                wanted &= (earlier.misses_zero | earlier.broken).all(axis=0)
        if not isinstance(signs, float) or signs < 0:
            directions = directions * signs
        draw = Draw(points.T, None, {}, masses * wanted, trials)
        count, size = self.system.count, self.system.size
        if count == 1:
            draw.normals = directions.T
        if size - count == 1:
            draw.attributes["tangent"] = (cross(directions[None]) if size == 2 else directions).T
        return draw

    def normals(self, points: Array, flat: Array, aside: Array) -> Array:
        """Unit gradients. Where the gradient vanishes, its limit from (n, m) steps `aside`."""
        gradients = self.system.gradients(points)[0]
        rows = np.flatnonzero(flat | ~self.system.trusts(points, gradients))
        if len(rows):
            at, step = points[:, rows], aside[:, rows]
            # The first step may graze the surface; the second is taken straight across it.
            step = unit_rows(self._limit(at, step).T).T * np.sqrt(dots(step, step))
            gradients[:, rows] = self._limit(at, step)
        return unit_rows(gradients.T).T

    def normal_frames(self, points: Array) -> tuple[Array, Array]:
        """Orthonormal (k, n, m) frames from the gradients, and where those are independent."""
        gradients = self.system.gradients(points)
        frames, volumes = orthonormal(gradients / np.abs(gradients).max(axis=1, keepdims=True))
        return frames, volumes > _INDEPENDENT

    def _limit(self, points: Array, step: Array) -> Array:
        ahead, behind = (self._unit_or_zero(points + side * step) for side in (1, -1))
        # At a zero with no change of sign the two face each other, and either side is right:
        # the one away from the middle keeps a closed surface consistent.
        outward = points - self.region.center + 1e-6 * self.region.extent
        across = (ahead - behind) * np.where(dots(ahead - behind, outward) < 0, -1.0, 1.0)
        return np.where(dots(ahead, behind) < 0, across, ahead + behind)

    def _unit_or_zero(self, points: Array) -> Array:
        gradients = self.system.gradients(points)[0].T
        return unit_rows(gradients, np.zeros_like(gradients)).T
