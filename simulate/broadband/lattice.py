"""Recognizing a table of sites as a regular mesh."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.plots.maps import unwrapped
from greens.sites import Site

from ..motion.geometry import coordinates
from ..study.places import Grid

_LEAST_FILLED_SHARE = 0.2
_ROUNDING_IN_STEPS = 0.1


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid in latitude and longitude, and each site's place in it. Points may be missing, as at sea."""

    grid: Grid
    rows: Array
    columns: Array

    @classmethod
    def of(cls, sites: Sequence[Site]) -> "Lattice | None":
        latitude, longitude, _ = coordinates(sites)
        north, east = _even_steps(latitude), _even_steps(unwrapped(longitude, longitude[0]))
        if north is None or east is None or len(sites) < _LEAST_FILLED_SHARE * len(north[0]) * len(east[0]):
            return None
        if len(set(zip(north[1], east[1], strict=True))) < len(sites):
            return None
        return cls(Grid(north[0], east[0]), north[1], east[1])

    def spread(self, values: Array) -> Array:
        """The sites' values on the grid, with NaN elsewhere."""
        filled = np.full(self.grid.shape, np.nan)
        filled[self.rows, self.columns] = values
        return filled


def _even_steps(values: Array) -> tuple[Array, Array] | None:
    """An evenly spaced axis that holds the values, and their places on it."""
    gaps = np.diff(np.unique(values.round(7)))
    if len(gaps) < 2 or (count := np.rint(gaps / np.median(gaps)).sum()) > len(values):
        return None
    steps = (values - values.min()) / np.ptp(values) * count
    if np.abs(steps - np.rint(steps)).max() > _ROUNDING_IN_STEPS:
        return None
    return np.linspace(values.min(), values.max(), int(count) + 1), np.rint(steps).astype(int)
