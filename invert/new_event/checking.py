"""Every record of a project looked over, without the long work."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np
from obspy import Inventory, Stream, UTCDateTime

import digitize
from asperity.analysis.scaling import rupture_area_km2
from asperity.errors import InputError, located
from asperity.geography import LocalFrame
from asperity.plots.style import save_figure
from asperity.progress import track
from greens import LayeredModel
from greens.finite.synthesizer import MAX_DISTANCE_KM

from ..basis import SlipBasis, candidate_bases
from ..pipeline import check_size
from ..project import Project, Waveforms
from ..project_source import ProjectSource, read_project
from ..records.channels import Channel, Inputs, read_channels
from ..records.dataset import Dataset, is_flat, read_earth
from ..records.offsets import read_offsets
from ..records.preparation import arrivals_s, prepare_record
from ..records.record import Record
from ..records.rotation import rotated
from ..records.series import Series, digital_series, paper_series
from .draft import Draft
from .flags import CheckedRecord, flag_amplitudes, own_flags
from .record_section import record_section
from .run_size import RunSize

_SHOWN_BEFORE_SHARE = 0.15
_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


@dataclass(eq=False)
class Checked:
    """`blocks` holds the records of each [[waveforms]] block, nearest first, and `sizes` one run a candidate.

    `problems` are the reasons for which the inversion would refuse the project.
    """

    project: Project = field(repr=False)
    blocks: list[list[CheckedRecord]] = field(default_factory=list)
    sizes: list[RunSize] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def records(self) -> list[CheckedRecord]:
        return [record for block in self.blocks for record in block]

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the record section as .png, .pdf or .svg."""
        if Path(path).suffix.lower() not in _FIGURE_SUFFIXES:
            raise InputError(f"{path}: is no figure's name. End it with {', '.join(_FIGURE_SUFFIXES)}.")
        save_figure(record_section(self.project, self.blocks), Path(path))


def check_project(
    project: ProjectSource,
    *,
    data: str | PathLike[str] | None = None,
    stream: Stream | None = None,
    inventory: Inventory | None = None,
) -> Checked:
    """Prepare each record as `run` would, go on past those that fail, and flag the doubtful ones."""
    draft, root, place = read_project(Draft, project, data)
    inputs, checked = Inputs(root, stream, inventory), Checked(draft)
    with located(place):
        earth = read_earth(draft, inputs)
    bases, records, offsets = [], [], []
    with _noting(checked.problems):
        if not draft.fault:
            raise InputError("there is no [[fault]]. Add one; `asperity mechanism` finds its angles.")
        bases = candidate_bases(draft, earth)
    for number, block in enumerate(draft.waveforms, 1):
        checked.blocks.append([])
        with _noting(checked.problems), located(f"waveforms[{number}]"):
            records += _check_block(checked, block, inputs, earth)
        flag_amplitudes(checked.blocks[-1], draft.event.depth_km, _typical_moment_nm(bases))
    for table in draft.offsets:
        with _noting(checked.problems):
            offsets.append(read_offsets(root / table.file, table, draft.earth.q_reference_hz))
    if records or offsets:
        dataset = Dataset(earth, tuple(records), tuple(offsets), ())
        checked.sizes += [RunSize.of(basis, dataset) for basis in bases]
        with _noting(checked.problems):
            check_size(draft, dataset, bases)
    return checked


@contextmanager
def _noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append(str(error))


def _check_block(checked: Checked, block: Waveforms, inputs: Inputs, earth: LayeredModel) -> list[Record]:
    """Fill in the last block, and return the records that the inversion would fit."""
    rows = checked.blocks[-1]

    @contextmanager
    def guard(name: object) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            rows.append(CheckedRecord(str(name), flags={"unusable": str(error).removeprefix(f"{name}: ")}))

    try:
        channels = read_channels(checked.project, block, inputs, guard)[0]
        rows += [
            _check_channel(c, block, checked.project, earth) for c in track(channels, "Checking records")
        ]
    finally:
        rows.sort(key=lambda row: (np.inf if row.distance_km is None else row.distance_km, row.name))
        checked.problems += [
            f"{row.name}: {row.flags['unusable']}" for row in rows if "unusable" in row.flags
        ]
    if all(row.flags.keys() == {"dead"} and row.record is None for row in rows):
        raise InputError("all its records are flat. Check the files.")
    return rotated([row.record for row in rows if row.record is not None])


def _check_channel(
    channel: Channel, block: Waveforms, project: Project, earth: LayeredModel
) -> CheckedRecord:
    event, site = project.event, channel.site
    frame = LocalFrame(event.latitude, event.longitude)
    distance_km = float(np.hypot(*frame.to_km(site.latitude, site.longitude)))
    row = CheckedRecord(channel.trace.id, distance_km, arrivals_s(event, earth, site))
    try:
        if distance_km > MAX_DISTANCE_KM:
            raise InputError(
                f"it is {distance_km:.0f} km away. Check its coordinates, or list it in exclude."
            )
        row = replace(row, raw=_shown(channel, block, UTCDateTime(event.time)))
        record = prepare_record(channel, block, project, earth)
    except InputError as error:
        return replace(row, flags={"unusable": str(error)})
    if is_flat(channel, record):
        return replace(row, flags={"dead": "it is flat, and the inversion leaves it out"})
    row = replace(row, record=record)
    row.flags.update(own_flags(row, block, is_displacement=not channel.sensor.slope))
    if clipped_s := digitize.span_masks(channel.trace)["clipped"].sum() * channel.trace.stats.delta:
        row.flags["clipped"] = f"the pen is at its stop for {clipped_s:.1f} s, which is not fitted"
    return row


def _shown(channel: Channel, block: Waveforms, origin: UTCDateTime) -> Series:
    start_s, end_s = min(block.window_s[0], 0), block.window_s[1]
    if channel.pendulum:
        series = paper_series(channel, origin, (start_s, end_s), False)
    else:
        series = digital_series(channel, origin, (start_s, end_s))
    return series.between(start_s - _SHOWN_BEFORE_SHARE * end_s, end_s)


def _typical_moment_nm(bases: list[SlipBasis]) -> float | None:
    """That of a rupture with half the first fault's area, which grows as the moment to the power 2/3."""
    if not bases:
        return None
    return float((bases[0].cells.area_km2.sum() / 2 / rupture_area_km2(np.array(1.0))) ** 1.5)
