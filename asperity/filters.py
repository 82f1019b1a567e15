"""The band filter of inversions and simulations."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from .arrays import Array
from .errors import InputError


@dataclass(frozen=True)
class Butterworth:
    """A causal band-pass, as ObsPy's `bandpass` with `corners=order`; a low-pass if `low_hz` is 0."""

    low_hz: float
    high_hz: float
    order: int = 4

    def __post_init__(self) -> None:
        if not 0 <= self.low_hz < self.high_hz:
            raise InputError(
                f"band_hz is [{self.low_hz:g}, {self.high_hz:g}]. Give the low corner, or 0, then the high."
            )

    def transfer(self, omega: Array, dt: float | None = None) -> Array:
        """The response at angular frequencies, which may be complex, for time dependence exp(i w t).

        It is the analog filter's; with `dt`, that of the digital filter on samples of that step.
        """
        kind = "bandpass" if self.low_hz else "lowpass"
        corners_hz = np.array([self.low_hz, self.high_hz] if self.low_hz else self.high_hz)
        if dt is None:
            zeros, poles, gain = signal.butter(self.order, 2 * np.pi * corners_hz, kind, True, "zpk")
            variable = 1j * omega[..., None]
        else:
            zeros, poles, gain = signal.butter(self.order, corners_hz, kind, output="zpk", fs=1 / dt)
            variable = np.exp(1j * omega[..., None] * dt)
        return gain * np.prod(variable - zeros, axis=-1) / np.prod(variable - poles, axis=-1)
