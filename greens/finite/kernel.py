"""The sum over the points of a fault's cells, for one receiver."""

import math
from typing import Any

import numba
import numpy as np

from asperity.arrays import Array
from asperity.compiling import kernel

from ..engine import FUNDAMENTALS
from ..radiation import fill_radiation
from .bank import STENCIL
from .quadrature import MAX_ORDER, NEAR_FIELD_PHASE, SMALLEST_PANEL_KM

_FUNDAMENTALS = len(FUNDAMENTALS)
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_inner = numba.njit(fastmath=True, error_model="numpy", **_UNWRAPPED)
_LAGRANGE_SCALES = tuple(1 / math.prod(j - k for k in range(STENCIL) if k != j) for j in range(STENCIL))


@_inner
def _lagrange(x: float, node: int) -> np.float32:
    weight = _LAGRANGE_SCALES[node]
    for other in range(STENCIL):
        weight *= 1.0 if other == node else x - other
    return np.float32(weight)


@_inner
def _interpolate(bank: Array, slots: Array, position: float, out: Array) -> None:
    first = max(int(position) - STENCIL // 2 + 1, 0)
    x, n = position - first, slots[first]
    for node in range(0, STENCIL, 3):
        a, b, c = bank[n + node], bank[n + node + 1], bank[n + node + 2]
        wa, wb, wc = _lagrange(x, node), _lagrange(x, node + 1), _lagrange(x, node + 2)
        kept = np.float32(node > 0)
        for i in range(len(out)):
            out[i] = kept * out[i] + wa * a[i] + wb * b[i] + wc * c[i]


@_inner
def _delay(spectra: Array, size: float, step_rad: float, phases: Array) -> None:
    """Multiply frequency n by size exp(-i n step), the factors built by doubling so that loops vectorize."""
    cos, sin, count = phases[0], phases[1], phases.shape[1]
    cos[0], sin[0], known = size, 0.0, 1
    turn = complex(math.cos(step_rad), -math.sin(step_rad)) if count > 1 else 0j
    while known < count:
        c, s, more_cos, more_sin = np.float32(turn.real), np.float32(turn.imag), cos[known:], sin[known:]
        for i in range(min(known, count - known)):
            more_cos[i], more_sin[i] = c * cos[i] - s * sin[i], s * cos[i] + c * sin[i]
        turn, known = turn * turn, 2 * known
    for fundamental in range(_FUNDAMENTALS):
        real, imaginary = spectra[2 * fundamental * count :], spectra[(2 * fundamental + 1) * count :]
        for i in range(count):
            real[i], imaginary[i] = (
                cos[i] * real[i] - sin[i] * imaginary[i],
                sin[i] * real[i] + cos[i] * imaginary[i],
            )


@_inner
def _radiate(spectra: Array, w: Array, out: Array) -> None:
    """Add the vertical's four fundamentals and the horizontals' six."""
    n = out.shape[1]
    zh, rh, zv, rv, zd = spectra, spectra[n:], spectra[2 * n :], spectra[3 * n :], spectra[4 * n :]
    rd, td, zs, rs, ts = (
        spectra[5 * n :],
        spectra[6 * n :],
        spectra[7 * n :],
        spectra[8 * n :],
        spectra[9 * n :],
    )
    for component in range(2):
        row, v = out[component], w[component]
        a, b, c, d, e, f = v[1], v[3], v[5], v[6], v[8], v[9]
        for i in range(n):
            row[i] += a * rh[i] + b * rv[i] + c * rd[i] + d * td[i] + e * rs[i] + f * ts[i]
    row, a, b, c, d = out[2], w[2, 0], w[2, 2], w[2, 4], w[2, 7]
    for i in range(n):
        row[i] += a * zh[i] + b * zv[i] + c * zd[i] + d * zs[i]


@_inner
def _next_panel(
    start_km: float, end_km: float, abreast_km: float, off_km: float, phase_per_km: float, rules: Array
) -> tuple[float, int]:
    """The length and order of the next panel of a line that passes `off_km` from the receiver."""
    length = min(end_km - start_km, rules[-1, 0] / max(phase_per_km, 1e-9))
    while True:
        gap = max(start_km - abreast_km, abreast_km - start_km - length, 0.0)
        nearest = max(math.sqrt(gap * gap + off_km * off_km), SMALLEST_PANEL_KM)
        phase = length * math.sqrt(phase_per_km**2 + (NEAR_FIELD_PHASE / nearest) ** 2)
        if length <= nearest:
            for order in range(MAX_ORDER):
                if phase <= rules[order, 0]:
                    return length, order + 1
        length /= 2


@kernel(fastmath=True, error_model="numpy")
def add_cells(
    bank: Array,
    slots: Array,
    scale: tuple[float, float, float],
    omega: tuple[float, float],
    rules: Array,
    lines: Array,
    strike: tuple[float, float, float, int],
    tensors: Array,
    fronts: Array,
    receiver_km: Array,
    out: Array,
) -> None:
    """Add one fault's response to out[cell, slip direction, component, real/imaginary x frequency].

    `omega` is the frequency step and the damping. A row of `lines` holds the start of a horizontal line
    (north, east, depth), its row of cells, its depth in the bank, its moment per km and its phase per km.
    `strike` is north and east of the unit vector, the cell length and the cells in a row. A row of `fronts`
    holds a cell's origin of rupture, its slowness and the time at its centre.
    """
    along_north, along_east, cell_km, cells_along = strike
    spectra = np.zeros(bank.shape[2], np.float32)
    phases = np.empty((2, out.shape[3] // 2), np.float32)
    weights = np.zeros((3, _FUNDAMENTALS), np.float32)
    for line in lines:
        north, east, below = receiver_km[0] - line[0], receiver_km[1] - line[1], receiver_km[2] - line[2]
        abreast = north * along_north + east * along_east
        off = math.sqrt((north * along_east - east * along_north) ** 2 + below * below)
        for column in range(cells_along):
            cell = int(line[3]) * cells_along + column
            front, start, end = fronts[cell], column * cell_km, (column + 1) * cell_km
            while end - start > 1e-9:
                length, order = _next_panel(start, end, abreast, off, line[6], rules)
                for node in range(order):
                    along = start + length * rules[order - 1, 1 + node]
                    x, y = north - along * along_north, east - along * along_east
                    r = math.sqrt(x * x + y * y)
                    position = scale[0] * r + scale[1] * math.asinh(r / scale[2])
                    _interpolate(bank[int(line[4])], slots, position, spectra)

                    run_x, run_y = receiver_km[0] - x - front[0], receiver_km[1] - y - front[1]
                    delay_s = front[3] * math.sqrt(run_x**2 + run_y**2 + (line[2] - front[2]) ** 2) - front[4]
                    moment = line[5] * length * rules[order - 1, 1 + MAX_ORDER + node]
                    _delay(spectra, moment * math.exp(-omega[1] * delay_s), omega[0] * delay_s, phases)

                    cos, sin = (x / r, y / r) if r > 0 else (1.0, 0.0)
                    for direction in range(2):
                        fill_radiation(tensors[direction], cos, sin, weights)
                        _radiate(spectra, weights, out[cell, direction])
                start += length
