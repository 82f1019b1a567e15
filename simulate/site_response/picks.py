"""When the S wave arrives in a record."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy import UTCDateTime
from scipy import ndimage, signal

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.tables import read_table

from ..measures.records import Record

LEAD_S = 1.0
_ONSET_SHARE_OF_ENERGY = 0.05
_LOUD_SHARE_OF_PEAK = 0.2
_S_LABEL = re.compile(r"[IE]?SG?[UDC+ -]?\d?")  # Onset, phase, first motion and quality, as in ISU0.


@dataclass(frozen=True)
class Pick:
    """An S arrival at a station, with the hypocentral distance if ratios are to be corrected for it."""

    station: str
    s_time: UTCDateTime
    distance_km: float | None = None


def read_picks(path: str | Path) -> list[Pick]:
    """From a table with the columns station, s_time and, optionally, distance_km."""
    picks = []
    for row in read_table(path, ("station", "s_time")):
        time = UTCDateTime(row.time("s_time"))
        distance_km = row.number("distance_km") if row.text("distance_km") else None
        if distance_km is not None and distance_km <= 0:
            raise InputError(f"{row.place}: distance_km is {distance_km:g}. Give a positive distance.")
        picks.append(Pick(row.text("station"), time, distance_km))
    return picks


def s_pick(record: Record, picks: Sequence[Pick]) -> Pick:
    """The pick that falls in the record, else a SAC marker labelled S, else an estimate with a warning."""
    inside = [p for p in picks if p.station == record.station and record.start <= p.s_time <= record.end]
    if len(inside) > 1:
        raise InputError(f"{record.label}: {len(inside)} picks fall in it. Cut it into one record an event.")
    if inside:
        return inside[0]
    stats = record.traces[0].stats
    sac = stats.get("sac", {})
    for n in range(10):
        if f"t{n}" in sac and _S_LABEL.fullmatch(sac.get(f"kt{n}", "").strip().upper()):
            return Pick(record.station, stats.starttime + float(sac[f"t{n}"]) - float(sac.get("b", 0)))
    # Only the loud seconds count, so that neither a long stretch of noise nor the P wave adds up to an onset.
    power = (signal.detrend(record.values[:2]) ** 2).sum(axis=0)
    by_second = ndimage.uniform_filter1d(power, max(round(1 / record.dt), 1))
    energy = np.cumsum(np.where(by_second > _LOUD_SHARE_OF_PEAK * by_second.max(), power, 0))
    onset_s = record.dt * np.searchsorted(energy, _ONSET_SHARE_OF_ENERGY * energy[-1])
    warn(f"{record.label}: no S pick; taking {onset_s:.2f} s, where the strong horizontal motion begins.")
    return Pick(record.station, record.start + max(onset_s, LEAD_S))


def cut_window(record: Record, start: UTCDateTime, window_s: float) -> Array:
    """The samples of one window, as (component, sample)."""
    first, count = round((start - record.start) / record.dt), round(window_s / record.dt)
    if first < 0 or first + count > record.values.shape[1]:
        raise InputError(
            f"{record.label}: it does not hold the {window_s:g} s from {start}. "
            "Check the pick or shorten the window."
        )
    window = record.values[:, first : first + count]
    if not np.ptp(window, axis=1).all():
        raise InputError(f"{record.label}: a component is dead from {start}. Leave this record out.")
    return window
