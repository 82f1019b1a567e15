"""Slip-rate functions of unit slip: the triangle, Nakamura and Miyatake's, and the regularized Yoffe."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .arrays import Array
from .errors import InputError


class SlipFunction(Protocol):
    """A slip rate of unit area that starts at time 0."""

    @property
    def duration_s(self) -> float: ...

    def rate(self, times_s: ArrayLike) -> Array:
        """The share of the final slip gained per second."""

    def slipped(self, times_s: ArrayLike) -> Array:
        """The share of the final slip reached so far."""


def window_shares(function: SlipFunction, step_s: float, count: int) -> Array:
    """The share of the slip for each of `count` triangles of a SlipHistory. The shares sum to 1."""
    between_peaks_s = (np.arange(1, count) + 0.5) * step_s
    return np.maximum(np.diff(function.slipped(between_peaks_s), prepend=0, append=1), 0)


@dataclass(frozen=True)
class Triangle:
    """An isosceles triangle."""

    duration_s: float

    def __post_init__(self) -> None:
        if not 0 < self.duration_s < np.inf:
            raise InputError(f"a triangle's duration is {self.duration_s} s. Give a positive time.")

    def rate(self, times_s: ArrayLike) -> Array:
        return np.interp(np.asarray(times_s) / self.duration_s, [0, 0.5, 1], [0, 2 / self.duration_s, 0])

    def slipped(self, times_s: ArrayLike) -> Array:
        x = np.clip(np.asarray(times_s) / self.duration_s, 0, 1)
        return np.where(x < 0.5, 2 * x**2, 1 - 2 * (1 - x) ** 2)


@dataclass(frozen=True)
class RegularizedYoffe:
    """Yoffe's function (2 / (pi tau_r)) sqrt((tau_r - t) / t), smoothed by a triangle of half-width tau_s.

    After Tinti et al. (2005). The convolution is the second difference of a repeated integral of Yoffe's
    function, which has a closed form, so the singularity at t = 0 is never sampled.
    """

    tau_s: float
    tau_r: float

    def __post_init__(self) -> None:
        if not (0 < self.tau_s < np.inf and 0 < self.tau_r < np.inf):
            raise InputError(f"Yoffe times are {self.tau_s} and {self.tau_r} s. Give two positive times.")

    @property
    def duration_s(self) -> float:
        return self.tau_r + 2 * self.tau_s

    @property
    def peak_time_s(self) -> float:
        bounds = self.tau_s, 2 * self.tau_s
        return float(optimize.minimize_scalar(lambda time_s: -self.rate(time_s), bounds=bounds).x)

    def rate(self, times_s: ArrayLike) -> Array:
        return np.maximum(self._smoothed(times_s)[0], 0) / self.tau_r

    def slipped(self, times_s: ArrayLike) -> Array:
        return np.clip(self._smoothed(times_s)[1], 0, 1)

    def _smoothed(self, times_s: ArrayLike) -> Array:
        x, step = np.minimum(times_s, self.duration_s) / self.tau_r, self.tau_s / self.tau_r
        return (
            _yoffe_integrals(x) - 2 * _yoffe_integrals(x - step) + _yoffe_integrals(x - 2 * step)
        ) / step**2


def _yoffe_integrals(x: Array) -> Array:
    """The second and third repeated integrals of the Yoffe function that lasts from x = 0 to 1."""
    angle = np.arcsin(np.sqrt(np.clip(x, 0, 1)))
    area = (2 * angle + np.sin(2 * angle)) / np.pi
    first_moment = (angle - np.sin(4 * angle) / 4) / (2 * np.pi)
    second_moment = first_moment / 2 - np.sin(2 * angle) ** 3 / (12 * np.pi)
    return np.stack([x * area - first_moment, (x**2 * area - 2 * x * first_moment + second_moment) / 2])


@dataclass(frozen=True)
class NakamuraMiyatake:
    """A parabola up to `tb_s`, Kostrov's b / sqrt(t - e) up to `tr_s`, then a line to zero at 1.5 `tr_s`.

    After Nakamura and Miyatake (2000). The peak is at `td_s`. Build it with `for_slip`.
    """

    td_s: float
    tb_s: float
    tr_s: float

    @staticmethod
    def peak_rate_m_s(
        stress_mpa: float,
        width_km: float,
        rupture_velocity_km_s: float,
        rigidity_pa: float,
        fmax_hz: float = 6,
    ) -> float:
        """Vm = stress sqrt(2 fmax W Vr) / mu."""
        return float(stress_mpa * 1e9 * np.sqrt(2 * fmax_hz * width_km * rupture_velocity_km_s) / rigidity_pa)

    @classmethod
    def for_slip(
        cls, slip_m: float, peak_rate_m_s: float, rise_time_s: float, fmax_hz: float = 6
    ) -> "NakamuraMiyatake":
        """The function that, scaled to `slip_m`, peaks at `peak_rate_m_s`."""
        td_s = 1 / (np.pi * fmax_hz) if fmax_hz > 0 else np.inf
        if not td_s * 1.001 < rise_time_s < np.inf:
            raise InputError(
                f"a rise time of {rise_time_s:.3g} s ends before the peak, 1 / (pi fmax) = {td_s:.3g} s. "
                "Raise fmax_hz or choose the triangle."
            )

        def reached_m(tb_s: float) -> float:
            return peak_rate_m_s * cls(td_s, tb_s, rise_time_s)._area_s

        earliest_s, latest_s = td_s * (1 + 1e-7), min(2 * td_s * (1 - 1e-12), rise_time_s)
        if not reached_m(latest_s) <= slip_m <= reached_m(earliest_s):
            raise InputError(
                f"no Nakamura-Miyatake function slips {slip_m:.3g} m with a peak of {peak_rate_m_s:.3g} m/s "
                f"and a rise time of {rise_time_s:.3g} s: it spans {reached_m(latest_s):.3g} to "
                f"{reached_m(earliest_s):.3g} m. Change the stress or choose another slip-rate function."
            )
        tb_s = optimize.brentq(lambda tb_s: reached_m(tb_s) - slip_m, earliest_s, latest_s, xtol=1e-14)
        return cls(td_s, tb_s, rise_time_s)

    @property
    def duration_s(self) -> float:
        return 1.5 * self.tr_s

    def rate(self, times_s: ArrayLike) -> Array:
        rising, decaying, stopping = self._phases(times_s)
        e, b = self._kostrov
        parabola = rising / self.td_s * (2 - rising / self.td_s)
        tail = b / np.sqrt(decaying - e) * (1 - 2 * stopping / self.tr_s)
        return np.where(rising < self.tb_s, parabola, np.maximum(tail, 0)) / self._area_s

    def slipped(self, times_s: ArrayLike) -> Array:
        return self._integral_s(times_s) / self._area_s

    @property
    def _kostrov(self) -> tuple[float, float]:
        td, tb = self.td_s, self.tb_s
        e = (5 * tb - 6 * td) / (4 * (1 - td / tb))
        return e, tb / td * np.sqrt(tb - e) * (2 - tb / td)

    @property
    def _area_s(self) -> float:
        return float(self._integral_s(self.duration_s))

    def _phases(self, times_s: ArrayLike) -> tuple[Array, Array, Array]:
        t = np.asarray(times_s, float)
        return t.clip(0, self.tb_s), t.clip(self.tb_s, self.tr_s), (t - self.tr_s).clip(0, self.tr_s / 2)

    def _integral_s(self, times_s: ArrayLike) -> Array:
        """The integral of the function with a peak of 1."""
        rising, decaying, stopping = self._phases(times_s)
        e, b = self._kostrov
        return (
            rising**2 / self.td_s * (1 - rising / (3 * self.td_s))
            + 2 * b * (np.sqrt(decaying - e) - np.sqrt(self.tb_s - e))
            + b / np.sqrt(self.tr_s - e) * stopping * (1 - stopping / self.tr_s)
        )
