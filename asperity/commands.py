"""The commands for slip-model files and background sources."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import asperity

from .errors import InputError, located

if TYPE_CHECKING:
    from matplotlib.figure import Figure

app = typer.Typer()

Model = Annotated[Path, Argument(help="A slip model: FSP, SRF, USGS param, Coulomb input, CSV or model.h5.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
CellSize = Annotated[float | None, Option(help="Use cells of about this size.")]
FigureFile = Annotated[Path | None, Option("--output", "-o", help="Draw a figure: .png, .pdf or .svg.")]


@app.command()
def info(model: Model, as_json: AsJson = False) -> None:
    """Print a slip model's size, place, segments and timing."""
    from .summary import model_summary

    _print(model_summary(asperity.read_model(model)), as_json)


@app.command()
def convert(
    model: Model,
    output: Annotated[
        Path, Option("--output", "-o", help="The file to write. Its ending chooses the format.")
    ],
    format: Annotated[
        str | None,
        Option(
            help="hdf5, csv, fsp, usgs-fsp, srf, srf1, param, coulomb, nrml, shakemap, cmtsolution, "
            "geojson or quakeml."
        ),
    ] = None,
    rupture_velocity_km_s: Annotated[float | None, Option(help="Spread a front from the hypocentre.")] = None,
    rise_time_s: Annotated[
        float | None, Option(help="Slip with a triangular rate that lasts so long.")
    ] = None,
    hypocentre: Annotated[
        tuple[float, float, float] | None, Option(metavar="LAT LON DEPTH_KM", help="Set the hypocentre.")
    ] = None,
    time: Annotated[str | None, Option(help="Set the origin time, as 1995-01-16T20:46:52Z.")] = None,
    rigidity_gpa: Annotated[float | None, Option(help="Set one rigidity, and with it the moment.")] = None,
    cell_km: CellSize = None,
    trim: Annotated[bool, Option("--trim", help="Remove edge rows and columns with little slip.")] = False,
) -> None:
    """Write a slip model in another format, and say what that format cannot hold."""
    from .editing import with_origin, with_rigidity
    from .formats.catalogue import choose_format

    with located(output):
        format = choose_format(output, format).name
    slip = asperity.read_model(model)
    with located(model):
        slip = with_origin(
            slip if rigidity_gpa is None else with_rigidity(slip, rigidity_gpa), hypocentre, time
        )
        if trim:
            whole_nm, slip = slip.moment_nm, asperity.trim(slip)
            print(f"Trimming leaves {slip.moment_nm:.4g} of {whole_nm:.4g} N m.")
        slip = slip if cell_km is None else asperity.regrid(slip, cell_km)
        slip = asperity.with_timing(slip, rupture_velocity_km_s, rise_time_s)
    changes: dict[str, Any] = {
        "rupture_velocity_km_s": rupture_velocity_km_s,
        "rise_time_s": rise_time_s,
        "cell_km": cell_km,
    }
    changes |= {"hypocentre": hypocentre, "time": time, "rigidity_gpa": rigidity_gpa, "trim": trim}
    if format == "hdf5":
        conversions = [*slip.settings.get("conversions", ()), _run(changes, model)["run"]]
        slip = replace(slip, settings={**slip.settings, "conversions": conversions})
    slip.write(output, format)
    print(f"Wrote {output} as {format}.")
    if lost := asperity.cannot_hold(slip, format):
        print(f"This format cannot hold: {'; '.join(lost)}.")


@app.command()
def plot(
    model: Model,
    output: Annotated[Path, Option("--output", "-o", help="The figure: .png, .pdf or .svg.")],
    kind: Annotated[str, Option(help="slip, map, moment-rate, snapshots or mechanism.")] = "slip",
) -> None:
    """Draw a slip model."""
    slip = asperity.read_model(model)
    with located(model):
        figure = asperity.plot_model(slip, kind)
    _save(figure, output)


@app.command()
def characterize(
    model: Model,
    output: FigureFile = None,
    shallow_depth_km: Annotated[float | None, Option(help="Search above and below this depth apart.")] = None,
    split_ratio: Annotated[
        float, Option(help="Split an asperity at a row or column under this times the mean.")
    ] = 1.5,
    vs_km_s: Annotated[float, Option(help="Shear velocity, for the short-period level.")] = 3.46,
    as_json: AsJson = False,
) -> None:
    """Trim a slip model and find its asperities, after Somerville et al. (1999)."""
    slip = asperity.read_model(model)
    with located(model):
        result = asperity.characterize(slip, shallow_depth_km, split_ratio, vs_km_s)
    if output is not None:
        _save(result.figure(), output)
    settings = {"shallow_depth_km": shallow_depth_km, "split_ratio": split_ratio, "vs_km_s": vs_km_s}
    _print(result.summary() | (_run(settings, model) if as_json else {}), as_json)


@app.command()
def compare(
    first: Model, second: Model, output: FigureFile = None, cell_km: CellSize = None, as_json: AsJson = False
) -> None:
    """Compare two slip models on a common grid."""
    result = asperity.compare(asperity.read_model(first), asperity.read_model(second), cell_km)
    if output is not None:
        _save(result.figure((first.name, second.name)), output)
    _print(result.summary() | (_run({"cell_km": cell_km}, first, second) if as_json else {}), as_json)


@app.command()
def background(
    traces: Annotated[Path, Argument(help="Fault traces as GeoJSON lines.")],
    zones: Annotated[Path, Argument(help="Source zones as GeoJSON polygons.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder to write.")],
    max_magnitude: Annotated[
        float | None, Option(help="For zones without the property max_magnitude.")
    ] = None,
    min_magnitude: Annotated[float, Option(help="The smallest magnitude.")] = 5.0,
    spacing_deg: Annotated[float, Option(help="The spacing of the grid nodes.")] = 0.1,
    seed: Annotated[int, Option(help="Seeds the shuffle of strikes among magnitudes.")] = 0,
) -> None:
    """Make background sources whose strikes follow the mapped faults, after Koyama et al."""
    sources = asperity.background_sources(
        traces,
        zones,
        max_magnitude=max_magnitude,
        min_magnitude=min_magnitude,
        spacing_deg=spacing_deg,
        seed=seed,
    )
    sources.write(output)
    _print(sources.summary(), as_json=False)


def _run(settings: dict[str, Any], *inputs: Path) -> dict[str, Any]:
    from .provenance import run_record

    return {"run": run_record(settings, inputs)}


def _print(values: dict[str, Any], as_json: bool) -> None:
    from .summary import as_text

    print(json.dumps(values, indent=2) if as_json else as_text(values))


def _save(figure: "Figure", path: Path) -> None:
    from .plots.style import save_figure

    if path.suffix.lower()[1:] not in ("png", "pdf", "svg", "eps", "jpg", "tif"):
        raise InputError(f"{path}: no kind of figure has this ending. Use .png, .pdf or .svg.")
    save_figure(figure, path)
