"""How the slip changes with the stations that are used: bootstrap and jackknife.

The normal equations are a sum over stations, so a draw costs a weighted sum and a warm-started solve.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from asperity.arrays import Array
from asperity.executor import run_jobs
from greens.cache import cached

from .fitting import Fit
from .problem import Price, Prior, Problem
from .searches.smoothing import damped
from .solvers import active_set

FEWEST_STATIONS = 3
RANGE_PERCENTILES = (5, 95)
_MOST_UNKNOWNS, _MOST_BYTES = 1600, 6e8
_DRAWS_PER_PIECE = 10
_SMOOTHING_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The moment and the slip (draw, cell) of each draw."""

    moment_nm: Array
    slip_m: Array

    @property
    def moment_range_nm(self) -> Array:
        return np.percentile(self.moment_nm, RANGE_PERCENTILES, method="weibull")

    @property
    def slip_range_m(self) -> Array:
        return np.percentile(self.slip_m, RANGE_PERCENTILES, axis=0, method="weibull")

    @property
    def peak_slip_range_m(self) -> Array:
        return np.percentile(self.slip_m.max(axis=1), RANGE_PERCENTILES, method="weibull")


@dataclass(frozen=True, eq=False)
class Jackknife:
    """With each station left out in turn: the moment, and that station's weighted misfit and energy."""

    stations: Array
    moment_nm: Array
    misfit: Array
    energy: Array

    @property
    def variance_reduction(self) -> float:
        """On stations that had no part in the solution."""
        return float(1 - self.misfit.sum() / self.energy.sum())

    @property
    def moment_error_nm(self) -> float:
        return float(np.sqrt(len(self.moment_nm) - 1) * self.moment_nm.std())


@dataclass(frozen=True, eq=False)
class _StationSums:
    """All that a draw needs. `normal` is (station, unknown x unknown)."""

    normal: Array
    projected: Array
    prior: Prior
    start: Array

    def solve(self, draws: Array) -> list[Array]:
        """Each row holds how often each station counts, then beta0 and the two terms of a Price."""
        size, solutions = len(self.start), []
        for normal, (*counts, beta0, per_nm, rebate) in zip(
            draws[:, :-3].astype(np.float32) @ self.normal, draws, strict=True
        ):
            matrix = self.prior.add_to(normal.reshape(size, size), beta0)
            target = Price(per_nm, rebate).target(counts @ self.projected, self.prior)
            try:
                solutions.append(active_set.minimize(matrix, target, self.start))
            except active_set.SolverError:  # Rounding has cost more than the smoothing gives.
                matrix.flat[:: size + 1] *= 1 + 20 * active_set.SINGLE_PRECISION_RIDGE
                solutions.append(active_set.minimize(matrix.astype(float), target, self.start))
        return solutions


class Resampler:
    """Rupture velocity, clocks and labels stay as found. Large problems are drawn with fewer unknowns."""

    def __init__(self, fit: Fit, most_unknowns: float = _MOST_UNKNOWNS):
        self._fit = fit
        self.stations, self._station_of_row = np.unique(fit.system.row_stations, return_inverse=True)
        self.problem = problem = fit.with_unknowns(
            min(most_unknowns, math.sqrt(_MOST_BYTES / 4 / len(self.stations)))
        )
        undamped = fit.undamped if problem is fit.problem else problem.solve(fit.beta0)
        start, self.price = damped(problem, fit.beta0, undamped, fit.moment_damping)
        self._sums = _StationSums(*_by_station(problem, self._station_of_row), problem.prior, start)
        # Draws are stated against the final solution, which may have more unknowns or constraints.
        self._scale = fit.system.basis.moment_nm(fit.unknowns) / self._moment_nm(self._slip_m([start]))[0]

    def bootstrap(self, count: int, seed: int, velocity_error: float) -> Bootstrap:
        """Stations are drawn with replacement. Each draw also varies what all stations share.

        That is the smoothing, the price on moment (from none to double), and two biases of a wrong earth.
        Amplitudes go as M0 / v^3, so an error in the velocities scales the moment by its cube and the slip
        by itself. And misfit that lies in the Green's functions, not in the records, shrinks a least-squares
        amplitude by up to the variance reduction.
        """
        random, stations = np.random.default_rng(seed), len(self.stations)
        counts = random.multinomial(stations, np.full(stations, 1 / stations), count)
        smoothing, pricing, velocity, blame = (
            random.permuted(np.tile(np.arange(count), (4, 1)), axis=1) + 0.5
        ) / count
        beta0 = self._fit.beta0 * _SMOOTHING_FACTOR ** (2 * smoothing - 1)
        draws = np.column_stack([counts, beta0, np.outer(2 * pricing, self.price)])
        variance_reduction = max(1 - self.problem.misfit(self._sums.start), 0.2)
        speed = np.exp(velocity_error * special.ndtri(velocity))
        slip_m = (
            self._slip_m(self._solutions(draws, "Bootstrap"))
            * (self._scale * speed / variance_reduction**blame)[:, None]
        )
        return Bootstrap(self._moment_nm(slip_m) * speed**2, slip_m)

    def jackknife(self) -> Jackknife:
        count = len(self.stations)
        draws = np.column_stack([1 - np.eye(count), np.tile([self._fit.beta0, *self.price], (count, 1))])
        solutions = self._solutions(draws, "Leaving out each station")
        observed = self.problem.system.observed
        predicted = np.einsum("ru,ru->r", self.problem.design, np.array(solutions)[self._station_of_row])
        sums = (np.bincount(self._station_of_row, values**2) for values in (observed - predicted, observed))
        return Jackknife(self.stations, self._scale * self._moment_nm(self._slip_m(solutions)), *sums)

    def _solutions(self, draws: Array, description: str) -> list[Array]:
        pieces = np.array_split(draws, math.ceil(len(draws) / _DRAWS_PER_PIECE))
        return [x for piece in run_jobs(self._sums.solve, pieces, description, cached) for x in piece]

    def _slip_m(self, solutions: list[Array]) -> Array:
        system = self.problem.system
        return np.array([system.basis.slip_m(system.reduction.expand(x)) for x in solutions])

    def _moment_nm(self, slip_m: Array) -> Array:
        return slip_m @ self._fit.system.basis.cell_moment_nm_per_m


def _by_station(problem: Problem, station_of_row: Array) -> tuple[Array, Array]:
    count, size = station_of_row.max() + 1, problem.design.shape[1]
    normal, projected = np.empty((count, size, size), np.float32), np.empty((count, size))
    for station in range(count):
        own = station_of_row == station
        rows = problem.design[own]
        normal[station], projected[station] = rows.T @ rows, problem.system.observed[own] @ rows
    return normal.reshape(count, -1), projected
