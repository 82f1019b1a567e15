"""The traces of a [[waveforms]] block, each with its site, direction and sensor."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from obspy import Inventory, Stream, Trace, UTCDateTime

import digitize
from asperity.arrays import Array
from asperity.errors import InputError, located, suggest, warn
from asperity.executor import run_pieces
from asperity.waveforms import find_files, read_waveforms
from greens.sites import Site

from ..project import Project, Waveforms
from .metadata import Metadata, is_named, is_xml, read_station_xml
from .pole_zero import PoleZeros, pole_zeros_for, read_pole_zeros
from .sensor import DERIVATIVES, METRES_PER_UNIT, Sensor

# No ground has moved by more than this many m, m/s or m/s^2.
_MOST_GROUND_MOTION = (60.0, 20.0, 60.0)


@dataclass(frozen=True, eq=False)
class Channel:
    """`pieces` are the traces of one id. A paper record has a pendulum, which stays in it."""

    pieces: tuple[Trace, ...]
    site: Site
    direction: Array
    sensor: Sensor
    pendulum: digitize.Pendulum | None = None

    @property
    def trace(self) -> Trace:
        return self.pieces[0]


@dataclass(frozen=True, eq=False)
class Inputs:
    """Where records come from. A stream stands in for `files` and `sheets`, an inventory for `stations`."""

    root: Path
    stream: Stream | None = None
    inventory: Inventory | None = None

    def paths(self, patterns: Sequence[str]) -> list[Path]:
        return list(dict.fromkeys(path for pattern in patterns for path in find_files(pattern, self.root)))


def read_channels(
    project: Project, block: Waveforms, inputs: Inputs
) -> tuple[list[Channel], list[digitize.Digitized]]:
    """The block's channels, and the sheets that were digitized for them."""
    origin = UTCDateTime(project.event.time)
    if inputs.inventory is not None:
        metadata = Metadata([], inputs.inventory, origin, "the inventory")
    else:
        metadata = Metadata.read(inputs.paths(block.stations), project.earth.q_reference_hz, origin)
    responses = inputs.paths(block.responses)
    metadata = replace(metadata, inventory=metadata.inventory + read_station_xml(filter(is_xml, responses)))
    pole_zeros = [entry for path in responses if not is_xml(path) for entry in read_pole_zeros(path)]

    sheets: list[digitize.Digitized] = []
    if inputs.stream is not None:
        traces = list(inputs.stream)
    elif block.sheets:
        sheets = run_pieces(digitize.digitize_sheet, inputs.paths(block.sheets), "Digitizing sheets")
        traces = [sheet.trace for sheet in sheets]
    elif block.files:
        traces = _read_files(inputs.paths(block.files))
    else:
        raise InputError("there are no records. Add files or sheets, or pass a stream.")

    pieces = defaultdict(list)
    for trace in _selected(traces, block):
        pieces[trace.id].append(trace)
    channels = []
    for name, (trace, *more) in sorted(pieces.items()):
        site, direction = metadata.site(trace), metadata.direction(trace, block.azimuths)
        with located(name):
            if not all(np.isfinite(np.ma.compressed(piece.data)).all() for piece in (trace, *more)):
                raise InputError("it holds NaN or infinite samples. Mend it, or list it in exclude.")
            pendulum = _pendulum(trace, block, metadata)
            sensor = Sensor(1.0, 0) if pendulum else _sensor(trace, block, metadata, pole_zeros)
        channels.append(Channel((trace, *more), site, direction, sensor, pendulum))
    return channels, sheets


def _read_files(paths: Sequence[Path]) -> list[Trace]:
    """A file from `asperity digitize` is read with its marked spans and its pendulum."""
    traces = []
    for path in paths:
        stream = read_waveforms(path)
        if len(stream) == 1 and path.suffix != ".xml" and path.with_suffix(".xml").is_file():
            responses = read_station_xml([path.with_suffix(".xml")])
            if any(digitize.pendulum_of(_with(c.response)) for n in responses for s in n for c in s):
                stream = [digitize.read_trace(path)]
        traces += stream
    return traces


def _with(response: object) -> Trace:
    return Trace(header={"response": response})


def _selected(traces: Sequence[Trace], block: Waveforms) -> list[Trace]:
    stations = {trace.stats.station for trace in traces}
    named = {key: getattr(block, key) for key in ("exclude", "weights", "azimuths", "trusted_clocks")}
    for key, patterns in {**named, "p_picks_s": block.p_picks_s, "s_picks_s": block.s_picks_s}.items():
        for pattern in patterns:
            if not any(is_named(trace, [pattern]) for trace in traces):
                raise InputError(
                    f"{key} names '{pattern}', which fits no record. {suggest(pattern, stations)}"
                )
    wanted = [pattern.upper() for pattern in block.channels or ["*"]]
    chosen = [t for t in traces if any(fnmatchcase(t.stats.channel.upper(), pattern) for pattern in wanted)]
    chosen = [trace for trace in chosen if not is_named(trace, block.exclude)]
    if not chosen:
        present = ", ".join(sorted({trace.stats.channel for trace in traces})) or "none"
        raise InputError(f"channels and exclude leave no record. The channels there are: {present}.")
    return chosen


def _pendulum(trace: Trace, block: Waveforms, metadata: Metadata) -> digitize.Pendulum | None:
    if block.quantity and digitize.time_source(trace) is None:
        return None
    channel = metadata.channel(trace)
    pendulum = digitize.pendulum_of(trace) or digitize.pendulum_of(
        _with(channel.response) if channel else Trace()
    )
    if pendulum is None and digitize.time_source(trace):
        raise InputError("this paper record has no pendulum. Add [pendulum] to its sheet file.")
    return pendulum


def _sensor(trace: Trace, block: Waveforms, metadata: Metadata, pole_zeros: Sequence[PoleZeros]) -> Sensor:
    samples = np.ma.compressed(trace.data) * 1.0
    channel = metadata.channel(trace)
    response = channel.response if channel is not None and channel.response else trace.stats.get("response")
    known = trace.stats.get("quantity")
    if known and (block.quantity not in (None, known) or block.units not in (None, "m")):
        raise InputError(
            f"its file says that it is {known}, and it is read in SI. Remove quantity and units."
        )
    whole_numbers = samples.any() and (samples == samples.round()).all()
    if not known and (block.units == "counts" or (not block.units and (block.responses or whole_numbers))):
        if entry := pole_zeros_for(trace, metadata.origin, pole_zeros):
            return entry.sensor(block.quantity)
        if response is None:
            raise InputError(
                "it is in counts, and no response fits it. Name StationXML or SAC pole-zero files in "
                "responses, or set units if these are not counts."
            )
        return Sensor.from_response(response)

    quantity = known or block.quantity
    if quantity is None:
        raise InputError("quantity is missing. Set it to displacement, velocity or acceleration.")
    if block.units == "g" and quantity != "acceleration":
        raise InputError(f"{quantity} cannot be in units of g. Correct quantity or units.")
    metres, derivative = METRES_PER_UNIT[block.units or "m"], DERIVATIVES[quantity]
    if samples.size and np.ptp(samples) / 2 * metres > _MOST_GROUND_MOTION[derivative]:
        raise InputError(
            f"it swings by {np.ptp(samples) * metres:.3g} in SI units, too much for {quantity}. Set units, "
            'such as "cm" or "counts".'
        )
    if response is not None and not (block.units or known):
        warn(
            'samples are not whole numbers, so they are taken as SI and no response is removed. Set units to say so, or to "counts".'
        )
    return Sensor(1 / metres, derivative)
