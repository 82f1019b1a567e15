"""What the network can resolve: known slip goes through the same system, with the real residual as noise."""

from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array

from .basis import SlipBasis
from .fitting import Fit
from .problem import Price, Problem
from .solvers import active_set

_SQUARES_ALONG_THE_SHORT_SIDE = 2


@dataclass(frozen=True, eq=False)
class Recovery:
    """Slip by cell as put in and as found."""

    true_m: Array
    found_m: Array

    @property
    def correlation(self) -> float:
        if not (np.ptp(self.true_m) and np.ptp(self.found_m)):
            return 0.0
        return float(np.corrcoef(self.true_m, self.found_m)[0, 1])


def resolution_tests(fit: Fit, problem: Problem, price: Price, seed: int) -> dict[str, Recovery]:
    """A checkerboard with the solution's moment and mean slip history, and the solution itself."""
    basis, random = fit.system.basis, np.random.default_rng(seed)
    history = fit.unknowns.reshape(basis.shape).mean(axis=2, keepdims=True)
    checkerboard = (history * _checkerboard(basis)).ravel()
    checkerboard *= basis.moment_nm(fit.unknowns) / basis.moment_nm(checkerboard)
    residual, recoveries = fit.system.observed - fit.system.predicted(fit.unknowns), {}
    for name, true in (("checkerboard", checkerboard), ("recovery", fit.unknowns)):
        # The residual holds nothing that slip can explain; moved in time, it does, as real errors do.
        noise = residual * random.choice([-1, 1], len(residual))
        for rows in fit.system.record_rows:
            noise[rows] = np.roll(residual[rows], random.integers(len(residual[rows])))
        target = price.target((fit.system.predicted(true) + noise) @ problem.design, problem.prior)
        found = problem.system.reduction.expand(active_set.minimize(problem.matrix(fit.beta0), target))
        recoveries[name] = Recovery(basis.slip_m(true), basis.slip_m(found))
    return recoveries


def _checkerboard(basis: SlipBasis) -> Array:
    boards = []
    for fault in basis.faults:
        side_km = min(fault.length_km, fault.width_km) / _SQUARES_ALONG_THE_SHORT_SIDE
        along, down = fault.cell_centres_km()
        squares = [
            at * round(size / side_km) // size
            for at, size in ((along, fault.length_km), (down, fault.width_km))
        ]
        colours = (squares[0] + squares[1]) % 2
        boards.append(colours == colours[0])
    return np.concatenate(boards)
