"""The traces of a [[waveforms]] block, each with its site, direction and sensor."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np
from obspy import Inventory, Stream, Trace, UTCDateTime

import digitize
from asperity.arrays import Array
from asperity.errors import InputError, located, suggest, warn
from asperity.executor import run_pieces
from asperity.waveforms import find_files, read_waveforms
from digitize.trace_files import FORMATS
from greens.sites import Site

from ..project import Project, Waveforms
from .metadata import Metadata, is_named
from .pole_zero import pole_zeros_for
from .sensor import DERIVATIVES, METRES_PER_UNIT, Sensor

# No ground has moved by more than this many m, m/s or m/s^2.
_MOST_GROUND_MOTION = (60.0, 20.0, 60.0)
_KEYS_THAT_NAME_RECORDS = ("exclude", "weights", "azimuths", "trusted_clocks", "p_picks_s", "s_picks_s")
_DIGITIZE_SIGNATURE = b"<Source>Asperity</Source>"

# Stands around the work on one named file or channel. One that swallows an InputError leaves that one out.
Guard = Callable[[object], AbstractContextManager[None]]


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
    project: Project, block: Waveforms, inputs: Inputs, guard: Guard = located
) -> tuple[list[Channel], list[digitize.Digitized]]:
    """The block's channels, and the sheets that were digitized for them."""
    origin = UTCDateTime(project.event.time)
    if inputs.inventory is not None:
        metadata = Metadata([], inputs.inventory, origin, "the inventory")
    else:
        metadata = Metadata.read(inputs.paths(block.stations), project.earth.q_reference_hz, origin)
    metadata = metadata.with_responses(inputs.paths(block.responses))

    sheets: list[digitize.Digitized] = []
    traces: list[Trace] = []
    if inputs.stream is not None:
        traces += inputs.stream
    elif block.sheets:
        outcomes = run_pieces(partial(_digitized, guard), inputs.paths(block.sheets), "Digitizing sheets")
        sheets = [sheet for sheet in outcomes if sheet is not None]
        traces += [sheet.trace for sheet in sheets]
    elif block.files:
        for path in inputs.paths(block.files):
            with guard(path):
                traces += _read_file(path, block, metadata)
    else:
        raise InputError("there are no records. Add files or sheets, or pass a stream.")

    pieces = defaultdict(list)
    for trace in _selected(traces, block):
        pieces[trace.id].append(trace)
    channels = []
    for name in sorted(pieces):
        with guard(name):
            channels.append(_channel(pieces[name], block, metadata))
    return channels, sheets


def _digitized(guard: Guard, path: Path) -> digitize.Digitized | None:
    with guard(path):
        return digitize.digitize_sheet(path)
    return None


def _read_file(path: Path, block: Waveforms, metadata: Metadata) -> list[Trace]:
    """A paper record is read with its marked spans. Its StationXML tells it, beside it or in the metadata."""
    stream = read_waveforms(path)
    may_be_paper = len(stream) == 1 and path.suffix.lower() in FORMATS
    if may_be_paper and (
        _signed_by_digitize(path.with_suffix(".xml")) or _pendulum(stream[0], block, metadata)
    ):
        return [digitize.read_trace(path)]
    return list(stream)


def _signed_by_digitize(station_xml: Path) -> bool:
    try:
        with station_xml.open("rb") as file:
            return _DIGITIZE_SIGNATURE in file.read(1024)
    except OSError:
        return False


def _selected(traces: Sequence[Trace], block: Waveforms) -> list[Trace]:
    stations = {trace.stats.station for trace in traces}
    for key in _KEYS_THAT_NAME_RECORDS:
        for pattern in getattr(block, key):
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


def _channel(pieces: Sequence[Trace], block: Waveforms, metadata: Metadata) -> Channel:
    trace = pieces[0]
    if "knet" in trace.stats and "quantity" not in trace.stats:
        raise InputError("ObsPy leaves K-NET records unscaled. Name their files in the project instead.")
    site, direction = metadata.site(trace), metadata.direction(trace, block.azimuths)
    samples = np.concatenate([np.ma.compressed(piece.data) for piece in pieces])
    if not np.issubdtype(samples.dtype, np.number) or not np.isfinite(samples).all():
        raise InputError("it holds NaN, infinite samples or text. Mend it, or list it in exclude.")
    pendulum = _pendulum(trace, block, metadata)
    sensor = Sensor(1.0, 0) if pendulum else _sensor(trace, samples.astype(float), block, metadata)
    return Channel(tuple(pieces), site, direction, sensor, pendulum)


def _pendulum(trace: Trace, block: Waveforms, metadata: Metadata) -> digitize.Pendulum | None:
    from_paper = digitize.time_source(trace) is not None
    if block.quantity and not from_paper:
        return None
    by_metadata = Trace(header={"response": metadata.response(trace)})
    pendulum = digitize.pendulum_of(trace) or digitize.pendulum_of(by_metadata)
    if pendulum is None and from_paper:
        raise InputError("this paper record has no pendulum. Add [pendulum] to its sheet file.")
    return pendulum


def _sensor(trace: Trace, samples: Array, block: Waveforms, metadata: Metadata) -> Sensor:
    if known := trace.stats.get("quantity"):
        if block.quantity not in (None, known) or block.units not in (None, "m"):
            raise InputError(
                f"its file says that it is {known}, and it is read in SI. Remove quantity and units."
            )
        return _in_units(samples, known, "m")
    has_response = metadata.response(trace) is not None
    # Zeros throughout are counts only if something else says so.
    whole_numbers = (samples == samples.round()).all() and (samples.any() or has_response)
    if block.units == "counts" or (not block.units and (block.responses or whole_numbers)):
        return _in_counts(trace, block, metadata)
    if block.quantity is None:
        raise InputError(
            "quantity is missing. Set it to displacement, velocity or acceleration, or set "
            'units to "counts". '
            "A digitized paper record needs no quantity, but the .xml file with its pendulum beside it."
        )
    if has_response and not block.units:
        warn(
            "samples are not whole numbers, so they are taken as SI and no response is removed. Set units to "
            '"m" to say so, or to "counts".'
        )
    return _in_units(samples, block.quantity, block.units or "m")


def _in_counts(trace: Trace, block: Waveforms, metadata: Metadata) -> Sensor:
    if entry := pole_zeros_for(trace, metadata.origin, metadata.pole_zeros):
        return entry.sensor(block.quantity)
    if (response := metadata.response(trace)) is not None:
        return Sensor.from_response(response)
    raise InputError(
        "it is in counts, and no response fits it at the event's time. Name StationXML or SAC pole-zero "
        "files in responses, or set units if these are not counts."
    )


def _in_units(samples: Array, quantity: str, units: str) -> Sensor:
    if units == "g" and quantity != "acceleration":
        raise InputError(f"{quantity} cannot be in units of g. Correct quantity or units.")
    metres, derivative = METRES_PER_UNIT[units], DERIVATIVES[quantity]
    if samples.size and np.ptp(samples) / 2 * metres > _MOST_GROUND_MOTION[derivative]:
        raise InputError(
            f"it swings by {np.ptp(samples) * metres:.3g} in SI units, too much for {quantity}. Set units, "
            'such as "cm" or "counts".'
        )
    return Sensor(1 / metres, derivative)
