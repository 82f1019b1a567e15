"""The commands that measure and simulate broadband motion."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from asperity.cli import Scheduler
from asperity.errors import InputError

from . import options as shared

app = typer.Typer()

Four = tuple[float, float, float, float] | None


@app.command()
def measure(
    records: shared.Records,
    output: shared.OptionalFolder = None,
    quantity: shared.Quantity = None,
    period_s: Annotated[
        list[float] | None, Option(help="Repeat for each period. [default: 0.05 to 10]")
    ] = None,
    damping: Annotated[float, Option(help="As a fraction of critical.")] = 0.05,
    low_cut_hz: Annotated[float, Option(help="For velocity; 0 for none.")] = 0.1,
    model: Annotated[Path | None, Option(help="Compare with the relations for this slip model.")] = None,
    event: Annotated[Four, Option(metavar="LAT LON DEPTH_KM MW", help="Or for this point source.")] = None,
    sites: Annotated[Path | None, Option(help="The stations' positions and Vs30.")] = None,
    event_kind: shared.EventKind = "crustal",
) -> None:
    """JMA intensity, peaks and response spectra of records."""
    from ..measures.run import run_measure

    options = shared.given(quantity=quantity, periods_s=period_s, damping=damping, low_cut_hz=low_cut_hz)
    print(run_measure(records, output, model, sites, **options, event=event, event_kind=event_kind))


@app.command()
def broadband(
    model: shared.Model,
    sites: Annotated[Path, Option(help="The table of sites.")],
    output: shared.Folder,
    layers: shared.Layers = None,
    crossover_hz: Annotated[float | None, Option(help="A hybrid: layered synthetics below this.")] = None,
    realizations: shared.Realizations = 1,
    seed: shared.Seed = 0,
    settings: shared.Method = None,
    event_kind: shared.EventKind = "crustal",
) -> None:
    """Simulate stochastic or hybrid seismograms."""
    from ..broadband.stochastic_runs import Method, run_broadband

    method = Method(layers, settings, realizations, seed)
    print(run_broadband(model, sites, output, method, crossover_hz, event_kind))  # type: ignore[arg-type]


@app.command("intensity-map")
def intensity_map(
    model: shared.Model,
    output: shared.Folder,
    sites: Annotated[Path | None, Option(help="A mesh: a table of latitude, longitude and vs30_m_s.")] = None,
    region: Annotated[Four, Option(metavar="WEST EAST SOUTH NORTH", help="Or a grid over this.")] = None,
    spacing_km: Annotated[float | None, Option(help="Between the points of a grid.")] = None,
    vs30_m_s: Annotated[float | None, Option(help="For the sites that have none.")] = None,
    layers: shared.Layers = None,
    realizations: shared.Realizations = 10,
    seed: shared.Seed = 0,
    settings: shared.Method = None,
    old_scale: shared.OldScale = False,
    scheduler: Scheduler = None,
) -> None:
    """Map JMA intensity, by default on a grid around the faults."""
    if sites and (region or spacing_km is not None):
        raise InputError("--region and --spacing-km make a grid. Leave them out with --sites.")
    from asperity.executor import on_cluster

    from ..broadband.stochastic_runs import Method, run_intensity_map
    from ..study.places import GridRequest

    method = Method(layers, settings, realizations, seed)
    places = sites or GridRequest(region, spacing_km)
    with on_cluster(scheduler):
        print(run_intensity_map(model, places, output, method, vs30_m_s, old_scale))


@app.command()
def rank(
    models: Annotated[list[Path], Argument(metavar="MODELS...", help="Slip models or scenarios.")],
    survey: Annotated[Path, Option(help="A table of sites with their observed intensity.")],
    output: shared.OptionalFolder = None,
    layers: shared.Layers = None,
    realizations: shared.Realizations = 10,
    seed: shared.Seed = 0,
    settings: shared.Method = None,
    old_scale: shared.OldScale = False,
) -> None:
    """Rank source models against observed intensities."""
    from ..broadband.stochastic_runs import Method, run_rank

    print(run_rank(models, survey, output, Method(layers, settings, realizations, seed), old_scale))


@app.command()
def egf(
    project: Annotated[Path, Argument(metavar="PROJECT.toml", help="The two events and the areas.")],
    output: shared.Folder,
    search: Annotated[bool, Option("--search", help="Find the areas that fit the main shock.")] = False,
    data: Annotated[Path | None, Option(help="Where the file's relative paths start.")] = None,
) -> None:
    """Sum a small event's records into a large one's."""
    from ..broadband.empirical_runs import run_egf

    print(run_egf(project, output, data, search))


@app.command("source-ratio")
def source_ratio(
    records: Annotated[list[str], Argument(metavar="RECORDS...", help="The main shock's files or patterns.")],
    element: Annotated[list[str], Option(help="The small event's files: a quoted pattern; may be repeated.")],
    output: shared.OptionalFolder = None,
    picks: shared.Picks = None,
    moment_ratio: Annotated[float | None, Option(help="Fix the level at long periods.")] = None,
    window_s: shared.Window = 10.24,
    smoothing: shared.Smoothing = "parzen",
    bandwidth: shared.Bandwidth = None,
    band_hz: shared.Band = (0.3, 20),
) -> None:
    """N and c from the spectral ratio of two events."""
    from ..broadband.empirical_runs import run_source_ratio

    options = shared.given(window_s=window_s, smoothing=smoothing, bandwidth=bandwidth, band_hz=band_hz)
    print(run_source_ratio(records, element, output, picks, moment_ratio, **options))
