"""The sum over wavenumber, as matrix products."""

from itertools import pairwise

import numpy as np

from asperity.arrays import Array

from .frequencies import DEFAULT_TOLERANCE
from .reflectivity import INTEGRANDS, ORDER_BOUNDS
from .response import Response

_METRES_PER_NM = 1e-15 / (2 * np.pi)  # From GPa and km, with the inverse transform's 2 pi.
# The integral that each fundamental starts from, and a sign that turns Z from down to up.
_INTEGRAL = np.array([0, 3, 1, 4, 5, 2, 8, 7, 6, 9])
_SCALE = _METRES_PER_NM * np.array([1, 1, -1, -1, -1, 1, 1, -1, 1, 1])[:, None]
_ORDER = np.repeat(np.arange(len(ORDER_BOUNDS) - 1), np.diff(ORDER_BOUNDS))
_FEWEST_DISTANCES_FOR_SINGLE = 24
_PROBES = 4
_SOURCES_PER_BATCH = 16  # They share the work on the layers.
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
        self._probe_table = np.take(table, self._probes, axis=2)[_ORDER, None]
        self._allowed = tolerance / _UNDAMPING_GAIN

    def fill(self, response: Response, out: Array) -> None:
        """Fill out[source, distance, fundamental, frequency]."""
        for first in range(0, len(out), _SOURCES_PER_BATCH):
            batch = out[first : first + _SOURCES_PER_BATCH]
            sources = first + np.arange(len(batch))
            sums, inexact = self._sums(response, sources, self._quick_table)
            if inexact.any():
                sums[inexact] = self._sums(response, sources[inexact], self._table)[0]
            _combine(sums, batch)

    def _sums(self, response: Response, sources: Array, table: Array) -> tuple[Array, Array]:
        """(source, distance, integrand, frequency, real/imaginary), and the sources that rounding spoiled."""
        sums = np.empty((len(sources), table.shape[2], INTEGRANDS, response.frequencies, 2), table.dtype)
        more, checked = np.empty_like(sums[0]), table is not self._table
        ends = slice(None, None, max(response.frequencies - 1, 1))  # The lowest and the highest.
        exact = np.zeros((*sums[:, 0, :, ends].shape, _PROBES))
        for index, run, integrands in response.runs(sources, table.dtype):
            _multiply(integrands, table[:, run], more if run.start else sums[index])
            if run.start:
                sums[index] += more
            if checked:
                exact[index] += integrands[:, ends] @ self._probe_table[:, :, run]
        error = np.moveaxis(sums[:, :, :, ends][:, self._probes], 1, -1) - exact
        accurate = (error**2).sum(axis=(1, 3)) <= self._allowed**2 * (exact**2).sum(axis=(1, 3))
        return sums, checked & ~accurate.all(axis=(1, 2))


def _multiply(integrands: Array, table: Array, out: Array) -> None:
    _, frequencies, _, count = integrands.shape
    rows, sums = integrands.reshape(-1, count), out.reshape(len(out), -1)
    for order, (low, high) in enumerate(pairwise(2 * frequencies * bound for bound in ORDER_BOUNDS)):
        np.matmul(table[order].T, rows[low:high].T, out=sums[:, low:high])


def _combine(sums: Array, out: Array) -> None:
    """From the ten integrals to the ten fundamentals."""
    integrals = sums.view(np.result_type(sums, np.complex64))[..., 0]
    for radial, transverse in ((2, 8), (6, 9)):
        first, second = integrals[:, :, radial], integrals[:, :, transverse]
        first[:], second[:] = first - second, first + second
    np.multiply(np.take(integrals, _INTEGRAL, axis=2), _SCALE, out=out)
