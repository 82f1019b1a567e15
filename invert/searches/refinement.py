"""Clock errors, pendulum constants and paper speeds to any precision, jointly with the slip.

Gauss-Newton steps in which the free slip is eliminated (variable projection), so that a change which the
slip can partly mimic is still taken in full.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from asperity.arrays import Array

from ..problem import DATA_PER_RECORD, MODEL_ERROR_SHARE, Problem
from ..records.record import Adjustment
from ..solvers import active_set
from ..system import System

_SCAN_POINTS = 41


@dataclass(frozen=True)
class Parameter:
    """A field of the Adjustment of some records, within plus or minus `bound`."""

    field: str
    records: tuple[int, ...]
    bound: float

    def value(self, system: System) -> float:
        return float(getattr(system.adjustments[self.records[0]], self.field))

    def applied(self, adjustment: Adjustment, value: float) -> Adjustment:
        return replace(adjustment, **{self.field: float(value)})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Scan:
    """The share of its own records' energy that is left at each value of a parameter, for the final slip."""

    parameter: Parameter
    values: Array
    misfit: Array


def parameters_of(system: System) -> list[Parameter]:
    clocks, others = defaultdict(list), []
    for number, record in enumerate(system.data.records):
        if record.doubt.shift_s:
            clocks[record.station, record.doubt.shift_s].append(number)
        bounds = {field: getattr(record.doubt, field) for field in ("period_s", "damping", "speed")}
        others += [Parameter(field, (number,), bound) for field, bound in bounds.items() if bound]
    return [Parameter("shift_s", tuple(numbers), bound) for (_, bound), numbers in clocks.items()] + others


def refined(problem: Problem, beta0: float, unknowns: Array, most_steps: int) -> tuple[Problem, Array]:
    """The problem with better adjustments, and its solution. `unknowns` solves the given one."""
    parameters = parameters_of(problem.system)
    for _ in range(most_steps if parameters else 0):
        before = problem.objective(unknowns, beta0)
        values = np.array([parameter.value(problem.system) for parameter in parameters])
        step = _gauss_newton_step(problem, beta0, unknowns, parameters)
        for trial in [
            *_rescanned_speeds(problem.system, unknowns, parameters, values),
            values + step,
            values + step / 4,
        ]:
            moved = replace(problem, system=_adjusted(problem.system, parameters, trial))
            solution = moved.solve(beta0, unknowns)
            if moved.objective(solution, beta0) < before:
                problem, unknowns = moved, solution
                break
        if before - problem.objective(unknowns, beta0) < 1e-3 * (before + MODEL_ERROR_SHARE):
            break
    return problem, unknowns


def scan(system: System, unknowns: Array, parameter: Parameter) -> Scan:
    values = np.linspace(-parameter.bound, parameter.bound, _SCAN_POINTS)
    left, energy = np.zeros(len(values)), 0.0
    for number in parameter.records:
        record, ground = system.data.records[number], system.ground_spectrum(number, unknowns)
        fits = np.array(
            [record.synthetic(ground, parameter.applied(system.adjustments[number], v)) for v in values]
        )
        left += system.weights[number] ** 2 * ((fits - record.observed) ** 2).sum(axis=1)
        energy += system.weights[number] ** 2 * record.observed @ record.observed
    return Scan(parameter, values, left / energy)


def _rescanned_speeds(
    system: System, unknowns: Array, parameters: list[Parameter], values: Array
) -> list[Array]:
    """A wrong paper speed can be a whole cycle off, which no local step finds."""
    jumped = values.copy()
    for place, parameter in enumerate(parameters):
        if parameter.field == "speed":
            curve = scan(system, unknowns, parameter)
            if abs(curve.values[curve.misfit.argmin()] - values[place]) > 2 * (
                curve.values[1] - curve.values[0]
            ):
                jumped[place] = curve.values[curve.misfit.argmin()]
    return [jumped] if (jumped != values).any() else []


def _adjusted(system: System, parameters: list[Parameter], values: Array) -> System:
    adjustments = list(system.adjustments)
    for parameter, value in zip(parameters, values, strict=True):
        for number in parameter.records:
            adjustments[number] = parameter.applied(
                adjustments[number], np.clip(value, -parameter.bound, parameter.bound)
            )
    return replace(system, adjustments=tuple(adjustments))


def _gauss_newton_step(problem: Problem, beta0: float, unknowns: Array, parameters: list[Parameter]) -> Array:
    system, free = problem.system, unknowns > 0
    bounds = np.array([parameter.bound for parameter in parameters])
    values = np.array([parameter.value(system) for parameter in parameters]) / bounds
    grounds = [system.ground_spectrum(number, unknowns) for number in range(len(system.adjustments))]
    slopes = np.zeros((len(system.observed), len(parameters)))
    for place, parameter in enumerate(parameters):
        for number in parameter.records:
            tried = [
                parameter.applied(system.adjustments[number], (values[place] + h) * bounds[place])
                for h in (1e-4, -1e-4)
            ]
            more, less = (system.data.records[number].synthetic(grounds[number], a) for a in tried)
            slopes[system.record_rows[number], place] = system.weights[number] * (more - less) / 2e-4
    curvature, pull = slopes.T @ slopes, slopes.T @ problem.residual(unknowns)
    if free.any():
        coupling = (problem.design.T @ slopes)[free]
        factor = active_set.cholesky(active_set.submatrix(problem.matrix(beta0), free))
        curvature -= coupling.T @ active_set.back_substitute(factor, coupling)
    # Each bound counts as one standard deviation, which holds what the data leave open near its stated value.
    variance = (
        (problem.misfit(unknowns) + MODEL_ERROR_SHARE) * problem.energy / (DATA_PER_RECORD * len(grounds))
    )
    pull -= variance * values
    moving = (np.abs(values) < 1) | (pull * values < 0)
    step = np.zeros(len(parameters))
    step[moving] = np.linalg.solve(
        active_set.submatrix(curvature, moving) + variance * np.eye(moving.sum()), pull[moving]
    )
    return step * bounds
