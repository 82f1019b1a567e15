"""Summing the cells' responses at each site, one band of source depths at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, suggest
from asperity.executor import run_jobs, run_pieces
from asperity.fault import Fault
from asperity.slip_model import SlipModel
from asperity.slip_rate import window_spectra
from greens.cache import cached
from greens.finite.front import Front
from greens.finite.quadrature import cell_rigidity_pa
from greens.finite.synthesizer import FiniteSource, Synthesizer
from greens.frequencies import FrequencyGrid, StaticGrid
from greens.layers import LayeredModel
from greens.sites import Site

from ..scenario.regions import cell_regions
from .geometry import clear_of_faults, segment_distances_km, under_ground

Keep = Literal["slip", "moment"]
Part = Literal["all", "deep", "shallow"]

MAX_SITES = 1_000_000
MAX_BYTES = 4e9
# A band spans about this much down dip at 1 Hz. Its Green's functions are all that is in memory at a time,
# and deep bands get by with far fewer distances than those in slow layers.
_BAND_KM_HZ = 4.0
_STATIC_ZONES_KM = [2.0, 10.0]
_MOST_SITES_IN_A_GROUP = 2500
_PIECES = 32


@dataclass(frozen=True, eq=False)
class Source:
    """A slip model in an earth model. `shallow` marks the cells of the shallow part, if it has one."""

    model: SlipModel
    layers: LayeredModel
    keep: Keep
    shallow: Array | None

    @classmethod
    def of(
        cls, model: SlipModel, layers: LayeredModel, keep: Keep, shallow_depth_km: float | None
    ) -> "Source":
        if keep not in ("slip", "moment"):
            raise InputError(f"keep is '{keep}'. {suggest(str(keep), ('slip', 'moment'))}")
        model = under_ground(model)
        if shallow_depth_km is None:
            regions = cell_regions(model)
            return cls(model, layers, keep, regions.shallow if regions and regions.shallow.any() else None)
        depths_km = model.cells.depth_km
        if not depths_km.min() < shallow_depth_km <= depths_km.max():
            raise InputError(
                f"shallow_depth_km is {shallow_depth_km:g}, which leaves one part empty. The cells' centres "
                f"lie from {depths_km.min():.3g} to {depths_km.max():.3g} km; give a depth between."
            )
        return cls(model, layers, keep, depths_km < shallow_depth_km)

    @property
    def moment_nm(self) -> float:
        """The moment as simulated at sites without layers of their own."""
        if self.keep == "moment":
            return self.model.moment_nm
        return float(self.model.cell_moment_nm @ self._rigidity_ratios(self.layers))

    def keeps_moment_in(self, earth: LayeredModel) -> bool:
        """A model that has this earth's rigidity was made in it, and its moments are what fitted the data."""
        return self.keep == "moment" or np.allclose(self._rigidity_ratios(earth), 1, atol=1e-3)

    def _rigidity_ratios(self, earth: LayeredModel) -> Array:
        return (
            np.concatenate([cell_rigidity_pa(f, earth) for f in self.model.faults]) / self.model.rigidity_pa
        )


class _Band(NamedTuple):
    """Whole rows of cells at neighbouring depths: as faults of their own, and as indices into the model."""

    faults: tuple[Fault, ...]
    cells: Array


@dataclass(frozen=True, eq=False)
class _Group:
    """Sites that are summed together, and the earth model whose rigidity turns slip into moment for them."""

    earth: LayeredModel
    indices: Array
    sites: list[Site]


def check_site_count(count: float) -> None:
    if not 0 < count <= MAX_SITES:
        raise InputError(f"that makes {count:,.0f} sites. Give from 1 to {MAX_SITES:,}.")


def select_part(by_part: Array, part: Part) -> Array:
    """One part, or the sum, of an array that `site_spectra` gave."""
    if part == "all":
        return by_part.sum(axis=0)
    if part not in ("deep", "shallow"):
        raise InputError(f"part is '{part}'. {suggest(str(part), ('all', 'deep', 'shallow'))}")
    if len(by_part) == 1:
        raise InputError("this model has no shallow part of its own. Give shallow_depth_km.")
    return by_part[int(part == "shallow")]


def site_spectra(source: Source, sites: Sequence[Site], grid: FrequencyGrid, top_hz: float) -> Array:
    """Displacement as (part, site, north/east/up, frequency). The parts: deep and shallow, or the whole."""
    check_site_count(len(sites))
    if (needed_bytes := 48.0 * len(sites) * len(grid.omega)) > MAX_BYTES:
        raise InputError(
            f"{len(sites):,} sites at {len(grid.omega):,} frequencies need {needed_bytes / 1e9:.0f} GB; "
            f"the limit is {MAX_BYTES / 1e9:.0f}. Take fewer sites, a lower frequency or a shorter duration."
        )
    sites = clear_of_faults(source.model.faults, sites)
    spectra = np.zeros((1 + (source.shallow is not None), len(sites), 3, len(grid.omega)), np.complex64)
    bands = list(_bands(source.model, top_hz))
    jobs = [(group, band) for group in _groups(source, sites, not top_hz) for band in bands]
    work = partial(_band_spectra, source, Front.of(source.model), grid, top_hz)
    for number, part in enumerate(run_jobs(work, jobs, "Ground motion", cached, one_at_a_time=True)):
        spectra[:, jobs[number][0].indices] += part
    return spectra


def _band_spectra(
    source: Source, front: Front, grid: FrequencyGrid, top_hz: float, job: tuple[_Group, _Band]
) -> Array:
    """What one band adds to `site_spectra` at one group of sites."""
    group, (faults, cells) = job
    model, keeps_moment = source.model, source.keeps_moment_in(group.earth)
    band_front = Front(front.frame, front.origin_km[cells], front.slowness_s_km[cells])
    finite = FiniteSource(faults, group.earth, band_front, dispersive=not keeps_moment)
    slip = _slip_spectra(model, cells, grid)
    if keeps_moment:
        slip *= (model.rigidity_pa[cells] / finite.rigidity_pa)[:, None, None]
    shallow = source.shallow
    parts = np.array([np.ones(len(cells))] if shallow is None else [~shallow[cells], shallow[cells]])
    work = partial(_sum_cells, slip=slip.astype(np.complex64), parts=parts.astype(np.float32))
    spectra = np.empty((len(parts), len(group.sites), 3, len(grid.omega)), np.complex64)
    for synthesizer in finite.synthesizers(group.sites, grid, top_hz):
        pieces = np.array_split(synthesizer.indices, min(_PIECES, len(synthesizer.indices)))
        sums = run_pieces(partial(work, synthesizer), pieces, "Sites")
        spectra[:, synthesizer.indices] = np.concatenate(sums).swapaxes(0, 1)
        del synthesizer  # Its bank must go before the next is built.
    return spectra


def _groups(source: Source, sites: Sequence[Site], static: bool) -> Iterator[_Group]:
    """The nearest site of a group sets how finely all of them see the fault down dip.

    So a large map is cut by distance. Static Green's functions are cheap, and there that always pays.
    """
    distances_km = segment_distances_km(source.model.faults, sites).min(axis=0)
    zones = np.digitize(distances_km, _STATIC_ZONES_KM if static else [0.0]).tolist()
    members = defaultdict(list)
    for index in np.argsort(distances_km, kind="stable"):
        own_layers = sites[index].layers if source.keep == "slip" else None
        members[own_layers or source.layers, zones[index]].append(index)
    for (earth, _), indices in members.items():
        for some in np.array_split(indices, math.ceil(len(indices) / _MOST_SITES_IN_A_GROUP)):
            yield _Group(earth, some, [sites[index] for index in some])


def _bands(model: SlipModel, top_hz: float) -> Iterator[_Band]:
    cells = model.cells
    _, first, level = np.unique(cells.depth_km.round(6), return_index=True, return_inverse=True)
    above_km = np.cumsum(cells.width_km[first]) - cells.width_km[first]
    band = (above_km * top_hz / _BAND_KM_HZ).astype(int)[level]
    for number in np.unique(band):
        members, strips = np.flatnonzero(band == number), []
        for segment in np.unique(cells.segment[members]):
            fault, own = model.faults[segment], members[cells.segment[members] == segment]
            rows, top_km = len(own) // fault.cells_along, cells.down_dip_km[own[0]] - fault.cell_width_km / 2
            anchor_km, width_km = fault.anchor_down_km - top_km, rows * fault.cell_width_km
            strips.append(replace(fault, anchor_down_km=anchor_km, width_km=width_km, cells_down=rows))
        yield _Band(tuple(strips), members)


def _slip_spectra(model: SlipModel, cells: Array, grid: FrequencyGrid) -> Array:
    """Slip as (cell, rake 0/rake 90, frequency); on the static grid, the final slip."""
    if isinstance(grid, StaticGrid):
        rake = np.radians(model.rake[cells])
        return (model.slip_m[cells] * np.array([np.cos(rake), np.sin(rake)])).T[..., None]
    assert model.history is not None and model.rupture_time_s is not None
    omega, history = grid.omega, model.history
    windows = window_spectra(omega, history.step_s, history.slip_m.shape[2])
    return (
        history.slip_m[cells] @ windows * np.exp(-1j * np.outer(model.rupture_time_s[cells], omega))[:, None]
    )


def _sum_cells(synthesizer: Synthesizer, indices: Array, slip: Array, parts: Array) -> Array:
    sums = []
    for index in indices:
        responses = synthesizer.cell_spectra(index)
        by_cell = responses[:, 0] * slip[:, 0, None] + responses[:, 1] * slip[:, 1, None]
        sums.append((parts @ by_cell.reshape(len(slip), -1).view(np.float32)).view(np.complex64))
    return np.reshape(sums, (len(indices), len(parts), 3, -1))
