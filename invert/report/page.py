"""The contents of an inversion's report."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from asperity.plots.maps import map_figure
from asperity.plots.mechanism import mechanism_figure
from asperity.plots.moment_rate import moment_rate_figure
from asperity.plots.slip import slip_figure, snapshots_figure
from asperity.report import Report

from ..result import Details, Result
from ..searches.refinement import parameters_of
from . import fit_figures, search_figures
from .uncertainty_figures import moment_range_figure, slip_panels_figure

_FIRST_MOTION = {1: "agrees with the label", 0: "cannot tell", -1: "opposes the label"}
_PANELS_PER_FIGURE = 20


def build_report(result: Result, details: Details, extend: Callable[[Report], None] | None) -> Report:
    event = details.project.event
    report = Report(
        f"Slip model: {event.name or event.time.isoformat(' ', 'seconds')}", result.summary["warnings"]
    )
    report.table(headline(result.summary))
    if extend:
        extend(report)
    _source(report, result, details)
    _fit(report, details)
    _choices(report, details)
    _uncertainty(report, result, details)
    report.heading("This run")
    basis = details.fit.system.basis
    cells = ", ".join(
        f"{f.cells_along} x {f.cells_down} of {f.cell_length_km:.3g} x {f.cell_width_km:.3g} km"
        for f in basis.faults
    )
    timing = f" {basis.windows} time windows, {basis.step_s:.3g} s apart." if result.observed else ""
    report.paragraph(
        f"Cells: {cells}.{timing} {basis.size} unknowns and {len(details.fit.system.observed)} data."
    )
    report.listing(
        "Versions, settings and input hashes", json.dumps(result.summary["run"], indent=2, ensure_ascii=False)
    )
    return report


def headline(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The main results in words, for the report and the terminal."""

    def ranged(key: str, range_key: str, unit: str) -> str:
        bounds = summary[range_key]
        return f"{summary[key]:.3g} {unit}" + (
            f" (90 %: {bounds[0]:.3g} to {bounds[1]:.3g})" if bounds else ""
        )

    rows = [
        ("Seismic moment", ranged("moment_nm", "moment_range_nm", "N m")),
        ("Mw", f"{summary['mw']:.2f}"),
        ("Peak slip", ranged("peak_slip_m", "peak_slip_range_m", "m")),
    ]
    for label, key, form in (
        ("Mean slip", "mean_slip_m", "{:.3g} m"),
        ("Stress drop", "stress_drop_mpa", "{:.2g} MPa"),
        ("Rake", "rake", "{:.0f} degrees"),
        ("Duration", "duration_s", "{:.1f} s"),
        ("Rupture velocity", "rupture_velocity_km_s", "{:.2f} km/s"),
        ("Variance reduction", "variance_reduction", "{:.3f}"),
        ("On left-out stations", "left_out_variance_reduction", "{:.3f}"),
    ):
        rows += [(label, form.format(summary[key]))] if summary[key] is not None else []
    clocks = ", ".join(
        f"{station} {error_s:+.2f} s" for station, error_s in summary["clock_error_s"].items() if error_s
    )
    best = summary["candidates"][0]["name"] if summary["candidates"] else ""
    optional = ("Best candidate", best), ("Clock errors", clocks), ("Flipped", ", ".join(summary["flipped"]))
    return rows + [row for row in optional if row[1]]


def _source(report: Report, result: Result, details: Details) -> None:
    model, sites = result.model, details.fit.system.data.sites
    report.heading("The source")
    report.figure(
        "slip",
        slip_figure(model),
        "Final slip. Arrows show the hanging wall's motion, contours the rupture time in s and the star the "
        "hypocentre. Mean slip and stress drop count the cells with at least a tenth of the peak.",
    )
    stations = {site.name: (site.latitude, site.longitude) for site in sites}
    report.figure("map", map_figure(model, stations), "The fault and the stations.")
    if model.history is not None:
        report.figure(
            "moment-rate",
            moment_rate_figure(model),
            "Moment rate, in total and by cell. The duration holds 95 % of the moment.",
        )
        report.figure("snapshots", snapshots_figure(model), "Slip as the rupture proceeds.")
    report.figure("mechanism", mechanism_figure(model), "The mechanism of the summed moment tensor.")


def _fit(report: Report, details: Details) -> None:
    data, rows = details.fit.system.data, fit_figures.instrument_rows(details)
    report.heading("The fit")
    for page, first in enumerate(range(0, len(rows), fit_figures.ROWS_PER_FIGURE), 1):
        report.figure(
            _paged("waveforms", page),
            fit_figures.waveform_figure(details, rows[first : first + fit_figures.ROWS_PER_FIGURE]),
            "Filtered records, the nearest first, with their observed | fitted peak values. Clock errors and "
            "wrong labels are corrected, and samples that were left out are blank.",
        )
    if data.offsets:
        report.figure(
            "offsets",
            fit_figures.offset_figure(details),
            "Permanent displacements, with their stated errors.",
        )
    for page, first in enumerate(range(0, len(data.sheets), _PANELS_PER_FIGURE), 1):
        figure = fit_figures.sheets_figure(data.sheets[first : first + _PANELS_PER_FIGURE])
        report.figure(
            _paged("sheets", page),
            figure,
            "The pen's path on each sheet: red where clipped, blue in gaps, orange where doubtful.",
        )


def _choices(report: Report, details: Details) -> None:
    fit, candidates, records = details.fit, details.candidates, details.fit.system.data.records
    report.heading("The choices")
    if len(candidates) > 1:
        report.table(
            (
                (
                    str(rank),
                    c.name,
                    f"{c.abic - candidates[0].abic:.1f}",
                    f"{c.variance_reduction:.3f}",
                    f"{c.model.moment_nm:.3g}",
                )
                for rank, c in enumerate(candidates, 1)
            ),
            ("Rank", "Candidate", "ABIC less the best", "Variance reduction", "M0 (N m)"),
        )
        report.figure(
            "candidates",
            search_figures.candidate_figure(candidates),
            "The candidate faults, each with its own searches.",
        )
    report.figure(
        "trade-offs",
        search_figures.trade_off_figure(details),
        f"ABIC, the L-curve, the moment and any search for rupture velocity. Red marks what is used: beta0 = "
        f"{fit.beta0:.2g}. Moment damping is {fit.moment_damping:g}.",
    )
    if fit.clock_curves:
        report.figure(
            "clocks",
            search_figures.clock_figure(details),
            "Misfit against each station's clock minus true time, with coarse slip solved "
            "anew at each point.",
        )
    if fit.label_checks:
        report.table(
            (
                (
                    records[check.record].name,
                    f"{check.misfit:.3f}",
                    f"{check.flipped_misfit:.3f}",
                    _FIRST_MOTION[check.first_motion],
                    ("flipped" if fit.system.adjustments[check.record].flipped else "as labelled")
                    + ", undecided" * (not check.decided),
                )
                for check in fit.label_checks
            ),
            ("Record", "Misfit as labelled", "Misfit flipped", "First P motion", "Used"),
        )
    constants = [parameter for parameter in parameters_of(fit.system) if parameter.field != "shift_s"]
    for page, first in enumerate(range(0, len(constants), _PANELS_PER_FIGURE), 1):
        figure = search_figures.constants_figure(details, constants[first : first + _PANELS_PER_FIGURE])
        report.figure(
            _paged("instruments", page),
            figure,
            "Misfit against each instrument's constants, for the final slip.",
        )


def _uncertainty(report: Report, result: Result, details: Details) -> None:
    bootstrap, jackknife, model = details.bootstrap, details.jackknife, result.model
    if bootstrap or jackknife or details.recoveries:
        report.heading("Uncertainty")
    if bootstrap or jackknife:
        error = (
            f" The jackknife's standard error of M0 is {jackknife.moment_error_nm:.2g} N m."
            if jackknife
            else ""
        )
        report.figure(
            "moment-range",
            moment_range_figure(details),
            "The moment over bootstrap draws, with its 90 % range shaded, and with each station left out. A "
            f"variance reduction below -1 is drawn at -1.{error} The fault's geometry is taken as known.",
        )
    if bootstrap:
        ranges = list(zip(("5th percentile", "95th percentile"), bootstrap.slip_range_m, strict=True))
        report.figure(
            "slip-range",
            slip_panels_figure(model, ranges),
            "The 90 % range of each cell's slip over the draws.",
        )
    if details.recoveries:
        slips_m = []
        for name, test in details.recoveries.items():
            slips_m.append((f"{name.capitalize()} test: put in", test.true_m))
            slips_m.append((f"Found (correlation {test.correlation:.2f})", test.found_m))
        report.figure(
            "resolution",
            slip_panels_figure(model, slips_m),
            "Known slip, sent through this network with the residuals as noise and inverted with "
            "the same settings.",
        )


def _paged(name: str, page: int) -> str:
    return name if page == 1 else f"{name}-{page}"
