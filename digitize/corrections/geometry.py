"""Between a scan's pixels and the recorder's own coordinates."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array

from .arc import Arc

MM_PER_INCH = 25.4


@dataclass(frozen=True)
class Geometry:
    """Where one line lies on the scan.

    The recorder's coordinates are the paper's travel and the pen's deflection towards the top, in mm.
    `rest_px` is a point of the rest line, where travel is 0. `slope_rad` is the rest line's angle and
    `rotation_rad` the paper's, both positive where they rise as time goes on; the helix makes them differ.
    """

    dpi: float
    rest_px: tuple[float, float]
    slope_rad: float = 0.0
    rotation_rad: float = 0.0
    arc: Arc = Arc()  # noqa: RUF009  (immutable)
    mirrored: bool = False

    @property
    def pixel_mm(self) -> float:
        return MM_PER_INCH / self.dpi

    @property
    def helix_drift(self) -> float:
        """How far the rest line moves towards the top for each mm of travel."""
        return float(np.tan(self.slope_rad - self.rotation_rad))

    def to_paper(self, points_px: ArrayLike) -> tuple[Array, Array]:
        """Travel and deflection in mm of points (..., 2)."""
        turned = (np.asarray(points_px, dtype=float) - self.rest_px) @ self._axes().T * self.pixel_mm
        along_mm, across_mm = turned[..., 0], turned[..., 1]
        travel_mm = along_mm
        for _ in range(3):
            deflection_mm = across_mm - self.helix_drift * travel_mm
            travel_mm = along_mm - self.arc.shift_mm(deflection_mm)
        return travel_mm, deflection_mm

    def to_pixels(self, travel_mm: ArrayLike, deflection_mm: ArrayLike) -> Array:
        travel, deflection = np.broadcast_arrays(travel_mm, deflection_mm)
        turned = np.stack(
            [travel + self.arc.shift_mm(deflection), deflection + self.helix_drift * travel], -1
        )
        return turned / self.pixel_mm @ self._axes() + self.rest_px

    def with_rest_line(self, first_px: Array, second_px: Array) -> "Geometry":
        """With the rest line through two points, and the same helix."""
        run, fall = second_px - first_px
        slope_rad = float(np.arctan((fall if self.mirrored else -fall) / run))
        rotation_rad = self.rotation_rad + slope_rad - self.slope_rad
        return replace(self, rest_px=tuple(first_px), slope_rad=slope_rad, rotation_rad=rotation_rad)

    def _axes(self) -> Array:
        cos, sin = np.cos(self.rotation_rad), np.sin(self.rotation_rad)
        return np.array([[cos, sin], [-sin, cos]]) * [-1 if self.mirrored else 1, -1]
