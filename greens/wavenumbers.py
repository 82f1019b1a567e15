"""Nodes and weights for the integrals of F(k) J_m(k r) k dk.

Up to the slowest surface wave the nodes are the zeros of J0(k R). For a wave field that has not yet
crossed 2 R this rule is exact, whereas equal steps leave an error from k = 0 (Olson, Orcutt and Frazier
1984 use the same series). Beyond it F is smooth, so the steps grow geometrically and each distance gets
its own smooth taper. A source at the receiver's depth, where F never decays, then costs a few more nodes.
"""

import numpy as np
from scipy import special

from asperity.arrays import Array
from asperity.executor import run_pieces

from .frequencies import FrequencyGrid
from .layers import LayeredModel

ORDERS = 4
# Soft layers trap a wave once it turns through about pi / 2 across them; this leaves a wide margin.
_LEAST_GUIDING_PHASE = 0.3
_TABLE_VALUES_PER_PIECE = 16_000


def _slowest_waves(model: LayeredModel, omega: complex) -> Array:
    """For each layer, a wavenumber safely above that of its own Rayleigh wave."""
    vp, vs = (velocity[0].real for velocity in model.complex_velocities_km_s(np.array([omega])))
    return abs(omega) / (np.where(vp >= np.sqrt(2) * vs, 0.85, 0.65) * vs)


def guided_wave_limit(model: LayeredModel, omega: complex) -> float:
    """A wavenumber in rad/km above that of every surface wave. Soil too thin to guide one does not count."""
    own = _slowest_waves(model, omega)
    # A soft layer under a stiff one counts however thin it is: the lid can flex on it as on a spring.
    buried = model.vs_km_s < np.maximum.accumulate(model.vs_km_s)
    trials = np.geomspace(own[buried].max(initial=own[-1]), own.max(), 200)
    vertical = np.sqrt(np.maximum(own[:-1] ** 2 - trials[:, None] ** 2, 0))
    return float(trials[np.argmax(vertical @ np.diff(model.top_km) <= _LEAST_GUIDING_PHASE)])


def evanescent_limit(model: LayeredModel, omega: complex | Array, path_km: Array, decay: float) -> Array:
    """The wavenumber at which S waves fade by exp(-decay) over paths of (..., layer) thicknesses.

    A row of frequencies adds a first axis.
    """
    row = np.atleast_1d(omega)
    s_wavenumber = np.abs(row[:, None] / model.complex_velocities_km_s(row)[1])
    s_wavenumber = s_wavenumber.reshape(*np.shape(omega), *[1] * (path_km.ndim - 1), -1)
    high = s_wavenumber.max(axis=-1) + decay / np.maximum(path_km.sum(axis=-1), 1e-12)
    low = np.zeros_like(high)
    for _ in range(20):
        middle = (low + high) / 2
        faded = (np.sqrt(np.maximum(middle[..., None] ** 2 - s_wavenumber**2, 0)) * path_km).sum(-1) > decay
        low, high = np.where(faded, low, middle), np.where(faded, middle, high)
    return high


def bessel_table(k: Array, distances_km: Array) -> Array:
    """J0 to J3 as (order, wavenumber, distance)."""
    x = np.outer(k, distances_km)
    table = np.empty((ORDERS, *x.shape))
    table[0], table[1] = special.j0(x), special.j1(x)
    small = x < 0.02  # Here the upward recurrence cancels, and two terms of the series suffice.
    two_over_x = 2 / np.where(small, 1, x)
    table[2] = two_over_x * table[1] - table[0]
    table[3] = 2 * two_over_x * table[2] - table[1]
    x = x[small]
    table[2, small], table[3, small] = x**2 / 8 * (1 - x**2 / 12), x**3 / 48 * (1 - x**2 / 16)
    return table


class WavenumberSampler:
    """Gives the quadrature for any frequency of a grid; all of them share one Bessel table."""

    def __init__(self, model: LayeredModel, grid: FrequencyGrid, paths_km: Array, distances_km: Array):
        self._model, self._distances_km = model, distances_km
        log_tolerance = -np.log(grid.tolerance)
        self._decay = log_tolerance + 8
        # A source in soft soil has a near field that dwarfs its distant waves, and leaks through the taper.
        log_contrast = np.ptp(np.log(model.density_g_cm3 * model.vs_km_s**2))
        self._taper_sigmas = np.sqrt(2 * (log_tolerance + log_contrast)) + 0.8
        self._taper_phase = self._taper_sigmas + 0.8
        self._growth = 1 / (self._taper_sigmas * self._taper_phase)

        top = grid.omega[-1]
        fastest_km_s = np.abs(model.complex_velocities_km_s(grid.omega[-1:])[0]).max()
        farthest_km = max(distances_km.max(), paths_km.sum(axis=1).max())
        # The extra samples keep the precursor of the wall's echo out of the record.
        reach_km = fastest_km_s * (grid.nt + 8) * grid.dt * (1 + log_tolerance / 100)
        self._radius_km = max(distances_km.max() + reach_km, 3 * farthest_km) / 2

        top_k = min(guided_wave_limit(model, top), self.limits(top, paths_km).max())
        self.even_count = self._count_below(top_k)

    def prepare(self) -> None:
        """Fill the shared table, once the caller has accepted its size."""
        self._k, weights = self._even_nodes(np.arange(self.even_count))
        self._table = np.empty((ORDERS, self.even_count, len(self._distances_km)))

        def fill(rows: slice) -> None:
            self._table[:, rows] = bessel_table(self._k[rows], self._distances_km) * weights[rows, None]

        step = 1 + _TABLE_VALUES_PER_PIECE // len(self._distances_km)
        run_pieces(fill, [slice(n, n + step) for n in range(0, self.even_count, step)], "Green's functions")

    def limits(self, omega: complex | Array, paths_km: Array) -> Array:
        """The wavenumbers above which nothing crosses these paths."""
        return evanescent_limit(self._model, omega, paths_km, self._decay)

    def quadrature(self, omega: complex, limit: float) -> tuple[Array, Array]:
        """Wavenumbers in rad/km up to `limit`, and weighted Bessel values (order, wavenumber, distance).

        The rule holds for all frequencies up to `omega`.
        """
        count = self._count_below(min(guided_wave_limit(self._model, omega), limit))
        k, table = self._k[:count], self._table[:, :count]
        if limit <= k[-1]:
            return k, table
        tail_k, tail_table = self._tail(len(k), k[-1], limit)
        return np.concatenate([k, tail_k]), np.concatenate([table, tail_table], axis=1)

    def _count_below(self, k: float) -> int:
        return int(k * self._radius_km / np.pi) + 8

    def _even_nodes(self, index: Array) -> tuple[Array, Array]:
        zeros = (index + 0.75) * np.pi
        for _ in range(4):
            zeros = zeros + special.j0(zeros) / special.j1(zeros)
        return zeros / self._radius_km, 2 / (self._radius_km * special.j1(zeros)) ** 2

    def _tail(self, first: int, start: float, limit: float) -> tuple[Array, Array]:
        taper_end_phase = 2 * self._taper_sigmas * self._taper_phase
        span = min(limit - start, taper_end_phase / max(self._distances_km.min(), 1e-12))
        scale = np.pi / self._radius_km / self._growth
        count = int(np.arcsinh(span / scale) / self._growth) + 2
        even_k, even_weights = self._even_nodes(first + np.arange(count))
        stretch = (even_k - start) / scale
        k = start + scale * np.sinh(stretch)
        weights = even_weights * np.cosh(stretch) * k / even_k
        taper = special.ndtr(self._taper_sigmas - np.outer(k - start, self._distances_km) / self._taper_phase)
        # Rescaled to start at exactly 1: a step, however small, would ring.
        taper /= special.ndtr(self._taper_sigmas)
        taper[taper < 1e-12] = 0  # Single precision would make slow denormals of these.
        return k, bessel_table(k, self._distances_km) * (weights[:, None] * taper)
