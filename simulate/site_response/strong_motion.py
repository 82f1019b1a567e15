"""S-wave H/V of strong against weak motion, through the shaking and over the events after it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from obspy import Stream, UTCDateTime

from asperity.arrays import Array
from asperity.errors import InputError, located

from ..measures.records import Quantity, Record
from .curves import RatioCurves, highest_peak
from .picks import LEAD_S, Pick, cut_window, s_pick
from .ratios import one_sensor
from .smoothing import SpectrumSettings, hv_of_windows

_LATER_WINDOWS = 16


@dataclass(frozen=True, eq=False)
class WindowHV:
    """H/V of one window, which starts `after_s` after the S window of a strong or a weak record."""

    start: UTCDateTime
    after_s: float
    strong: bool
    pga_m_s2: float
    ratio: Array


@dataclass(frozen=True, eq=False)
class Nonlinearity:
    """The weak-motion H/V of a sensor, and every window in order of time."""

    name: str
    weak: RatioCurves
    windows: tuple[WindowHV, ...]

    def peak_hz(self, window: WindowHV) -> float:
        """The highest peak up to 1.5 times the weak-motion peak, above which overtones would compete."""
        below = ~(self.weak.frequencies_hz > 1.5 * self.weak.peak_hz)
        return highest_peak(self.weak.frequencies_hz[below], window.ratio[below])[0]

    def high_frequency_level(self, window: WindowHV) -> float:
        """The geometric mean of H/V over weak-motion H/V, from the weak-motion peak up."""
        above = self.weak.frequencies_hz >= np.nan_to_num(self.weak.peak_hz)
        return float(np.exp(np.log(window.ratio / self.weak.mean)[above].mean()))

    def departure_hz(self, window: WindowHV) -> float:
        """The integral over the band of |log10| of H/V over weak-motion H/V."""
        return float(np.trapezoid(np.abs(np.log10(window.ratio / self.weak.mean)), self.weak.frequencies_hz))


def nonlinearity(
    stream: Stream,
    picks: Sequence[Pick] = (),
    settings: SpectrumSettings | None = None,
    quantity: Quantity | None = None,
    weak_below_m_s2: float = 1.0,
) -> Nonlinearity:
    """Compare the H/V of one sensor's strong records with that of its weak ones (Maeda and Sasatani 2009).

    Soil that yields lowers the peak frequency and the high-frequency level. Each record gives its S
    window; a strong one also gives up to 16 later, half-overlapping windows. The reference is the weak
    records before the first strong one, or all weak records if fewer than three precede it.
    """
    settings = settings or SpectrumSettings()
    records = [record.in_acceleration(quantity) for record in one_sensor(stream)]
    windows = []
    for record in records:
        strong = bool(np.hypot(*record.values[:2]).max() >= weak_below_m_s2)
        with located(record.label):
            windows += _windows(record, s_pick(record, picks).s_time - LEAD_S, strong, settings)
    weak = [window for window in windows if not window.strong]
    if not weak:
        raise InputError(
            f"{records[0].name}: no record stays below {weak_below_m_s2:g} m/s^2. "
            "Add records of small events, or raise the limit of weak motion."
        )
    earlier = weak[: next((n for n, window in enumerate(windows) if window.strong), None)]
    reference = np.array([window.ratio for window in (earlier if len(earlier) >= 3 else weak)])
    return Nonlinearity(records[0].name, RatioCurves(settings.frequencies_hz, reference), tuple(windows))


def _windows(record: Record, start: UTCDateTime, strong: bool, settings: SpectrumSettings) -> list[WindowHV]:
    record.need_vertical()
    later_s = settings.window_s / 2 * np.arange(1, _LATER_WINDOWS + 1 if strong else 0)
    offsets_s = [0.0, *later_s[later_s + settings.window_s <= record.end - start]]
    samples = np.array([cut_window(record, start + offset, settings.window_s) for offset in offsets_s])
    ratios = hv_of_windows(samples, record.dt, settings, "geometric")
    return [
        WindowHV(start + offset, float(offset), strong, float(np.hypot(*window[:2]).max()), ratio)
        for offset, window, ratio in zip(offsets_s, samples, ratios, strict=True)
    ]
