"""Published scaling of a crustal earthquake's sizes with its moment in N m."""

from typing import TypeVar

import numpy as np

from ..arrays import Array

Moment = TypeVar("Moment", float, Array)

_DYNE_CM_PER_NM = 1e7


def rupture_area_km2(moment_nm: Array) -> Array:
    """Somerville et al. (1999)."""
    return 2.23e-15 * (_DYNE_CM_PER_NM * moment_nm) ** (2 / 3)


def staged_rupture_area_km2(moment_nm: Array) -> Array:
    """Somerville et al. (1999), then Irikura and Miyake (2001), then Murotani et al. (2015)."""
    stages = [rupture_area_km2(moment_nm), 4.24e-11 * np.sqrt(_DYNE_CM_PER_NM * moment_nm)]
    return np.select([moment_nm < 7.5e18, moment_nm < 1.8e20], stages, 1e-17 * moment_nm)


def asperity_area_km2(moment_nm: Array) -> Array:
    """All asperities together (Somerville et al. 1999)."""
    return 5.00e-16 * (_DYNE_CM_PER_NM * moment_nm) ** (2 / 3)


def largest_asperity_km2(moment_nm: Array) -> Array:
    """Somerville et al. (1999)."""
    return 3.64e-16 * (_DYNE_CM_PER_NM * moment_nm) ** (2 / 3)


def short_period_level_nm_s2(moment_nm: Moment) -> Moment:
    """Dan et al. (2001)."""
    return 2.46e10 * (_DYNE_CM_PER_NM * moment_nm) ** (1 / 3)
