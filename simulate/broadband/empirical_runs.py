"""From files to the motion of empirical Green's functions. Each run returns its chief results as text."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit
from obspy import Stream
from pydantic import Field

from asperity.errors import InputError, located
from asperity.settings import parse_settings, read_settings
from asperity.versioned import SettingsFile
from asperity.waveforms import write_miniseed

from ..measures.figures import strongest
from ..measures.motion import measure
from ..measures.output import Output, as_rows, results
from ..measures.records import Quantity
from ..measures.run import SHOWN, measure_row, spectrum_rows
from ..site_response.runs import noted_picks, ratio_rows
from ..site_response.smoothing import SpectrumSettings
from .areas import Element, EmpiricalSource, Mainshock
from .empirical import band_limited, empirical_motion
from .empirical_figures import areas_figure, fit_figure, fit_spectra_figure, source_ratio_figure
from .event_ratio import source_ratio
from .search import AreaFit, AreaSearch, search_areas


class _MainshockBlock(Mainshock):
    files: str | tuple[str, ...] = ()


class _ElementBlock(Element):
    files: str | tuple[str, ...]


class EmpiricalProject(EmpiricalSource, SettingsFile):
    """The project file: a source, the files of both events, and what to search."""

    mainshock: _MainshockBlock
    element: _ElementBlock
    sites: str | None = None
    quantity: Quantity | None = None
    density_g_cm3: float = Field(2.7, ge=0.5, le=10)
    search: AreaSearch | None = None


def run_egf(path: Path, folder: Path, data: Path | None, searches: bool) -> str:
    project, root = read_settings(EmpiricalProject, path), data or path.parent
    described = project.model_dump(mode="json", exclude_none=True) | {"searched": searches}
    with results(folder, "egf", "Motion from empirical Green's functions", described) as output:
        with located(output.noted(path)):
            if searches and not (project.search and project.mainshock.files):
                raise InputError("a search needs a [search] block and the main shock's files. Add them.")
            if not (searches or project.area):
                raise InputError("there is no [[area]] block. Add one, or look for areas with --search.")
        sites = output.read_sites(root / project.sites) if project.sites else []
        element, observed = (
            output.read_records([files] if isinstance(files, str) else files, root)
            for files in (project.element.files, project.mainshock.files)
        )
        fits = []
        if searches and project.search:
            fits = search_areas(project, project.search, element, observed, sites, project.quantity)
            _add_search(output, fits)
        source = fits[0].source if fits else project
        _add_areas(output, source, project.density_g_cm3, [fit.source for fit in fits[1:]])
        simulated = empirical_motion(source, element, sites, project.quantity)
        output.file("acceleration.mseed", partial(write_miniseed, simulated))
        observed = band_limited(source, observed, project.quantity) if observed else observed
        _add_motion(output, source, simulated, observed, fits[0].shift_s if fits else {})
    return output.text


def run_source_ratio(
    mainshock: Sequence[str],
    element: Sequence[str],
    folder: Path | None,
    picks: Path | None,
    moment_ratio: float | None,
    **options: Any,
) -> str:
    settings = parse_settings(SpectrumSettings, options)
    described = settings.model_dump() | {"moment_ratio": moment_ratio}
    with results(folder, "source-ratio", "Source spectral ratio", described) as output:
        streams = output.read_records(mainshock), output.read_records(element)
        result = source_ratio(*streams, noted_picks(output, picks), settings, moment_ratio)
        names = "n", "stress_ratio", "moment_ratio", "mainshock_corner_hz", "element_corner_hz"
        values = {name: getattr(result, name) for name in names}
        output.summary.update(values)
        output.show([values])
        output.table("ratio.csv", ratio_rows(result.observed, {"fit": result.curve}))
        caption = "S-wave spectral ratios, and the ratio of omega-squared spectra that fits them."
        output.figure("ratio", partial(source_ratio_figure, result), caption)
    return output.text


def _area_rows(source: EmpiricalSource) -> list[dict[str, Any]]:
    return [{"area": n} | area.model_dump(exclude_none=True) for n, area in enumerate(source.area, 1)]


def _add_search(output: Output, fits: Sequence[AreaFit]) -> None:
    best = fits[0]
    rows = [
        {"run": number, "misfit": fit.misfit, "rupture_velocity_km_s": fit.source.mainshock.front_km_s} | row
        for number, fit in enumerate(fits, 1)
        for row in _area_rows(fit.source)
    ]
    output.say("The runs of the search, best first:")
    output.show(rows)
    output.table("runs.csv", rows)
    stations = {
        "record": best.shift_s,
        "misfit": best.station_misfit.values(),
        "shift_s": best.shift_s.values(),
    }
    output.show(as_rows(stations))
    output.summary.update(misfit=best.misfit, stations=as_rows(stations))
    project = tomlkit.dumps(best.source.model_dump(mode="json", exclude_none=True))
    output.file("found.toml", lambda path: path.write_text(project, encoding="utf-8"))


def _add_areas(
    output: Output, source: EmpiricalSource, density: float, others: Sequence[EmpiricalSource]
) -> None:
    rows = [row | more for row, more in zip(_area_rows(source), as_rows(source.table(density)), strict=True)]
    moment_nm, level = sum(row["moment_nm"] for row in rows), source.short_period_level_nm_s2
    front_km_s = source.mainshock.front_km_s
    output.summary.update(
        areas=rows, moment_nm=moment_nm, short_period_level_nm_s2=level, rupture_velocity_km_s=front_km_s
    )
    output.say(
        f"The areas have a moment of {moment_nm:.3g} N m and a short-period level of {level:.4g} N m/s^2."
    )
    output.show(rows, [name for name in rows[0] if not name.startswith("start")])
    output.table("areas.csv", rows)
    caption = "The areas, and the hypocentre as a star." + " Dotted: the other runs." * bool(others)
    output.figure("areas", partial(areas_figure, source, others), caption)


def _add_motion(
    output: Output, source: EmpiricalSource, simulated: Stream, observed: Stream, shifts_s: dict[str, float]
) -> None:
    low_cut_hz = source.band_hz[0] / 3
    motions = {"simulated": measure(simulated, low_cut_hz=low_cut_hz)}
    motions["observed"] = measure(observed, low_cut_hz=low_cut_hz) if observed else []
    every = sorted(
        ((kind, one) for kind, some in motions.items() for one in some), key=lambda pair: pair[1].record.name
    )
    rows = [{"motion": kind} | measure_row(one) for kind, one in every]
    output.say("Measures from {:g} to {:g} Hz:".format(*source.band_hz))
    output.show(rows, [SHOWN[0], "motion", *SHOWN[2:]])
    output.table("measures.csv", rows)
    output.table("spectra.csv", [{"motion": kind} | row for kind, one in every for row in spectrum_rows(one)])
    by_name = {one.record.name: one for one in motions["observed"]}
    pairs = [(one, by_name.get(one.record.name)) for one in strongest(motions["simulated"])]
    colours = "Observed in black, simulated in red" if by_name else "Simulated motion"
    which = f", at the {len(pairs)} strongest stations" if len(pairs) < len(motions["simulated"]) else ""
    output.figure("waveforms", partial(fit_figure, source, pairs, shifts_s), f"{colours}{which}, with peaks.")
    output.figure(
        "spectra", partial(fit_spectra_figure, pairs), f"{colours}: response spectra at 5 % damping."
    )
