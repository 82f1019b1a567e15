"""All the searches for one candidate fault, and its slip."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_jobs
from greens.cache import cached

from .basis import SlipBasis
from .problem import MODEL_ERROR_SHARE, Prior, Problem
from .project import Method, Project
from .records.dataset import Dataset
from .records.record import Adjustment
from .reduction import Reduction
from .responses import offset_responses, record_responses
from .searches import clocks
from .searches.refinement import refined
from .searches.smoothing import DEFAULT_MOMENT_DAMPING, TradeOff, damped, trade_off
from .smoothing import Roughness
from .solvers import matrix_free
from .system import System
from .weights import offset_weights, record_weights

# Past either of these, the choices are made with fewer unknowns and G is never formed for all.
MOST_DENSE_UNKNOWNS, MOST_DENSE_BYTES = 5000, 1.2e9
_VELOCITY_SEARCH_UNKNOWNS = 600
_MOST_SEARCH_BETA0 = 0.5
# A slower front is preferred if it fits within this share of the best: time windows let a fast one mimic it.
_VELOCITY_TIE = 0.005


@dataclass(frozen=True, eq=False)
class Fit:
    """`unknowns` belong to `system`. The choices were made on `problem`, which may have fewer."""

    system: System
    unknowns: Array
    roughness: Roughness
    design_norm2: float
    problem: Problem
    curves: TradeOff
    beta0: float
    moment_damping: float
    undamped: Array
    velocity_misfits: Array
    clock_curves: list[clocks.ClockCurve]
    label_checks: list[clocks.LabelCheck]

    def with_unknowns(self, most_unknowns: float) -> Problem:
        if self.problem.system.reduction.size <= most_unknowns:
            return self.problem
        return _problem(self.system, most_unknowns, self.roughness, self.design_norm2)


def build_system(project: Project, data: Dataset, basis: SlipBasis, weights: Array | None = None) -> System:
    """At the middle rupture velocity, with nothing adjusted. Candidates share the weights of the first."""
    velocity_km_s = basis.velocities_km_s[len(basis.velocities_km_s) // 2]
    responses = record_responses(basis, data.records, velocity_km_s)
    if weights is None:
        weights = record_weights(data.records, responses, basis, project.inversion.weighting)
    statics = [offset_responses(basis, offsets, project.earth.tolerance) for offsets in data.offsets]
    adjustments = (Adjustment(),) * len(data.records)
    return System(
        data,
        basis,
        responses,
        weights,
        statics,
        offset_weights(data, weights),
        velocity_km_s,
        adjustments,
        Reduction.to(basis),
    )


def fit(system: System, method: Method) -> Fit:
    roughness, norm2 = Roughness.of(system.basis, method), system.design_norm2()
    if not norm2:
        raise InputError("no wave from the fault reaches a record within window_s. Lengthen it.")
    clock_curves, label_checks = [], []
    if any(record.doubt != Adjustment() for record in system.data.records):
        # With free edges, since a taper that is too strong would favour wrong clocks.
        loose = Roughness.of(system.basis, method.model_copy(update={"edges": "free"}))
        coarse = _problem(system, clocks.UNKNOWNS, loose, norm2)
        search = clocks.ClockSearch(coarse.system, coarse.prior)
        system = replace(system, adjustments=search.adjustments)
        clock_curves, label_checks = search.curves(), search.label_checks()
    search_beta0 = method.beta0
    if search_beta0 is None:
        search_beta0 = min(
            trade_off(_problem(system, clocks.UNKNOWNS, roughness, norm2)).best_beta0, _MOST_SEARCH_BETA0
        )
    system, velocity_misfits = _search_velocity(system, roughness, norm2, search_beta0)

    norm2 = system.design_norm2()
    problem = _problem(system, dense_unknowns(system.basis, len(system.observed)), roughness, norm2)
    if any(record.doubt != Adjustment() for record in system.data.records):
        problem = refined(problem, search_beta0, problem.solve(search_beta0), 12)[0]
        system = replace(system, adjustments=problem.system.adjustments)
    curves = trade_off(problem)
    beta0 = curves.best_beta0 if method.beta0 is None else method.beta0
    undamped = problem.solve(beta0, curves.start_near(beta0))
    # A given beta0 asks for the classical objective, and a given moment needs no price.
    automatic = DEFAULT_MOMENT_DAMPING * (method.beta0 is None and not method.moment_nm)
    damping = automatic if method.moment_damping is None else method.moment_damping
    unknowns, price = damped(problem, beta0, undamped, damping)

    if unknowns.any() and problem.system.reduction.size < system.basis.size:
        start = problem.system.reduction.expand(unknowns)
        unknowns = matrix_free.solve(system, Prior.of(system, roughness, norm2), beta0, price, start)
    elif unknowns.any() and (method.solver == "cvxpy" or method.needs_cvxpy):
        from .solvers.convex import constrained

        unknowns = constrained(problem, roughness.slopes, method, beta0, price, unknowns)
    unknowns = unknowns if unknowns.any() else np.zeros(system.basis.size)
    return Fit(
        system,
        unknowns,
        roughness,
        norm2,
        problem,
        curves,
        beta0,
        damping,
        undamped,
        velocity_misfits,
        clock_curves,
        label_checks,
    )


def dense_unknowns(basis: SlipBasis, rows: int) -> float:
    """How many unknowns the normal equations are formed for."""
    most = min(MOST_DENSE_UNKNOWNS, MOST_DENSE_BYTES / 8 / rows)
    return basis.size if basis.size <= most else min(most, MOST_DENSE_UNKNOWNS / 2)


def _problem(system: System, most_unknowns: float, roughness: Roughness, norm2: float) -> Problem:
    reduced = replace(system, reduction=Reduction.to(system.basis, most_unknowns))
    return Problem(reduced, Prior.of(reduced, roughness, norm2))


def _search_velocity(
    system: System, roughness: Roughness, norm2: float, beta0: float
) -> tuple[System, Array]:
    """Each trial moves the cells' rupture times; only the winner's are integrated with its own front."""
    velocities = system.basis.velocities_km_s
    if len(velocities) == 1:
        return system, np.empty(0)
    trial = partial(_try_velocity, _problem(system, _VELOCITY_SEARCH_UNKNOWNS, roughness, norm2), beta0)
    objectives, adjustments = zip(
        *run_jobs(trial, velocities, "Searching the rupture velocity", cached), strict=True
    )
    misfits = np.array(objectives)
    floored = misfits + MODEL_ERROR_SHARE
    best = int(np.argmax(floored <= (1 + _VELOCITY_TIE) * floored.min()))
    if velocities[best] != system.velocity_km_s:
        responses = record_responses(system.basis, system.data.records, velocities[best])
        system = replace(system, responses=responses, velocity_km_s=velocities[best])
    return replace(system, adjustments=adjustments[best]), misfits


def _try_velocity(base: Problem, beta0: float, velocity_km_s: float) -> tuple[float, tuple[Adjustment, ...]]:
    trial = replace(base, system=replace(base.system, velocity_km_s=velocity_km_s))
    trial, unknowns = refined(trial, beta0, trial.solve(beta0), 1)
    return trial.objective(unknowns, beta0), trial.system.adjustments
