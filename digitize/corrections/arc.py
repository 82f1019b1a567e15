"""The arc that a pen on a pivoted arm draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError


@dataclass(frozen=True)
class Arc:
    """How far a swing y moves the pen along the paper: g(y) - g(0), in mm.

    On flat paper, g(y) = -sqrt(R^2 - (y - b)^2). On a drum (Cadek 1987, as Schlupp gives it),
    g(y) = r asin((r^2 + a^2 - R^2 + (y - b)^2) / (2 a r)).

    R is `arm_mm`, infinite for a straight stroke. b is `offset_mm`, the pivot's distance from the rest
    line, with the sign of y. r is `drum_radius_mm`. a is `axis_distance_mm`, from the pivot to the drum's
    axis; without it the arm is tangent to the drum. `direction` is +1 if a wide swing moves the pen
    towards later times, else -1. `lean` adds lean * y, for an offset known only as a share of the arm.
    """

    arm_mm: float = np.inf
    offset_mm: float = 0.0
    drum_radius_mm: float | None = None
    axis_distance_mm: float | None = None
    direction: int = 1
    lean: float = 0.0

    def shift_mm(self, deflection_mm: ArrayLike) -> Array:
        y = np.asarray(deflection_mm, dtype=float)
        if np.isinf(self.arm_mm):
            return self.lean * y
        return self.lean * y + self.direction * (self._along(y) - self._along(np.zeros(1))[0])

    def check_reach(self, deflection_mm: Array) -> None:
        if np.isinf(self.arm_mm):
            return
        swing_mm = np.append(deflection_mm, 0.0)
        widest_mm = np.abs(swing_mm - self.offset_mm).max()
        if widest_mm >= self.arm_mm:
            raise InputError(
                f"the pen swings {widest_mm:.1f} mm from the pivot's line, but the arm is only "
                f"{self.arm_mm:g} mm long. Check recorder.arm_mm, recorder.arm_offset_mm and dpi."
            )
        if self.drum_radius_mm and np.abs(self._drum_sine(swing_mm, self.drum_radius_mm)).max() > 1:
            raise InputError(
                "with these lengths the pen would not touch the drum. "
                "Check recorder.arm_mm, recorder.drum_radius_mm and recorder.axis_distance_mm."
            )

    def _along(self, y: Array) -> Array:
        # Held at the limit of reach, as the tracer also asks about places where the pen cannot be.
        if self.drum_radius_mm:
            return self.drum_radius_mm * np.arcsin(np.clip(self._drum_sine(y, self.drum_radius_mm), -1, 1))
        return -np.sqrt(np.maximum(self.arm_mm**2 - (y - self.offset_mm) ** 2, 0))

    def _drum_sine(self, y: Array, r: float) -> Array:
        a = self.axis_distance_mm or np.hypot(self.arm_mm, r)
        return (r**2 + a**2 - self.arm_mm**2 + (y - self.offset_mm) ** 2) / (2 * a * r)
