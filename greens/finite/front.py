"""The rupture front inside each cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.fault import Fault, Hypocentre
from asperity.geography import LocalFrame
from asperity.slip_model import SlipModel

_PLANE_WAVE_ORIGIN_KM = 1e4
# A smooth front's slope changes by less than this from one cell to the next, except where it starts.
_JUMP_S_KM = 0.4


@dataclass(frozen=True, eq=False)
class Front:
    """In each cell the front spreads from `origin_km` (north and east in `frame`, and depth).

    Only the delay against the cell's centre follows from it; the centre's own time is the caller's.
    """

    frame: LocalFrame
    origin_km: Array
    slowness_s_km: Array

    @classmethod
    def spreading(cls, faults: Sequence[Fault], hypocentre: Hypocentre, velocity_km_s: float) -> "Front":
        """A sphere that grows from the hypocentre; with an infinite velocity all slips at once."""
        count = sum(fault.cell_count for fault in faults)
        origin_km = np.tile([0.0, 0.0, hypocentre.depth_km], (count, 1))
        return cls(hypocentre.frame, origin_km, np.full(count, 1 / velocity_km_s))

    @classmethod
    def of(cls, model: SlipModel) -> "Front":
        """A sphere on the segments whose rupture times fit one; elsewhere the slope of those times."""
        first = model.faults[0]
        start = model.hypocentre or Hypocentre(first.latitude, first.longitude, first.depth_km)
        front = cls.spreading(model.faults, start, model.rupture_velocity_km_s or np.inf)
        if model.rupture_time_s is None:
            return front
        lag_s = model.rupture_time_s - front.times_s(model.faults)
        for segment, fault in enumerate(model.faults):
            cells = model.cells.segment == segment
            if np.ptp(lag_s[cells]) > 1e-4:
                slopes = _slopes_s_km(fault, model.rupture_time_s[cells])
                front.slowness_s_km[cells] = np.hypot(*slopes)
                back_km = _PLANE_WAVE_ORIGIN_KM * slopes / np.maximum(np.hypot(*slopes), 1e-12)
                along_km, down_km = fault.cell_centres_km() - back_km
                front.origin_km[cells] = fault.points_km(along_km, down_km, front.frame)
        return front

    def times_s(self, faults: Sequence[Fault]) -> Array:
        """How long the front takes from its origin to each cell's centre."""
        centres_km = np.concatenate([f.points_km(*f.cell_centres_km(), self.frame) for f in faults])
        return self.slowness_s_km * np.linalg.norm(centres_km - self.origin_km, axis=1)


def _slopes_s_km(fault: Fault, times_s: Array) -> Array:
    grid = times_s.reshape(fault.cells_down, fault.cells_along)
    along, down = (
        _row_slopes_s_km(grid, fault.cell_length_km),
        _row_slopes_s_km(grid.T, fault.cell_width_km).T,
    )
    return np.array([along.ravel(), down.ravel()])


def _row_slopes_s_km(times_s: Array, step_km: float) -> Array:
    """Central differences; but beside a jump in time, such as a delayed region's edge, the other side's."""
    if times_s.shape[1] < 3:
        return np.broadcast_to((times_s[:, -1:] - times_s[:, :1]) / step_km, times_s.shape)
    steps = np.diff(times_s, axis=1) / step_km
    before, after = np.hstack([steps[:, :1], steps]), np.hstack([steps, steps[:, -1:]])
    slopes = (before + after) / 2
    before[:, 0], after[:, -1] = steps[:, 1], steps[:, -2]
    gentler, steeper = np.where(abs(before) < abs(after), [before, after], [after, before])
    jumps = (abs(steeper - gentler) > _JUMP_S_KM) & (abs(steeper) > 1.2 * abs(gentler))
    return np.where(jumps, gentler, slopes)
