"""How well areas explain observed records: displacement waveforms and acceleration envelopes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from obspy import UTCDateTime
from scipy import fft, interpolate, ndimage

from asperity.arrays import Array
from asperity.errors import InputError, warn
from greens.sites import Site

from ..measures.places import site_of
from ..measures.records import Record
from .areas import Area, EmpiricalSource
from .empirical import banded_spectra, stations_km
from .irikura import Summation, fmax_correction

MAX_VALUES = 2_000_000
_SAMPLES_PER_PERIOD = 3
_ENVELOPE_PERIODS = 4


@dataclass(frozen=True)
class Window:
    """The times compared, from the origin, and how far a record may be moved: by delays and by its clock."""

    start_s: float
    end_s: float
    earliest_delay_s: float
    latest_delay_s: float
    max_shift_s: float


class Misfit:
    """The mean over stations of two residuals of the horizontals, after Miyake et al. (1999).

    Each is sum (observed - simulated)^2 / sqrt(sum observed^2 sum simulated^2), which does not favour
    weak motion when the phase is wrong.
    """

    def __init__(
        self,
        source: EmpiricalSource,
        pairs: Sequence[tuple[Record, Record]],
        sites: Sequence[Site],
        window: Window,
    ) -> None:
        self.names = [element.name for element, _ in pairs]
        self._summation = Summation(
            source, stations_km(source, [site_of(small, sites) for small, _ in pairs])
        )
        self._dt = dt = 1 / (_SAMPLES_PER_PERIOD * source.band_hz[1])
        self._reach = round(window.max_shift_s / dt)
        lead = int(np.ceil(window.latest_delay_s / dt)) + self._reach
        count = round((window.end_s - window.start_s) / dt)
        size = 2 * fft.next_fast_len(
            (lead + count + self._reach - int(window.earliest_delay_s / dt)) // 2 + 2, True
        )
        if size * len(pairs) > MAX_VALUES:
            raise InputError(
                f"the search would compare {size * len(pairs):,} samples; the limit is {MAX_VALUES:,}. "
                "Shorten window_s, lower the band or take fewer stations."
            )
        self._kept = slice(lead - self._reach, lead + count + self._reach)
        times_s, self._f = window.start_s + (np.arange(size) - lead) * dt, fft.rfftfreq(size, dt)
        elements = [self._resampled(small, source, times_s, mainshock=False) for small, _ in pairs]
        self._elements = fft.rfft(np.stack(elements, axis=1)) * fmax_correction(source, self._f)
        compared_s = times_s[lead : lead + count]
        observed = [self._resampled(large, source, compared_s, mainshock=True) for _, large in pairs]
        self._displacement, acceleration = np.stack(observed, axis=1)
        self._envelope = _envelope(acceleration)
        for (small, large), waves, envelope in zip(pairs, elements, self._envelope, strict=True):
            if not (waves[..., self._kept].any() and envelope.any()):
                raise InputError(f"{small.name}: no motion in window_s. Check the times.")
            for record, origin in ((small, source.element.time), (large, source.mainshock.time)):
                if (end_s := record.end - UTCDateTime(origin)) < compared_s[-1]:
                    warn(f"{record.label}: it ends at {end_s:.1f} s, inside window_s. Zeros fill the rest.")

    def __call__(self, areas: Sequence[Area], front_km_s: float) -> float:
        return float(self.by_station(areas, front_km_s)[0].mean())

    def by_station(self, areas: Sequence[Area], front_km_s: float) -> tuple[Array, Array]:
        """Each station's misfit, and the time by which its simulation had to be delayed."""
        transfer = self._summation.transfer(areas, front_km_s, self._f)
        simulated = fft.irfft(self._elements * transfer[:, None])[..., self._kept]
        shifts = np.zeros(len(self.names), int)
        if self._reach:
            moved = np.lib.stride_tricks.sliding_window_view(simulated, self._displacement.shape[-1], axis=-1)
            shifts = np.einsum("sckt,sct->sk", moved[0], self._displacement).argmax(axis=1)
            simulated = np.stack([moved[:, station, :, k] for station, k in enumerate(shifts)], axis=1)
        waveform = _residual(self._displacement, simulated[0])
        return waveform + _residual(self._envelope, _envelope(simulated[1])), (
            self._reach - shifts
        ) * self._dt

    def _resampled(self, record: Record, source: EmpiricalSource, times_s: Array, mainshock: bool) -> Array:
        """Horizontal displacement and acceleration at times from the origin; zero outside the record."""
        count, origin = record.values.shape[1], (source.mainshock if mainshock else source.element).time
        f, spectra = banded_spectra(record, source, count, mainshock and source.mainshock.prefiltered)
        # Nothing may alias at the coarser step, nor drift when integrated.
        below_nyquist, above_zero = 10 * (1 - 2 * self._dt * f), 4 * f / source.band_hz[0] - 1
        acceleration = spectra[:2] * np.minimum(below_nyquist, above_zero).clip(0, 1)
        both = np.array([-acceleration / (2 * np.pi * np.maximum(f, f[1])) ** 2, acceleration])
        own_s = (record.start - UTCDateTime(origin)) + record.dt * np.arange(count)
        spline = interpolate.CubicSpline(own_s, fft.irfft(both)[..., :count], axis=-1, extrapolate=False)
        return np.nan_to_num(spline(times_s))


def _envelope(acceleration: Array) -> Array:
    power = (acceleration**2).sum(axis=1, keepdims=True)
    return np.sqrt(np.abs(ndimage.uniform_filter1d(power, _SAMPLES_PER_PERIOD * _ENVELOPE_PERIODS + 1)))


def _residual(observed: Array, simulated: Array) -> Array:
    def dot(one: Array, other: Array) -> Array:
        return np.einsum("sct,sct->s", one, other)

    first, second = dot(observed, observed), dot(simulated, simulated)
    return (first + second - 2 * dot(observed, simulated)) / np.sqrt(first * second + 1e-300)
