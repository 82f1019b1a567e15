"""From a project to its result."""

from dataclasses import replace
from functools import partial
from os import PathLike

import numpy as np
from obspy import Inventory, Stream

from asperity.arrays import Array
from asperity.errors import InputError, collected_warnings, located, warn
from asperity.executor import run_jobs
from greens.cache import cached

from .basis import SlipBasis, candidate_bases
from .diagnosis import diagnose
from .fitting import Fit, build_system, dense_unknowns, fit
from .project import Project
from .project_source import ProjectSource, read_project
from .provenance import provenance
from .records.channels import Inputs
from .records.dataset import Dataset, read_dataset, read_earth
from .resampling import FEWEST_STATIONS, Resampler
from .resolution import resolution_tests
from .result import Candidate, Details, Result
from .searches.smoothing import abic_between_faults, independent_count
from .solvers.active_set import SolverError
from .system import System

MAX_BYTES = 16e9


def run(
    project: ProjectSource,
    *,
    data: str | PathLike[str] | None = None,
    stream: Stream | None = None,
    inventory: Inventory | None = None,
) -> Result:
    """Invert for slip, by the multi-time-window method of Kikuchi, Nakamura and Yoshikawa (2003).

    `project` is a project file, or its content as nested dictionaries. Relative paths start at `data`,
    by default the project file's folder. A `stream` takes the place of each block's `files` or `sheets`,
    and an `inventory` that of `stations`; neither is changed. All input is checked before the long work.
    """
    settings, root, place = read_project(Project, project, data)
    inputs = Inputs(root, stream, inventory)
    with collected_warnings() as warnings, located(place):
        earth = read_earth(settings, inputs)
        bases = candidate_bases(settings, earth)
        dataset = read_dataset(settings, inputs, earth)
        check_size(settings, dataset, bases)
        try:
            details = _solve(settings, dataset, bases)
        except SolverError as error:
            raise InputError(f"{error}. Raise beta0, or use larger cells.") from None
    return Result._of(details, provenance(settings, inputs, dataset), warnings)


def check_size(project: Project, dataset: Dataset, bases: list[SlipBasis]) -> None:
    rows = sum(len(r.observed) for r in dataset.records) + sum(len(o.observed_m) for o in dataset.offsets)
    frequencies = sum(len(record.passband.grid.omega) for record in dataset.records)
    for basis in bases:
        if (needed_bytes := 3 * 8 * basis.rakes.size * frequencies) > MAX_BYTES:
            raise InputError(
                f"{len(basis.cells)} cells and {len(dataset.records)} records need about "
                f"{needed_bytes / 1e9:.0f} GB; the limit is {MAX_BYTES / 1e9:.0f}. Raise cell_km, lower "
                "the band or shorten the window."
            )
        convex = project.inversion.solver == "cvxpy" or project.inversion.needs_cvxpy
        if convex and dense_unknowns(basis, rows) < basis.size:
            raise InputError(
                f"{basis.size} unknowns and {rows} data are too many for cvxpy. Raise cell_km or "
                "lower time_windows."
            )


def _solve(project: Project, dataset: Dataset, bases: list[SlipBasis]) -> Details:
    first = build_system(project, dataset, bases[0])
    fits = [fit(first, project.inversion)] if len(bases) == 1 else _fit_candidates(project, first, bases)
    if not any(each.unknowns.any() for each in fits):
        raise InputError(
            "no slip within the rake bounds fits at all. Check the rake, the dip's side and the origin time."
        )
    ranked = _ranked(fits)
    best = ranked[0][0]
    diagnose(best, ranked[0][1].variance_reduction)
    details = Details(project, best, [candidate for _, candidate in ranked])
    return _with_uncertainty(details)


def _fit_candidates(project: Project, first: System, bases: list[SlipBasis]) -> list[Fit]:
    # Only the report needs the sheets, so they neither travel nor are stored.
    shared = replace(first, data=replace(first.data, sheets=()), responses=())
    fits = run_jobs(partial(_fit_candidate, project, shared), bases, "Comparing faults", cached)
    return [replace(each, system=replace(each.system, data=first.data)) for each in fits]


def _fit_candidate(project: Project, first: System, basis: SlipBasis) -> Fit:
    return fit(build_system(project, first.data, basis, first.weights), project.inversion)


def _ranked(fits: list[Fit]) -> list[tuple[Fit, Candidate]]:
    """By ABIC, which unlike the misfit does not favour a fault merely for being larger."""
    residuals: list[Array] = [each.system.observed - each.system.predicted(each.unknowns) for each in fits]
    count = np.mean([independent_count(f.system, r) for f, r in zip(fits, residuals, strict=True)])
    ranked = []
    for each, residual in zip(fits, residuals, strict=True):
        basis, timed = each.system.basis, bool(each.system.data.records)
        model = basis.model(each.unknowns, each.system.velocity_km_s if timed else None)
        variance_reduction = float(1 - residual @ residual / each.problem.energy)
        score = abic_between_faults(
            each.problem, each.undamped, max(each.beta0, each.curves.beta0.min()), float(count)
        )
        ranked.append((each, Candidate(basis.name, model, max(variance_reduction, 0.0), score)))
    return sorted(ranked, key=lambda pair: (not pair[0].unknowns.any(), pair[1].abic))


def _with_uncertainty(details: Details) -> Details:
    wanted, best = details.project.uncertainty, details.fit
    if not (wanted.bootstrap_draws or wanted.jackknife or wanted.resolution_tests):
        return details
    resampler = Resampler(best)
    enough = len(resampler.stations) >= FEWEST_STATIONS
    if not enough and (wanted.bootstrap_draws or wanted.jackknife):
        warn(
            f"fewer than {FEWEST_STATIONS} stations allow no bootstrap or jackknife, so there are no ranges."
        )
    method = details.project.inversion
    # Ranges from draws that ignore a bound would contradict it.
    enough = enough and not (method.moment_nm or method.max_slip_m)
    if method.needs_cvxpy:
        warn("uncertainty is estimated with least squares and the Laplacian, and has no ranges under bounds.")
    return replace(
        details,
        bootstrap=resampler.bootstrap(wanted.bootstrap_draws, wanted.seed, wanted.velocity_error)
        if enough and wanted.bootstrap_draws
        else None,
        jackknife=resampler.jackknife() if enough and wanted.jackknife else None,
        recoveries=resolution_tests(best, resampler.problem, resampler.price, wanted.seed)
        if wanted.resolution_tests
        else {},
    )
