"""Spectra of the ten fundamental Green's functions, by summing over wavenumber."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_pieces

from .frequencies import FrequencyGrid
from .lanes import LANES
from .layers import LayeredModel
from .reflectivity import INTEGRANDS, ORDER_BOUNDS, integrands
from .wavenumbers import ORDERS, Quadrature, WavenumberSampler

# Component (Z up, R away from the source, T clockwise) and the part of the tensor that each answers to.
FUNDAMENTALS = ("ZH", "RH", "ZV", "RV", "ZD", "RD", "TD", "ZS", "RS", "TS")

MAX_BYTES = 8e9
_FREQUENCIES_PER_PIECE = 16
_SCRATCH_BYTES = 16e6
_METRES_PER_NM = 1e-15 / (2 * np.pi)  # From GPa and km, with the inverse transform's 2 pi.


@dataclass(frozen=True, eq=False)
class _Stack:
    """The layers cut at the receiver into slabs, as `integrands` takes them."""

    layer: Array
    thickness_km: Array
    slabs_below: int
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
        return cls(np.append(below, above), np.append(down_km, up_km), len(below), slab, offset_km)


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
    sampler = WavenumberSampler(model, grid, paths_km, distances_km)
    shape = len(depths_km), len(distances_km), len(FUNDAMENTALS), len(grid.omega)
    needed_bytes = 16.0 * np.prod(shape, dtype=float) + 3 * 8.0 * ORDERS * sampler.even_count * shape[1]
    if needed_bytes > MAX_BYTES:
        raise InputError(
            f"Green's functions for {shape[0]} depths, {shape[1]} distances and {grid.nt} samples need "
            f"{needed_bytes / 1e9:.0f} GB; the limit is {MAX_BYTES / 1e9:.0f}. Lower the highest frequency, "
            "shorten the record or leave out the farthest receivers."
        )
    sampler.prepare()
    stack = _Stack.around(model, receiver_depth_km, depths_km)
    spectra = np.empty(shape, complex)

    def fill(piece: slice) -> None:
        omega = grid.omega[piece]
        _sum_wavenumbers(
            _media(model, omega, stack), stack, sampler.quadrature(omega[-1]), spectra[..., piece]
        )

    # Highest frequencies first: they take longest, and the short pieces then even out the threads.
    starts = range(0, len(grid.omega), _FREQUENCIES_PER_PIECE)[::-1]
    run_pieces(fill, [slice(start, start + _FREQUENCIES_PER_PIECE) for start in starts], "Green's functions")
    return spectra


def _media(model: LayeredModel, omega: Array, stack: _Stack) -> Array:
    vp, vs = model.complex_velocities_km_s(omega)
    squared = omega[:, None] ** 2
    media = np.stack([squared / vp**2, squared / vs**2, model.density_g_cm3 * vs**2], axis=-1)
    return np.ascontiguousarray(media[:, stack.layer])


def _sum_wavenumbers(media: Array, stack: _Stack, rule: Quadrature, out: Array) -> None:
    k = np.pad(rule.k, (0, -len(rule.k) % LANES), mode="edge")
    frequencies, distances = len(media), rule.table.shape[2]
    # Depths go in batches that keep the integrands in the processor's cache, yet share the layer work.
    batch = max(12, int(_SCRATCH_BYTES / (16 * INTEGRANDS * frequencies * len(k))))
    values = np.empty((min(batch, len(rule.counts)), INTEGRANDS, frequencies, 2, len(k)))
    sums = np.empty((INTEGRANDS * frequencies * 2, distances))
    for first in range(0, len(rule.counts), batch):
        part = slice(first, first + batch)
        sources = stack.source_slab[part], stack.source_offset_km[part], rule.counts[part]
        integrands(k, media, stack.thickness_km, stack.slabs_below, *sources, values)
        for source, count in enumerate(rule.counts[part]):
            rows = values[source].reshape(-1, len(k))
            for order, (low, high) in enumerate(pairwise(2 * frequencies * np.array(ORDER_BOUNDS))):
                np.matmul(rows[low:high, :count], rule.table[order, :count], out=sums[low:high])
            _combine(sums.reshape(INTEGRANDS, frequencies, 2, distances), out[first + source])


def _combine(sums: Array, out: Array) -> None:
    """From the ten integrals to the ten fundamentals, turning Z from down to up."""
    s = _METRES_PER_NM * sums
    parts = np.stack(
        [s[0], s[3], -s[1], -s[4], -s[5], s[2] - s[8], s[2] + s[8], -s[7], s[6] - s[9], s[6] + s[9]]
    )
    out.real, out.imag = parts.transpose(2, 3, 0, 1)
