"""Length-weighted strike classes of fault traces, and seats allotted to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from ..arrays import Array

CLASS_STRIKES = 22.5 * np.arange(8)
WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Pieces:
    """The straight pieces of fault traces. Midpoints are rows of longitude and latitude."""

    midpoints: Array
    length_km: Array
    strike_class: Array

    @classmethod
    def of(cls, traces: Sequence[Array]) -> "Pieces":
        """From rows of longitude and latitude. A piece mapped twice, either way round, counts once."""
        ends = np.concatenate([np.hstack([trace[:-1], trace[1:]]) for trace in traces])
        ends[:, ::2] %= 360
        ends = ends.round(7)
        swap = (ends[:, 0] > ends[:, 2]) | ((ends[:, 0] == ends[:, 2]) & (ends[:, 1] > ends[:, 3]))
        ends = np.unique(np.where(swap[:, None], np.roll(ends, 2, axis=1), ends), axis=0)
        azimuth, _, length_m = WGS84.inv(*ends.T)
        longitude, latitude, strike = WGS84.fwd(ends[:, 0], ends[:, 1], azimuth, length_m / 2)
        strike_class = np.floor(strike / CLASS_STRIKES[1] + 0.5).astype(int) % len(CLASS_STRIKES)
        return cls(np.column_stack([longitude, latitude]), length_m / 1e3, strike_class)

    def class_lengths_km(self, chosen: Array | slice = slice(None)) -> Array:
        return np.bincount(self.strike_class[chosen], self.length_km[chosen], len(CLASS_STRIKES))


def dhondt(shares: ArrayLike, seat_count: int) -> Array:
    """Each seat goes to the greatest share / (seats so far + 1); a tie goes to the lower index."""
    shares = np.asarray(shares, float)
    seats = np.zeros(len(shares), int)
    for _ in range(seat_count):
        quotients = shares / (seats + 1)
        seats[np.argmax(quotients >= quotients.max() * (1 - 1e-12))] += 1
    return seats
