"""SAC pole-zero files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime

from asperity.errors import InputError, warn
from asperity.text import read_text

from .sensor import DERIVATIVES, Sensor

_MOST_ROOTS = 100
# A seismometer has poles below this many rad/s; an accelerometer has none.
_SEISMOMETER_POLE = 100.0
# By the sensor's kind and its zeros at the origin: how many more a response to displacement would have.
_LACKING_ZEROS = {("acceleration", 0): 2, ("acceleration", 1): 1, ("velocity", 0): 1, ("velocity", 2): 1}


@dataclass
class PoleZeros:
    """One response of a file, with the comments above it."""

    path: Path
    header: dict[str, str] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)
    constant: float | None = None

    def fits(self, trace: Trace, time: UTCDateTime) -> bool:
        stats, header = trace.stats, self.header
        if "STATION" not in header or "CHANNEL" not in header:
            words = set(re.split(r"[_.]", self.path.name.upper()))
            return {stats.station.upper(), stats.channel.upper()} <= words
        codes = {"STATION": stats.station, "CHANNEL": stats.channel, "LOCATION": stats.location}
        if stats.network and header.get("NETWORK"):
            codes["NETWORK"] = stats.network
        if any(
            header.get(key, code).strip("-").upper() != code.strip("-").upper() for key, code in codes.items()
        ):
            return False
        try:
            start, end = (UTCDateTime(header[key]) if header.get(key) else time for key in ("START", "END"))
        except (TypeError, ValueError):
            raise InputError(
                f"{self.path}: START or END is no date. Write it as 2015-09-16T00:00:00."
            ) from None
        return bool(start <= time <= end)

    def sensor(self, quantity: str | None) -> Sensor:
        """By convention the input is displacement. Files that lack the zeros for that are common."""
        assert self.constant is not None
        zeros, poles = (tuple(self.roots.get(kind, ())) for kind in ("ZEROS", "POLES"))
        nanometres = self.header.get("INPUT UNIT", "").upper().startswith("NM")
        gain = self.constant * (1e9 if nanometres else 1)
        kind = self._stated_kind() or quantity
        if kind is None:
            raise InputError(
                f"{self.path.name} does not say what its sensor records. Set quantity to acceleration or "
                "velocity."
            )
        seismometer = any(abs(pole) < _SEISMOMETER_POLE for pole in poles)
        if zeros.count(0) == 2 and kind == ("acceleration" if seismometer else "velocity"):
            raise InputError(
                f"the poles and zeros in {self.path.name} are not those of a sensor of {kind}. Correct "
                "quantity, and give each kind of sensor its own block."
            )
        derivative = _LACKING_ZEROS.get((kind, zeros.count(0)), 0)
        if derivative:
            warn(
                f"pole-zero files in {self.path.parent.name} lack the zeros of a response to displacement, "
                f"so they are read as responses to {list(DERIVATIVES)[derivative]}."
            )
        return Sensor(gain, derivative, zeros, poles)

    def _stated_kind(self) -> str | None:
        for key in ("SENSITIVITY", "INSTGAIN", "INPUT UNIT"):
            if unit := re.search(r"M/S(\*\*2|\^?2|/S)?", self.header.get(key, "").upper()):
                return "acceleration" if unit[1] else "velocity"
        return None


def read_pole_zeros(path: Path) -> list[PoleZeros]:
    """Each response in the file. Roots that are counted but not listed lie at the origin."""
    entries, roots, listed = [PoleZeros(path)], [], 0
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = line.upper().split()
        if not words:
            continue
        last = entries[-1]
        if words[0] in last.roots or (last.constant is not None and words[0].startswith(("*", "CONSTANT"))):
            entries.append(PoleZeros(path))
        try:
            if words[0][0] == "*":
                key, _, value = line.strip().lstrip("*").partition(":")
                entries[-1].header[key.split("(")[0].strip().upper()] = value.strip()
            elif words[0] in ("ZEROS", "POLES") and 0 <= int(words[1]) <= _MOST_ROOTS:
                roots, listed = entries[-1].roots.setdefault(words[0], [0j] * int(words[1])), 0
            elif words[0] == "CONSTANT":
                entries[-1].constant = float(words[1])
            else:
                roots[listed], listed = complex(float(words[0]), float(words[1])), listed + 1
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: '{line[:40]}' does not belong in a SAC pole-zero file. Correct it."
            ) from None
    entries = [entry for entry in entries if entry.roots or entry.constant is not None]
    values = [[e.constant or np.nan, *e.roots.get("ZEROS", ()), *e.roots.get("POLES", ())] for e in entries]
    if not entries or not all(np.isfinite(numbers).all() for numbers in values):
        raise InputError(f"{path}: a response lacks its CONSTANT or holds NaN. Get the file again.")
    return entries


def pole_zeros_for(trace: Trace, time: UTCDateTime, entries: Sequence[PoleZeros]) -> PoleZeros | None:
    fitting = [entry for entry in entries if entry.fits(trace, time)]
    for other in fitting[1:]:
        if (other.roots, other.constant) != (fitting[0].roots, fitting[0].constant):
            raise InputError(
                f"responses in {fitting[0].path} and {other.path} both fit it, and differ. Keep one."
            )
    return fitting[0] if fitting else None
