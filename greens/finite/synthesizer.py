"""The response of sites to slip on each cell of a finite fault."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.fault import SURFACE_TOLERANCE_KM, Fault
from asperity.mechanism import moment_tensor_ned

from ..frequencies import FrequencyGrid, StaticGrid
from ..layers import LayeredModel
from ..sites import Site
from . import quadrature
from .bank import UNIT_MOMENT_NM, DistanceScale, build_bank
from .front import Front
from .kernel import add_cells

MAX_DISTANCE_KM = 2000.0


@dataclass(frozen=True, eq=False)
class FiniteSource:
    """Faults in an earth model, whose rigidity turns slip into moment point by point.

    A site with its own layers sees that same moment through its own Green's functions.
    The rigidity is that of the reference frequency, unless `dispersive`: attenuating rock is softer at low
    frequency, and only a moment that follows it leaves the two walls offset by exactly the slip.
    """

    faults: tuple[Fault, ...]
    earth: LayeredModel
    front: Front
    dispersive: bool = False

    def __post_init__(self) -> None:
        for number, fault in enumerate(self.faults, 1):
            if fault.top_km < -SURFACE_TOLERANCE_KM:
                raise InputError(
                    f"fault {number} reaches {-fault.top_km:.2f} km above the ground. Move its top edge down."
                )

    @property
    def rigidity_pa(self) -> Array:
        """The mean rigidity of each cell."""
        return np.concatenate([quadrature.cell_rigidity_pa(fault, self.earth) for fault in self.faults])

    def synthesizers(
        self, sites: Sequence[Site], grid: FrequencyGrid, top_hz: float
    ) -> Iterator["Synthesizer"]:
        """One for each group of sites that share layers and depth, accurate up to `top_hz`.

        Each holds a bank of Green's functions, so use it before asking for the next.
        """
        groups = defaultdict(list)
        for index, site in enumerate(sites):
            groups[site.layers or self.earth, site.depth_km].append(index)
        for (layers, _), indices in groups.items():
            yield Synthesizer(self, layers, {index: sites[index] for index in indices}, grid, top_hz)

    def static_synthesizers(self, sites: Sequence[Site], tolerance: float = 1e-3) -> Iterator["Synthesizer"]:
        """As `synthesizers`, for permanent displacement with the moduli of the reference frequency."""
        return self.synthesizers(sites, StaticGrid.within(MAX_DISTANCE_KM, tolerance), 0.0)


class Synthesizer:
    """Cell responses for the sites in `indices`."""

    def __init__(
        self,
        source: FiniteSource,
        layers: LayeredModel,
        sites: dict[int, Site],
        grid: FrequencyGrid,
        top_hz: float,
    ):
        if isinstance(grid, StaticGrid):
            layers = replace(layers, qp=np.full_like(layers.qp, np.inf), qs=np.full_like(layers.qs, np.inf))
        self.indices = list(sites)
        self._source, self._layers, self._grid, self._top_omega = source, layers, grid, 2 * np.pi * top_hz
        self._rules = quadrature.gauss_rules(10 * grid.tolerance)
        front, (latitude, longitude, depth_km) = source.front, _places(sites).T
        self._receivers_km = np.column_stack([*front.frame.to_km(latitude, longitude), depth_km])
        self._north_rad = np.radians(front.frame.true_north(latitude, longitude))
        self._row_of = {index: row for row, index in enumerate(sites)}
        self._bounds = np.cumsum([0, *(fault.cell_count for fault in source.faults)])
        self._fronts = np.column_stack([front.origin_km, front.slowness_s_km, front.times_s(source.faults)])
        self._strikes = [fault.strike_in(front.frame) for fault in source.faults]
        self._tensors = [
            moment_tensor_ned(s, f.dip, [0, 90]) for s, f in zip(self._strikes, source.faults, strict=True)
        ]

        ranges_km = np.array([self._distance_ranges_km(fault) for fault in source.faults])
        farthest = ranges_km[..., 1].max(axis=0)
        if farthest.max() > MAX_DISTANCE_KM:
            raise InputError(
                f"{sites[self.indices[farthest.argmax()]].name} is {farthest.max():.0f} km from the fault; "
                f"flat layers serve up to {MAX_DISTANCE_KM:.0f} km. Check its coordinates, or leave it out."
            )
        self._lines = [self._lines_of(segment) for segment in range(len(source.faults))]
        self._fill_bank(ranges_km.reshape(-1, 2))

    def cell_spectra(self, index: int, speed_up: float = 1.0) -> Array:
        """Displacement over slip at one site, as (cell, rake 0/rake 90, north/east/up, frequency).

        Time 0 is when the front reaches the cell's centre. The front runs `speed_up` (at least 1) times
        as fast as the source's, so that one bank serves a search. The GIL is released while this runs.
        """
        row, count = self._row_of[index], len(self._grid.omega)
        sums = np.zeros((self._bounds[-1], 2, 3, 2 * count), np.float32)
        omega = 2 * np.pi / self._grid.period_s, self._grid.damping_per_s
        fronts = self._fronts / [1, 1, 1, speed_up, speed_up]
        shared = self._bank, self._slots, astuple(self._scale), omega, self._rules
        for segment, fault in enumerate(self._source.faults):
            cells, angle = slice(*self._bounds[segment : segment + 2]), np.radians(self._strikes[segment])
            strike = np.cos(angle), np.sin(angle), float(fault.cell_length_km), int(fault.cells_along)
            own = self._lines[segment], strike, self._tensors[segment], fronts[cells]
            add_cells(*shared, *own, self._receivers_km[row], sums[cells])
        cos, sin = np.cos(self._north_rad[row]), np.sin(self._north_rad[row])
        sums = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]], np.float32) @ sums
        return sums[..., :count] + 1j * sums[..., count:]

    def _distance_ranges_km(self, fault: Fault) -> Array:
        """Least and greatest horizontal distance of each receiver."""
        frame = self._source.front.frame
        flat = replace(fault, dip=0.0, anchor_down_km=fault.anchor_down_km * np.cos(np.radians(fault.dip)))
        along, across, _ = quadrature.seen_from(flat, frame, self._receivers_km).T
        half = np.array([fault.length_km, fault.width_km * np.cos(np.radians(fault.dip))]) / 2
        offset = np.abs(np.column_stack([along, across]) - half)
        return np.column_stack(
            [np.hypot(*np.maximum(offset - abs(half), 0).T), np.hypot(*(offset + abs(half)).T)]
        )

    def _wavenumber(self, depths_km: Array) -> Array:
        return quadrature.wavenumber_limit(self._layers, self._top_omega, depths_km, self._receivers_km[0, 2])

    def _lines_of(self, segment: int) -> Array:
        """The rows that `add_cells` takes, but for their place in the bank."""
        fault, earth, frame = self._source.faults[segment], self._source.earth, self._source.front.frame
        slowness = self._fronts[self._bounds[segment] : self._bounds[segment + 1], 3]
        rupture_per_km = self._top_omega * slowness.reshape(fault.cells_down, -1).max(axis=1)
        row, start, end = pieces = quadrature.row_pieces(fault, np.union1d(earth.top_km, self._layers.top_km))
        ends_km = quadrature.depths_km(fault, np.array([start, end - 1e-7]))
        phase_per_km = self._wavenumber(ends_km).max(axis=0) + rupture_per_km[row]
        seen_km = quadrature.seen_from(fault, frame, self._receivers_km)
        rule = quadrature.DipRule.build(fault, pieces, phase_per_km, seen_km, self._rules)
        depths_km = quadrature.depths_km(fault, rule.down_km).round(9)
        return np.column_stack(
            [
                fault.points_km(0.0, rule.down_km, frame)[:, :2],
                depths_km,
                rule.row,
                np.zeros_like(depths_km),
                earth.rigidity_pa(depths_km) * rule.width_km * 1e6 / UNIT_MOMENT_NM,
                self._wavenumber(depths_km) + rupture_per_km[rule.row],
            ]
        )

    def _fill_bank(self, ranges_km: Array) -> None:
        receiver_km = self._receivers_km[0, 2]
        for lines in self._lines:
            # A line at the receiver's own depth would be singular at distance 0, which the bank may hold.
            lines[np.abs(lines[:, 2] - receiver_km) < 1e-5, 2] = receiver_km + 1e-5
        depths_km = np.unique(np.concatenate([lines[:, 2] for lines in self._lines]))
        for lines in self._lines:
            lines[:, 4] = np.searchsorted(depths_km, lines[:, 2])
        near_km = max(np.abs(depths_km - receiver_km).min(), ranges_km.min() / 2)
        wavenumber = float(self._wavenumber(depths_km).max())
        self._scale = DistanceScale.resolving(wavenumber, float(near_km), 5 * self._grid.tolerance)
        nodes = self._scale.nodes_covering(ranges_km)
        self._slots = np.searchsorted(nodes, np.arange(nodes[-1] + 1))
        self._bank = build_bank(
            self._layers, self._grid, depths_km, self._scale.distance_km(nodes), receiver_km
        )
        if self._source.dispersive and not isinstance(self._grid, StaticGrid):
            self._disperse_rigidity(depths_km)

    def _disperse_rigidity(self, depths_km: Array) -> None:
        earth, omega = self._source.earth, self._grid.omega
        ratios = (earth.complex_velocities_km_s(omega)[1] / earth.vs_km_s).T.astype(np.complex64) ** 2
        for at_depth, ratio in zip(self._bank, ratios[earth.layer_at(depths_km)], strict=True):
            real, imaginary = at_depth.reshape(-1, 2, len(omega)).swapaxes(0, 1)
            real[:], imaginary[:] = (
                ratio.real * real - ratio.imag * imaginary,
                ratio.imag * real + ratio.real * imaginary,
            )


def _places(sites: dict[int, Site]) -> Array:
    return np.array([(site.latitude, site.longitude, site.depth_km) for site in sites.values()], float)
