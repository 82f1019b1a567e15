"""Gauss-Legendre rules over a cell: as fine as the band, the rupture and the nearest receiver require.

Down dip, a row of cells has one rule for all receivers, so that Green's functions are computed at its
exact depths. Along strike the kernel picks a rule for each receiver.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from asperity.arrays import Array
from asperity.fault import Fault
from asperity.geography import LocalFrame
from asperity.mechanism import fault_axes

from ..layers import LayeredModel
from ..wavenumbers import evanescent_limit, guided_wave_limit

MAX_ORDER = 10
# The near field at distance d varies about as a wave of this wavenumber, over d.
NEAR_FIELD_PHASE = 4.5
SMALLEST_PANEL_KM = 1e-3
_NEGLIGIBLE_DECAY = 5.0


def gauss_rules(error: float) -> Array:
    """For each order: the most phase that one panel may span, then nodes and weights on 0 to 1."""
    rules = np.zeros((MAX_ORDER, 1 + 2 * MAX_ORDER))
    for n, rule in enumerate(rules, 1):
        remainder = math.factorial(n) ** 4 / ((2 * n + 1) * math.factorial(2 * n) ** 3)
        nodes, weights = np.polynomial.legendre.leggauss(n)
        rule[0] = (error / remainder) ** (0.5 / n)
        rule[1 : 1 + n], rule[1 + MAX_ORDER : 1 + MAX_ORDER + n] = (nodes + 1) / 2, weights / 2
    return rules


def wavenumber_limit(layers: LayeredModel, omega: float, depths_km: Array, receiver_km: float) -> Array:
    """The highest wavenumber of the waves that carry energy from each depth to the receiver."""
    if omega == 0:
        return np.zeros_like(depths_km)
    paths_km = layers.thickness_between_km(depths_km, receiver_km)
    fading = evanescent_limit(layers, omega, paths_km, _NEGLIGIBLE_DECAY)
    at_source = omega / layers.vs_km_s[layers.layer_at(depths_km)]
    return np.minimum(np.maximum(fading, at_source), guided_wave_limit(layers, omega))


def depths_km(fault: Fault, down_km: Array) -> Array:
    return np.maximum(fault.top_km + down_km * np.sin(np.radians(fault.dip)), 0)


def row_pieces(fault: Fault, interfaces_km: Array) -> tuple[Array, Array, Array]:
    """The rows of cells cut at interfaces: the row of each piece, and where it starts and ends down dip."""
    edges = np.linspace(0, fault.width_km, fault.cells_down + 1)
    cuts = (interfaces_km[interfaces_km > 0] - fault.top_km) / max(np.sin(np.radians(fault.dip)), 1e-12)
    distinct = np.abs(cuts[:, None] - edges).min(axis=1) > 1e-6
    bounds = np.union1d(edges, cuts[distinct & (cuts > 0) & (cuts < fault.width_km)])
    return np.searchsorted(edges, bounds[:-1], side="right") - 1, bounds[:-1], bounds[1:]


def cell_rigidity_pa(fault: Fault, earth: LayeredModel) -> Array:
    """The mean rigidity of each cell."""
    row, start, end = row_pieces(fault, earth.top_km)
    sums = np.bincount(row, (end - start) * earth.rigidity_pa(depths_km(fault, (start + end) / 2)))
    return np.repeat(sums / fault.cell_width_km, fault.cells_along)


@dataclass(frozen=True, eq=False)
class DipRule:
    """Horizontal lines across a fault: the row of each, its place down dip and the width it stands for."""

    row: Array
    down_km: Array
    width_km: Array

    @classmethod
    def build(
        cls, fault: Fault, pieces: tuple[Array, ...], phase_per_km: Array, seen_km: Array, rules: Array
    ) -> "DipRule":
        """`phase_per_km` is by piece, and `seen_km` has the receivers as `seen_from` gives them."""
        beside_km = np.maximum(np.maximum(-seen_km[:, 0], seen_km[:, 0] - fault.length_km), 0)
        off_km = np.hypot(beside_km, seen_km[:, 2])

        def panels(start: float, end: float, rate: float) -> Iterator[tuple[float, float, int]]:
            width = end - start
            gap = np.maximum(np.maximum(start - seen_km[:, 1], seen_km[:, 1] - end), 0)
            nearest = max(np.hypot(off_km, gap).min(), SMALLEST_PANEL_KM)
            phase = width * math.hypot(rate, NEAR_FIELD_PHASE / nearest)
            if width <= nearest and phase <= rules[-1, 0]:
                yield start, width, int(np.searchsorted(rules[:, 0], phase)) + 1
            else:
                for half in pairwise((start, start + width / 2, end)):
                    yield from panels(*half, rate)

        lines = [
            (row, start + width * rules[n - 1, 1 + node], width * rules[n - 1, 1 + MAX_ORDER + node])
            for row, *piece in zip(*pieces, phase_per_km, strict=True)
            for start, width, n in panels(*piece)
            for node in range(n)
        ]
        return cls(*map(np.array, zip(*lines, strict=True)))


def seen_from(fault: Fault, frame: LocalFrame, points_km: Array) -> Array:
    """Points of `frame` as km along strike, down dip and off the plane, from the fault's first corner."""
    axes = np.array(fault_axes(fault.strike_in(frame), fault.dip))
    return (points_km - fault.points_km(0.0, 0.0, frame)) @ axes.T
