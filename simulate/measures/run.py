"""From record files to tables and figures of their measures."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from asperity.errors import InputError, warn
from asperity.settings import Settings, parse_settings
from greens.sites import Site

from .comparison import Earthquake, compare_with_relations
from .figures import attenuation_figure, records_figure, spectra_figure, strongest
from .jma import jma_class, reported_intensity
from .motion import Measures, measure
from .output import Output, as_rows, results
from .places import site_of
from .records import Quantity
from .relations import EventKind
from .spectra import DEFAULT_PERIODS_S

SHOWN = ("record", "start", "intensity", "reported", "class", "pga_m_s2", "pgv_m_s")


class MeasureOptions(Settings):
    quantity: Quantity | None = None
    periods_s: tuple[float, ...] = Field(tuple(DEFAULT_PERIODS_S.tolist()), min_length=1, max_length=2000)
    damping: float = 0.05
    low_cut_hz: float = 0.1
    event: tuple[float, float, float, float] | None = None
    event_kind: EventKind = "crustal"


def run_measure(
    records: Sequence[str], folder: Path | None, model: Path | None, sites: Path | None, **options: Any
) -> str:
    """Write measures.csv, spectra.csv and the report, and return the chief results."""
    chosen = parse_settings(MeasureOptions, options)
    if model and chosen.event:
        raise InputError("--model and --event both name the source. Give one.")
    if sites and not (model or chosen.event):
        raise InputError("--sites serves the comparison with relations. Add --model or --event.")
    with results(folder, "measure", "Measures of ground motion", chosen.model_dump()) as output:
        earthquake = Earthquake.at(*chosen.event, chosen.event_kind) if chosen.event else None
        if model:
            earthquake = Earthquake.of(output.read_model(model), chosen.event_kind)
        table = output.read_sites(sites) if sites else []
        stream = output.read_records(records)
        measures = measure(
            stream, chosen.quantity, sorted(chosen.periods_s), chosen.damping, chosen.low_cut_hz
        )
        rows = [measure_row(one) for one in measures]
        output.show(rows, SHOWN)
        if earthquake:
            add_comparison(
                output, measures, [site_of(one.record, table) for one in measures], earthquake, rows
            )
        output.table("measures.csv", rows)
        output.table("spectra.csv", [row for one in measures for row in spectrum_rows(one)])
        add_figures(output, measures)
    return output.text


def measure_row(one: Measures) -> dict[str, Any]:
    intensity = one.intensity
    return {
        "record": one.record.name,
        "start": one.record.start.isoformat()[:19],
        "intensity": intensity,
        "reported": None if intensity is None else float(reported_intensity(intensity)),
        "class": None if intensity is None else jma_class(intensity),
        **{name: getattr(one, name) for name in ("pga_m_s2", "pgv_m_s", "vector_pga_m_s2", "vector_pgv_m_s")},
    }


def spectrum_rows(one: Measures) -> list[dict[str, Any]]:
    spectra, letters = one.spectra, (trace.stats.channel[-1].lower() for trace in one.record.traces)
    columns = {"period_s": spectra.periods_s, "rotd50_psv_m_s": spectra.rotd50_m_s}
    columns["rotd50_psa_m_s2"] = 2 * np.pi / spectra.periods_s * spectra.rotd50_m_s
    columns |= {f"{letter}_psv_m_s": values for letter, values in zip(letters, spectra.psv_m_s, strict=True)}
    return [
        {"record": one.record.name, "start": one.record.start.isoformat()[:19]} | row
        for row in as_rows(columns)
    ]


def add_comparison(
    output: Output,
    measures: Sequence[Measures],
    sites: Sequence[Site],
    earthquake: Earthquake,
    rows: Sequence[dict[str, Any]],
) -> None:
    """Compare the surface records with the relations, in a figure and in more columns of their `rows`."""
    surface = [n for n, site in enumerate(sites) if not site.depth_km and measures[n].pgv_m_s > 0]
    if len(surface) < len(sites):
        warn(f"{len(sites) - len(surface)} buried or dead record(s) are not compared with the relations.")
    if not surface:
        return
    comparison = compare_with_relations(
        [measures[n] for n in surface], [sites[n] for n in surface], earthquake
    )
    columns = comparison.columns()
    for n, more in zip(surface, as_rows(columns), strict=True):
        rows[n].update(more)
    means = {
        name: float(np.exp(np.log(values).mean())) for name, values in columns.items() if "_over_" in name
    }
    output.summary["mean_ratios"] = means
    output.show([{"ratio": name, "geometric_mean": mean} for name, mean in means.items()])
    caption = "Peaks reduced to a Vs30 of 600 m/s, with each relation's median and one standard deviation."
    output.figure("attenuation", partial(attenuation_figure, comparison), caption)


def add_figures(output: Output, measures: Sequence[Measures]) -> None:
    if not (drawn := [one for one in strongest(measures) if one.pgv_m_s > 0]):
        return
    which = f" of the {len(drawn)} strongest records" if len(drawn) < len(measures) else ""
    output.figure("records", partial(records_figure, drawn), f"Acceleration and velocity{which}, with peaks.")
    damping = f"{100 * drawn[0].spectra.damping:g} % damping"
    output.figure("spectra", partial(spectra_figure, drawn), f"RotD50 response spectra{which}, at {damping}.")
