"""Spectra of the ten fundamental Green's functions, by summing over wavenumber."""

import math
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_pieces

from .frequencies import FrequencyGrid
from .lanes import LANES
from .layers import LayeredModel
from .reflectivity import INTEGRANDS, integrands, new_scratch
from .summation import WavenumberSum
from .wavenumbers import ORDERS, WavenumberSampler

# Component (Z up, R away from the source, T clockwise) and the part of the tensor that each answers to.
FUNDAMENTALS = ("ZH", "RH", "ZV", "RV", "ZD", "RD", "TD", "ZS", "RS", "TS")

MAX_BYTES = 8e9
_FREQUENCIES_PER_PIECE = 16
_SCRATCH_BYTES = 16e6
_LEAST_BATCH = 12


@dataclass(frozen=True, eq=False)
class _Stack:
    """The layers cut at the receiver into slabs, as `integrands` takes them."""

    layer: Array
    thickness_km: Array
    slabs_below: int
    near_face_km: Array
    source_slab: Array
    source_offset_km: Array

    @classmethod
    def around(cls, model: LayeredModel, receiver_km: float, sources_km: Array) -> "_Stack":
        below = np.arange(model.layer_at(receiver_km), len(model.top_km))
        above = np.flatnonzero(model.top_km < receiver_km)[::-1]
        floor_km = max(sources_km.max(), receiver_km, model.top_km[-1])
        down_km = model.thickness_between_km(receiver_km, floor_km)[below]
        up_km = model.thickness_between_km(receiver_km, 0.0)[above]
        layer = model.layer_at(sources_km)
        slab = np.where(sources_km >= receiver_km, layer - below[0], len(below) + len(above) - 1 - layer)
        offset_km = model.thickness_between_km(receiver_km, sources_km)[np.arange(len(layer)), layer]
        face_km = np.concatenate(
            [[receiver_km], model.top_km[below[1:]], np.append(receiver_km, model.top_km[above])[:-1]]
        )
        return cls(np.append(below, above), np.append(down_km, up_km), len(below), face_km, slab, offset_km)

    def counts(self, k: Array, limits: Array) -> tuple[Array, Array]:
        """How many wavenumbers reach each source and each slab, from the limits of both in that order."""
        sources, slabs = np.split(np.minimum(np.searchsorted(k, limits) + 1, len(k)), [len(self.source_slab)])
        # Rounding in the limits must not let a wave reach a place without reaching all before it.
        slabs = np.concatenate([np.minimum.accumulate(side) for side in np.split(slabs, [self.slabs_below])])
        return np.minimum(sources, slabs[self.source_slab]), slabs


def fundamental_spectra(
    model: LayeredModel, grid: FrequencyGrid, depths_km: Array, distances_km: Array, receiver_depth_km: float
) -> Array:
    """Displacement per unit moment in m/(N m), as (source depth, distance, fundamental, frequency)."""
    paths_km = model.thickness_between_km(depths_km, receiver_depth_km)
    if np.hypot(paths_km.sum(axis=1).min(), distances_km.min()) < 1e-6:
        raise InputError(
            f"a source and a receiver coincide at {receiver_depth_km:g} km depth, where a point source's "
            "displacement is infinite. Move one of them."
        )
    stack = _Stack.around(model, receiver_depth_km, depths_km)
    sampler = WavenumberSampler(model, grid, paths_km, distances_km)
    shape = len(depths_km), len(distances_km), len(FUNDAMENTALS), len(grid.omega)
    _check_size(shape, sampler.even_count, len(stack.layer), grid.nt)
    # Highest frequencies first: they take longest, and the short pieces then even out the threads.
    ends = range(len(grid.omega), 0, -_FREQUENCIES_PER_PIECE)
    pieces = [slice(max(end - _FREQUENCIES_PER_PIECE, 0), end) for end in ends]
    tops = grid.omega[np.array(ends) - 1]
    reached_km = np.concatenate([paths_km, model.thickness_between_km(stack.near_face_km, receiver_depth_km)])
    limits = sampler.limits(tops, reached_km)
    sampler.prepare()
    spectra = np.empty(shape, complex)

    def fill(index: int) -> None:
        k, table = sampler.quadrature(tops[index], limits[index, : shape[0]].max())
        adder = WavenumberSum(table, distances_km, grid.tolerance)
        media = _media(model, grid.omega[pieces[index]], stack)
        _sum_wavenumbers(media, stack, k, limits[index], adder, spectra[..., pieces[index]])

    run_pieces(fill, range(len(pieces)), "Green's functions")
    return spectra


def _check_size(shape: tuple[int, int, int, int], wavenumbers: int, slabs: int, nt: int) -> None:
    depths, distances, _, frequencies = shape
    tables = 3 * 8 * ORDERS * distances
    batch = 16 * INTEGRANDS * min(_FREQUENCIES_PER_PIECE, frequencies) * min(depths, _LEAST_BATCH)
    limits = 3 * 8 * (depths + slabs) * slabs * frequencies / _FREQUENCIES_PER_PIECE
    needed_bytes = 16 * math.prod(shape) + float(wavenumbers) * (tables + batch) + limits
    if needed_bytes > MAX_BYTES:
        raise InputError(
            f"Green's functions for {depths} depths, {distances} distances and {nt} samples need "
            f"{needed_bytes / 1e9:.3g} GB; the limit is {MAX_BYTES / 1e9:.0f}. Lower the highest frequency, "
            "shorten the record or leave out the farthest receivers."
        )


def _media(model: LayeredModel, omega: Array, stack: _Stack) -> Array:
    vp, vs = model.complex_velocities_km_s(omega)
    squared = omega[:, None] ** 2
    media = np.stack([squared / vp**2, squared / vs**2, model.density_g_cm3 * vs**2], axis=-1)
    return np.ascontiguousarray(media[:, stack.layer])


def _sum_wavenumbers(
    media: Array, stack: _Stack, k: Array, limits: Array, adder: WavenumberSum, out: Array
) -> None:
    counts, slab_counts = stack.counts(k, limits)
    k = np.pad(k, (0, -len(k) % LANES), mode="edge")
    slabs, scratch = (stack.thickness_km, slab_counts, stack.slabs_below), new_scratch(len(slab_counts))
    # Depths go in batches that keep the integrands in the processor's cache, yet share the layer work.
    batch = max(_LEAST_BATCH, int(_SCRATCH_BYTES / (16 * INTEGRANDS * len(media) * (len(k) + out.shape[1]))))
    values = np.empty((min(batch, len(out)), INTEGRANDS, len(media), 2, len(k)))
    for first in range(0, len(out), batch):
        part = slice(first, first + batch)
        sources = stack.source_slab[part], stack.source_offset_km[part], counts[part]
        needed = LANES * math.ceil(counts[part].max() / LANES)
        integrands(k[:needed], media, slabs, sources, scratch, values)
        adder.fill(values, counts[part], out[part])
