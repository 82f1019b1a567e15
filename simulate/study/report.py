"""The HTML report of a simulation."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from asperity.mechanism import moment_magnitude
from asperity.plots.slip import slip_figure
from asperity.report import Report

from ..scenario.summary import scenario_tables
from .curves import distance_figure, seismogram_figure, shown_sites
from .maps import parts_map, peaks_map, permanent_map
from .places import Grid, Profile
from .results import PEAKS, Results

FIGURES = ("permanent-map", "parts-map", "peaks-map", "profile", "distance", *PEAKS)
_MOST_ROWS = 200


def build_report(results: Results, summary: Mapping[str, Any]) -> Report:
    name = results.source.model.settings.get("scenario", {}).get("name")
    report = Report(
        f"Simulated ground motion: {name}" if name else "Simulated ground motion", summary["warnings"]
    )
    report.table(_overview(results, summary))
    _add_results(report, results)
    report.heading("Source")
    report.figure(
        "slip", slip_figure(results.source.model), "Slip, with its direction and the rupture times."
    )
    for header, rows in scenario_tables(results.source.model):
        report.table(rows, header)
    report.heading("Layers")
    header = "Top (km)", "Vp (km/s)", "Vs (km/s)", "Density (g/cm³)", "Qp", "Qs"
    report.table(([f"{value:g}" for value in row] for row in results.source.layers.rows), header)
    if own := sum(site.layers is not None for site in results.sites):
        report.paragraph(f"Sites with layers of their own: {own}. They are listed in summary.json.")
    report.listing("Settings, versions and input files", json.dumps(summary, indent=2, ensure_ascii=False))
    return report


def _overview(results: Results, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    def moment(key: str) -> str:
        return f"{summary[key]:.3g} N m (Mw {moment_magnitude(summary[key]):.2f})"

    def largest(values: np.ndarray, unit: str) -> str:
        index = np.abs(values).argmax()
        site = results.sites[index]
        return f"{values[index]:.3g} {unit} at {site.name} ({site.latitude:.4f}, {site.longitude:.4f})"

    permanent = results.permanent_m()
    rows = [
        ("Moment of the model", moment("moment_nm")),
        (f"Moment as simulated, keeping the {results.source.keep}", moment("simulated_moment_nm")),
        ("Sites", f"{len(results.sites):,}"),
        (
            "Largest permanent displacement, horizontal",
            largest(np.hypot(permanent["north"], permanent["east"]), "m"),
        ),
        ("Largest permanent displacement, up", largest(permanent["up"], "m")),
    ]
    if results.motion is not None:
        band = summary["settings"].get("band_hz")
        filtered = f", filtered from {band[0]:g} to {band[1]:g} Hz" if band else ""
        top_hz, end_s = results.motion.max_frequency_hz, results.motion.times_s[-1]
        rows.append(("Seismograms", f"0 to {top_hz:g} Hz{filtered}, for {end_s:g} s"))
        for quantity, (name, _, unit) in PEAKS.items():
            rows.append(
                (f"Largest {name.upper()}", largest(results.peaks["all", quantity]["horizontal"], unit))
            )
    return rows


def _add_results(report: Report, results: Results) -> None:
    report.heading("Results")
    low, high = (f"{extreme(results.strikes):.0f}°" for extreme in (np.min, np.max))
    strikes = low if low == high else f"{low} to {high}"
    report.paragraph(
        f"Fault-parallel is positive along strike ({strikes} at these sites), "
        "and fault-normal 90° clockwise from it. Every site's strike and values are in motion.csv."
    )
    if results.motion is not None:
        report.paragraph(
            f"Peak values are those of motion up to {results.motion.max_frequency_hz:g} Hz. Real peak "
            "acceleration comes mostly from higher frequencies."
        )
    caption = "Permanent displacement: uplift in colour, horizontal as arrows. Heavy lines are top edges."
    report.figure("permanent-map", permanent_map(results), caption)
    if isinstance(results.places, Grid):
        if len(results.parts) > 1:
            report.figure("parts-map", parts_map(results), "Permanent displacement of each part alone.")
        if results.motion is not None:
            report.figure("peaks-map", peaks_map(results), "Peak values; horizontal is the vector's length.")
        return
    if isinstance(results.places, Profile):
        report.figure("profile", distance_figure(results), "The motion along the profile.")
    else:
        report.figure("distance", distance_figure(results), "The motion against distance from the fault.")
        _add_site_table(report, results)
    if results.motion is not None:
        report.heading("Seismograms")
        shown = f"{len(shown_sites(results))} of {len(results.sites)} sites"
        for quantity, (_, _, unit) in PEAKS.items():
            caption = f"{quantity.capitalize()} at {shown}, each on its own scale, with peaks in {unit}."
            report.figure(quantity, seismogram_figure(results, quantity), caption)


def _add_site_table(report: Report, results: Results) -> None:
    permanent = results.permanent_m()
    columns = {"Sensor depth (m)": np.array([1e3 * site.depth_km for site in results.sites])}
    columns["Distance (km)"] = results.distance_km
    columns |= {
        f"{component.capitalize()} (m)": permanent[component] for component in ("north", "east", "up")
    }
    for quantity, (name, _, unit) in PEAKS.items() if results.peaks else ():
        columns[f"{name.upper()} ({unit})"] = results.peaks["all", quantity]["horizontal"]
    nearest = f", at the {_MOST_ROWS} nearest sites" if len(results.sites) > _MOST_ROWS else ""
    report.paragraph(f"Permanent displacement{' and horizontal peaks' if results.peaks else ''}{nearest}:")
    rows = (
        [results.sites[index].name, *(f"{values[index]:.3g}" for values in columns.values())]
        for index in results.distance_km.argsort(kind="stable")[:_MOST_ROWS]
    )
    report.table(rows, ["Site", *columns])
