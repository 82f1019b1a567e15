"""Ground velocity and the response of damped oscillators."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, integrate, signal

from asperity.arrays import Array
from asperity.errors import InputError

DEFAULT_PERIODS_S = np.round(10 ** (np.arange(-26, 21) / 20), 4)  # 0.05 to 10 s, 20 to a decade
_ANGLES = np.radians(np.arange(180))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class ResponseSpectra:
    """Pseudo-velocity in m/s, which is 2 pi / T times the peak relative displacement.

    `psv_m_s` is (component, period). `rotd50_m_s` is the median over horizontal directions (Boore 2010).
    Multiply by 2 pi / T for pseudo-acceleration.
    """

    periods_s: Array
    damping: float
    psv_m_s: Array
    rotd50_m_s: Array


def response_spectra(
    acceleration_m_s2: Array, dt: float, periods_s: ArrayLike = DEFAULT_PERIODS_S, damping: float = 0.05
) -> ResponseSpectra:
    """Exact for acceleration that is linear between samples (Nigam and Jennings 1969).

    The first two rows of the acceleration are the horizontals. Peaks are read at the samples.
    """
    periods = np.array(periods_s, dtype=float, ndmin=1)
    if not ((periods >= 1e-3) & (periods <= 1e3)).all():
        raise InputError("periods must lie between 0.001 and 1000 s.")
    if not 0 <= damping < 1:
        raise InputError(f"damping is {damping:g}. Give a fraction of critical, such as 0.05 for 5 %.")
    peaks, medians = [], []
    for omega in 2 * np.pi / periods:
        # Time is counted in samples, which keeps the coefficients well scaled.
        step = omega * dt
        top, bottom, _ = signal.cont2discrete(([1], [1, 2 * damping * step, step**2]), 1, method="foh")
        pseudo_velocity = omega * dt**2 * signal.lfilter(top[0], bottom, acceleration_m_s2)
        peaks.append(np.abs(pseudo_velocity).max(axis=1))
        medians.append(rotd50(pseudo_velocity[:2]))
    return ResponseSpectra(periods, damping, np.transpose(peaks), np.array(medians))


def rotd50(horizontals: Array) -> float:
    """The median, over directions a degree apart, of the peak along each."""
    # A few extreme samples bound every direction's peak from below; only longer vectors can matter.
    extremes = horizontals[:, np.abs(_DIRECTIONS[::30] @ horizontals).argmax(axis=1)]
    bound = np.sort(np.abs(_DIRECTIONS @ extremes).max(axis=1))[len(_ANGLES) // 2 - 1]
    candidates = horizontals[:, np.hypot(*horizontals) >= bound * (1 - 1e-9)]
    return float(np.median([np.abs(direction @ candidates).max() for direction in _DIRECTIONS]))


def velocity_m_s(acceleration_m_s2: Array, dt: float, low_cut_hz: float) -> Array:
    """The integral, after a zero-phase low cut with the gain of a Butterworth filter of order 4."""
    if not 0 <= low_cut_hz < 0.5 / dt:
        raise InputError(f"the low cut is {low_cut_hz:g} Hz. Give 0 for none, or less than {0.5 / dt:g} Hz.")
    if low_cut_hz == 0:
        return integrate.cumulative_trapezoid(acceleration_m_s2, dx=dt, initial=0)
    count = acceleration_m_s2.shape[-1]
    size = fft.next_fast_len(count + min(round(6 / low_cut_hz / dt), 10 * count), real=True)
    f = fft.rfftfreq(size, dt)
    gain = f**3 / np.sqrt(f**8 + low_cut_hz**8) / (2j * np.pi)
    return fft.irfft(fft.rfft(acceleration_m_s2, size) * gain, size)[..., :count]
