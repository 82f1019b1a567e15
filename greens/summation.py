"""The sum over wavenumber, as matrix products."""

from itertools import pairwise

import numpy as np

from asperity.arrays import Array

from .frequencies import DEFAULT_TOLERANCE
from .reflectivity import ORDER_BOUNDS

_METRES_PER_NM = 1e-15 / (2 * np.pi)  # From GPa and km, with the inverse transform's 2 pi.
# The integral that each fundamental starts from, and a sign that turns Z from down to up.
_INTEGRAL = np.array([0, 3, 1, 4, 5, 2, 8, 7, 6, 9])
_SCALE = _METRES_PER_NM * np.array([1, 1, -1, -1, -1, 1, 1, -1, 1, 1])[:, None]
_ORDER = np.repeat(np.arange(len(ORDER_BOUNDS) - 1), np.diff(ORDER_BOUNDS))
_FEWEST_DISTANCES_FOR_SINGLE = 24
_PROBES = 4
_UNDAMPING_GAIN = 100  # About how much undoing the damping amplifies rounding.


class WavenumberSum:
    """Sums integrands against one table of weighted Bessel values (order, wavenumber, distance).

    Single precision is twice as fast, but fails where a wave is far smaller than the terms of its sum, as
    after strong attenuation. So each result is checked at a few distances, and redone if need be.
    """

    def __init__(self, table: Array, distances_km: Array, tolerance: float):
        worthwhile = tolerance >= DEFAULT_TOLERANCE and len(distances_km) >= _FEWEST_DISTANCES_FOR_SINGLE
        self._table, self._quick_table = table, table.astype(np.float32) if worthwhile else table
        self._probes = np.argsort(distances_km)[np.linspace(0, len(distances_km) - 1, _PROBES).astype(int)]
        self._allowed = tolerance / _UNDAMPING_GAIN

    def fill(self, integrands: Array, counts: Array, out: Array) -> None:
        """Fill out[source, distance, fundamental, frequency] from each source's first `counts` integrands."""
        sums = np.empty((*out.shape, 2), self._quick_table.dtype)
        for source, count in enumerate(counts):
            _multiply(integrands[source, ..., :count], self._quick_table, sums[source])
        if self._quick_table is not self._table:
            for source in np.flatnonzero(~self._accurate(integrands, counts, sums)):
                _multiply(integrands[source, ..., : counts[source]], self._table, sums[source])
        integrals = sums.view(np.result_type(sums, np.complex64))[..., 0]
        for radial, transverse in ((2, 8), (6, 9)):
            first, second = integrals[:, :, radial], integrals[:, :, transverse]
            first[:], second[:] = first - second, first + second
        np.multiply(np.take(integrals, _INTEGRAL, axis=2), _SCALE, out=out)

    def _accurate(self, integrands: Array, counts: Array, sums: Array) -> Array:
        """For each source, whether its sums hold at the lowest and the highest frequency."""
        ends = slice(None, None, max(integrands.shape[2] - 1, 1))
        probed = np.take(self._table, self._probes, axis=2)[_ORDER, None]
        exact = np.array(
            [integrands[n, :, ends, :, :count] @ probed[:, :, :count] for n, count in enumerate(counts)]
        )
        error = np.moveaxis(sums[:, :, :, ends][:, self._probes], 1, -1) - exact
        return ((error**2).sum(axis=(1, 3)) <= self._allowed**2 * (exact**2).sum(axis=(1, 3))).all(
            axis=(1, 2)
        )


def _multiply(integrands: Array, table: Array, out: Array) -> None:
    """Fill out[distance, integrand, frequency, real/imaginary], working in the table's precision."""
    _, frequencies, _, count = integrands.shape
    rows, sums = integrands.reshape(-1, count), out.reshape(len(out), -1)
    for order, (low, high) in enumerate(pairwise(2 * frequencies * bound for bound in ORDER_BOUNDS)):
        block = rows[low:high].astype(table.dtype, copy=False)
        np.matmul(table[order, :count].T, block.T, out=sums[:, low:high])
