"""Traces gathered into records: the components of one sensor, on one time axis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import fft

from asperity.arrays import Array
from asperity.errors import InputError, located, suggest, warn

Quantity = Literal["displacement", "velocity", "acceleration"]
DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}

_QUANTITY_OF_UNITS = {"m": "displacement", "m/s": "velocity", "m/s**2": "acceleration"}
_AXES = {"N": 0, "1": 0, "R": 0, "E": 1, "2": 1, "T": 1, "Z": 2, "3": 2, "U": 2}
# A shorter break is a gap in one record; a longer one parts two records.
_LONGEST_GAP_S = 10.0
# Ten times the largest acceleration ever recorded.
_IMPOSSIBLE_M_S2 = 400.0


@dataclass(frozen=True, eq=False)
class Record:
    """Two horizontals at right angles and, if there is one, the vertical, as rows of `values`."""

    values: Array
    dt: float
    traces: tuple[Trace, ...]
    start: UTCDateTime

    @property
    def name(self) -> str:
        """NETWORK.STATION.LOCATION.CHANNEL, without the component's letter."""
        return str(self.traces[0].id[:-1])

    @property
    def station(self) -> str:
        return str(self.traces[0].stats.station)

    @property
    def end(self) -> UTCDateTime:
        return self.start + (self.values.shape[1] - 1) * self.dt

    @property
    def label(self) -> str:
        return f"{self.name} at {self.start.isoformat()[:19]}"

    def need_vertical(self) -> None:
        if len(self.values) < 3:
            raise InputError(f"{self.label}: the vertical component is missing. Give all three.")

    def in_acceleration(self, quantity: Quantity | None) -> "Record":
        """The record in m/s^2 without its offset. `quantity` holds where the file names none."""
        stats = self.traces[0].stats
        known = stats.get("quantity") or _QUANTITY_OF_UNITS.get(stats.get("units"), quantity)
        if known is None:
            raise InputError(
                f"{self.label}: the file does not say what it measures. Remove the instrument's response, "
                "then give the quantity: acceleration (m/s^2), velocity (m/s) or displacement (m)."
            )
        if known not in DERIVATIVES:
            raise InputError(f"the quantity '{known}' is unknown. {suggest(known, DERIVATIVES)}")
        values = differentiate(self.values, self.dt, 2 - DERIVATIVES[known])
        values = values - values.mean(axis=1, keepdims=True)
        if (peak := np.abs(values).max()) > _IMPOSSIBLE_M_S2:
            raise InputError(
                f"{self.label}: the peak would be {peak:.3g} m/s^2. Convert counts or cm to SI units first."
            )
        return replace(self, values=values)


def differentiate(values: Array, dt: float, order: int) -> Array:
    """Time derivatives along the last axis, exact up to Nyquist also when the two ends differ."""
    count = values.shape[-1]
    for _ in range(order):
        # Differences remove a permanent offset; the spectrum then undoes their loss and half-sample lag.
        size = fft.next_fast_len(count + 64, real=True)
        cycles = fft.rfftfreq(size)
        steps = fft.rfft(np.diff(values, prepend=values[..., :1]), size) / dt
        values = fft.irfft(steps * np.exp(1j * np.pi * cycles) / np.sinc(cycles), size)[..., :count]
    return values


def gather(stream: Stream, allow_gaps: bool = False) -> list[Record]:
    """A record for each sensor and each stretch of time. Gaps, where allowed, hold NaN."""
    sensors = defaultdict(list)
    for trace in sorted(stream.split(), key=lambda trace: trace.stats.starttime):
        if trace.stats.npts:
            sensors[trace.id[:-1]].append(trace)
    if not sensors:
        raise InputError("there are no samples. Give at least one record.")
    records = []
    for name, traces in sorted(sensors.items()):
        stretches = [[traces[0]]]
        for trace in traces[1:]:
            if trace.stats.starttime > max(old.stats.endtime for old in stretches[-1]) + _LONGEST_GAP_S:
                stretches.append([])
            stretches[-1].append(trace)
        for stretch in stretches:
            with located(f"{name} at {stretch[0].stats.starttime.isoformat()[:19]}"):
                records.append(align(_by_axis(stretch), allow_gaps))
    return records


def _by_axis(traces: Sequence[Trace]) -> list[list[Trace]]:
    axes: list[list[Trace]] = [[], [], []]
    for trace in traces:
        if trace.stats.channel[-1:].upper() not in _AXES:
            raise InputError(f"channel '{trace.stats.channel}' names no component. End it in N, E or Z.")
        axes[_AXES[trace.stats.channel[-1].upper()]].append(trace)
    letters = ["".join(sorted({trace.stats.channel[-1].upper() for trace in axis})) for axis in axes]
    if "".join(letters[:2]) not in ("NE", "12", "RT") or len(letters[2]) > 1:
        raise InputError(
            f"the components are {', '.join(''.join(letters))}. Give one pair of horizontals "
            "(N and E, 1 and 2, or R and T) and at most one vertical."
        )
    return [axis for axis in axes if axis]


def align(components: Sequence[Sequence[Trace]], allow_gaps: bool = False) -> Record:
    """The time that all components cover, each given as its pieces in order."""
    dt = components[0][0].stats.delta
    if any(abs(piece.stats.delta / dt - 1) > 1e-6 for pieces in components for piece in pieces):
        raise InputError("the components have different sampling rates. Resample them to one.")
    starts = [pieces[0].stats.starttime for pieces in components]
    ends = [max(piece.stats.endtime for piece in pieces) for pieces in components]
    start, count = max(starts), round((min(ends) - max(starts)) / dt) + 1
    if count < 2:
        raise InputError("the components do not overlap in time. Give those of one record.")
    if (lost_s := max(ends) - min(starts) - count * dt) > 0.1 * count * dt:
        warn(f"{components[0][0].id[:-1]}: {lost_s:.1f} s are left out, which not all components cover.")
    values = np.full((len(components), count), np.nan)
    for row, pieces in zip(values, components, strict=True):
        for piece in pieces:
            first = round((piece.stats.starttime - start) / dt)
            new = np.ma.filled(piece.data.astype(float), np.nan)[max(-first, 0) : max(count - first, 0)]
            old = row[max(first, 0) :][: len(new)]
            if (np.isfinite(old) & (old != new)).any():
                raise InputError(f"{piece.id} comes twice with different samples. Give it once.")
            old[:] = new
    if not allow_gaps and not np.isfinite(values).all():
        first_gap = start + dt * np.argmin(np.isfinite(values).all(axis=0))
        raise InputError(
            f"samples are missing or not finite at {first_gap}. Fill the gap or trim the record."
        )
    return Record(values, float(dt), tuple(pieces[0] for pieces in components), start)
