"""The complex frequencies at which spectra are held, and the way to and from samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, signal, special

from asperity.arrays import Array
from asperity.errors import InputError

DEFAULT_TOLERANCE = 1e-3
MAX_SAMPLES = 1_000_000

# Samples are joined by sinc(t/dt) under a Gaussian of this many samples. A bare sinc would ring through
# the whole record, and undoing the damping would amplify that ringing.
_INTERPOLATOR_SAMPLES = 16.0
_MIN_PADDING_SAMPLES = 96
_RINGING_SAMPLES = 5
_CARRYING_SAMPLES = 3


@dataclass(frozen=True)
class FrequencyGrid:
    """Frequencies w - i sigma for `nt` samples at `dt` s from time 0, with time dependence exp(i w t).

    The padding and the damping sigma keep wrap-around, permanent offsets included, under `tolerance`.
    The grid runs a little past Nyquist, so that the roll-off can be centred there and folded back.
    """

    nt: int
    dt: float
    tolerance: float = DEFAULT_TOLERANCE

    def __post_init__(self) -> None:
        if not (2 <= self.nt < np.inf and self.nt == int(self.nt) and 0 < self.dt < np.inf):
            raise InputError(f"nt {self.nt} and dt {self.dt}: give at least 2 samples and a positive step.")
        if self.nt > MAX_SAMPLES:
            raise InputError(
                f"{self.nt:.3g} samples are asked for; the limit is {MAX_SAMPLES:,}. Shorten the record or "
                "take a longer step."
            )
        if not 1e-6 <= self.tolerance <= 0.1:
            raise InputError(f"tolerance is {self.tolerance}. Give a relative error from 1e-6 to 0.1.")

    @cached_property
    def padded_nt(self) -> int:
        share = 0.4 if self.tolerance >= DEFAULT_TOLERANCE else 1.0
        return 2 * fft.next_fast_len(int(self.nt + max(share * self.nt, _MIN_PADDING_SAMPLES) + 1) // 2, True)

    @property
    def period_s(self) -> float:
        return self.padded_nt * self.dt

    @property
    def damping_per_s(self) -> float:
        return float(np.log(2 / self.tolerance)) / self.period_s

    @cached_property
    def omega(self) -> Array:
        beyond_nyquist = int(np.ceil(5 / _INTERPOLATOR_SAMPLES * self.padded_nt / (2 * np.pi)))
        steps = np.arange(self.padded_nt // 2 + 1 + beyond_nyquist)
        return 2 * np.pi * steps / self.period_s - 1j * self.damping_per_s

    @property
    def times_s(self) -> Array:
        return np.arange(self.nt) * self.dt

    def spectrum(self, samples: Array, dt: float | None = None, start_s: float = 0.0) -> Array:
        """Transform of samples along the last axis, which may have their own step and start."""
        dt = self.dt if dt is None else dt
        damped = samples * np.exp(-self.damping_per_s * dt * np.arange(samples.shape[-1]))
        step = np.exp(-2j * np.pi * dt / self.period_s)
        return dt * signal.czt(damped, len(self.omega), step) * np.exp(-1j * self.omega * start_s)

    def samples(self, spectra: Array) -> Array:
        """The `nt` samples of spectra along the last axis."""
        return self._damped_samples(spectra)[..., : self.nt] * self._undamping

    def impulse_samples(self, spectra: Array) -> Array:
        """As `samples`, for a response that has energy at Nyquist and is to be convolved with a source.

        Its arrivals ring back past time 0. Cutting that off would spoil the low frequencies, so it is moved
        onto the first samples, with the weights that extrapolate a smooth source from them.
        """
        damped = self._damped_samples(spectra)
        samples = damped[..., : self.nt] * self._undamping
        samples[..., :_CARRYING_SAMPLES] += damped[..., -_RINGING_SAMPLES:] @ self._carrying_weights
        return samples

    @cached_property
    def _carrying_weights(self) -> Array:
        early, powers = np.arange(-_RINGING_SAMPLES, 0.0), np.arange(min(_CARRYING_SAMPLES, self.nt))
        weights = early[:, None] ** powers @ np.linalg.inv(powers[:, None] ** powers)
        # The ringing alternates in sign, so Euler's weights sum all of it from its last few samples.
        euler = special.binom(_RINGING_SAMPLES, np.arange(_RINGING_SAMPLES)).cumsum() / 2**_RINGING_SAMPLES
        return weights * (euler * np.exp(self.damping_per_s * self.dt * early) / self.dt)[:, None]

    def _damped_samples(self, spectra: Array) -> Array:
        nyquist = self.padded_nt // 2
        folded = spectra[..., : nyquist + 1] * self._roll_off[: nyquist + 1]
        images = (spectra[..., nyquist:] * self._roll_off[nyquist:]).conj()
        folded[..., nyquist + 1 - images.shape[-1] :] += images[..., ::-1]
        return fft.irfft(folded, self.padded_nt)

    def evaluation(self, times_s: Array) -> Array:
        """A matrix (frequency, time): the real part of its product with spectra is the signal."""
        weights = self._roll_off * np.where(self.omega.real > 0, 2, 1) / self.period_s
        return weights[:, None] * np.exp(1j * np.outer(self.omega, times_s))

    @cached_property
    def _undamping(self) -> Array:
        return np.exp(self.damping_per_s * self.times_s) / self.dt

    @cached_property
    def _roll_off(self) -> Array:
        # At complex frequency, so that the interpolator does not depend on the damping.
        return special.ndtr((np.pi - self.omega * self.dt) * _INTERPOLATOR_SAMPLES)


class StaticGrid(FrequencyGrid):
    """One frequency, so low that the response within a given distance is the permanent displacement."""

    @classmethod
    def within(cls, distance_km: float, tolerance: float = DEFAULT_TOLERANCE) -> "StaticGrid":
        return cls(2, 100 * distance_km, tolerance)

    @cached_property
    def omega(self) -> Array:
        return np.array([-1j * self.damping_per_s])
