"""From files to stochastic seismograms, intensity maps and rankings. Each run returns its chief results."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from asperity.errors import InputError
from asperity.plots.slip import slip_figure
from asperity.settings import read_settings
from asperity.slip_model import SlipModel
from asperity.waveforms import write_miniseed
from greens.layers import LayeredModel
from greens.sites import Site, read_mesh

from ..measures.comparison import Earthquake
from ..measures.jma import jma_class
from ..measures.motion import Measures, measure
from ..measures.output import Output, as_rows, results
from ..measures.places import site_of
from ..measures.relations import EventKind, surface_intensity
from ..measures.run import SHOWN, add_comparison, add_figures, measure_row, spectrum_rows
from ..site_response.transfer import vs30_m_s
from ..study.netcdf import write_netcdf
from ..study.places import Grid, GridRequest
from .boore import StochasticSettings
from .column import GENERIC_BEDROCK
from .intensity_maps import intensity_map
from .lattice import Lattice
from .map_figures import intensity_figure, ranking_figure, survey_figure
from .ranking import rank_models
from .stochastic import StochasticSource
from .streams import broadband_motion
from .survey import read_survey

_USUAL_MAP_POINTS = 2500


@dataclass(frozen=True)
class Method:
    """What the three runs share: the files of layers and of StochasticSettings, and the draws."""

    layers: Path | None
    settings: Path | None
    realizations: int
    seed: int

    def read(self, output: Output) -> dict[str, Any]:
        """The keyword arguments of `broadband_motion`, `intensity_map` and `rank_models`."""
        layers = LayeredModel.read(output.noted(self.layers)) if self.layers else None
        settings = (
            read_settings(StochasticSettings, output.noted(self.settings))
            if self.settings
            else StochasticSettings()
        )
        draws = {"realizations": self.realizations, "seed": self.seed}
        output.summary["settings"] |= draws | settings.model_dump(exclude_none=True)
        output.summary["layers"] = (layers or GENERIC_BEDROCK).rows.tolist()
        if layers is None:
            output.say("Sites without layers of their own stand on a generic profile that ends in 600 m/s.")
        return {"layers": layers, "settings": settings} | draws


def run_broadband(
    model_path: Path,
    sites_path: Path,
    folder: Path,
    method: Method,
    crossover_hz: float | None,
    kind: EventKind,
) -> str:
    title = "Stochastic ground motion" if crossover_hz is None else "Hybrid broadband ground motion"
    with results(folder, "broadband", title, {"crossover_hz": crossover_hz, "event_kind": kind}) as output:
        model, sites = output.read_model(model_path), output.read_sites(sites_path)
        arguments, earthquake = method.read(output), Earthquake.of(model, kind)
        earthquake.expected(10, 600)  # Refuses an unknown kind before the long work.
        streams = broadband_motion(model, sites, **arguments, crossover_hz=crossover_hz)
        rows, spectra, measures, grounds = [], [], [], []
        for number, stream in enumerate(streams, 1):
            output.file(f"waveforms/acceleration-{number}.mseed", partial(write_miniseed, stream))
            for one in measure(stream, low_cut_hz=0):
                site = site_of(one.record, sites)
                ground = replace(
                    site, vs30_m_s=vs30_m_s(site.layers or arguments["layers"] or GENERIC_BEDROCK)
                )
                rows.append({"realization": number} | measure_row(one) | _at_surface(one, site, ground))
                spectra += [{"realization": number} | row for row in spectrum_rows(one)]
                measures.append(one)
                grounds.append(ground)
        surface = ["surface_intensity"] * any(site.vs30_m_s for site in sites)
        output.show(rows, ["realization", SHOWN[0], *SHOWN[2:], *surface])
        add_comparison(output, measures, grounds, earthquake, rows)
        output.table("measures.csv", rows)
        output.table("spectra.csv", spectra)
        add_figures(output, measures[: len(sites)])
        _add_source(output, model, arguments)
    return output.text


def run_intensity_map(
    model_path: Path,
    places: Path | GridRequest,
    folder: Path,
    method: Method,
    vs30: float | None,
    old_scale: bool,
) -> str:
    with results(
        folder, "intensity-map", "Intensity map", {"vs30_m_s": vs30, "old_scale": old_scale}
    ) as output:
        model, arguments = output.read_model(model_path), method.read(output)
        if isinstance(places, Path):
            sites: Sequence[Site] = read_mesh(output.noted(places))
            output.note_layers(sites)
        elif places.region:
            sites = Grid.over(places.region, places.spacing_km, _USUAL_MAP_POINTS).sites
        else:
            sites = Grid.around(model, places.spacing_km, _USUAL_MAP_POINTS).sites
        if vs30 is not None:
            sites = [replace(site, vs30_m_s=site.vs30_m_s or vs30) for site in sites]
        result = intensity_map(model, sites, **arguments)
        units = {"intensity": "1", "intensity_sigma": "1", "pgv_m_s": "m/s", "bedrock_intensity": "1"}
        units |= {"bedrock_pgv_m_s": "m/s", "bedrock_pga_m_s2": "m/s2"}
        classes = [jma_class(value, old_scale) for value in result.intensity]
        rows = as_rows({"class": classes} | {name: getattr(result, name) for name in units})
        output.table("intensity.csv", [_place(site) | row for site, row in zip(sites, rows, strict=True)])
        if lattice := Lattice.of(sites):
            fields = {name: (lattice.spread(getattr(result, name)), unit) for name, unit in units.items()}
            output.file("map.nc", partial(write_netcdf, grid=lattice.grid, fields=fields))
        counts = {
            name: classes.count(name)
            for name in sorted(set(classes), key=lambda name: (name[0], "+" in name))
        }
        output.summary["sites_by_class"] = counts
        output.show([{"class": name, "sites": count} for name, count in counts.items()])
        caption = f"JMA intensity, the mean of {method.realizations} realizations. Heavy lines are top edges."
        output.figure("intensity", partial(intensity_figure, model, result, old_scale), caption)
        _add_source(output, model, arguments)
    return output.text


def run_rank(
    paths: Sequence[Path], survey_path: Path, folder: Path | None, method: Method, old_scale: bool
) -> str:
    with results(
        folder, "rank", "Source models against observed intensity", {"old_scale": old_scale}
    ) as output:
        if len(set(paths)) < len(paths):
            raise InputError("a model is named twice. Give each once.")
        stems = [path.stem for path in paths]
        models = {
            path.stem if stems.count(path.stem) == 1 else str(path): output.read_model(path) for path in paths
        }
        survey = read_survey(output.noted(survey_path))
        output.note_layers(seen.site for seen in survey)
        scores = rank_models(models, survey, **method.read(output), old_scale=old_scale)
        rows = [
            {"rank": rank, "model": score.name, "mw": models[score.name].mw, "sites": len(survey)}
            | {name: getattr(score, name) for name in ("matches", "bias", "rms", "share_first")}
            for rank, score in enumerate(scores, 1)
        ]
        output.summary["ranking"] = rows
        output.show(rows)
        output.table("ranking.csv", rows)
        by_site = [
            {"model": score.name}
            | _place(seen.site)
            | {"observed_from": seen.lowest, "observed_to": seen.highest}
            | row
            for score in scores
            for seen, row in zip(
                survey,
                as_rows(
                    {
                        "intensity": score.intensity,
                        "matched": score.matched.astype(int),
                        "residual": score.residual,
                    }
                ),
                strict=True,
            )
        ]
        output.table("sites.csv", by_site)
        output.figure(
            "ranking", partial(ranking_figure, scores), "Matches, and the bias with one standard deviation."
        )
        caption = "The observed classes, the lowest where a range is given, and those of the best models."
        output.figure("survey", partial(survey_figure, models, survey, scores, old_scale), caption)
    return output.text


def _place(site: Site) -> dict[str, Any]:
    return {
        "site": site.name,
        "latitude": site.latitude,
        "longitude": site.longitude,
        "vs30_m_s": site.vs30_m_s,
    }


def _at_surface(one: Measures, site: Site, ground: Site) -> dict[str, Any]:
    """The intensity on the site's Vs30, from that on the Vs30 of its layers."""
    if site.depth_km or site.vs30_m_s is None or ground.vs30_m_s is None or one.intensity is None:
        return {}
    intensity = surface_intensity(one.intensity, one.pgv_m_s, site.vs30_m_s, ground.vs30_m_s)
    return {"surface_vs30_m_s": site.vs30_m_s, "surface_intensity": float(intensity)}


def _add_source(output: Output, model: SlipModel, arguments: dict[str, Any]) -> None:
    source = StochasticSource.of(model, arguments["layers"], arguments["settings"], arguments["seed"])
    elements = source.elements
    values = {"mw": model.mw, "elements": len(elements.time_s), "element_km": elements.size_km} | asdict(
        source.rock
    )
    values["short_period_level_nm_s2"] = float(
        np.linalg.norm(elements.impulse_nm) * (2 * np.pi * elements.corner_hz) ** 2
    )
    output.summary["source"] = values
    output.report.heading("Source")
    output.show([values])
    output.figure("slip", partial(slip_figure, model), "Slip, with its direction and the rupture times.")
