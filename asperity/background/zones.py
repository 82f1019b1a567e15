"""Source zones, and the grid nodes and fault pieces within them."""

from dataclasses import dataclass

import numpy as np
from matplotlib.path import Path

from ..arrays import Array
from ..errors import InputError

MAX_GRID_POINTS = 20_000_000
# A point on a border belongs to the zone to its north and east, so that neighbours never share it.
_NUDGE_DEGREES = np.array([1e-8, 1.7e-8])


@dataclass(frozen=True, eq=False)
class Zone:
    """`polygons` holds each part's outer ring and then its holes, as rows of longitude and latitude.

    `annual_rate` counts earthquakes of the smallest magnitude and above in the whole zone.
    """

    name: str
    polygons: tuple[tuple[Array, ...], ...]
    max_magnitude: float
    annual_rate: float | None = None
    b_value: float = 0.9
    rake: float = 0.0
    top_km: float = 3.0
    bottom_km: float = 18.0

    def __post_init__(self) -> None:
        bounds = {
            "max_magnitude": (3, 9),
            "b_value": (0.1, 3),
            "rake": (-360, 360),
            "annual_rate": (1e-12, 1e6),
        }
        for name, (low, high) in bounds.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{name} is {value:g}. Give a value from {low:g} to {high:g}.")
        if not 0 <= self.top_km <= self.bottom_km - 0.1 <= 700:
            raise InputError(
                f"depths of {self.top_km:g} to {self.bottom_km:g} km make no layer. Correct them."
            )

    def contains(self, points: Array) -> Array:
        """Whether each row of longitude and latitude lies in the zone."""
        inside = np.zeros(len(points), bool)
        for rings in self.polygons:
            outer, *holes = (_within(ring, points + _NUDGE_DEGREES) for ring in rings)
            inside |= outer & ~np.any(holes, axis=0)
        return inside

    def nodes(self, spacing_deg: float) -> Array:
        """Rows of longitude and latitude at the multiples of the spacing that lie in the zone."""
        found = []
        for outer, *_ in self.polygons:
            ring = continuous(outer)
            first, last = np.floor(ring.min(0) / spacing_deg), np.ceil(ring.max(0) / spacing_deg)
            if (count := np.prod(last - first + 1)) > MAX_GRID_POINTS:
                raise InputError(
                    f"zone {self.name} spans {count:.3g} grid points, over the limit of {MAX_GRID_POINTS:,}. "
                    "Use a wider spacing."
                )
            grid = np.meshgrid(*(np.arange(start, end + 1) for start, end in zip(first, last, strict=True)))
            points = spacing_deg * np.column_stack([each.ravel() for each in grid])
            found.append(points[self.contains(points)])
        points = np.concatenate(found).round(9)
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
        return np.unique(points.round(9), axis=0)


def continuous(positions: Array) -> Array:
    """The positions without the jump at the date line."""
    return np.column_stack([np.unwrap(positions[:, 0], period=360), positions[:, 1]])


def _within(ring: Array, points: Array) -> Array:
    ring = continuous(ring)
    west = ring[:, 0].min()
    return Path(ring).contains_points(np.column_stack([west + (points[:, 0] - west) % 360, points[:, 1]]))
