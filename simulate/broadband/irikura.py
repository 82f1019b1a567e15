"""Irikura's (1986) summation, as the filter that turns a small event's record into a large one's."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from asperity.arrays import Array
from asperity.compiling import kernel

from .areas import Area, EmpiricalSource


class Summation:
    """The summation of one source's geometry at fixed stations, for any areas on its plane.

    `stations_km` has rows of north, east and depth from the main shock's epicentre.
    """

    def __init__(self, source: EmpiricalSource, stations_km: Array) -> None:
        main, element = source.mainshock, source.element
        element_km = [*main.hypocentre.frame.to_km(element.latitude, element.longitude), element.depth_km]
        from_hypocentre_km = stations_km - [0, 0, main.depth_km]
        self._source, self._size_km = source, element.size_km
        self._element_distance_km = np.linalg.norm(stations_km - element_km, axis=1)[:, None]
        self._on_plane_km = (from_hypocentre_km @ main.axes.T @ [1, 1j])[:, None]
        self._off_plane_km = (from_hypocentre_km @ np.cross(*main.axes))[:, None]

    def pulses(self, area: Area, front_km_s: float) -> tuple[Array, Array]:
        """Weight and delay as (station, element). Each record is timed from its own origin."""
        offsets, disturbance = _grid(area.n, self._source.seed)
        places_km = complex(area.along_km, area.down_km) + self._size_km * offsets
        start_km = complex(area.start_along_km or 0, area.start_down_km or 0)
        start_s = abs(start_km) / front_km_s if area.start_s is None else area.start_s
        run_km = np.abs(places_km - start_km) + self._source.jitter * self._size_km * disturbance
        distance_km = np.hypot(np.abs(self._on_plane_km - places_km), self._off_plane_km)
        travel_s = (distance_km - self._element_distance_km) / self._source.mainshock.vs_km_s
        weights = area.stress_ratio * self._element_distance_km / np.maximum(distance_km, self._size_km / 2)
        return weights, start_s + run_km / front_km_s + travel_s

    def transfer(self, areas: Sequence[Area], front_km_s: float, f: Array) -> Array:
        """The filter as (station, frequency), at evenly spaced frequencies from 0, without the fmax term."""
        total = np.zeros((len(self._on_plane_km), len(f)), complex)
        for area in areas:
            delayed = _sum_delayed(*self.pulses(area, front_km_s), f[1], len(f))
            total += delayed * rise_filter(area.n, area.rise_time_s, f)
        return total


def rise_filter(n: float, rise_time_s: float, f: Array) -> Array:
    """The spectrum of the correction function of Irikura et al. (1997), in the limit of dense pulses.

    It is n at zero frequency, so the moment is exact, and it has no artificial period.
    """
    x = 1 + 2j * np.pi * rise_time_s * f
    return 1 + (n - 1) / (1 - np.exp(-1)) * (1 - np.exp(-x)) / x


def fmax_correction(source: EmpiricalSource, f: Array) -> Array:
    """The ratio of 1 / (1 + (f / fmax)^decay) of the main shock to that of the small event."""
    main_hz, element_hz = source.mainshock.fmax_hz or np.inf, source.element.fmax_hz or np.inf
    return (1 + (f / element_hz) ** source.fmax_decay) / (1 + (f / main_hz) ** source.fmax_decay)


@lru_cache(maxsize=256)
def _grid(n: int, seed: int) -> tuple[Array, Array]:
    """Element centres as along + i down in element sizes, and a number from -1 to 1 for each."""
    steps = np.arange(n) - (n - 1) / 2
    return (steps + 1j * steps[:, None]).ravel(), np.random.default_rng([seed, n]).uniform(-1, 1, n * n)


@kernel(fastmath=True)
def _sum_delayed(weights: Array, delays_s: Array, step_hz: float, count: int) -> Array:
    total = np.empty((len(weights), count), np.complex128)
    for station in range(len(weights)):
        angles = -2 * np.pi * step_hz * delays_s[station]
        cos, sin = np.cos(angles), np.sin(angles)
        real, imaginary = weights[station].copy(), np.zeros(len(angles))
        for k in range(count):
            real_sum = imaginary_sum = 0.0
            for n in range(len(angles)):
                a, b = real[n], imaginary[n]
                real_sum, imaginary_sum = real_sum + a, imaginary_sum + b
                real[n], imaginary[n] = a * cos[n] - b * sin[n], a * sin[n] + b * cos[n]
            total[station, k] = complex(real_sum, imaginary_sum)
    return total
