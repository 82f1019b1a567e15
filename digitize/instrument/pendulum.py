"""The damped pendulum of a mechanical seismograph."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError

if TYPE_CHECKING:
    from obspy import Trace
    from obspy.core.inventory import Response

_SENSITIVITY_HZ = 1.0


@dataclass(frozen=True)
class Pendulum:
    """H(s) = V s^2 / (s^2 + 2 h w0 s + w0^2), with w0 = 2 pi / T0: pen deflection over ground displacement.

    `period_s` is the undamped period T0, `damping` the fraction of critical damping h, and
    `magnification` the static magnification V. Well above w0 the pen reads V times the ground's
    displacement, with the same sign: a sheet's label gives the direction of the ground's motion.
    """

    period_s: float
    damping: float
    magnification: float = 1.0

    def __post_init__(self) -> None:
        for name in ("period_s", "damping", "magnification"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"the pendulum's {name} is {getattr(self, name)}. Give a positive number.")

    @classmethod
    def from_epsilon(cls, period_s: float, epsilon: float, magnification: float = 1.0) -> "Pendulum":
        """From the old bulletins' damping ratio: one extreme of a free swing over the next, opposite one.

        h = ln(epsilon) / sqrt(pi^2 + ln(epsilon)^2).
        """
        if not epsilon > 1:
            raise InputError(f"epsilon is {epsilon}, but must exceed 1. If this is h, give it as damping.")
        return cls(period_s, math.log(epsilon) / math.hypot(math.pi, math.log(epsilon)), magnification)

    @property
    def epsilon(self) -> float:
        """exp(pi h / sqrt(1 - h^2)); infinite for a pendulum too damped to swing."""
        if self.damping >= 0.9999:
            return math.inf
        return math.exp(math.pi * self.damping / math.sqrt(1 - self.damping**2))

    @property
    def poles(self) -> Array:
        """The two poles, in rad/s."""
        root = np.sqrt(complex(self.damping**2 - 1))
        return 2 * np.pi / self.period_s * (-self.damping + np.array([root, -root]))

    def transfer(self, s: ArrayLike) -> Array:
        """H at the Laplace variable s in 1/s; s = 2 pi i f for the spectra of `numpy.fft`."""
        laplace, w0 = np.asarray(s, dtype=complex), 2 * np.pi / self.period_s
        return self.magnification * laplace**2 / (laplace**2 + 2 * self.damping * w0 * laplace + w0**2)

    def response(self) -> "Response":
        """The ObsPy response, from m of ground displacement to m of pen deflection."""
        from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

        gain = float(abs(self.transfer(2j * np.pi * _SENSITIVITY_HZ)))
        stage = PolesZerosResponseStage(
            stage_sequence_number=1,
            stage_gain=gain,
            stage_gain_frequency=_SENSITIVITY_HZ,
            input_units="m",
            output_units="m",
            pz_transfer_function_type="LAPLACE (RADIANS/SECOND)",
            normalization_frequency=_SENSITIVITY_HZ,
            normalization_factor=self.magnification / gain,
            zeros=[0j, 0j],
            poles=list(self.poles),
        )
        sensitivity = InstrumentSensitivity(gain, _SENSITIVITY_HZ, "m", "m")
        return Response(instrument_sensitivity=sensitivity, response_stages=[stage])


def pendulum_of(trace: "Trace") -> Pendulum | None:
    """The pendulum in `trace.stats.response`; None if there is no response, or it is another instrument's."""
    stages = getattr(trace.stats.get("response"), "response_stages", [])
    if len(stages) != 1:
        return None
    stage = stages[0]
    if (
        getattr(stage, "pz_transfer_function_type", "") != "LAPLACE (RADIANS/SECOND)"
        or (str(stage.input_units).upper(), str(stage.output_units).upper()) != ("M", "M")
        or [complex(zero) for zero in stage.zeros] != [0, 0]
        or len(stage.poles) != 2
    ):
        return None
    first, second = map(complex, stage.poles)
    w0 = math.sqrt(abs(first * second))
    magnification = float(stage.stage_gain * stage.normalization_factor)
    return Pendulum(2 * math.pi / w0, -(first + second).real / (2 * w0), magnification)
