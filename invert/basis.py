"""The unknowns: slip in each time window and direction on each cell, and their defaults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located
from asperity.fault import SURFACE_TOLERANCE_KM, Cells, Fault, Hypocentre
from asperity.slip_model import SlipModel
from asperity.slip_rate import SlipHistory
from greens import LayeredModel
from greens.finite.front import Front
from greens.finite.synthesizer import FiniteSource

from .project import Project, Segment

MAX_UNKNOWNS = 200_000
_CELLS_PER_WAVELENGTH = 3
_FEWEST_DEFAULT_CELLS, _MOST_DEFAULT_CELLS = 30, 200
_FEWEST_DEFAULT_WINDOWS, _MOST_DEFAULT_WINDOWS = 3, 10
# A cell may slip for this share of the time that S waves take to cross the square root of the fault's area.
_SLIP_TIME_SHARE = 0.7
_VELOCITY_SHARES_OF_VS = np.linspace(0.4, 1.2, 9)


@dataclass(frozen=True, eq=False)
class SlipBasis:
    """Unknowns are slips in m, ordered by time window, then direction, then cell.

    `rakes` is (direction, cell). Window h is a triangle of slip rate, 2 `step_s` wide, that starts
    h `step_s` after the rupture front and `delay_s` have passed.
    """

    name: str
    faults: tuple[Fault, ...]
    hypocentre: Hypocentre
    earth: LayeredModel
    rakes: Array
    delay_s: Array
    windows: int
    step_s: float
    velocities_km_s: tuple[float, ...]

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.faults)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.windows, len(self.rakes), self.rakes.shape[1]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def source(self) -> FiniteSource:
        """With the slowest front of the search, which needs the finest integration."""
        front = Front.spreading(self.faults, self.hypocentre, min(self.velocities_km_s))
        return FiniteSource(self.faults, self.earth, front)

    @cached_property
    def cell_moment_nm_per_m(self) -> Array:
        return self.source.rigidity_pa * self.cells.area_km2 * 1e6

    @cached_property
    def distance_km(self) -> Array:
        """From the hypocentre in a straight line, so that the front also crosses gaps between segments."""
        return Front.spreading(self.faults, self.hypocentre, 1.0).times_s(self.faults)

    @cached_property
    def directions(self) -> Array:
        """Unit slip of each direction and cell, as (direction, cell, towards rake 0/rake 90)."""
        return np.stack([np.cos(np.radians(self.rakes)), np.sin(np.radians(self.rakes))], axis=-1)

    @cached_property
    def along_rake(self) -> Array:
        """The share of each direction's slip that lies along the segment's own rake, as (direction, cell)."""
        return np.cos(np.radians(self.rakes - self.rakes.mean(axis=0)))

    def rupture_time_s(self, velocity_km_s: float) -> Array:
        return self.distance_km / velocity_km_s + self.delay_s

    def slip_vectors_m(self, unknowns: Array) -> Array:
        """As (cell, towards rake 0/rake 90, window)."""
        return np.einsum("hkg,kgr->grh", unknowns.reshape(self.shape), self.directions)

    def slip_m(self, unknowns: Array) -> Array:
        return np.hypot(*self.slip_vectors_m(unknowns).sum(axis=2).T)

    def moment_nm(self, unknowns: Array) -> float:
        return float(self.cell_moment_nm_per_m @ self.slip_m(unknowns))

    def model(self, unknowns: Array, velocity_km_s: float | None) -> SlipModel:
        """Without a rupture velocity, as from offsets alone, the model has no timing."""
        vectors, central = self.slip_vectors_m(unknowns), self.rakes.mean(axis=0)
        final = vectors.sum(axis=2) @ [1, 1j]
        rake = central + np.angle(
            np.where(final == 0, 1, final * np.exp(-1j * np.radians(central))), deg=True
        )
        final_state = self.faults, np.abs(final), rake, self.source.rigidity_pa, self.hypocentre
        if velocity_km_s is None:
            return SlipModel(*final_state)
        history = SlipHistory(self.step_s, vectors)
        return SlipModel(*final_state, self.rupture_time_s(velocity_km_s), history, velocity_km_s)


def candidate_bases(project: Project, earth: LayeredModel) -> list[SlipBasis]:
    """One basis for each candidate. Segments that name no candidate belong to all."""
    names = list(dict.fromkeys(segment.candidate for segment in project.fault if segment.candidate)) or [""]
    return [_basis(name, project, earth) for name in names]


def _basis(name: str, project: Project, earth: LayeredModel) -> SlipBasis:
    method, event = project.inversion, project.event
    place = event.model_dump(include={"latitude", "longitude", "depth_km"})
    if name in project.hypocentres:
        place |= project.hypocentres[name].model_dump(exclude_none=True)
    hypocentre = Hypocentre(**place, time=event.time)
    segments = {n: segment for n, segment in enumerate(project.fault, 1) if segment.candidate in ("", name)}
    area_km2 = sum(segment.length_km * segment.width_km for segment in segments.values())
    planes = []
    for number, segment in segments.items():
        with located(f"fault[{number}]"):
            planes.append(_plane(segment, hypocentre, math.inf))
    vs_km_s = _mean_vs_km_s(planes, earth)

    top_hz = max((block.band_hz[1] for block in project.waveforms), default=0.0)
    resolved_km = vs_km_s / (_CELLS_PER_WAVELENGTH * top_hz) if top_hz else 0.0
    finest_km, coarsest_km = np.sqrt(area_km2 / np.array([_MOST_DEFAULT_CELLS, _FEWEST_DEFAULT_CELLS]))
    cell_km = float(np.clip(resolved_km, finest_km, coarsest_km))
    faults = tuple(_plane(segment, hypocentre, segment.cell_km or cell_km) for segment in segments.values())

    windows, step_s = 1, 1.0
    velocities: tuple[float, ...] = (math.inf,)
    if top_hz:
        slip_time_s = _SLIP_TIME_SHARE * math.sqrt(area_km2) / vs_km_s
        most = method.time_windows or _MOST_DEFAULT_WINDOWS
        step_s = method.window_step_s or max(0.25 / top_hz, slip_time_s / most)
        windows = method.time_windows or int(
            np.clip(round(slip_time_s / step_s), _FEWEST_DEFAULT_WINDOWS, 40)
        )
        default_velocities = (_VELOCITY_SHARES_OF_VS * vs_km_s).round(2).tolist()
        velocities = tuple(sorted(set(method.rupture_velocity_km_s or default_velocities)))

    counts = [fault.cell_count for fault in faults]
    turns = np.unique([-method.rake_range, method.rake_range])
    if (size := sum(counts) * len(turns) * windows) > MAX_UNKNOWNS:
        raise InputError(
            f"{sum(counts)} cells and {windows} time windows make {size} unknowns; the limit is "
            f"{MAX_UNKNOWNS}. Raise cell_km or lower time_windows."
        )
    rakes, delays_s = np.repeat([(s.rake, s.delay_s) for s in segments.values()], counts, axis=0).T
    return SlipBasis(
        name, faults, hypocentre, earth, rakes + turns[:, None], delays_s, windows, step_s, velocities
    )


def _plane(segment: Segment, hypocentre: Hypocentre, cell_km: float) -> Fault:
    counts = [max(round(size / cell_km), 1) for size in (segment.length_km, segment.width_km)]
    shape = segment.strike % 360, segment.dip, segment.length_km, segment.width_km, counts[0], counts[1]
    if segment.latitude is not None and segment.longitude is not None and segment.top_km is not None:
        fault = Fault(segment.latitude, segment.longitude, segment.top_km, *shape)
        cure = "Give a top_km of 0 or more."
    else:
        anchor = segment.hypocentre_along_km or 0.0, segment.hypocentre_down_km or 0.0
        fault = Fault(hypocentre.latitude, hypocentre.longitude, hypocentre.depth_km, *shape, *anchor)
        most_km = math.floor(100 * hypocentre.depth_km / math.sin(math.radians(segment.dip))) / 100
        cure = f"Lower hypocentre_down_km to {most_km:g} or less."
    if fault.top_km < -SURFACE_TOLERANCE_KM:
        raise InputError(f"its top edge is {-fault.top_km:.2f} km above the ground. {cure}")
    return fault


def _mean_vs_km_s(faults: Sequence[Fault], earth: LayeredModel) -> float:
    shares = np.linspace(0.025, 0.975, 20)
    means = [earth.vs_km_s[earth.layer_at(f.locate(0.0, shares * f.width_km)[2])].mean() for f in faults]
    return float(np.average(means, weights=[fault.length_km * fault.width_km for fault in faults]))
