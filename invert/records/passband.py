"""The one filter and resampling that records and Green's functions both go through."""

import math
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.filters import Butterworth
from greens.frequencies import FrequencyGrid

from ..project import Waveforms

SAMPLES_PER_SHORTEST_PERIOD = 4
MAX_SAMPLES = 4096


@dataclass(frozen=True)
class Passband:
    """Time 0 of `grid` lies `lead_s` before the origin, so that no synthetic is ever moved earlier.

    `prefiltered_dt` is the step of records that came filtered: theirs was the digital filter.
    """

    band: Butterworth
    grid: FrequencyGrid
    lead_s: float
    derivative: int
    zero_phase: bool
    prefiltered_dt: float | None

    @classmethod
    def of(cls, block: Waveforms, record_dt: float, max_shift_s: float, tolerance: float) -> "Passband":
        low_hz, high_hz = block.band_hz
        if high_hz >= 0.5 / record_dt:
            raise InputError(
                f"band_hz reaches {high_hz:g} Hz, but this record's Nyquist frequency is "
                f"{0.5 / record_dt:g} Hz. Lower the band."
            )
        dt = max(1 / (SAMPLES_PER_SHORTEST_PERIOD * high_hz), record_dt)
        # A backward pass needs what follows the window, and spreads the signal to before the origin.
        ringing_s = 2 / (low_hz or high_hz / 2) * block.zero_phase
        lead_s = dt * math.ceil(max(max_shift_s, -block.window_s[0], ringing_s * block.prefiltered) / dt)
        nt = math.ceil((lead_s + block.window_s[1] + ringing_s) / dt) + 1
        if nt > MAX_SAMPLES:
            raise InputError(
                f"window_s and band_hz need {nt} samples of each record; the limit is {MAX_SAMPLES}. Shorten "
                "the window or lower the band."
            )
        return cls(
            Butterworth(low_hz, high_hz, block.filter_order),
            FrequencyGrid(nt, dt, tolerance),
            lead_s,
            int(block.fit == "velocity"),
            block.zero_phase,
            record_dt if block.prefiltered else None,
        )

    @property
    def times_s(self) -> Array:
        """Of the samples, from the origin."""
        return self.grid.times_s - self.lead_s

    def filtered(self, displacement: Array, count: int) -> Array:
        """The first `count` samples of the fitted quantity, from spectra of displacement on the last axis."""
        transfer = self.band.transfer(self.grid.omega, self.prefiltered_dt)
        forward = self.unfiltered(displacement * transfer)
        if not self.zero_phase:
            return forward[..., :count]
        # Records filtered beforehand were whole then; the others end where their synthetics must.
        backward = (forward if self.prefiltered_dt else forward[..., :count])[..., ::-1]
        both = self.grid.samples(self.grid.spectrum(backward) * transfer)[..., : backward.shape[-1]]
        return both[..., ::-1][..., :count]

    def unfiltered(self, displacement: Array) -> Array:
        return self.grid.samples(displacement * (1j * self.grid.omega) ** self.derivative)

    def unit_spectra(self) -> Array:
        """1 and then i at each frequency in turn: a basis that turns a function of spectra into a matrix."""
        return np.kron(np.eye(len(self.grid.omega)), [[1], [1j]])
