"""Japan's strong-motion text formats: NIED's K-NET and KiK-net, and JMA's CSV."""

import io
import math
import re
from datetime import datetime
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime, read
from obspy.core import AttribDict

from ..errors import InputError, warn
from ..text import read_text

_COMPONENTS = {"NS": "N", "EW": "E", "UD": "Z"}
_KIKNET_LOCATIONS = {"": "", "1": "01", "2": "02"}
_KNET_HEADER_LINES = 17
_JMA_HEADER_LINES = 7
_JAPAN_AHEAD_S = 9 * 3600


def read_japanese(path: Path) -> Stream | None:
    """The file's records in m/s^2, or None if it is in neither format."""
    with path.open("rb") as file:
        # Only ASCII is kept, which finds the first words under any encoding and byte-order mark.
        start = re.sub(rb"[^A-Za-z ]", b"", file.read(64)).lstrip()
    if start.startswith(b"Origin Time"):
        return _read_knet(_text(path))
    if start.startswith(b"SITE CODE"):
        return _read_jma(_text(path))
    return None


def _text(path: Path) -> str:
    try:
        return read_text(path).lstrip()
    except InputError:
        # As JMA serves it. Only the site's name and the memo are outside ASCII, and neither is used.
        return re.sub(r"\r\n?", "\n", path.read_bytes().decode("cp932", errors="replace")).lstrip()


def _read_knet(text: str) -> Stream:
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) <= _KNET_HEADER_LINES or not lines[_KNET_HEADER_LINES - 1].startswith("Memo"):
        raise InputError("the K-NET header is incomplete or no samples follow it. Download the file again.")
    trace = read(io.BytesIO("\n".join(lines).encode()), format="KNET", check_compression=False)[0]
    stats = trace.stats
    promised = round(stats.knet.duration * stats.sampling_rate)
    # Samples stand in fields of nine characters, so a cut inside the last one shortens the last line.
    cut_inside_sample = not text[-1].isspace() and len(lines[-1]) % 9 != 8 and len(lines[-2].rstrip()) == 71
    if stats.npts < promised or cut_inside_sample:
        raise InputError(
            f"the file is cut short: the header promises {promised} samples. Download the file again."
        )
    direction, sensor = stats.channel[:2], stats.channel[2:]
    if direction not in _COMPONENTS or sensor not in _KIKNET_LOCATIONS:
        raise InputError(f"Dir. is '{stats.channel}'. It must be N-S, E-W, U-D or 1 to 6.")
    trace.data = trace.data * stats.calib
    stats.calib, stats.quantity = 1.0, "acceleration"
    stats.channel, stats.location = "HN" + _COMPONENTS[direction], _KIKNET_LOCATIONS[sensor]
    stats.coordinates = AttribDict(
        latitude=stats.knet.stla, longitude=stats.knet.stlo, elevation=stats.knet.stel
    )
    return Stream([trace])


def _read_jma(text: str) -> Stream:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" ,\t")]
    head = "\n".join(line for _, line in lines[:_JMA_HEADER_LINES])

    def field(name: str, pattern: str) -> str:
        if not (match := re.search(rf'^[ "]*{re.escape(name)} *= *({pattern})', head, re.MULTILINE)):
            raise InputError(f"the JMA header has no readable '{name}' line. Download the file again.")
        return match[1]

    field("UNIT", r"gal|cm/s/s")
    rate_hz = float(field("SAMPLING RATE", r"[1-9]\d*(?:\.\d+)?"))
    year, month, day, hour, minute, second = map(int, field("INITIAL TIME", r"\d{4}(?: +\d+){5}").split())
    header = {
        "network": "JP",
        "station": field("SITE CODE", r"[A-Za-z0-9]+"),
        "sampling_rate": rate_hz,
        "starttime": UTCDateTime(datetime(year, month, day, hour, minute, second)) - _JAPAN_AHEAD_S,
        "quantity": "acceleration",
    }
    latitude, longitude = (float(field(name, r"-?\d+(?:\.\d*)?")) for name in ("LAT.", "LON."))
    if latitude or longitude:  # Zeros stand for an unknown position.
        header["coordinates"] = {"latitude": latitude, "longitude": longitude}
    columns = re.findall(r"\w+", head.split("\n")[-1].upper())
    if sorted(columns) != sorted(_COMPONENTS) or len(lines) <= _JMA_HEADER_LINES:
        raise InputError("the JMA header must end in NS,EW,UD with samples below. Download the file again.")
    samples_gal = np.array([_jma_row(*line) for line in lines[_JMA_HEADER_LINES:]])
    if len(samples_gal) % rate_hz:  # JMA's records last whole seconds.
        if not text[-1].isspace():
            raise InputError(f"the file is cut short in line {lines[-1][0]}. Download the file again.")
        warn(f"JMA record {header['station']} does not last whole seconds. Has it been cut short?")
    return Stream(
        [
            Trace(values / 100, {**header, "channel": "HN" + _COMPONENTS[name]})
            for name, values in zip(columns, samples_gal.T, strict=True)
        ]
    )


def _jma_row(number: int, line: str) -> list[float]:
    try:
        values = [float(cell.strip(' "')) for cell in re.split("[,;\t]", line.strip(" \t").rstrip(",;"))]
    except ValueError:
        values = []
    if len(values) != 3 or not math.isfinite(sum(values)):
        raise InputError(
            f"line {number} is '{line[:40]}', not three numbers between commas. "
            "If the file is cut short, download it again."
        )
    return values
