"""What a trace's numbers stand for: its response to ground displacement."""

import re
from dataclasses import dataclass, replace

import numpy as np
from obspy.core.inventory import PolesZerosResponseStage, Response, ResponseListResponseStage

from asperity.arrays import Array
from asperity.errors import InputError

DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}
METRES_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "g": 9.80665}
_PER_TIME = {"": 0, "/s": 1, "/s/s": 2, "/s2": 2}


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
        """The analog stages, scaled to the stated sensitivity. Digital stages are flat far below Nyquist."""
        stages, overall = response.response_stages, response.instrument_sensitivity
        if overall is None or not overall.value:
            raise InputError("its response has no sensitivity. Get complete StationXML.")
        if any(isinstance(stage, ResponseListResponseStage) for stage in stages):
            raise InputError("its response is a list of values, not poles and zeros. Remove it beforehand.")
        metres, derivative = _parse_unit(overall.input_units or (stages[0].input_units if stages else ""))
        sensor = cls(1.0, derivative)
        for stage in stages:
            if isinstance(stage, PolesZerosResponseStage) and "LAPLACE" in stage.pz_transfer_function_type:
                radians = 2 * np.pi if "HERTZ" in stage.pz_transfer_function_type else 1.0
                sensor = cls(
                    sensor.gain * np.sign(stage.normalization_factor or 1),
                    derivative,
                    sensor.zeros + tuple(radians * complex(zero) for zero in stage.zeros),
                    sensor.poles + tuple(radians * complex(pole) for pole in stage.poles),
                )
        at_reference = replace(sensor, derivative=0).transfer(
            np.array(2 * np.pi * (overall.frequency or 1e-9))
        )
        # A reversed sensor shows in a stage's gain, in the sensitivity, or in both.
        stage_sign = np.prod([np.sign(stage.stage_gain or 1) for stage in stages])
        value = -abs(overall.value) if min(stage_sign, overall.value) < 0 else overall.value
        return replace(sensor, gain=float(sensor.gain * value / abs(at_reference) / metres))


def _parse_unit(unit: str) -> tuple[float, int]:
    plain = re.sub(r"[\s*^()]", "", unit.lower()).replace("sec", "s")
    match = re.fullmatch(r"([cmun]?m)(|/s|/s/s|/s2)", plain)
    if match is None:
        raise InputError(f"its response starts from '{unit}', which is no ground motion. List it in exclude.")
    return METRES_PER_UNIT[match[1]], _PER_TIME[match[2]]
