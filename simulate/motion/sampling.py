"""The band and the samples of a simulation."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from asperity.arrays import Array
from asperity.errors import InputError
from greens.frequencies import FrequencyGrid

MAX_SAMPLES = 1_000_000
# In units of the highest frequency: the taper is half way down at 1.25, and has ended at Nyquist.
_TAPER_CENTRE, _TAPER_SIGMA, _NYQUIST = 1.25, 0.1, 1.56
_RESOLVED = 1.1


@dataclass(frozen=True)
class Sampling:
    """Spectra on `grid`, which just holds the band, and `count` samples `oversampling` times as dense."""

    max_frequency_hz: float
    grid: FrequencyGrid
    oversampling: int
    count: int

    @classmethod
    def choose(
        cls, max_frequency_hz: float, duration_s: float, dt: float | None, tolerance: float
    ) -> "Sampling":
        """By default the step is a round number that puts 10 to 25 samples in the shortest period."""
        longest_dt = 1 / (2 * _NYQUIST * max_frequency_hz)
        if dt is None:
            power = 10 ** np.floor(np.log10(0.0999 / max_frequency_hz))
            dt = float(max(n * power for n in (1, 2, 5) if n * power <= 0.0999 / max_frequency_hz))
        if not 0 < dt <= longest_dt:
            raise InputError(
                f"dt is {dt:g} s. Motion up to {max_frequency_hz:g} Hz needs a positive step of at most "
                f"{longest_dt:.3g} s."
            )
        if not 2 * dt <= duration_s <= MAX_SAMPLES * dt:
            raise InputError(
                f"duration_s is {duration_s:g}. At {dt:g} s a sample, give {2 * dt:g} to {MAX_SAMPLES * dt:g} s."
            )
        oversampling, count = int(longest_dt / dt), round(duration_s / dt) + 1
        grid = FrequencyGrid(count // oversampling + 2, oversampling * dt, tolerance)
        return cls(max_frequency_hz, grid, oversampling, count)

    @property
    def dt(self) -> float:
        return round(self.grid.dt / self.oversampling, 12)

    @property
    def times_s(self) -> Array:
        return np.arange(self.count) * self.dt

    @property
    def resolved_hz(self) -> float:
        """Cells are integrated accurately up to here, a little into the taper."""
        return _RESOLVED * self.max_frequency_hz

    @property
    def taper(self) -> Array:
        """A zero-phase low-pass. As a sinc under a Gaussian it holds at complex frequencies too."""
        frequency = self.grid.omega / (2 * np.pi * self.max_frequency_hz)
        return special.ndtr((_TAPER_CENTRE - frequency) / _TAPER_SIGMA)

    def samples(self, spectra: Array) -> Array:
        """The samples of tapered spectra along the last axis."""
        damped = fft.irfft(spectra, self.grid.padded_nt * self.oversampling)[..., : self.count]
        return damped * (np.exp(self.grid.damping_per_s * self.times_s) / self.dt)
