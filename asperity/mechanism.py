"""Fault angles, moment tensors and the sizes derived from moment. Angles follow Aki and Richards."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def fault_axes(strike: ArrayLike, dip: ArrayLike) -> tuple[Array, Array, Array]:
    """Unit vectors along strike, down dip and normal into the hanging wall; last axis north, east, down."""
    s, d = np.broadcast_arrays(np.radians(strike), np.radians(dip))
    along = np.stack([np.cos(s), np.sin(s), np.zeros_like(s)], axis=-1)
    down = np.stack([-np.sin(s) * np.cos(d), np.cos(s) * np.cos(d), np.sin(d)], axis=-1)
    return along, down, np.cross(down, along)


def moment_tensor_ned(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, moment_nm: ArrayLike = 1) -> Array:
    """The double couple M0 (n s' + s n') as (..., 3, 3) in north, east, down, in N m."""
    along, down, normal = fault_axes(strike, dip)
    r = np.radians(rake)[..., None]
    dyad = (np.cos(r) * along - np.sin(r) * down)[..., :, None] * normal[..., None, :]
    return np.asarray(moment_nm)[..., None, None] * (dyad + np.swapaxes(dyad, -1, -2))


def moment_magnitude(moment_nm: float) -> float:
    """Mw = (log10 M0 - 9.1) / 1.5."""
    return float((np.log10(moment_nm) - 9.1) / 1.5)


def moment_from_magnitude(mw: float) -> float:
    """M0 in N m."""
    return float(10 ** (1.5 * mw + 9.1))


def mean_slip_m(moment_nm: float, area_km2: float, rigidity_pa: float) -> float:
    """M0 / (mu S)."""
    return moment_nm / (rigidity_pa * area_km2 * 1e6)


def stress_drop_mpa(moment_nm: float, area_km2: float) -> float:
    """2.5 M0 / S^1.5, the circular crack as Kikuchi, Nakamura and Yoshikawa (2003) round it."""
    return 2.5 * moment_nm / (area_km2 * 1e6) ** 1.5 / 1e6
