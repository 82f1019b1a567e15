"""The band and the samples of a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import fft, special

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.filters import Butterworth
from asperity.settings import Settings
from greens.finite.synthesizer import MAX_DISTANCE_KM
from greens.frequencies import DEFAULT_TOLERANCE, FrequencyGrid
from greens.sites import Site

from .geometry import segment_distances_km
from .summation import MAX_BYTES, Source

MAX_SAMPLES = 1_000_000
_SAMPLES_AT_A_TIME = 250_000
# In units of the highest frequency: the taper is half way down at 1.25, and has ended at Nyquist.
_TAPER_CENTRE, _TAPER_SIGMA, _NYQUIST = 1.25, 0.1, 1.56
_RESOLVED = 1.1
# The taper is then half way down where a Butterworth filter of order 4 passes 1 %.
_TOP_PER_CORNER = 2.5
_SURFACE_WAVE_DEPTH_KM = 3.0


class SamplingOptions(Settings):
    """What the user asks for; `Sampling.choose` fills in the rest."""

    max_frequency_hz: Annotated[float, Field(ge=0.001, le=100)] | None = None
    duration_s: float | None = None
    dt: float | None = None
    band_hz: tuple[float, float] | None = None
    tolerance: float = DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Sampling:
    """Spectra on `grid`, which just holds the band, and `count` samples `oversampling` times as dense."""

    max_frequency_hz: float
    band: Butterworth | None
    grid: FrequencyGrid
    oversampling: int
    count: int

    @classmethod
    def choose(cls, options: SamplingOptions, source: Source, sites: Sequence[Site]) -> "Sampling":
        if source.model.history is None:
            raise InputError(
                "this slip model has no timing, so it gives permanent displacement only. Add a rupture "
                "velocity and a rise time with `asperity convert`, or simulate with --static."
            )
        band = None if options.band_hz is None else Butterworth(*options.band_hz)
        top_hz = options.max_frequency_hz or (_TOP_PER_CORNER * band.high_hz if band else 1.0)
        dt = _round_step_s(top_hz) if options.dt is None else options.dt
        duration_s = _duration_s(source, sites, top_hz) if options.duration_s is None else options.duration_s
        longest_dt = 1 / (2 * _NYQUIST * top_hz)
        if not 1e-6 <= dt <= longest_dt:
            raise InputError(
                f"dt is {dt:g} s. Motion up to {top_hz:g} Hz needs a step from 1e-6 to {longest_dt:.3g} s."
            )
        if not longest_dt <= duration_s <= MAX_SAMPLES * dt:
            raise InputError(
                f"duration_s is {duration_s:g}. At {dt:g} s a sample, give {longest_dt:.3g} to "
                f"{MAX_SAMPLES * dt:g} s."
            )
        oversampling, count = int(longest_dt / dt), round(duration_s / dt) + 1
        grid = FrequencyGrid(count // oversampling + 2, oversampling * dt, options.tolerance)
        return cls(top_hz, band, grid, oversampling, count)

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
    def transfer(self) -> Array:
        """The band filter times a zero-phase taper: a sinc under a Gaussian, so it holds at complex omega."""
        frequency = self.grid.omega / (2 * np.pi * self.max_frequency_hz)
        taper = special.ndtr((_TAPER_CENTRE - frequency) / _TAPER_SIGMA)
        return taper * self.band.transfer(self.grid.omega) if self.band else taper

    def samples(self, spectra: Array) -> Array:
        """The samples of tapered spectra along the last axis."""
        damped = fft.irfft(spectra, self.grid.padded_nt * self.oversampling)[..., : self.count]
        return damped * (np.exp(self.grid.damping_per_s * self.times_s) / self.dt)

    def batches(self, site_count: int) -> list[slice]:
        """Runs of sites whose samples take a few MB."""
        size = max(1, _SAMPLES_AT_A_TIME // (self.grid.padded_nt * self.oversampling))
        return [slice(start, start + size) for start in range(0, site_count, size)]

    def check_room(self, site_count: int) -> None:
        """Refuse to hold the samples of too many sites at once."""
        if (needed_bytes := 24.0 * site_count * self.count) > MAX_BYTES:
            raise InputError(
                f"the samples of {site_count:,} sites need {needed_bytes / 1e9:.0f} GB; the limit is "
                f"{MAX_BYTES / 1e9:.0f}. Take fewer sites, a longer dt or a shorter duration."
            )


def _round_step_s(top_hz: float) -> float:
    """1, 2 or 5 times a power of ten, with 10 to 25 samples in the shortest period."""
    longest_s = 0.0999 / top_hz
    power = 10 ** np.floor(np.log10(longest_s))
    return float(max(n * power for n in (1, 2, 5) if n * power <= longest_s))


def _duration_s(source: Source, sites: Sequence[Site], top_hz: float) -> float:
    """Until waves at 0.8 of the top layers' mean vs have come from every segment, and four periods more."""
    faults = source.model.faults
    slowness_s_km = max(
        (earth.thickness_between_km(0.0, _SURFACE_WAVE_DEPTH_KM) / earth.vs_km_s).sum()
        / _SURFACE_WAVE_DEPTH_KM
        for earth in {site.layers or source.layers for site in sites}
    )
    farthest_km = min(segment_distances_km(faults, sites).max(), MAX_DISTANCE_KM)
    crossing_km = max(np.hypot(fault.length_km, fault.width_km) for fault in faults)
    travel_s = (farthest_km + crossing_km / 2) * slowness_s_km / 0.8
    return float(5 * np.ceil((source.model.end_time_s + travel_s + 4 / top_hz) / 5))
