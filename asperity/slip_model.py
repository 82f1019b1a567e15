"""The slip model: what an inversion gives and every export takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import mechanism
from .arrays import Array, frozen
from .errors import InputError
from .fault import Cells, Fault, Hypocentre
from .geography import LocalFrame
from .slip_rate import SlipHistory

# Cells below this share of the peak slip do not count towards the ruptured area.
RUPTURED_SHARE_OF_PEAK = 0.1
_CELLS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class SlipModel:
    """Slip on one or more fault planes.

    Arrays hold a value a cell, in the order of `cells`; a single number stands for all cells.
    `rupture_time_s` counts from the origin time to the rupture of each cell's centre.
    `rupture_velocity_km_s`, where given, is the speed of a front that spreads from the hypocentre.
    `settings` says how the model was made, in values that JSON can hold.
    """

    faults: tuple[Fault, ...]
    slip_m: Array
    rake: Array
    rigidity_pa: Array
    hypocentre: Hypocentre | None = None
    rupture_time_s: Array | None = None
    history: SlipHistory | None = None
    rupture_velocity_km_s: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "faults", tuple(self.faults))
        count = sum(fault.cell_count for fault in self.faults)
        if not count:
            raise InputError("a slip model needs at least one fault.")
        for name in ("slip_m", "rake", "rigidity_pa", "rupture_time_s"):
            if getattr(self, name) is None:
                continue
            values = np.ravel(getattr(self, name))
            if values.size not in (1, count) or not np.isfinite(values).all():
                raise InputError(f"{name} needs one finite value for each of the {count} cells.")
            object.__setattr__(self, name, frozen(np.broadcast_to(values, count)))
        if (self.slip_m < 0).any() or (self.rigidity_pa <= 0).any():
            raise InputError(
                "slip cannot be negative (turn the rake instead), and rigidity must be positive."
            )
        if self.history is not None and (self.rupture_time_s is None or len(self.history.slip_m) != count):
            raise InputError(f"a slip history needs a row and a rupture time for each of the {count} cells.")

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.faults)

    @property
    def cell_moment_nm(self) -> Array:
        return self.rigidity_pa * self.cells.area_km2 * 1e6 * self.slip_m

    @property
    def moment_nm(self) -> float:
        """The sum of the cells' scalar moments."""
        return float(self.cell_moment_nm.sum())

    @property
    def mw(self) -> float:
        return mechanism.moment_magnitude(self.moment_nm)

    @property
    def moment_tensor_ned(self) -> Array:
        """The sum of the cells' tensors, in N m."""
        cells = self.cells
        return mechanism.moment_tensor_ned(cells.strike, cells.dip, self.rake, self.cell_moment_nm).sum(0)

    @property
    def peak_slip_m(self) -> float:
        return float(self.slip_m.max())

    @property
    def mean_rake(self) -> float:
        """The direction of the moment-weighted slip vector, from -180 to 180."""
        return float(np.angle(self.cell_moment_nm @ np.exp(1j * np.radians(self.rake)), deg=True))

    @property
    def mean_rigidity_pa(self) -> float:
        """The one rigidity that gives the same moment."""
        weights = self.slip_m * self.cells.area_km2
        return float(np.average(self.rigidity_pa, weights=weights if weights.any() else None))

    @property
    def centroid(self) -> Hypocentre:
        """The moment-weighted mean place, without a time."""
        cells, weights = self.cells, self.cell_moment_nm if self.moment_nm else self.cells.area_km2
        frame = LocalFrame(self.faults[0].latitude, self.faults[0].longitude)
        places = [*frame.to_km(cells.latitude, cells.longitude), cells.depth_km]
        north, east, depth_km = np.average(places, axis=1, weights=weights)
        latitude, longitude = frame.to_degrees(north, east)
        return Hypocentre(float(latitude), float(longitude), float(depth_km))

    @property
    def ruptured_area_km2(self) -> float:
        """The area that slipped by at least a tenth of the peak."""
        return float(self.cells.area_km2[self._ruptured].sum())

    @property
    def mean_slip_m(self) -> float:
        """M0 / (mu S), with the ruptured area and its mean rigidity."""
        rigidity_pa = np.average(self.rigidity_pa, weights=self.cells.area_km2 * self._ruptured)
        return mechanism.mean_slip_m(self.moment_nm, self.ruptured_area_km2, float(rigidity_pa))

    @property
    def stress_drop_mpa(self) -> float:
        """2.5 M0 / S^1.5, with the ruptured area."""
        return mechanism.stress_drop_mpa(self.moment_nm, self.ruptured_area_km2)

    @property
    def end_time_s(self) -> float:
        """When the last cell's slip history ends, from the origin time."""
        rupture_time_s, history = self._timing()
        return float(rupture_time_s.max() + history.duration_s)

    @property
    def duration_s(self) -> float:
        """The time from the origin until 95 % of the moment is released."""
        times_s = np.linspace(0, self.end_time_s, 501)
        rupture_time_s, history = self._timing()
        per_slip = self.rigidity_pa * self.cells.area_km2 * 1e6
        released_nm = np.zeros_like(times_s)
        for start in range(0, len(per_slip), _CELLS_AT_ONCE):
            some = slice(start, start + _CELLS_AT_ONCE)
            part = replace(history, slip_m=history.slip_m[some])
            slip_m = part.cumulative_m(times_s - rupture_time_s[some, None])
            released_nm += per_slip[some] @ self._along_rake(slip_m, some)
        return float(times_s[np.argmax(released_nm >= 0.95 * released_nm[-1])])

    def slip_at(self, times_s: ArrayLike) -> Array:
        """Slip so far in m, along each cell's final rake, as (cell, time)."""
        rupture_time_s, history = self._timing()
        return self._along_rake(history.cumulative_m(np.asarray(times_s) - rupture_time_s[:, None]))

    def moment_rate(self, times_s: ArrayLike) -> Array:
        """Moment rate in N m/s, along each cell's final rake, as (cell, time)."""
        rupture_time_s, history = self._timing()
        rate_m_s = self._along_rake(history.rate_m_s(np.asarray(times_s) - rupture_time_s[:, None]))
        return (self.rigidity_pa * self.cells.area_km2 * 1e6)[:, None] * rate_m_s

    def by_segment(self, values: ArrayLike) -> list[Array]:
        """An array that starts with the cells, as (row, column, ...) for each fault."""
        parts = np.split(np.asarray(values), np.cumsum([fault.cell_count for fault in self.faults])[:-1])
        return [
            part.reshape(fault.cells_down, fault.cells_along, *part.shape[1:])
            for fault, part in zip(self.faults, parts, strict=True)
        ]

    def with_cells(self, faults: Sequence[Fault], cells: Array) -> "SlipModel":
        """The model on other faults, whose cells take the values of the cells with these indices."""
        return replace(
            self,
            faults=tuple(faults),
            slip_m=self.slip_m[cells],
            rake=self.rake[cells],
            rigidity_pa=self.rigidity_pa[cells],
            rupture_time_s=None if self.rupture_time_s is None else self.rupture_time_s[cells],
            history=self.history and replace(self.history, slip_m=self.history.slip_m[cells]),
        )

    def nearest_point(self, place: Hypocentre) -> tuple[int, float, float]:
        """The segment nearest to a place, and km along strike and down dip to its nearest point."""
        candidates = []
        for segment, fault in enumerate(self.faults):
            along, down, off = fault.project(place.latitude, place.longitude, place.depth_km)
            inside = min(max(along, 0.0), fault.length_km), min(max(down, 0.0), fault.width_km)
            candidates.append((math.hypot(along - inside[0], down - inside[1], off), segment, *inside))
        return min(candidates)[1:]

    def write(self, path: str | Path, format: str | None = None) -> None:
        """Write the model in a format of `writable_formats()`, by default the one of the name's ending."""
        from .formats import write_model  # The formats import this module.

        write_model(self, path, format)

    @property
    def _ruptured(self) -> Array:
        return self.slip_m >= RUPTURED_SHARE_OF_PEAK * self.peak_slip_m

    def _timing(self) -> tuple[Array, SlipHistory]:
        if self.rupture_time_s is None or self.history is None:
            raise InputError("this slip model has no timing.")
        return self.rupture_time_s, self.history

    def _along_rake(self, vectors: Array, cells: slice = slice(None)) -> Array:
        rake = np.radians(self.rake[cells])[:, None]
        return vectors[:, 0] * np.cos(rake) + vectors[:, 1] * np.sin(rake)
