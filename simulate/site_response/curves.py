"""Spectral ratios of several windows or events, and their peak."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from asperity.arrays import Array


@dataclass(frozen=True, eq=False)
class RatioCurves:
    """Ratios as (window or event, frequency)."""

    frequencies_hz: Array
    ratios: Array

    @property
    def mean(self) -> Array:
        """The geometric mean."""
        return np.exp(np.log(self.ratios).mean(axis=0))

    @property
    def spread(self) -> Array:
        """The factor that one standard deviation of the logarithms stands for; NaN for a single ratio."""
        if len(self.ratios) < 2:
            return np.full(len(self.frequencies_hz), np.nan)
        return np.exp(np.log(self.ratios).std(axis=0, ddof=1))

    @property
    def peak_hz(self) -> float:
        """Where the mean has its highest local maximum; NaN if it has none inside the band."""
        return highest_peak(self.frequencies_hz, self.mean)[0]

    @property
    def peak_ratio(self) -> float:
        return highest_peak(self.frequencies_hz, self.mean)[1]


def highest_peak(frequencies_hz: Array, curve: Array) -> tuple[float, float]:
    """Frequency and height of the highest local maximum. An end of the band is no peak."""
    peaks = signal.find_peaks(curve, prominence=1e-9)[0]
    if not len(peaks):
        return np.nan, np.nan
    best = peaks[curve[peaks].argmax()]
    return float(frequencies_hz[best]), float(curve[best])
