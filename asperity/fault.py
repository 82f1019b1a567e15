"""Where an earthquake is: its hypocentre, its fault planes and their cells."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, frozen
from .errors import InputError
from .geography import LocalFrame
from .mechanism import fault_axes
from .settings import as_utc

# Published planes are rounded, so one that meets the surface may stick out by a few metres.
SURFACE_TOLERANCE_KM = 0.02


@dataclass(frozen=True)
class Hypocentre:
    """Where, and if known when (UTC), the rupture began."""

    latitude: float
    longitude: float
    depth_km: float
    time: datetime | None = None

    def __post_init__(self) -> None:
        if self.time is not None:
            object.__setattr__(self, "time", as_utc(self.time))

    @property
    def frame(self) -> LocalFrame:
        return LocalFrame(self.latitude, self.longitude)


@dataclass(frozen=True)
class Fault:
    """A rectangle in equal cells, dipping to the right of its strike.

    Latitude, longitude and depth are those of its anchor: the point `anchor_along_km` from the edge
    where strike starts and `anchor_down_km` from the top edge. Strike is measured there.
    """

    latitude: float
    longitude: float
    depth_km: float
    strike: float
    dip: float
    length_km: float
    width_km: float
    cells_along: int = 1
    cells_down: int = 1
    anchor_along_km: float = 0.0
    anchor_down_km: float = 0.0

    def __post_init__(self) -> None:
        if not np.isfinite(astuple(self)).all():
            raise InputError("a fault's position, angles and size must be finite numbers.")
        if abs(self.latitude) > 90:
            raise InputError(f"latitude {self.latitude:g} is impossible. Is it swapped with the longitude?")
        if not 0 <= self.dip <= 180:
            raise InputError(f"dip {self.dip:g} is impossible. Give the angle down from the horizontal.")
        if min(self.length_km, self.width_km, self.cells_along, self.cells_down) <= 0:
            raise InputError("a fault's length, width and cell counts must be positive.")

    @property
    def cell_count(self) -> int:
        return self.cells_along * self.cells_down

    @property
    def cell_length_km(self) -> float:
        return self.length_km / self.cells_along

    @property
    def cell_width_km(self) -> float:
        return self.width_km / self.cells_down

    @property
    def top_km(self) -> float:
        return float(self.depth_km - self.anchor_down_km * np.sin(np.radians(self.dip)))

    def cell_centres_km(self) -> tuple[Array, Array]:
        """Along strike and down dip of each cell: rows from the top, each along strike."""
        down, along = np.divmod(np.arange(self.cell_count), self.cells_along)
        return (along + 0.5) * self.cell_length_km, (down + 0.5) * self.cell_width_km

    def strike_in(self, frame: LocalFrame) -> float:
        """The strike as measured from the north of another frame."""
        return self.strike + float(frame.true_north(self.latitude, self.longitude))

    def points_km(self, along_km: ArrayLike, down_km: ArrayLike, frame: LocalFrame) -> Array:
        """Points of the plane as (..., 3): north and east in `frame`, and depth."""
        along_axis, down_axis, _ = fault_axes(self.strike_in(frame), self.dip)
        anchor = np.array([*frame.to_km(self.latitude, self.longitude), self.depth_km])
        along = np.asarray(along_km)[..., None] - self.anchor_along_km
        down = np.asarray(down_km)[..., None] - self.anchor_down_km
        return anchor + along * along_axis + down * down_axis

    def locate(self, along_km: ArrayLike, down_km: ArrayLike) -> tuple[Array, Array, Array]:
        """Latitude, longitude and depth in km of points of the plane."""
        frame = LocalFrame(self.latitude, self.longitude)
        points = self.points_km(along_km, down_km, frame)
        return *frame.to_degrees(points[..., 0], points[..., 1]), points[..., 2]

    def corners(self) -> tuple[Array, Array, Array]:
        """As `locate`, for the top edge along strike and then the bottom edge back."""
        return self.locate([0, self.length_km, self.length_km, 0], [0, 0, self.width_km, self.width_km])

    def cell_corners(self) -> tuple[Array, Array, Array]:
        """As `corners`, for each cell: arrays of (cell, 4)."""
        along, down = self.cell_centres_km()
        return self.locate(
            along[:, None] + self.cell_length_km / 2 * np.array([-1, 1, 1, -1]),
            down[:, None] + self.cell_width_km / 2 * np.array([-1, -1, 1, 1]),
        )

    def project(self, latitude: float, longitude: float, depth_km: float) -> tuple[float, float, float]:
        """A point's distances in km along strike, down dip and off the plane."""
        north, east = LocalFrame(self.latitude, self.longitude).to_km(latitude, longitude)
        along, down, off = np.array(fault_axes(self.strike, self.dip)) @ [
            north,
            east,
            depth_km - self.depth_km,
        ]
        return float(along + self.anchor_along_km), float(down + self.anchor_down_km), float(off)


@dataclass(frozen=True, eq=False)
class Cells:
    """Centre, orientation and size of every cell: segment by segment, rows from the top, along strike."""

    segment: Array
    along_strike_km: Array
    down_dip_km: Array
    latitude: Array
    longitude: Array
    depth_km: Array
    strike: Array
    dip: Array
    length_km: Array
    width_km: Array

    def __post_init__(self) -> None:
        for field in fields(self):
            dtype = int if field.name == "segment" else float
            object.__setattr__(self, field.name, frozen(getattr(self, field.name), dtype))

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> "Cells":
        """The regular grids of the faults. Segments count from 0."""
        parts = []
        for index, fault in enumerate(faults):
            along, down = fault.cell_centres_km()
            shape = fault.strike, fault.dip, fault.cell_length_km, fault.cell_width_km
            parts.append(np.broadcast_arrays(index, along, down, *fault.locate(along, down), *shape))
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def __len__(self) -> int:
        return len(self.segment)

    @property
    def area_km2(self) -> Array:
        return self.length_km * self.width_km
