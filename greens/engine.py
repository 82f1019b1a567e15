"""Spectra of the ten fundamental Green's functions, by summing over wavenumber."""

import math

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_pieces

from .frequencies import FrequencyGrid
from .layers import LayeredModel
from .response import Response, Stack
from .summation import WavenumberSum
from .wavenumbers import ORDERS, WavenumberSampler

# Component (Z up, R away from the source, T clockwise) and the part of the tensor that each answers to.
FUNDAMENTALS = ("ZH", "RH", "ZV", "RV", "ZD", "RD", "TD", "ZS", "RS", "TS")

MAX_BYTES = 8e9
_FREQUENCIES_PER_PIECE = 16


def fundamental_spectra(
    model: LayeredModel, grid: FrequencyGrid, depths_km: Array, distances_km: Array, receiver_depth_km: float
) -> Array:
    """Displacement per unit moment in m/(N m), as (source depth, distance, fundamental, frequency)."""
    stack = Stack.around(model, receiver_depth_km, depths_km)
    paths_km = stack.paths_km[: len(depths_km)]
    if np.hypot(paths_km.sum(axis=1).min(), distances_km.min()) < 1e-6:
        raise InputError(
            f"a source and a receiver coincide at {receiver_depth_km:g} km depth, where a point source's "
            "displacement is infinite. Move one of them."
        )
    sampler = WavenumberSampler(model, grid, paths_km, distances_km)
    shape = len(depths_km), len(distances_km), len(FUNDAMENTALS), len(grid.omega)
    _check_size(shape, sampler.even_count, len(stack.layer), grid.nt)
    # Highest frequencies first: they take longest, and the short pieces then even out the threads.
    ends = range(len(grid.omega), 0, -_FREQUENCIES_PER_PIECE)
    pieces = [slice(max(end - _FREQUENCIES_PER_PIECE, 0), end) for end in ends]
    tops = grid.omega[np.array(ends) - 1]
    limits = sampler.limits(tops, stack.paths_km)
    sampler.prepare()
    spectra = np.empty(shape, complex)

    def fill(index: int) -> None:
        k, table = sampler.quadrature(tops[index], limits[index, : shape[0]].max())
        response = Response(model, stack, grid.omega[pieces[index]], k, limits[index])
        WavenumberSum(table, distances_km, grid.tolerance).fill(response, spectra[..., pieces[index]])

    run_pieces(fill, range(len(pieces)), "Green's functions")
    return spectra


def _check_size(shape: tuple[int, int, int, int], wavenumbers: int, slabs: int, nt: int) -> None:
    depths, distances, _, frequencies = shape
    tables = 3 * 8 * float(wavenumbers) * (ORDERS * distances + 20)
    limits = 3 * 8 * (depths + slabs) * slabs * frequencies / _FREQUENCIES_PER_PIECE
    needed_bytes = 16 * math.prod(shape) + tables + limits
    if needed_bytes > MAX_BYTES:
        raise InputError(
            f"Green's functions for {depths} depths, {distances} distances and {nt} samples need "
            f"{needed_bytes / 1e9:.3g} GB; the limit is {MAX_BYTES / 1e9:.0f}. Lower the highest frequency, "
            "shorten the record or leave out the farthest receivers."
        )
