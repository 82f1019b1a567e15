"""From the paper's travel to time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from asperity.arrays import Array
from asperity.errors import InputError

# Clockwork drums wander by a few per cent. More than this is a mark missed or misplaced.
SPEED_TOLERANCE = 0.2


@dataclass(frozen=True, eq=False)
class Clock:
    """Time against travel: a natural spline through the marks, straight beyond them.

    A drum's speed cannot jump, and of all the curves through the marks this one accelerates least.
    """

    travel_mm: Array
    time_s: Array

    @classmethod
    def from_speed(cls, travel_mm: float, speed_mm_s: float) -> "Clock":
        return cls(np.array([travel_mm, travel_mm + speed_mm_s]), np.array([0.0, 1.0]))

    @classmethod
    def from_marks(cls, travel_mm: Array, interval_s: float, nominal_mm_min: float | None = None) -> "Clock":
        """Marks in order. Where one is missing, the distance tells how many intervals have passed."""
        steps_mm = np.diff(travel_mm)
        if (steps_mm <= 0).any():
            index = int(np.argmax(steps_mm <= 0)) + 1
            raise InputError(
                f"marks_px: mark {index + 1} does not come after mark {index}. List them in order of time."
            )
        usual_mm = np.sort(steps_mm)[(len(steps_mm) - 1) // 2]
        if nominal_mm_min:  # all the steps may span several intervals
            usual_mm /= max(round(usual_mm / (nominal_mm_min / 60 * interval_s)), 1)
        counts = np.maximum(np.round(steps_mm / usual_mm), 1)
        return cls(travel_mm, np.concatenate([[0], np.cumsum(counts)]) * interval_s)

    @property
    def speeds_mm_s(self) -> Array:
        return np.diff(self.travel_mm) / np.diff(self.time_s)

    @property
    def speed_mm_s(self) -> float:
        return float(np.ptp(self.travel_mm) / np.ptp(self.time_s))

    def seconds(self, travel_mm: ArrayLike) -> Array:
        travel = np.asarray(travel_mm)
        # Through marks as uneven as these, a spline could swing wide or run backwards.
        uneven = self.speeds_mm_s.max() > 1.5 * self.speeds_mm_s.min()
        curve = make_interp_spline(self.travel_mm, self.time_s, *((1,) if uneven else (3, None, "natural")))
        inside = np.clip(travel, self.travel_mm[0], self.travel_mm[-1])
        return np.asarray(curve(inside) + curve(inside, 1) * (travel - inside))

    def remarks(self, interval_s: float, nominal_mm_min: float | None) -> list[str]:
        """What looks wrong in the spacing of the marks."""
        notes = [
            f"marks {index + 1} and {index + 2} are taken to be {step_s:g} s apart, from their distance."
            for index, step_s in enumerate(np.diff(self.time_s))
            if step_s > 1.5 * interval_s
        ]
        speeds = 60 * self.speeds_mm_s
        expected = nominal_mm_min or np.median(speeds)
        if np.ptp(speeds) > SPEED_TOLERANCE * expected or abs(speeds.mean() / expected - 1) > SPEED_TOLERANCE:
            notes.append(
                f"the marks give paper speeds from {speeds.min():.1f} to {speeds.max():.1f} mm/min, where "
                f"{expected:.1f} is expected. Check the marks, mark_interval_s and dpi."
            )
        return notes
