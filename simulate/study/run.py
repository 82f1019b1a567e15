"""From the inputs of a simulation to its folder of results."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, collected_warnings, warn
from asperity.folders import earlier_files
from asperity.output import staged_directory
from asperity.provenance import run_record
from asperity.settings import parse_settings
from asperity.slip_model import SlipModel
from asperity.tables import write_table
from greens.layers import LayeredModel
from greens.sites import own_layers, read_sites

from ..motion.geometry import nearest_strikes
from ..motion.sampling import Sampling, SamplingOptions
from ..motion.summation import Keep, Source, check_site_count
from ..motion.synthetics import Axes, static_parts, synthesize
from ..scenario.builder import read_source
from .netcdf import write_netcdf
from .places import Grid, GridRequest, Places, sites_of
from .report import FIGURES, build_report
from .results import Results
from .waveform_files import WaveformFormat, earlier_waveforms, write_waveforms

KIND = "asperity simulation"
VERSION = 1
_NOTABLE_MOMENT_CHANGE = 0.1


class Options(SamplingOptions):
    """The options of `ground_motion`, and those of the output."""

    keep: Keep = "slip"
    shallow_depth_km: float | None = None
    static: bool = False
    strike: float | None = None
    axes: Axes = "geographic"
    waveforms: WaveformFormat | None = None


def run_simulation(
    model: SlipModel | str | Path,
    places: Places | GridRequest | str | Path,
    layers: LayeredModel | str | Path,
    output: str | Path,
    **options: Any,
) -> dict[str, Any]:
    """Simulate and write motion.csv, map.nc, the waveforms, figures and report.html. Returns summary.json.

    `model` may be the path of a slip model or of a scenario (.toml); `places` a list of sites, the path of a
    table of them, a Profile or a Grid. The options are those of `ground_motion`, and:

    - `static`: permanent displacement alone;
    - `strike`: the fault-parallel direction, by default the nearest segment's, or on a grid the largest's;
    - `axes` of the waveform files: "geographic" or "fault";
    - `waveforms`: "mseed", "sac", "csv" or "none"; by default miniSEED, and none for a grid.
    """
    chosen, folder = parse_settings(Options, options), Path(output)
    earlier_files(folder, KIND)
    with collected_warnings() as messages:
        files = [Path(each) for each in (places, layers) if isinstance(each, str | Path)]
        if not isinstance(model, SlipModel):
            model, model_files = read_source(model)
            files = model_files + files
        if isinstance(places, GridRequest):
            places = places.for_model(model, chosen.static)
        elif isinstance(places, str | Path):
            places = read_sites(places)
        layers = layers if isinstance(layers, LayeredModel) else LayeredModel.read(layers)
        file_format = chosen.waveforms or ("none" if isinstance(places, Grid) else "mseed")
        source = Source.of(model, layers, chosen.keep, chosen.shallow_depth_km)
        results = _compute(source, places, chosen, keeps_samples=file_format != "none")
    summary = _summary(results, chosen, files) | {"warnings": messages}
    outdated = ["map.nc", *(f"figures/{name}.pdf" for name in FIGURES), *earlier_waveforms(folder)]
    with staged_directory(folder, outdated) as scratch:
        write_table(scratch / "motion.csv", results.table())
        if isinstance(places, Grid):
            write_netcdf(scratch / "map.nc", places, results.fields())
        if results.motion is not None and file_format != "none":
            write_waveforms(results.motion, scratch, file_format, chosen.axes)
        build_report(results, summary).write(scratch)
        (scratch / "summary.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")
    return summary


def _compute(source: Source, places: Places, options: Options, keeps_samples: bool) -> Results:
    sites, model = sites_of(places), source.model
    check_site_count(len(sites))
    if not model.moment_nm:
        raise InputError("this model has no slip, so there is no motion to simulate.")
    dynamic = "max_frequency_hz", "duration_s", "dt", "band_hz", "waveforms"
    if options.static and (needless := [name for name in dynamic if getattr(options, name) is not None]):
        raise InputError(f"a static run has no seismograms, so {needless[0]} does not apply. Leave it out.")
    sampling = None if options.static else Sampling.choose(options, source, sites)
    if sampling and keeps_samples:
        sampling.check_room(len(sites))
    if abs((ratio := source.moment_nm / model.moment_nm) - 1) > _NOTABLE_MOMENT_CHANGE:
        warn(
            f"with the rigidity of these layers, the model's slip has {ratio:.2f} times the model's moment. "
            "Slip is kept; --keep moment would scale it instead."
        )
    strikes = _strikes(model, places, options.strike)
    motion = synthesize(source, sites, sampling, strikes) if sampling else None
    return Results(source, places, strikes, static_parts(source, sites, options.tolerance), motion)


def _strikes(model: SlipModel, places: Places, given: float | None) -> Array:
    sites, faults = sites_of(places), model.faults
    if given is not None:
        return np.full(len(sites), given % 360)
    if isinstance(places, Grid):  # A change of segment would show as a seam in the maps.
        faults = (faults[np.bincount(model.cells.segment, model.cell_moment_nm).argmax()],)
    return nearest_strikes(faults, sites)


def _summary(results: Results, options: Options, files: list[Path]) -> dict[str, Any]:
    source, settings = results.source, options.model_dump(mode="json", exclude_none=True)
    if (motion := results.motion) is not None:
        times_s = motion.times_s.round(9).tolist()
        settings |= {"max_frequency_hz": motion.max_frequency_hz, "dt": times_s[1], "duration_s": times_s[-1]}
    return {
        "format": KIND,
        "version": VERSION,
        "moment_nm": source.model.moment_nm,
        "simulated_moment_nm": source.moment_nm,
        "site_count": len(results.sites),
        "largest": {
            name: float(np.abs(values).max())
            for name, (values, _) in results.fields().items()
            if name != "strike"
        },
        "layers": source.layers.rows.tolist(),
        "own_layers": own_layers(results.sites),
        **run_record(settings, files),
    }
