"""Green's functions at exact depths, on distances graded so that they can be interpolated."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_jobs

from ..cache import cached
from ..engine import FUNDAMENTALS, fundamental_spectra
from ..frequencies import FrequencyGrid
from ..layers import LayeredModel

STENCIL = 6
# Spectra are held in single precision as m per this moment, which keeps them clear of denormals.
UNIT_MOMENT_NM = 1e18
MAX_BYTES = 6e9
_BATCH_BYTES = 1.5e8


@dataclass(frozen=True)
class DistanceScale:
    """Nodes stand at whole values of `per_km` r + `per_e_fold` asinh(r / `near_km`)."""

    per_km: float
    per_e_fold: float
    near_km: float

    @classmethod
    def resolving(cls, wavenumber: float, near_km: float, error: float) -> "DistanceScale":
        phase_step = (error * 1024 / 5) ** (1 / STENCIL)  # From the remainder of six-point interpolation.
        return cls(wavenumber / phase_step, 6 / phase_step, near_km)

    def position(self, distance_km: Array) -> Array:
        return self.per_km * distance_km + self.per_e_fold * np.arcsinh(distance_km / self.near_km)

    def distance_km(self, position: Array) -> Array:
        # The scale is concave, so Newton's steps from 0 approach from below.
        distance_km = np.zeros(len(position))
        for _ in range(60):
            slope = self.per_km + self.per_e_fold / np.hypot(distance_km, self.near_km)
            distance_km += (position - self.position(distance_km)) / slope
        return distance_km

    def nodes_covering(self, ranges_km: Array) -> Array:
        """The nodes that interpolation needs within rows of least and greatest distance."""
        first, last = np.floor(self.position(ranges_km)).astype(int).T
        starts, ends = np.maximum(first - STENCIL // 2, 0), np.maximum(last + STENCIL // 2 + 2, STENCIL)
        size = ends.max() + 1
        return np.flatnonzero(
            np.cumsum(np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size))
        )


def build_bank(
    layers: LayeredModel, grid: FrequencyGrid, depths_km: Array, distances_km: Array, receiver_km: float
) -> Array:
    """Spectra as (depth, distance, fundamental x real/imaginary x frequency), through the disk cache."""
    shape = len(depths_km), len(distances_km), len(FUNDAMENTALS), 2, len(grid.omega)
    needed_bytes = 4 * np.prod(shape, dtype=float)
    if needed_bytes > MAX_BYTES:
        raise InputError(
            f"Green's functions at {shape[0]} depths, {shape[1]} distances and {shape[4]} frequencies need "
            f"{needed_bytes / 1e9:.0f} GB; the limit is {MAX_BYTES / 1e9:.0f}. Lower the highest frequency "
            "or shorten the record."
        )

    step = max(4, int(len(depths_km) * _BATCH_BYTES / (2 * needed_bytes)))
    batches = [depths_km[first : first + step] for first in range(0, len(depths_km), step)]
    work = partial(_at_depths, layers, grid, distances_km, receiver_km)
    spectra = run_jobs(work, batches, "Green's functions", cached, one_at_a_time=True, keep_all=True)
    bank = np.empty(shape, np.float32)
    with closing(spectra):
        for first in range(0, len(depths_km), step):
            bank[first : first + step] = next(spectra)
    return bank.reshape(*shape[:2], -1)


def _at_depths(
    layers: LayeredModel, grid: FrequencyGrid, distances_km: Array, receiver_km: float, depths_km: Array
) -> Array:
    spectra = fundamental_spectra(layers, grid, depths_km, distances_km, receiver_km)
    spectra *= UNIT_MOMENT_NM
    return np.stack([spectra.real, spectra.imag], axis=3, dtype=np.float32)
