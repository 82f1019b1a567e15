"""The rupture front: circles on each segment, and jumps from one segment to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.geography import LocalFrame
from asperity.mechanism import fault_axes

from .planes import Plane

# Gaps that differ by less than this are equally short, and the one that the front reaches first is taken.
_EQUAL_GAP_KM = 0.05
_TRIAL_POINTS_A_SIDE = 161


@dataclass(frozen=True)
class Front:
    """A circular front on one segment, which starts there after a jump of `gap_km`."""

    along_km: float
    down_km: float
    time_s: float
    velocity_km_s: float
    gap_km: float = 0.0

    def arrival_s(self, along_km: ArrayLike, down_km: ArrayLike) -> Array:
        distance_km = np.hypot(np.subtract(along_km, self.along_km), np.subtract(down_km, self.down_km))
        return self.time_s + distance_km / self.velocity_km_s


def spread_rupture(planes: Sequence[Plane], velocities_km_s: Sequence[float], vs_km_s: float) -> list[Front]:
    """The front on each segment.

    The segment nearest to a ruptured one goes next. It starts at its nearest seismogenic point, unless it
    names its own, when an S wave from the front has crossed the gap (Kuriyama et al. 2013).
    """
    fronts = {
        index: Front(along_km, down_km, 0.0, velocities_km_s[index])
        for index, plane in enumerate(planes)
        if (along_km := plane.block.hypocentre_along_km) is not None
        and (down_km := plane.block.hypocentre_down_km) is not None
    }
    (latest,) = fronts
    offers: list[tuple[int, Front]] = []
    while len(fronts) < len(planes):
        offers = [offer for offer in offers if offer[0] != latest] + [
            (index, _jump(planes[latest], fronts[latest], plane, velocities_km_s[index], vs_km_s))
            for index, plane in enumerate(planes)
            if index not in fronts
        ]
        latest, front = offers[_first_of_shortest(*np.array([(f.gap_km, f.time_s) for _, f in offers]).T)]
        fronts[latest] = front
    return [fronts[index] for index in range(len(planes))]


def _first_of_shortest(gaps_km: Array, times_s: Array) -> int:
    return int(np.argmin(np.where(gaps_km <= gaps_km.min() + _EQUAL_GAP_KM, times_s, np.inf)))


def _jump(ruptured: Plane, front: Front, target: Plane, velocity_km_s: float, vs_km_s: float) -> Front:
    if target.block.start_along_km is None:
        steps = np.linspace(0, 1, _TRIAL_POINTS_A_SIDE)
        grid = np.meshgrid(
            steps * target.fault.length_km, target.shallow_km + steps * target.seismogenic_width_km
        )
        along_km, down_km = map(np.ravel, grid)
    else:
        along_km, down_km = np.array([target.block.start_along_km]), np.array([target.block.start_down_km])
    source = ruptured.fault
    points_km = target.fault.points_km(along_km, down_km, LocalFrame(source.latitude, source.longitude))
    on_source = (points_km - [0, 0, source.depth_km]) @ np.transpose(fault_axes(source.strike, source.dip))
    nearest = np.clip(on_source, [0, ruptured.shallow_km, 0], [source.length_km, source.width_km, 0])
    gaps_km = np.linalg.norm(on_source - nearest, axis=1)
    times_s = front.arrival_s(nearest[:, 0], nearest[:, 1]) + gaps_km / vs_km_s
    best = _first_of_shortest(gaps_km, times_s)
    return Front(
        float(along_km[best]), float(down_km[best]), float(times_s[best]), velocity_km_s, float(gaps_km[best])
    )
