"""The earth model: flat, isotropic, attenuating layers over a half-space."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array, frozen
from asperity.errors import InputError, warn

from .layer_table import read_layer_rows

COLUMNS = ("top_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Layers under a free surface at depth 0; the last is the half-space.

    With time dependence exp(i w t), each velocity is v (1 + ln(i w / w_ref) / (pi Q)), where
    w_ref = 2 pi `q_reference_hz`. A depth on an interface belongs to the layer below.
    """

    top_km: Array
    vp_km_s: Array
    vs_km_s: Array
    density_g_cm3: Array
    qp: Array
    qs: Array
    q_reference_hz: float = 1.0

    @classmethod
    def from_rows(cls, rows: ArrayLike, q_reference_hz: float = 1.0) -> "LayeredModel":
        """From rows of top_km, vp_km_s, vs_km_s, density_g_cm3, qp, qs."""
        try:
            table = np.array(rows, dtype=float, ndmin=2)
        except (TypeError, ValueError):
            table = np.empty((0, 0))
        if table.ndim != 2 or table.shape[1] != len(COLUMNS) or not len(table):
            raise InputError(f"each layer needs six numbers: {', '.join(COLUMNS)}.")
        return cls._checked(table, [f"layer {n + 1}" for n in range(len(table))], q_reference_hz)

    @classmethod
    def read(cls, path: str | Path, q_reference_hz: float = 1.0) -> "LayeredModel":
        """From a table with the columns top_km (or thickness_km), vp_km_s, vs_km_s, density_g_cm3, qp and qs.

        Headings may state other units, as in "Thickness (m)" or "Vp [m/s]".
        """
        table, places = read_layer_rows(path)
        return cls._checked(table, places, q_reference_hz)

    @classmethod
    def _checked(cls, table: Array, places: Sequence[str], q_reference_hz: float) -> "LayeredModel":
        if not 0 < q_reference_hz < np.inf:
            raise InputError(f"q_reference_hz is {q_reference_hz}. Give a positive frequency.")
        for index, place in enumerate(places):
            if cause := _unphysical(table[index], table[index - 1, 0] if index else None):
                raise InputError(f"{place}: {cause}")
        if (swapped := np.flatnonzero(table[:, 5] > table[:, 4])).size:
            warn(f"{places[swapped[0]]}: qs exceeds qp, which is unusual. Are the two swapped?")
        top, vp, vs, density, qp, qs = map(frozen, table.T)
        return cls(top, vp, vs, density, qp, qs, float(q_reference_hz))

    @property
    def rows(self) -> Array:
        """The table that `from_rows` takes."""
        return np.column_stack([getattr(self, column) for column in COLUMNS])

    def layer_at(self, depth_km: ArrayLike) -> Array:
        """Index of the layer that holds each depth."""
        return np.maximum(np.searchsorted(self.top_km, depth_km, side="right") - 1, 0)

    def rigidity_pa(self, depth_km: ArrayLike) -> Array:
        """Density times vs squared, at the reference frequency."""
        return (1e9 * self.density_g_cm3 * self.vs_km_s**2)[self.layer_at(depth_km)]

    def thickness_between_km(self, depth_km: ArrayLike, other_depth_km: ArrayLike) -> Array:
        """How much of each layer lies between two depths, as (..., layer)."""
        upper = np.minimum(depth_km, other_depth_km)[..., None]
        lower = np.maximum(depth_km, other_depth_km)[..., None]
        bottom_km = np.append(self.top_km[1:], np.inf)
        return np.maximum(np.minimum(lower, bottom_km) - np.maximum(upper, self.top_km), 0)

    def complex_velocities_km_s(self, omega: Array) -> tuple[Array, Array]:
        """vp and vs as (frequency, layer), at complex angular frequencies."""
        dispersion = np.log(1j * omega / (2 * np.pi * self.q_reference_hz))[:, None] / np.pi
        return self.vp_km_s * (1 + dispersion / self.qp), self.vs_km_s * (1 + dispersion / self.qs)


def _unphysical(layer: Array, top_above_km: float | None) -> str | None:
    top, vp, vs, density, qp, qs = layer
    if not np.isfinite(layer[:4]).all() or np.isnan(layer).any():
        return "a value is NaN or infinite. Give finite numbers."
    if top_above_km is None and top != 0:
        return f"top_km is {top:g}. The first layer starts at 0; give tops, not thicknesses."
    if top_above_km is not None and top <= top_above_km:
        return f"top_km {top:g} is not below the layer above ({top_above_km:g}). Give tops in rising order."
    if vs <= 0:
        return f"vs_km_s is {vs:g}. It must be positive: fluid layers are not supported."
    if vp <= vs * np.sqrt(4 / 3):
        return f"vp_km_s {vp:g} must exceed 1.155 times vs_km_s {vs:g}. Are the two swapped?"
    if vp > 20:
        return f"vp_km_s is {vp:g}, faster than any rock. Give velocities in km/s."
    if not 0 < density <= 20:
        return f"density_g_cm3 is {density:g}. Give a positive density in g/cm3."
    if min(qp, qs) < 3:
        return f"qp and qs are {qp:g} and {qs:g}. Each must be at least 3; give 1e5 for no attenuation."
    return None
