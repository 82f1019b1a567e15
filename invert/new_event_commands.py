"""The commands that lead up to an inversion: init, fetch, check and mechanism."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from asperity.errors import InputError

if TYPE_CHECKING:
    from .new_event.flags import CheckedRecord

app = typer.Typer()

ProjectFile = Annotated[Path, Argument(metavar="PROJECT.toml", help="The event and its records.")]
DataFolder = Annotated[Path | None, Option(help="Where the project's relative paths start.")]


@app.command()
def init(
    event: Annotated[
        Path | None, Argument(help="QuakeML or a CMTSOLUTION. Flags replace its values.")
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", help="A folder for project.toml, or a new NAME.toml.")
    ] = Path(),
    time: Annotated[str | None, Option(help="The origin time, as 2019-07-06T03:19:53Z.")] = None,
    latitude: Annotated[float | None, Option(help="Of the hypocentre, in degrees north.")] = None,
    longitude: Annotated[float | None, Option(help="Of the hypocentre, in degrees east.")] = None,
    depth_km: Annotated[float | None, Option(help="Of the hypocentre.")] = None,
    magnitude: Annotated[float | None, Option(help="Mw.")] = None,
    strike: Annotated[float | None, Option(help="Of either nodal plane, in degrees.")] = None,
    dip: Annotated[float | None, Option(help="Of that plane.")] = None,
    rake: Annotated[float | None, Option(help="On that plane.")] = None,
    name: Annotated[str | None, Option(help="The event's name.")] = None,
    layers: Annotated[
        Path | None, Option(help="The table of layers. Without it, generic ones are written.")
    ] = None,
) -> None:
    """Write a first project for a new earthquake, with both nodal planes as candidates."""
    from .new_event.starter import init_project

    place = {"latitude": latitude, "longitude": longitude, "depth_km": depth_km}
    source = {"magnitude": magnitude, "strike": strike, "dip": dip, "rake": rake}
    path = init_project(output, event, layers=layers, time=time, name=name, **place, **source)
    print(
        f"Wrote {path}. Put records into waveforms/ and StationXML into stations/, or run `asperity fetch`."
    )


@app.command()
def fetch(
    project: ProjectFile,
    provider: Annotated[str, Option(help="An FDSN data centre: ObsPy's name for it, or its address.")],
    data: DataFolder = None,
    radius_km: Annotated[
        float | None, Option(help="By default, as far as S waves come in half the window.")
    ] = None,
    max_stations: Annotated[int, Option(help="Take the nearest so many.")] = 40,
) -> None:
    """Download records and StationXML for a project. Run it again to resume."""
    from .new_event.fetching import fetch_records

    done = fetch_records(project, provider, data=data, radius_km=radius_km, max_stations=max_stations)
    print(
        f"Stations within {done.radius_km:g} km: {len(done.downloaded)} downloaded, "
        f"{len(done.kept)} there already."
    )
    if done.without_data:
        print(f"No open data at {', '.join(done.without_data)}.")
    if done.beyond_limit:
        print(f"{len(done.beyond_limit)} farther stations were left. Raise --max-stations to take them.")
    if done.failed:
        causes = "".join(f"\n  {name}: {cause}" for name, cause in done.failed.items())
        raise InputError(
            f"{provider}: {len(done.failed)} station(s) failed. Run this again to resume.{causes}"
        )
    if not done.downloaded and not done.kept:
        raise InputError(
            f"{provider}: serves no records of this event. Check its time, or try another provider."
        )


@app.command()
def check(
    project: ProjectFile,
    output: Annotated[Path, Option("--output", "-o", help="The record section: .png, .pdf or .svg.")] = Path(
        "record-section.png"
    ),
    data: DataFolder = None,
) -> None:
    """Flag bad records, draw the record section and state the run's size."""
    from .new_event.checking import check_project

    checked = check_project(project, data=data)
    if checked.records:
        print(f"{'Record':<20}{'km':>6}{'P (s)':>7}{'S (s)':>7}{'Peak (SI)':>11}{'S/N':>8}  Flags")
        print(*map(_table_row, checked.records), sep="\n")
        checked.plot(output)
        flagged = sum(bool(record.flags) for record in checked.records)
        print(f"\n{flagged} of {len(checked.records)} records are flagged. The record section is {output}.")
    for size in checked.sizes:
        print(size)
    if checked.problems:
        raise InputError("\n  ".join([f"{project}: the inversion would refuse it.", *checked.problems]))


@app.command()
def mechanism(
    project: ProjectFile,
    output: Annotated[Path, Option("--output", "-o", help="The folder for QuakeML, summary and figure.")],
    data: DataFolder = None,
    depths_km: Annotated[
        tuple[float, float, float] | None,
        Option(metavar="FIRST LAST STEP", help="By default, around the event's depth."),
    ] = None,
    duration_s: Annotated[float | None, Option(help="Of the triangular moment rate; else searched.")] = None,
    band_hz: Annotated[
        tuple[float, float] | None, Option(metavar="LOW HIGH", help="In place of the project's band.")
    ] = None,
) -> None:
    """Find a point source's strike, dip, rake, depth and moment by grid search."""
    from asperity.output import check_directory

    from .point_source.mechanism import find_mechanism

    check_directory(output)
    source = find_mechanism(project, data=data, depths_km=depths_km, duration_s=duration_s, band_hz=band_hz)
    source.write(output)
    for number, (strike, dip, rake) in enumerate(source.planes, 1):
        print(f"{f'Plane {number}':<22}strike {strike:.0f}, dip {dip:.0f}, rake {rake:.0f}")
    print(f"{'Moment':<22}{source.moment_nm:.3g} N m, Mw {source.mw:.2f}")
    print(f"{'Depth':<22}{source.depth_km:.1f} km")
    print(f"{'Variance reduction':<22}{source.variance_reduction:.2f}")
    print(f"{'QuakeML':<22}{output / 'mechanism.xml'}")


def _table_row(record: "CheckedRecord") -> str:
    values = record.distance_km, *(record.arrivals_s or (None, None)), record.peak, record.signal_to_noise
    shapes = (6, ".0f"), (7, ".1f"), (7, ".1f"), (11, ".2e"), (8, ".0f")
    cells = (
        ("-" if value is None else format(value, shape)).rjust(width)
        for value, (width, shape) in zip(values, shapes, strict=True)
    )
    flags = "; ".join(flag if flag == "unusable" else f"{flag}: {why}" for flag, why in record.flags.items())
    return f"{record.name:<20}{''.join(cells)}  {flags}".rstrip()
