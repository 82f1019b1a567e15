"""What a trace's numbers stand for: its response to ground displacement."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from obspy.core.inventory import Response, ResponseListResponseStage, ResponseStage

from asperity.arrays import Array
from asperity.errors import InputError, warn

DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}
METRES_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "g": 9.80665}
_PER_TIME = {"": 0, "/s": 1, "/s/s": 2, "/s2": 2}
# A digital filter's roots shape the band if they lie within this many radians a sample of 0 Hz.
_LOW_ROOT_RAD = 0.05
# Stage gains this many times off the stated sensitivity are taken for a mistake.
_MOST_GAIN_FACTOR = 1.15


@dataclass(frozen=True)
class Sensor:
    """Recorded value over displacement in m: gain s^derivative prod(s - zeros) / prod(s - poles)."""

    gain: float
    derivative: int
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()

    def transfer(self, omega: Array) -> Array:
        s = 1j * omega[..., None]
        shape = np.prod(s - np.array(self.zeros), axis=-1) / np.prod(s - np.array(self.poles), axis=-1)
        return self.gain * s[..., 0] ** self.derivative * shape

    @property
    def slope(self) -> int:
        """The power of frequency that the response follows towards 0 Hz."""
        return self.derivative + self.zeros.count(0) - self.poles.count(0)

    @classmethod
    def from_response(cls, response: Response) -> "Sensor":
        """The poles and zeros of all stages, with their gains if the stated sensitivity bears those out.

        Anti-alias filters are left out: far below Nyquist they are flat, and delay by a few samples at most.
        """
        stages, overall = response.response_stages, response.instrument_sensitivity
        if overall is None or not overall.value:
            raise InputError("its response has no sensitivity. Get complete StationXML.")
        if any(isinstance(stage, ResponseListResponseStage) for stage in stages):
            raise InputError("its response is a list of values, not poles and zeros. Remove it beforehand.")
        metres, derivative = _parse_unit(overall.input_units or (stages and stages[0].input_units) or "")
        shapes = [_shape(stage, _input_rate_hz(stages[: n + 1])) for n, stage in enumerate(stages)]
        shape = cls(1.0, 0, sum((s.zeros for s in shapes), ()), sum((s.poles for s in shapes), ()))
        if derivative == 1 and not shape.poles:
            warn("some velocity sensors' responses have no poles, so they are taken to be flat down to 0 Hz.")
        if not (level := shape._level(overall.frequency)):
            raise InputError(
                "its sensitivity is stated at 0 Hz, where it records nothing. Correct the response."
            )
        gain = _gain(abs(overall.value) / level, stages, shapes)
        # A reversed sensor shows in a stage's gain, in the sensitivity, or in both.
        reverse = overall.value < 0 or np.prod([np.sign(stage.stage_gain or 1) for stage in stages]) < 0
        sign = np.prod([s.gain for s in shapes]) * (-1 if reverse else 1)
        return replace(shape, gain=float(sign * gain / metres), derivative=derivative)

    def _level(self, frequency_hz: float | None) -> float:
        """The amplitude of the response; 0 where it has none to be scaled by."""
        if not frequency_hz and self.slope:
            return 0.0
        return float(abs(self.transfer(np.array(2 * np.pi * (frequency_hz or 1e-9)))))


def _input_rate_hz(stages: Sequence[ResponseStage]) -> float:
    """Of the last stage; 0 if unknown. A stage that states none takes what the one before gives."""
    for stage in reversed(stages):
        if rate_hz := stage.decimation_input_sample_rate:
            return float(rate_hz if stage is stages[-1] else rate_hz / (stage.decimation_factor or 1))
    return 0.0


def _shape(stage: ResponseStage, rate_hz: float) -> Sensor:
    """A stage's roots in rad/s, with the sign of its normalization as the gain."""
    kind = getattr(stage, "pz_transfer_function_type", None) or getattr(
        stage, "cf_transfer_function_type", ""
    )
    sign = float(np.sign(getattr(stage, "normalization_factor", None) or 1))
    if hasattr(stage, "poles"):
        roots = [np.array(stage.zeros, complex), np.array(stage.poles, complex)]
    elif "DIGITAL" in kind and len(stage.denominator) > 1:
        roots = [np.roots(np.array(part, float)) + 0j for part in (stage.numerator, stage.denominator)]
    else:
        return Sensor(1.0, 0)
    if "DIGITAL" in kind:
        # What counts of a recursive filter is a digitizer's high-pass, with roots z = exp(s dt) near 1.
        scale = rate_hz
        roots = [np.log(z[abs(z - 1) < _LOW_ROOT_RAD]).round(12) for z in roots]
        if not scale or not len(roots[1]):
            return Sensor(1.0, 0)
    else:
        scale = 2 * np.pi if "HERTZ" in kind else 1.0
    zeros, poles = (tuple((scale * part).tolist()) for part in roots)
    return Sensor(sign, 0, zeros, poles)


def _gain(stated: float, stages: Sequence[ResponseStage], shapes: Sequence[Sensor]) -> float:
    """The stages' own comes first, as in evalresp: a stated sensitivity often leaves a filter's part out."""
    levels = [shape._level(stage.stage_gain_frequency) for stage, shape in zip(stages, shapes, strict=True)]
    if len(stages) < 2 or not all(levels) or not all(stage.stage_gain for stage in stages):
        return stated
    by_stages = float(abs(np.prod([stage.stage_gain for stage in stages]) / np.prod(levels)))
    if 1 / _MOST_GAIN_FACTOR < by_stages / stated < _MOST_GAIN_FACTOR:
        return by_stages
    warn(
        f"the stage gains of a response multiply to {by_stages / stated:.3g} times its stated sensitivity, "
        "which is the one used. `asperity check` shows whether a record's amplitude is plausible."
    )
    return stated


def _parse_unit(unit: str) -> tuple[float, int]:
    plain = re.sub(r"[\s*^()]", "", unit.lower()).replace("sec", "s")
    match = re.fullmatch(r"([cmun]?m)(|/s|/s/s|/s2)", plain)
    if match is None:
        raise InputError(f"its response starts from '{unit}', which is no ground motion. List it in exclude.")
    return METRES_PER_UNIT[match[1]], _PER_TIME[match[2]]
