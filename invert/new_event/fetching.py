"""A project's records and StationXML from an FDSN data centre."""

import glob
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

import numpy as np
from obspy import UTCDateTime

import greens
from asperity.errors import InputError, located, warn
from asperity.geography import LocalFrame
from asperity.output import atomic_path, check_directory, safe_name
from asperity.progress import track
from asperity.waveforms import read_waveforms
from greens.finite.synthesizer import MAX_DISTANCE_KM

from ..project import Project, Waveforms
from ..project_source import ProjectSource, read_project
from ..records.channels import Inputs
from ..records.dataset import read_earth
from .data_centre import DataCentre, Offer, ServiceError
from .draft import Draft

# Accelerometers come first: near a large earthquake, seismometers clip.
CHANNELS = ("HN?", "HG?", "HL?", "BN?", "EN?", "HH?", "BH?")
_LEAST_MARGIN_S = 60.0
_MOST_FAILURES_IN_A_ROW = 5


@dataclass
class Fetched:
    """Stations as NETWORK.STATION, by what became of them. `failed` gives each cause."""

    radius_km: float
    downloaded: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    without_data: list[str] = field(default_factory=list)
    beyond_limit: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Destination:
    block: Waveforms
    stations: Path
    records: Path

    def paths(self, offer: Offer) -> tuple[Path, Path]:
        name = safe_name(offer.name)
        return self.stations / f"{name}.xml", self.records / f"{name}.mseed"


def fetch_records(
    project: ProjectSource,
    provider: str,
    *,
    data: str | PathLike[str] | None = None,
    radius_km: float | None = None,
    max_stations: int = 40,
) -> Fetched:
    """Download one instrument of each of the nearest stations, into the folders that the project names.

    `provider` is ObsPy's name for a data centre, or its address. By default the radius is as far as S waves
    come in half the window. Files appear whole or not at all, and none is replaced, so a second call resumes.
    """
    draft, root, place = read_project(Draft, project, data)
    with located(place):
        destination = _destination(draft, root)
        block = destination.block
        radius_km = _reach_km(draft, block, root) if radius_km is None else radius_km
    if not (0 < radius_km <= MAX_DISTANCE_KM and max_stations > 0):
        raise InputError(f"give a radius of up to {MAX_DISTANCE_KM:g} km, and at least one station.")
    # The noise and the baseline are measured before the origin, and a tilt after the shaking.
    margin_s = max(_LEAST_MARGIN_S, block.window_s[1])
    span_s = min(block.window_s[0], 0) - margin_s, block.window_s[1] + margin_s
    centre = DataCentre(provider, UTCDateTime(draft.event.time), span_s)
    channels = [pattern.upper() for pattern in block.channels or CHANNELS]
    with located(provider):
        offers = centre.offers(LocalFrame(draft.event.latitude, draft.event.longitude), radius_km, channels)
        if not offers:
            raise InputError(
                f"has no station within {radius_km:.0f} km with the channels {', '.join(channels)} at the "
                "event's time. Widen the radius, or choose another provider."
            )
    fetched = _fetch_each(centre, offers, destination, Fetched(radius_km), max_stations)
    window_end = UTCDateTime(draft.event.time) + block.window_s[1]
    _warn_of_short(
        [destination.paths(offer)[1] for offer in offers if offer.name in fetched.kept], window_end
    )
    return fetched


def _fetch_each(
    centre: DataCentre, offers: list[Offer], destination: _Destination, fetched: Fetched, max_stations: int
) -> Fetched:
    failures_in_a_row = 0
    for offer in track(offers, "Fetching stations"):
        paths = destination.paths(offer)
        if len(fetched.downloaded) + len(fetched.kept) + len(fetched.failed) >= max_stations:
            fetched.beyond_limit.append(offer.name)
        elif all(path.exists() for path in paths):
            fetched.kept.append(offer.name)
        elif failures_in_a_row >= _MOST_FAILURES_IN_A_ROW:
            fetched.failed[offer.name] = "not tried, since the data centre keeps failing."
        else:
            try:
                contents, failures_in_a_row = centre.download(offer), 0
            except ServiceError as error:
                fetched.failed[offer.name], failures_in_a_row = str(error), failures_in_a_row + 1
                continue
            (fetched.downloaded if contents else fetched.without_data).append(offer.name)
            # The StationXML goes first, so that no record is ever without it.
            for path, content in zip(paths, contents or (), strict=False):
                _write_if_absent(path, content)
    return fetched


def _write_if_absent(path: Path, content: bytes) -> None:
    if not path.exists():
        with atomic_path(path) as scratch:
            scratch.write_bytes(content)


def _destination(project: Project, root: Path) -> _Destination:
    """The first block whose patterns would find the files."""
    for block in project.waveforms:
        stations = _folder(block.stations + block.responses, "NET.STA.xml", root)
        records = _folder(block.files, "NET.STA.mseed", root)
        if stations is not None and records is not None:
            check_directory(stations)
            check_directory(records)
            return _Destination(block, stations, records)
    raise InputError(
        'no [[waveforms]] block would find what is fetched. Give one files = "waveforms/*" and '
        'stations = "stations/*.xml".'
    )


def _folder(patterns: tuple[str, ...], name: str, root: Path) -> Path | None:
    for pattern in (Path(text).expanduser() for text in patterns):
        if fnmatchcase(name, pattern.name) and not glob.has_magic(str(pattern.parent)):
            return root / pattern.parent
    return None


def _reach_km(project: Project, block: Waveforms, root: Path) -> float:
    distances_km = np.arange(10.0, MAX_DISTANCE_KM, 5.0)
    s_s = greens.first_arrivals(read_earth(project, Inputs(root)), project.event.depth_km, distances_km)[1]
    return float(distances_km[s_s <= block.window_s[1] / 2].max(initial=distances_km[0]))


def _warn_of_short(paths: list[Path], window_end: UTCDateTime) -> None:
    short = [path for path in paths if max(t.stats.endtime for t in read_waveforms(path)) < window_end]
    if short:
        warn(
            f"{len(short)} kept file(s) end before window_s does, such as {short[0]}. Delete them to "
            "fetch anew."
        )
