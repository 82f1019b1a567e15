"""Warnings about a solution that fits well and may yet be wrong."""

import numpy as np

from asperity.arrays import Array
from asperity.errors import warn

from .fitting import Fit
from .searches.refinement import parameters_of
from .searches.smoothing import DEFAULT_MOMENT_DAMPING, damped
from .smoothing import OuterSides

_POOR_FIT = 0.5
_EDGE_SHARE_OF_PEAK = 0.8
# A cell is unseen if its moment moves the data this little, against that of the better seen cells.
_UNSEEN_SENSITIVITY, _UNSEEN_SHARE_OF_MOMENT = 0.2, 0.15
_SHARE_AT_A_RAKE_BOUND = 0.95
_LOOSE_MOMENT_RATIO = 1.3


def diagnose(fit: Fit, variance_reduction: float) -> None:
    if variance_reduction < _POOR_FIT:
        warn(
            f"the fit is poor (variance reduction {variance_reduction:.2f}). Check the origin time, the "
            "mechanism, the units and the band before trusting the slip."
        )
    _check_slip(fit)
    _check_moment(fit)
    _check_searches(fit)
    _check_clocks(fit)
    _check_windows(fit)


def sensitivity(fit: Fit) -> Array:
    """How far a unit of moment on each cell moves the weighted data, with 1 for the upper quartile."""
    basis, problem = fit.system.basis, fit.problem
    reduction = problem.system.reduction
    # Each kept cell stands for the area of its neighbours, over which it is spread back.
    kept = np.sqrt(np.diagonal(problem.normal).reshape(-1, reduction.cells.shape[1]).sum(axis=0))
    per_slip = (
        (reduction.cells @ (kept / reduction.cells.sum(axis=0))).reshape(basis.rakes.shape).mean(axis=0)
    )
    per_moment = per_slip / basis.cell_moment_nm_per_m
    return per_moment / np.percentile(per_moment, 75)


def _check_slip(fit: Fit) -> None:
    basis = fit.system.basis
    slip_m, sides = basis.slip_m(fit.unknowns), OuterSides.of(basis)
    edge = np.unique(sides.cell[sides.buried])
    if 0 < len(edge) < len(slip_m) and slip_m[edge].max() > _EDGE_SHARE_OF_PEAK * slip_m.max():
        cell, cells = edge[slip_m[edge].argmax()], basis.cells
        warn(
            f"slip piles up at a buried edge: {slip_m[cell]:.2g} m at "
            f"{cells.along_strike_km[cell]:.0f} km along and {cells.down_dip_km[cell]:.0f} km down fault "
            f"{cells.segment[cell] + 1}. Extend the fault there; if the slip follows the edge, it "
            "is an artefact."
        )
    by_direction = fit.unknowns.reshape(basis.shape).sum(axis=0) @ basis.cell_moment_nm_per_m
    if len(by_direction) > 1 and by_direction.max() > _SHARE_AT_A_RAKE_BOUND * by_direction.sum():
        warn("the rake is held at a bound of its range. Move the fault's rake that way, or widen rake_range.")
    moments_nm = slip_m * basis.cell_moment_nm_per_m
    unseen = moments_nm[sensitivity(fit) < _UNSEEN_SENSITIVITY].sum() / moments_nm.sum()
    if unseen > _UNSEEN_SHARE_OF_MOMENT:
        warn(
            f"{100 * unseen:.0f} % of the moment lies in cells that the data can hardly see, where it comes "
            "from the smoothing. Shrink the fault, or add stations on that side."
        )


def _check_moment(fit: Fit) -> None:
    problem = fit.problem
    trials = (
        problem.solve(fit.beta0 / 3, fit.curves.start_near(fit.beta0 / 3)),
        damped(problem, fit.beta0, fit.undamped, DEFAULT_MOMENT_DAMPING)[0],
    )
    high_nm, low_nm = (problem.system.basis.moment_nm(problem.system.reduction.expand(x)) for x in trials)
    if high_nm > _LOOSE_MOMENT_RATIO * low_nm:
        warn(
            f"the data hold the moment loosely: {low_nm:.2g} N m fits at "
            f"{1 - problem.misfit(trials[1]):.2f}, and with less smoothing and no damping {high_nm:.2g} N "
            f"m fits at {1 - problem.misfit(trials[0]):.2f}. Longer periods or GNSS offsets would "
            "hold it better."
        )


def _check_searches(fit: Fit) -> None:
    system, records = fit.system, fit.system.data.records
    velocities = system.basis.velocities_km_s
    if len(velocities) > 2 and system.velocity_km_s in (velocities[0], velocities[-1]):
        warn(
            f"the rupture velocity, {system.velocity_km_s:g} km/s, is at the end of the search. Widen "
            "rupture_velocity_km_s, or check the origin time and the hypocentre."
        )
    names = {"shift_s": "clock error", "period_s": "period", "damping": "damping", "speed": "paper speed"}
    for parameter in parameters_of(system):
        if abs(parameter.value(system)) >= 0.999 * parameter.bound:
            record = records[parameter.records[0]]
            owner = record.station if parameter.field == "shift_s" else record.name
            warn(f"{owner}: the {names[parameter.field]} is at the bound of its search. Widen the bound.")


def _check_clocks(fit: Fit) -> None:
    system, records = fit.system, fit.system.data.records
    for parameter in parameters_of(system):
        first = records[parameter.records[0]]
        if parameter.field != "shift_s":
            continue
        half_period_s = np.pi * first.passband.grid.dt * first.observed.std() / np.diff(first.observed).std()
        all_flipped = all(system.adjustments[number].flipped for number in parameter.records)
        if all_flipped and abs(parameter.value(system)) + half_period_s > parameter.bound:
            warn(
                f"{first.station}: all its labels seem reversed, but a clock error half a period beyond the "
                "search would look the same. Widen max_shift_s."
            )
    if records and all(record.doubt.shift_s for record in records):
        warn("no clock is trusted, so the data can hardly decide an error that all clocks share.")
    for curve in fit.clock_curves:
        if curve.rival_s is not None:
            warn(
                f"{curve.station}: the data cannot decide the clock error; {curve.rival_s:+.1f} s "
                "fits about as well."
            )
    for check in fit.label_checks:
        name, flipped = records[check.record].name, system.adjustments[check.record].flipped
        if not check.decided:
            warn(
                f"{name}: the data cannot decide its polarity. It is used "
                f"{'flipped' if flipped else 'as labelled'}."
            )
        elif check.first_motion == (1 if flipped else -1):
            warn(f"{name}: its first P motion contradicts the polarity that fits best. Look at the record.")


def _check_windows(fit: Fit) -> None:
    system, cut = fit.system, []
    if not system.data.records:
        return
    crossing_s = float(np.median(system.basis.rupture_time_s(system.velocity_km_s)))
    for record, adjustment in zip(system.data.records, system.adjustments, strict=True):
        p_s, s_s = np.add(record.arrivals_s, adjustment.shift_s)
        cut.append(record.times_s[-1] < s_s + 2 * crossing_s)
        if adjustment.shift_s and not record.pendulum and record.start_s > p_s + record.passband.grid.dt:
            warn(
                f"{record.name} starts after its P wave, by the clock error that was found. "
                "List it in exclude."
            )
    if np.mean(cut) > 0.5:
        warn(
            "most records end before the S waves of the whole fault have passed, so late slip is missed and "
            "the moment may be too low. Lengthen window_s if the records allow it."
        )
