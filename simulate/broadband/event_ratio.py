"""N and c from the spectral ratio of a large event to a small one (Miyake et al. 2003)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from obspy import Stream
from scipy import optimize

from asperity.arrays import Array
from asperity.errors import InputError, warn

from ..measures.records import gather
from ..site_response.picks import Pick, s_pick
from ..site_response.ratios import LEAST_SIGNAL_TO_NOISE, SpectralRatios, ratios_of_pairs
from ..site_response.smoothing import SpectrumSettings
from .empirical import pair_records


@dataclass(frozen=True, eq=False)
class SourceRatio:
    """The observed ratios, and the ratio of two omega-squared spectra that fits them where `fitted`."""

    observed: SpectralRatios
    fitted: Array
    moment_ratio: float
    mainshock_corner_hz: float
    element_corner_hz: float

    @property
    def n(self) -> int:
        """The ratio of the corner frequencies, as a whole number."""
        return max(round(self.element_corner_hz / self.mainshock_corner_hz), 1)

    @property
    def stress_ratio(self) -> float:
        """c, such that c n^3 is the moment ratio."""
        return self.moment_ratio / self.n**3

    @property
    def curve(self) -> Array:
        corners_hz = self.mainshock_corner_hz, self.element_corner_hz
        return _omega_squared_ratio(self.observed.frequencies_hz, self.moment_ratio, *corners_hz)


def source_ratio(
    mainshock: Stream,
    element: Stream,
    picks: Sequence[Pick] = (),
    settings: SpectrumSettings | None = None,
    moment_ratio: float | None = None,
) -> SourceRatio:
    """Fit the S-wave spectral ratios of the sensors that recorded both events, in one unit.

    Frequencies where a record is under three times its noise are left out. `moment_ratio` fixes the level at
    long periods, which small events often do not resolve.
    """
    pairs = [
        ((large, s_pick(large, picks)), (small, s_pick(small, picks)))
        for small, large in pair_records(gather(element), gather(mainshock))
    ]
    return fit_ratios(ratios_of_pairs(pairs, settings or SpectrumSettings()), moment_ratio)


def fit_ratios(observed: SpectralRatios, moment_ratio: float | None = None) -> SourceRatio:
    """Least squares in the logarithms, with a loss that spares outliers."""
    if moment_ratio is not None and not 1 <= moment_ratio < np.inf:
        raise InputError(f"the moment ratio is {moment_ratio:g}. Give the large moment over the small one.")
    fitted = ~(observed.signal_to_noise < LEAST_SIGNAL_TO_NOISE)
    f, logs = np.broadcast_to(observed.frequencies_hz, fitted.shape)[fitted], np.log(observed.ratios[fitted])
    if len(f) < 10:
        raise InputError("the records hardly rise above their noise. Check the picks or change the band.")
    if logs.mean() < 0:
        raise InputError("the main shock is the weaker of the two. Are they swapped, or in different units?")

    def parameters(x: Array) -> tuple[float, float, float]:
        return moment_ratio or float(np.exp(x[0])), float(np.exp(x[1])), float(np.exp(x[2]))

    def residuals(x: Array) -> Array:
        return np.log(_omega_squared_ratio(f, *parameters(x))) - logs

    low, high = np.log(f.min() / 100), np.log(f.max() * 10)
    start = [np.clip(logs.max(), 1, 39), *np.quantile(np.log(f), [0.25, 0.75])]
    bounds = [0, low, low], [40, high, high]
    best = optimize.least_squares(residuals, start, bounds=bounds, loss="soft_l1", f_scale=0.3)
    result = SourceRatio(observed, fitted, *parameters(best.x))
    if result.element_corner_hz > f.max() or (result.mainshock_corner_hz < f.min() and moment_ratio is None):
        warn(
            f"a corner frequency lies outside the usable {f.min():.2g} to {f.max():.2g} Hz, so N and c are "
            "poorly known. Widen the band or give the moment ratio."
        )
    return result


def _omega_squared_ratio(
    f: Array, moment_ratio: float, large_corner_hz: float, small_corner_hz: float
) -> Array:
    return moment_ratio * (1 + (f / small_corner_hz) ** 2) / (1 + (f / large_corner_hz) ** 2)
