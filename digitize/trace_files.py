"""Digitized traces in miniSEED and SAC, with their marked spans and their StationXML.

In miniSEED, a record ends wherever the marking changes and carries SEED's own data-quality flags, so the
spans are exact and travel inside the file. A SAC header has no room for them, so they stand beside it.
"""

import io
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np
import obspy
from obspy import Inventory, Trace
from obspy.core.inventory import Channel, Network, Station
from obspy.io.mseed.util import get_record_information

from asperity.errors import InputError, located
from asperity.output import staged_directory
from asperity.tables import read_table, write_table

from .quality import KINDS, mark_trace, span_masks, time_source
from .tracing.path import spans

FORMATS = {".mseed": "MSEED", ".miniseed": "MSEED", ".ms": "MSEED", ".sac": "SAC"}
_CODE_LENGTHS = {
    "MSEED": {"network": 2, "station": 5, "location": 2},
    "SAC": dict.fromkeys(("network", "station", "location"), 8),
}
_RECORD_BYTES = 512
_FLAGS_BYTE = 38
# SEED's "digitizer clipping", "missing or padded data", "glitches" and "time tag is questionable".
_SPAN_FLAGS = {"clipped": 0x02, "gap": 0x10, "doubtful": 0x08}
_NOMINAL_FLAG = 0x80
_SAC_VERSION = "spans1"


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the format is not known. End the name with .mseed or .sac.")
    return FORMATS[path.suffix.lower()]


def write_trace(trace: Trace, path: str | PathLike[str]) -> None:
    """Write NAME.mseed or NAME.sac with the marked spans, and the response as StationXML in NAME.xml."""
    path = Path(path)
    with staged_directory(path.parent) as scratch:
        write_files(trace, scratch / path.name)


def write_files(trace: Trace, path: Path) -> None:
    file_format = format_of(Path(path.name))
    for key, longest in _CODE_LENGTHS[file_format].items():
        code = trace.stats[key]
        if len(code) > longest or not (code.isascii() and code.isprintable()) or "." in code:
            raise InputError(
                f"{key} '{code}' does not fit the format. Give up to {longest} ASCII letters or digits."
            )
    if file_format == "MSEED":
        path.write_bytes(_flagged_records(trace))
    else:
        _write_sac(trace, path)
    _inventory(trace).write(str(path.with_suffix(".xml")), format="STATIONXML")


def read_trace(path: str | PathLike[str]) -> Trace:
    """Read what `write_trace` wrote, with its spans, and with its response if NAME.xml lies beside it."""
    path = Path(path)
    with located(path):
        file_format = format_of(path)
        try:
            content = path.read_bytes()
            (trace,) = obspy.read(io.BytesIO(content), format=file_format)
        except Exception as error:  # ObsPy's readers raise bare Exceptions
            raise InputError(
                f"cannot be read as one trace ({error}). Name a file from `asperity digitize`."
            ) from None
        if file_format == "MSEED":
            _read_flags(trace, content)
        elif trace.stats.sac.get("kuser0", "").startswith("spans"):
            _read_span_table(trace, path)
        if path.with_suffix(".xml").exists():
            _attach_response(trace, path.with_suffix(".xml"))
    return trace


def _bare(trace: Trace, first: int = 0, stop: int | None = None) -> Trace:
    header = {key: trace.stats[key] for key in ("network", "station", "location", "channel", "delta")}
    header["starttime"] = trace.stats.starttime + first * trace.stats.delta
    return Trace(trace.data[first:stop].astype(np.float32), header)


def _flagged_records(trace: Trace) -> bytes:
    flags = np.full(len(trace), _NOMINAL_FLAG if time_source(trace) == "nominal" else 0)
    for kind, mask in span_masks(trace).items():
        flags[mask] |= _SPAN_FLAGS[kind]
    records = bytearray()
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(flags)) + 1).tolist(), len(trace)]):
        file, begin = io.BytesIO(), len(records)
        number = begin // _RECORD_BYTES + 1
        _bare(trace, first, stop).write(file, format="MSEED", reclen=_RECORD_BYTES, sequence_number=number)
        records += file.getvalue()
        for offset in range(begin, len(records), _RECORD_BYTES):
            records[offset + _FLAGS_BYTE] = flags[first]
    return bytes(records)


def _read_flags(trace: Trace, content: bytes) -> None:
    size, flags = trace.stats.mseed.record_length, np.zeros(len(trace), dtype=int)
    for offset in range(0, len(content) - size + 1, size):
        record = get_record_information(io.BytesIO(content[offset : offset + size]))
        first = round((record["starttime"] - trace.stats.starttime) / trace.stats.delta)
        flags[first : first + record["npts"]] = record["data_quality_flags"]
    masks = {kind: flags & bit > 0 for kind, bit in _SPAN_FLAGS.items()}
    mark_trace(trace, masks, "nominal" if (flags & _NOMINAL_FLAG).any() else "marks")


def _write_sac(trace: Trace, path: Path) -> None:
    marked = [
        (kind, first, stop - 1) for kind, mask in span_masks(trace).items() for first, stop in spans(mask)
    ]
    sac, (azimuth, dip) = _bare(trace), _orientation(trace)
    sac.stats.sac = {"kuser0": _SAC_VERSION, "kuser1": time_source(trace) or "marks", "user0": len(marked)}
    sac.stats.sac.update({"cmpaz": azimuth, "cmpinc": dip + 90})
    if place := trace.stats.get("coordinates"):
        sac.stats.sac.update(
            {"stla": place.latitude, "stlo": place.longitude, "stel": place.get("elevation", 0)}
        )
    sac.write(str(path), format="SAC")
    start, delta = trace.stats.starttime, trace.stats.delta
    columns = {
        "kind": [kind for kind, _, _ in marked],
        "first": [str(start + first * delta) for _, first, _ in marked],
        "last": [str(start + last * delta) for _, _, last in marked],
    }
    write_table(path.with_suffix(".spans.csv"), columns)


def _read_span_table(trace: Trace, path: Path) -> None:
    header, table = trace.stats.sac, path.with_suffix(".spans.csv")
    if header.kuser0 != _SAC_VERSION:
        raise InputError("was written by a newer version. Upgrade Asperity.")
    if header.get("user0") and not table.exists():
        raise InputError(f"its marked spans stand in {table.name}, which is missing. Keep the two together.")
    masks = {kind: np.zeros(len(trace), dtype=bool) for kind in KINDS}
    for row in read_table(table, ("kind", "first", "last")) if header.get("user0") else ():
        try:
            times = (obspy.UTCDateTime(row.text(column)) for column in ("first", "last"))
            first, last = (round((time - trace.stats.starttime) / trace.stats.delta) for time in times)
            masks[row.text("kind")][max(first, 0) : max(last + 1, 0)] = True
        except (KeyError, ValueError, TypeError):
            raise InputError(f"{row.place}: give one of {', '.join(KINDS)}, and two times.") from None
    mark_trace(trace, masks, "nominal" if header.get("kuser1") == "nominal" else "marks")


def _orientation(trace: Trace) -> tuple[float, float]:
    """Azimuth and dip."""
    return {"E": (90.0, 0.0), "Z": (0.0, -90.0)}.get(trace.stats.channel[-1:], (0.0, 0.0))


def _inventory(trace: Trace) -> Inventory:
    stats, place = trace.stats, trace.stats.get("coordinates", {})
    position = [place.get(key, 0.0) for key in ("latitude", "longitude", "elevation")]
    azimuth, dip = _orientation(trace)
    channel = Channel(stats.channel, stats.location, *position, depth=0.0, azimuth=azimuth, dip=dip)
    channel.sample_rate, channel.response = stats.sampling_rate, stats.get("response")
    # A day's margin, so that the response still applies once the clock is corrected.
    channel.start_date, channel.end_date = stats.starttime - 86400, stats.endtime + 86400
    remark = None if place else "The position is not known; the zeros stand in for it."
    station = Station(stats.station, *position, channels=[channel], description=remark)
    # The time of writing would make each run's file differ.
    return Inventory([Network(stats.network, stations=[station])], source="Asperity", created=stats.starttime)


def _attach_response(trace: Trace, path: Path) -> None:
    try:
        inventory = obspy.read_inventory(io.BytesIO(path.read_bytes()), format="STATIONXML")
    except Exception as error:
        raise InputError(
            f"{path.name} cannot be read as StationXML ({error}). Digitize the sheet again."
        ) from None
    for network in inventory:
        for station in network:
            for channel in station:
                if (station.code, channel.code) == (
                    trace.stats.station,
                    trace.stats.channel,
                ) and channel.response:
                    trace.stats.response = channel.response
