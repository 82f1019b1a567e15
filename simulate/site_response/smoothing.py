"""Fourier amplitudes of time windows, and their smoothing."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy import fft, signal

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.settings import Settings

Horizontals = Literal["geometric", "quadratic", "vector"]
_WEIGHTS_AT_ONCE = 2_000_000


class SpectrumSettings(Settings):
    """How a window becomes a smooth spectrum. The defaults are those of Maeda and Sasatani (2009).

    `taper` is the share of the window under a cosine at each end. `bandwidth` is in Hz for Parzen
    (0.4 unless told) and is the constant b for Konno-Ohmachi (40).
    """

    window_s: PositiveFloat = 10.24
    taper: float = Field(0.1, ge=0, le=0.5)
    smoothing: Literal["parzen", "konno-ohmachi"] = "parzen"
    bandwidth: PositiveFloat | None = None
    band_hz: tuple[PositiveFloat, PositiveFloat] = (0.3, 20.0)
    frequency_count: int = Field(600, ge=10, le=10_000)

    @model_validator(mode="after")
    def _check_band(self) -> "SpectrumSettings":
        low, high = self.band_hz
        if low >= high:
            raise ValueError(f"the band runs from {low:g} to {high:g} Hz. Give the lower frequency first.")
        if low * self.window_s < 1:
            raise ValueError(
                f"{self.window_s:g} s hold no cycle of {low:g} Hz. Lengthen the window or raise the band."
            )
        return self

    @property
    def constant(self) -> float:
        return self.bandwidth or (0.4 if self.smoothing == "parzen" else 40.0)

    @property
    def frequencies_hz(self) -> Array:
        return np.geomspace(*self.band_hz, self.frequency_count)


def parzen_window(offset_hz: Array, bandwidth_hz: float) -> Array:
    """The Parzen spectral window, of unit area and with 1 / integral of its square equal to the bandwidth."""
    u = 280 / (151 * bandwidth_hz)
    return 0.75 * u * np.square(np.sinc(u * offset_hz / 2) ** 2)


def konno_ohmachi_window(frequency_ratio: Array, b: float) -> Array:
    """(sin x / x)^4 with x = b log10(f / fc) (Konno and Ohmachi 1998)."""
    return np.square(np.sinc(b * np.log10(frequency_ratio) / np.pi) ** 2)


def fourier_amplitudes(windows: Array, dt: float, settings: SpectrumSettings) -> tuple[Array, Array]:
    """The frequencies above zero, and the amplitudes there, of windows along the last axis."""
    if settings.band_hz[1] > 0.5 / dt * (1 + 1e-6):
        raise InputError(f"the samples hold nothing above {0.5 / dt:g} Hz. End the band below that.")
    count = windows.shape[-1]
    tapered = (windows - windows.mean(axis=-1, keepdims=True)) * signal.windows.tukey(
        count, 2 * settings.taper
    )
    # Zeros are added where the smoothing would otherwise span fewer than two frequencies.
    width_hz = (
        settings.constant if settings.smoothing == "parzen" else 5 * settings.band_hz[0] / settings.constant
    )
    size = int(np.clip(2 / (width_hz * dt), count, 8 * count))
    return fft.rfftfreq(size, dt)[1:], dt * np.abs(fft.rfft(tapered, size))[..., 1:]


def combine_horizontals(amplitudes: Array, how: Horizontals) -> Array:
    """One horizontal amplitude from an array of (..., component, frequency)."""
    first, second = amplitudes[..., 0, :], amplitudes[..., 1, :]
    if how == "geometric":
        return np.sqrt(first * second)
    return np.hypot(first, second) / (np.sqrt(2) if how == "quadratic" else 1)


def smooth(frequencies_hz: Array, amplitudes: Array, settings: SpectrumSettings) -> Array:
    """Weighted means along the last axis, at the settings' frequencies."""
    blocks = -(-settings.frequency_count * len(frequencies_hz) // _WEIGHTS_AT_ONCE)
    means = []
    for centres in np.array_split(settings.frequencies_hz, blocks):
        if settings.smoothing == "parzen":
            weights = parzen_window(frequencies_hz[:, None] - centres, settings.constant)
        else:
            weights = konno_ohmachi_window(frequencies_hz[:, None] / centres, settings.constant)
        means.append(amplitudes @ weights / weights.sum(axis=0))
    return np.concatenate(means, axis=-1)


def hv_of_windows(windows: Array, dt: float, settings: SpectrumSettings, how: Horizontals) -> Array:
    """H/V of an array of (window, component, sample). The horizontals are combined before smoothing."""
    frequencies_hz, amplitudes = fourier_amplitudes(windows, dt, settings)
    pair = np.stack([combine_horizontals(amplitudes, how), amplitudes[:, 2]])
    horizontal, vertical = smooth(frequencies_hz, pair, settings)
    return horizontal / vertical
