"""Problems too large for their normal equations: G is applied through the cells' spectra, never formed."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from asperity.arrays import Array
from asperity.errors import warn
from asperity.progress import track

from ..problem import Price, Prior
from ..system import System

_ROUNDS, _STEPS_PER_ROUND = 20, 100
# Of the projected gradient, against that at zero slip. Single precision allows little less.
KKT_TOLERANCE = 1e-4


class Operator:
    """G and its transpose, for an unreduced system."""

    def __init__(self, system: System):
        self._system, self._offsets = system, system.offset_design
        self._records = [_RecordRows.of(system, number) for number in range(len(system.adjustments))]

    def misfit_and_gradient(self, unknowns: Array) -> tuple[float, Array]:
        """|G x - d|^2 and its gradient, in one pass over the spectra."""
        system = self._system
        by_window = unknowns.reshape(system.basis.windows, -1)
        residual = (
            self._offsets @ by_window.sum(axis=0)
            - system.observed[len(system.observed) - len(self._offsets) :]
        )
        misfit, gradient = residual @ residual, np.tile(residual @ self._offsets, (len(by_window), 1))
        single = by_window.astype(np.float32)
        for record, rows in zip(self._records, system.record_rows, strict=True):
            ground = ((single @ record.spectra).view(np.complex64) * record.windows).sum(axis=0)
            residual = record.sampling @ ground.view(np.float32) - system.observed[rows]
            back = (residual.astype(np.float32) @ record.sampling).view(np.complex64) * record.windows.conj()
            misfit += residual @ residual
            gradient += (record.spectra @ back.view(np.float32).T).T
        return float(misfit), 2 * gradient.ravel()


@dataclass(frozen=True, eq=False)
class _RecordRows:
    spectra: Array
    windows: Array
    sampling: Array

    @classmethod
    def of(cls, system: System, number: int) -> "_RecordRows":
        sampling = system.weights[number] * system.data.records[number].sampling(system.adjustments[number])
        spectra, windows = system.timed_spectra(number), system.window_spectra(number)
        return cls(
            *(
                part.astype(np.complex64).view(kind)
                for part, kind in ((spectra, np.float32), (windows, np.complex64), (sampling, np.float32))
            )
        )


def solve(system: System, prior: Prior, beta0: float, price: Price, start: Array) -> Array:
    """Minimize as `Problem.solve` does, by L-BFGS-B, until the KKT conditions hold to KKT_TOLERANCE."""
    operator, roughness = Operator(system), beta0**2 * prior.roughness.tocsr()
    energy, at_zero = operator.misfit_and_gradient(np.zeros(len(start)))
    unit_m, linear = start.max(), price.per_nm * prior.moment + price.rebate * at_zero

    def objective(scaled: Array) -> tuple[float, Array]:
        x = unit_m * scaled
        (misfit, gradient), bend = operator.misfit_and_gradient(x), roughness @ x
        value = misfit + x @ bend + linear @ x
        return value / energy, (gradient + 2 * bend + linear) * (unit_m / energy)

    goal = KKT_TOLERANCE * np.abs(at_zero).max() * unit_m / energy
    options = {"maxiter": _STEPS_PER_ROUND, "maxcor": 20, "ftol": 0, "gtol": goal}
    scaled = start / unit_m
    for _ in track(range(_ROUNDS), "Solving for all unknowns"):
        outcome = optimize.minimize(
            objective, scaled, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(0), options=options
        )
        scaled, violation = outcome.x, np.abs(np.minimum(outcome.x, outcome.jac)).max()
        if violation <= goal:
            return unit_m * scaled
    warn(f"the solver stopped {violation / goal:.1f} times short of its tolerance. Raise beta0 or cell_km.")
    return unit_m * scaled
