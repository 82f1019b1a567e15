"""H/V of ambient vibration, and what its peak says about a site."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np
from obspy import Stream, UTCDateTime
from pydantic import Field, PositiveFloat
from scipy import signal

from asperity.arrays import Array
from asperity.errors import InputError, located, warn
from asperity.progress import track

from ..measures.records import Record, gather
from .curves import RatioCurves
from .smoothing import Horizontals, SpectrumSettings, hv_of_windows

_FEWEST_WINDOWS = 10


class MicrotremorSettings(SpectrumSettings):
    """The defaults are the usual ones of Geopsy.

    A window is left out if the rms of any second in it exceeds `transient_ratio` times the record's
    median; 0 keeps all. With `quietest`, only that many windows of least power are kept.
    """

    window_s: PositiveFloat = 60.0
    taper: float = Field(0.05, ge=0, le=0.5)
    smoothing: Literal["parzen", "konno-ohmachi"] = "konno-ohmachi"
    horizontals: Horizontals = "quadratic"
    transient_ratio: float = Field(10.0, ge=0)
    quietest: int | None = Field(None, ge=1)


@dataclass(frozen=True, eq=False)
class MicrotremorHV(RatioCurves):
    """H/V of one sensor. `ratios` has a row for each of the `window_starts` that is `used`."""

    name: str
    window_s: float
    window_starts: tuple[UTCDateTime, ...]
    used: Array

    @property
    def period_s(self) -> float:
        """The predominant period."""
        return 1 / self.peak_hz

    @property
    def clear_peak(self) -> bool:
        """Whether the peak exceeds 2, halves within two octaves on both sides, and has ten cycles a window.

        These are SESAME's (2004) conditions on the mean curve.
        """
        octaves = np.log2(self.frequencies_hz / self.peak_hz)
        halved = octaves[(self.mean < self.peak_ratio / 2) & (np.abs(octaves) <= 2)]
        long_enough = self.peak_hz * self.window_s > 10
        return bool(self.peak_ratio > 2 and long_enough and (halved < 0).any() and (halved > 0).any())


def intensity_7_cause(period_s: float) -> str:
    """Why a site of this predominant period felt intensity 7, after Kuriyama et al. (2013)."""
    if period_s < 0.4:
        return "fault proximity"
    return "site amplification" if period_s <= 0.8 else "unclassified"


def microtremor_hv(stream: Stream, settings: MicrotremorSettings | None = None) -> list[MicrotremorHV]:
    """H/V of each sensor, whose three components must have one gain. Windows avoid gaps and transients."""
    records = gather(stream, allow_gaps=True)
    sensors = [list(group) for _, group in groupby(records, lambda record: record.name)]
    return [_sensor_hv(group, settings or MicrotremorSettings()) for group in track(sensors, "H/V of sites")]


def _sensor_hv(records: list[Record], settings: MicrotremorSettings) -> MicrotremorHV:
    name, dt = records[0].name, records[0].dt
    count = max(round(settings.window_s / dt), 2)
    starts, pieces = [], []
    for record in records:
        record.need_vertical()
        if abs(record.dt / dt - 1) > 1e-6:
            raise InputError(f"{name}: the sampling rate changes. Give the records of one rate.")
        for first in range(0, record.values.shape[1] - count + 1, count):
            starts.append(record.start + first * dt)
            pieces.append(record.values[:, first : first + count])
    if not pieces:
        raise InputError(
            f"{name}: the record is shorter than a window of {settings.window_s:g} s. Shorten it."
        )
    windows = np.array(pieces)
    with located(name):
        used = _select(windows, dt, settings)
        ratios = hv_of_windows(windows[used], dt, settings, settings.horizontals)
    if used.sum() < min(_FEWEST_WINDOWS, settings.quietest or _FEWEST_WINDOWS):
        warn(f"{name}: only {used.sum()} window(s) are used. Shorter windows would give a steadier mean.")
    return MicrotremorHV(settings.frequencies_hz, ratios, name, settings.window_s, tuple(starts), used)


def _select(windows: Array, dt: float, settings: MicrotremorSettings) -> Array:
    used = np.isfinite(windows).all(axis=(1, 2)) & (np.ptp(windows, axis=2) > 0).all(axis=1)
    if not used.any():
        raise InputError(
            "every window has a gap or a dead component. Check the record or shorten the window."
        )
    live = np.flatnonzero(used)
    power = signal.detrend(windows[live]) ** 2
    second = min(max(round(1 / dt), 1), power.shape[2])
    edges = np.arange(0, power.shape[2] - second + 1, second)
    by_second = np.add.reduceat(power, edges, axis=2) / np.diff(edges, append=power.shape[2])
    relative = by_second / np.median(by_second, axis=(0, 2), keepdims=True).clip(1e-300)
    loudest = np.sqrt(relative.max(axis=(1, 2)))
    calm = loudest <= (settings.transient_ratio or np.inf)
    if not calm.any():
        raise InputError(
            f"every window holds a transient. Raise the transient ratio above {loudest.min():.1f}, "
            "or shorten the window."
        )
    quiet_first = live[calm][np.argsort(relative[calm].mean(axis=(1, 2)))]
    return np.isin(np.arange(len(windows)), quiet_first[: settings.quietest])
