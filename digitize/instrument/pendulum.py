"""The damped pendulum of a mechanical seismograph."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from obspy import Trace
from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response

from asperity.arrays import Array
from asperity.errors import InputError, warn

from ..quality import span_masks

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

    def apply(self, ground: Trace) -> Trace:
        """The pen's deflection for a ground displacement in the same unit, starting from rest."""
        count, delta = _checked_length(ground), ground.stats.delta
        # Filtering at complex frequencies damps the ringing that would wrap round to the start.
        decay = 3 / (count * delta)
        fading = np.exp(-decay * delta * np.arange(count))
        s = decay + 2j * np.pi * np.fft.rfftfreq(4 * count, delta)
        pen = ground.copy()
        pen.data = (
            np.fft.irfft(np.fft.rfft(ground.data * fading, 4 * count) * self.transfer(s))[:count] / fading
        )
        pen.stats.response = self.response()
        return pen

    def remove(self, pen: Trace, water_level: float = 0.01) -> Trace:
        """Ground displacement from the pen's deflection, corrected in amplitude and in phase.

        The spectrum is multiplied by conj(H) / (|H|^2 + (water_level V)^2). That shifts no phase, and halves
        the amplitude at a period of about T0 / sqrt(water_level); longer periods are lost. There is no taper.
        """
        if not 0 < water_level < 1:
            raise InputError(
                f"water_level is {water_level}. Give a share of the magnification, such as 0.01."
            )
        if span_masks(pen)["clipped"].any():
            warn(f"{pen.id} is clipped, so the ground motion is wrong around and after the clipped spans.")
        count = _checked_length(pen)
        transfer = self.transfer(2j * np.pi * np.fft.rfftfreq(4 * count, pen.stats.delta))
        inverse = transfer.conj() / (np.abs(transfer) ** 2 + (water_level * self.magnification) ** 2)
        ground = pen.copy()
        ground.data = np.fft.irfft(np.fft.rfft(pen.data.astype(float), 4 * count) * inverse)[:count]
        ground.stats.pop("response", None)
        ground.stats.setdefault("processing", []).append(f"Asperity: removed {self}, {water_level=}")
        return ground

    def response(self) -> Response:
        """The ObsPy response, from m of ground displacement to m of pen deflection."""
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


def _checked_length(trace: Trace) -> int:
    if not len(trace) or np.ma.is_masked(trace.data) or not np.isfinite(trace.data).all():
        raise InputError(f"{trace.id}: has no samples, or missing ones. Fill its gaps first.")
    return len(trace)


def pendulum_of(trace: Trace) -> Pendulum | None:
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
