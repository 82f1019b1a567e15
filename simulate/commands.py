"""The commands for scenarios and layered synthetics."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from asperity.cli import Scheduler
from asperity.errors import InputError

app = typer.Typer()

Corners = tuple[float, float, float, float] | None


@app.command()
def scenario(
    file: Annotated[Path, Argument(metavar="SCENARIO.toml", help="The faults and the Recipe's options.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="The slip model to write, such as model.h5 or model.srf.")
    ] = None,
    seed: Annotated[int | None, Option(help="Replaces the file's seed for random asperities.")] = None,
    data: Annotated[Path | None, Option(help="Where the file's relative paths start.")] = None,
) -> None:
    """Build a characterized source model by the Recipe."""
    from .scenario.builder import build_scenario
    from .scenario.summary import scenario_text

    model = build_scenario(file, seed=seed, data=data)
    if output is not None:
        model.write(output)
    print(scenario_text(model))


@app.command()
def simulate(
    model: Annotated[Path, Argument(metavar="MODEL", help="A slip model in any format, or SCENARIO.toml.")],
    layers: Annotated[Path, Option(help="The table of layers.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder for the results.")],
    sites: Annotated[Path | None, Option(help="At the sites of this table.")] = None,
    profile: Annotated[Corners, Option(metavar="LAT LON LAT LON", help="Along a profile.")] = None,
    grid: Annotated[bool, Option("--grid", help="On a grid around the faults.")] = False,
    region: Annotated[Corners, Option(metavar="WEST EAST SOUTH NORTH", help="On a grid over this.")] = None,
    spacing_km: Annotated[float | None, Option(help="Between the points of a profile or grid.")] = None,
    static: Annotated[bool, Option("--static", help="Permanent displacement only.")] = False,
    max_frequency_hz: Annotated[
        float | None, Option(help="The motion is flat up to here. [default: 1]")
    ] = None,
    band_hz: Annotated[
        tuple[float, float] | None, Option(metavar="LOW HIGH", help="Apply an inversion's causal filter.")
    ] = None,
    duration_s: Annotated[float | None, Option(help="By default, until the surface waves pass.")] = None,
    dt: Annotated[float | None, Option(help="The time step in s.")] = None,
    keep: Annotated[str, Option(metavar="slip|moment", help="What stays when rigidity differs.")] = "slip",
    shallow_depth_km: Annotated[float | None, Option(help="Give the parts above and below apart.")] = None,
    axes: Annotated[str, Option(metavar="geographic|fault", help="Of the waveform files.")] = "geographic",
    strike: Annotated[float | None, Option(help="Fault-parallel; by default the nearest segment's.")] = None,
    waveforms: Annotated[
        str | None, Option(metavar="mseed|sac|csv|none", help="By default mseed, and none for a grid.")
    ] = None,
    tolerance: Annotated[float, Option(help="Smaller subdivides the cells more finely.")] = 1e-3,
    scheduler: Scheduler = None,
) -> None:
    """Simulate ground motion at sites, along a profile or on a grid."""
    if [sites is not None, profile is not None, grid or region is not None].count(True) != 1:
        raise InputError("say where to simulate, with one of --sites, --profile and --grid (or --region).")
    if sites is not None and spacing_km is not None:
        raise InputError("--spacing-km is for a profile or a grid. Leave it out with --sites.")
    from asperity.executor import on_cluster

    from .study.places import GridRequest, Profile
    from .study.run import run_simulation

    places = sites or (
        Profile.between(profile[:2], profile[2:], spacing_km) if profile else GridRequest(region, spacing_km)
    )
    with on_cluster(scheduler):
        summary = run_simulation(
            model,
            places,
            layers,
            output,
            static=static,
            max_frequency_hz=max_frequency_hz,
            band_hz=band_hz,
            duration_s=duration_s,
            dt=dt,
            keep=keep,
            shallow_depth_km=shallow_depth_km,
            axes=axes,
            strike=strike,
            waveforms=waveforms,
            tolerance=tolerance,
        )
    print(f"{summary['site_count']:,} sites simulated. Open {output / 'report.html'}")


@app.command()
def fit_yoffe(
    model: Annotated[Path, Argument(metavar="MODEL", help="A slip model with slip histories.")],
    above_km: Annotated[float, Option(help="Fit only the cells above this depth.")] = float("inf"),
    output: Annotated[Path | None, Option("--output", "-o", help="A CSV file for each cell's fit.")] = None,
) -> None:
    """Fit regularized Yoffe functions to a model's slip histories."""
    from statistics import median

    from asperity.errors import located
    from asperity.formats import read_model
    from asperity.provenance import run_record, write_run_record
    from asperity.tables import write_table

    from .scenario.yoffe_fit import fit_cells

    with located(model):
        table = fit_cells(read_model(model), above_km)
    if output is not None:
        write_table(output, table)
        settings = {"above_km": above_km if above_km < float("inf") else None}
        write_run_record(output.with_suffix(".run.json"), "fit-yoffe", run_record(settings, [model]))
    slip_m, tau_s, tau_r, fit = (
        median(table[key]) for key in ("slip_m", "tau_s", "tau_r", "variance_reduction")
    )
    print(f"Medians of {len(table['slip_m'])} cells: slip {slip_m:.3g} m, variance reduction {fit:.2f}")
    print(f"yoffe_s = [{tau_s:.3g}, {tau_r:.3g}]")
