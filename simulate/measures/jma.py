"""The Japan Meteorological Agency's instrumental seismic intensity and its classes."""

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream
from scipy import fft

from asperity.arrays import Array
from asperity.errors import InputError

from .records import align

CLASSES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)

_HELD_S = 0.3
_HIGH_CUT = (1, 0.694, 0.241, 0.0557, 0.009664, 0.00134, 0.000155)


def jma_intensity(stream: Stream) -> float:
    """Unrounded instrumental intensity of three components of acceleration in m/s^2.

    I = 2 log10(a0) + 0.94, where a0 is the length in cm/s^2 that the vector of filtered acceleration
    reaches for 0.3 s in total. `jma_class` rounds as the agency does.
    """
    channels = [trace.stats.channel for trace in stream if trace.stats.channel]
    sensors = {trace.id.rsplit(".", 1)[0] for trace in stream}
    if len(stream) != 3 or len(sensors) > 1 or len(set(channels)) < len(channels):
        raise InputError(
            f"intensity needs the three components of one sensor, but there are {len(stream)} traces "
            f"({', '.join(trace.id for trace in stream[:6])}). Select one sensor and merge its pieces."
        )
    record = align([[trace] for trace in stream]).in_acceleration("acceleration")
    return intensity_of(record.values, record.dt)


def intensity_of(acceleration_m_s2: Array, dt: float) -> float:
    """As `jma_intensity`, for an array of (component, sample). No motion at all gives minus infinity."""
    count = acceleration_m_s2.shape[1]
    held = max(round(_HELD_S / dt), 1)
    if count <= held:
        raise InputError(f"the record lasts {count * dt:g} s. Intensity needs more than {_HELD_S} s.")
    filtered = fft.irfft(fft.rfft(acceleration_m_s2) * jma_filter(fft.rfftfreq(count, dt)), count)
    squared_gal = 1e4 * np.partition((filtered**2).sum(axis=0), -held)[-held]
    return float(np.log10(squared_gal) + 0.94) if squared_gal > 0 else -np.inf


def jma_filter(frequencies_hz: Array) -> Array:
    """The gain of the period, high-cut and low-cut filters together."""
    f = np.maximum(frequencies_hz, 1e-30)
    high_cut = np.polynomial.polynomial.polyval((f / 10) ** 2, _HIGH_CUT)
    return np.sqrt(-np.expm1(-8 * f * f * f) / (f * high_cut))


def reported_intensity(intensity: ArrayLike) -> Array:
    """Rounded to two decimals and then cut to one, as the agency reports it."""
    return np.floor(np.floor(np.asarray(intensity) * 100 + 0.5 + 1e-9) / 10) / 10


def class_index(intensity: ArrayLike) -> Array:
    """The place in CLASSES of each unrounded intensity."""
    return np.searchsorted(CLASS_STARTS, reported_intensity(intensity), side="right")


def jma_class(intensity: float, old_scale: bool = False) -> str:
    """The class, "0" to "7", of an unrounded intensity. The scale before 1996 did not halve 5 and 6."""
    if np.isnan(intensity):
        raise InputError("an intensity is NaN, which has no class.")
    name = CLASSES[int(class_index(intensity))]
    return name[0] if old_scale else name
