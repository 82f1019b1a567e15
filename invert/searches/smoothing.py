"""How much to smooth, and what price to put on the moment."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from asperity.progress import track

from ..problem import Price, Problem
from ..solvers.active_set import SolverError, cholesky, minimize
from ..system import System

# Cells and triangles never hold the true slip exactly, so even noise-free records leave this share.
LEAST_MISFIT = 0.001
BETA0_VALUES = np.geomspace(10, 0.01, 13)
# ABIC knows nothing of positivity, which smooths already. So it may raise the least misfit by this much only.
MOST_MISFIT_RATIO = 1.5
# On a fault that is too large the least misfit is overfitted, so that rule never pulls beta0 below this.
_ALWAYS_AFFORDABLE_BETA0 = 1.0
# Leaves no bias on synthetic ruptures in a perturbed earth, inverted on faults 2.3 times too large.
DEFAULT_MOMENT_DAMPING = 0.5
_MOST_REPRICINGS = 4
_REGULAR_SHARE = 1e-5


@dataclass(frozen=True, eq=False)
class TradeOff:
    """At each beta0, in falling order: the share of misfit, the roughness, ABIC and the moment."""

    beta0: Array
    misfit: Array
    roughness: Array
    abic: Array
    moment_nm: Array
    solutions: list[Array]

    @property
    def best_beta0(self) -> float:
        """ABIC's minimum, or less where that would cost too much of the fit."""
        fine = np.geomspace(self.beta0[-1], self.beta0[0], 200)
        log_beta0, floored = np.log(self.beta0[::-1]), self.misfit[::-1] + LEAST_MISFIT
        affordable = fine[np.interp(np.log(fine), log_beta0, floored) <= MOST_MISFIT_RATIO * floored.min()]
        return float(
            min(
                np.exp(lowest_point(log_beta0, self.abic[::-1])),
                affordable.max(initial=_ALWAYS_AFFORDABLE_BETA0),
            )
        )

    def start_near(self, beta0: float) -> Array:
        return self.solutions[np.abs(self.beta0 - beta0).argmin()]


def trade_off(problem: Problem, values: Array = BETA0_VALUES) -> TradeOff:
    """In single precision, and each solution from the last, which leaves a few steps of the active set."""
    solutions: list[Array] = []
    determinants = []
    precision: type = np.float32

    def at(beta0: float, precision: type) -> tuple[Array, float]:
        matrix = problem.matrix(beta0, precision)
        return minimize(matrix, problem.projected, solutions[-1] if solutions else None), log_determinant(
            matrix
        )

    for beta0 in track(values, "Choosing the smoothing"):
        try:
            solution, determinant = at(beta0, precision)
        except SolverError:  # The smoothing has become too weak for single precision.
            solution, determinant = at(beta0, precision := np.float64)
        solutions.append(solution)
        determinants.append(determinant)
    residuals = problem.system.observed - np.array(solutions) @ problem.design.T
    count = independent_count(problem.system, residuals[len(solutions) // 2])
    misfit = (residuals**2).sum(axis=1) / problem.energy
    penalty = np.maximum([problem.prior.penalty(x) for x in solutions], 0) / problem.energy
    basis, expand = problem.system.basis, problem.system.reduction.expand
    moment_nm = np.array([basis.moment_nm(expand(x)) for x in solutions])
    scores = abic(problem, misfit + values**2 * penalty, values, np.array(determinants), count)
    return TradeOff(values, misfit, np.sqrt(penalty), scores, moment_nm, solutions)


def abic(problem: Problem, objective: Array, beta0: Array, determinant: Array, count: float) -> Array:
    """(N + P - M) ln s - P ln beta^2 + ln det(G'G + beta^2 L'L), after Yabuki and Matsu'ura (1992)."""
    nullity, size = problem.prior.nullity, problem.system.reduction.size
    fit = max(count - nullity, 1) * _log_objective(problem, objective, count)
    return fit + determinant - (size - nullity) * np.log(beta0**2)


def abic_between_faults(problem: Problem, unknowns: Array, beta0: float, count: float) -> float:
    """ABIC with the constant that differs from fault to fault, ln det L'L, for which L'L is made regular."""
    prior = beta0**2 * problem.prior.roughness.toarray()
    prior.flat[:: len(prior) + 1] += _REGULAR_SHARE * (
        np.diagonal(prior).mean() or np.diagonal(problem.normal).mean()
    )
    return (
        count * float(_log_objective(problem, problem.objective(unknowns, beta0), count))
        + log_determinant(problem.normal + prior)
        - log_determinant(prior)
    )


def _log_objective(problem: Problem, objective: Array | float, count: float) -> Array:
    # Offsets alone come with real errors, and precise ones can rightly be fitted closer than records.
    floor = LEAST_MISFIT * problem.energy if problem.system.data.records else count / 4
    return np.log(objective * problem.energy + floor)


def log_determinant(matrix: Array) -> float:
    return float(2 * np.log(np.diagonal(cholesky(matrix))).sum(dtype=float))


def independent_count(system: System, residual: Array) -> float:
    """How many independent data there are: for each record, the width that its residual's spectrum fills."""
    count = float(len(system.offset_design))
    for rows in system.record_rows:
        spectrum = np.fft.rfft(residual[rows], 2 * len(residual[rows]))
        power = ndimage.uniform_filter1d(np.abs(spectrum) ** 2, 7)
        count += power.sum() ** 2 / ((power**2).sum() or 1)
    return count


def damped(problem: Problem, beta0: float, undamped: Array, damping: float) -> tuple[Array, Price]:
    """The solution at which 1 % more moment, for the same amplitudes, must remove `damping` % of the misfit.

    Band-passed records hardly see slow slip, and positivity lets it soak up errors of the earth model.
    The price follows the misfit, so data that are fitted well keep their moment.
    """
    unknowns, price, cost = undamped, Price(), damping * problem.misfit(undamped) * problem.energy
    for _ in range(_MOST_REPRICINGS if cost and undamped.any() else 0):
        moment_nm = problem.prior.moment @ unknowns
        price = Price(cost / moment_nm, cost / (2 * problem.projected @ undamped))
        unknowns = problem.solve(beta0, unknowns, price)
        if problem.prior.moment @ unknowns > 0.98 * moment_nm or not unknowns.any():
            break
    return unknowns, price


def lowest_point(x: Array, y: Array) -> float:
    """The vertex of the parabola through the lowest sample and its neighbours, or the end that is lowest."""
    best = int(np.argmin(y))
    if best in (0, len(x) - 1):
        return float(x[best])
    curvature, slope, _ = np.polyfit(x[best - 1 : best + 2] - x[best], y[best - 1 : best + 2], 2)
    return float(x[best] - slope / (2 * curvature) if curvature > 0 else x[best])
