"""The Recipe of Irikura and Miyake (2001): from a fault's area to its moment, asperities and stresses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from asperity.analysis.scaling import short_period_level_nm_s2
from asperity.errors import InputError
from asperity.mechanism import moment_magnitude

Route = Literal["short-period-level", "fraction", "long-fault"]

USUAL_ASPERITY_FRACTION = 0.22
LONG_FAULT_STRESS_DROP_MPA = 3.1
AREA_SPLITS = {1: (1.0,), 2: (16.0, 6.0), 3: (2.0, 1.0, 1.0)}
_STAGE_TWO_KM2 = 400.0, 1800.0
_ASPERITY_SLIP_RATIO = 2.0


@dataclass(frozen=True)
class Segment:
    """The Recipe's values on one segment. Its tuples hold a value an asperity."""

    area_km2: float
    moment_nm: float
    mean_slip_m: float
    asperity_areas_km2: tuple[float, ...]
    asperity_slips_m: tuple[float, ...]
    background_slip_m: float
    background_stress_mpa: float


@dataclass(frozen=True)
class Recipe:
    """The parameters of a whole rupture. `stage` is the scaling law's, or None for a given moment."""

    area_km2: float
    stage: int | None
    moment_nm: float
    rigidity_pa: float
    stress_drop_mpa: float
    short_period_level_nm_s2: float
    route: Route
    asperity_area_km2: float
    asperity_stress_mpa: float
    lengths_km: tuple[float, ...]
    widths_km: tuple[float, ...]

    @property
    def mw(self) -> float:
        return moment_magnitude(self.moment_nm)

    @property
    def mean_slip_m(self) -> float:
        return self.moment_nm / (self.rigidity_pa * self.area_km2 * 1e6)

    def segment(self, index: int = 0, shares: Sequence[float] = (1.0,)) -> Segment:
        """One segment, counted from 0, with its asperity area split in proportion to `shares`.

        Moment goes with area^1.5, so that all segments have one stress drop; asperity area goes with area.
        Without shares the segment is all background, at the mean stress drop.
        """
        areas_km2 = np.multiply(self.lengths_km, self.widths_km)
        area_km2 = float(areas_km2[index])
        moment_nm = float(self.moment_nm * area_km2**1.5 / (areas_km2**1.5).sum())
        slip_m = moment_nm / (self.rigidity_pa * area_km2 * 1e6)
        if not len(shares):
            return Segment(area_km2, moment_nm, slip_m, (), (), slip_m, self.stress_drop_mpa)
        fraction = self.asperity_area_km2 / self.area_km2
        radius_ratios = np.sqrt(np.divide(shares, np.sum(shares)))
        cubes = float((radius_ratios**3).sum())
        asperity_slip_m = _ASPERITY_SLIP_RATIO * slip_m
        background_slip_m = (slip_m - fraction * asperity_slip_m) / (1 - fraction)
        # Stress goes with slip over width, and sqrt(pi) r is the side of a square of the asperities' area.
        width_ratio = float(np.sqrt(fraction * area_km2)) * cubes / self.widths_km[index]
        return Segment(
            area_km2,
            moment_nm,
            slip_m,
            tuple((fraction * area_km2 * radius_ratios**2).tolist()),
            tuple((asperity_slip_m * radius_ratios / cubes).tolist()),
            background_slip_m,
            background_slip_m / asperity_slip_m * width_ratio * self.asperity_stress_mpa,
        )


def recipe(
    length_km: ArrayLike,
    width_km: ArrayLike,
    vs_km_s: float = 3.46,
    density_g_cm3: float = 2.7,
    asperity_fraction: float | None = None,
    *,
    long_fault: bool = False,
    moment_nm: float | None = None,
) -> Recipe:
    """Source parameters of a crustal fault, or of several segments when lengths and widths are lists.

    The moment follows from the area S, unless given: by Somerville et al. (1999) under 400 km2, Irikura and
    Miyake (2001) up to 1800 km2, and Murotani et al. (2015) above. The asperities' area is

    - by default, what gives the short-period level A = 2.46e10 (1e7 M0)^(1/3) of Dan et al. (2001);
    - `asperity_fraction` times S, where that is given;
    - with `long_fault`, 22 % of S (or `asperity_fraction`), under a mean stress drop fixed at 3.1 MPa.

    Their stress is the mean stress drop, (7/16) M0 / R^3 for pi R^2 = S, over their share of the area.

    >>> source = recipe(40, 18, vs_km_s=3.4)
    >>> round(source.mw, 2), round(source.asperity_area_km2), round(source.asperity_stress_mpa, 1)
    (6.91, 174, 15.0)
    """
    lengths_km, widths_km = _sizes_km(length_km, width_km)
    if not (0.1 <= vs_km_s <= 10 and 0.5 <= density_g_cm3 <= 10):
        raise InputError(
            f"vs_km_s is {vs_km_s} and density_g_cm3 {density_g_cm3}. Give them in km/s and g/cm3."
        )
    area_km2 = float(np.dot(lengths_km, widths_km))
    stage = None
    if moment_nm is None:
        stage, moment_nm = _scaled_moment(area_km2)
    elif not 0 < moment_nm < np.inf:
        raise InputError(f"moment_nm is {moment_nm}. Give a positive moment in N m.")
    level = short_period_level_nm_s2(moment_nm)
    route: Route
    if long_fault:
        route, fraction = (
            "long-fault",
            USUAL_ASPERITY_FRACTION if asperity_fraction is None else asperity_fraction,
        )
    elif asperity_fraction is not None:
        route, fraction = "fraction", asperity_fraction
    else:
        route, fraction = "short-period-level", _fraction_for_level(moment_nm, area_km2, level, vs_km_s)
    if not 0 < fraction < 1 / _ASPERITY_SLIP_RATIO:
        raise InputError(
            f"asperities would cover {100 * fraction:.0f} % of the fault by the {route} route. They must "
            "cover some of it but under half, or the background has no slip left. Give asperity_fraction = "
            "0.22, or long_fault for a long fault."
        )
    stress_drop_mpa = LONG_FAULT_STRESS_DROP_MPA if long_fault else crack_stress_mpa(moment_nm, area_km2)
    return Recipe(
        area_km2=area_km2,
        stage=stage,
        moment_nm=moment_nm,
        rigidity_pa=1e9 * density_g_cm3 * vs_km_s**2,
        stress_drop_mpa=stress_drop_mpa,
        short_period_level_nm_s2=level,
        route=route,
        asperity_area_km2=fraction * area_km2,
        asperity_stress_mpa=stress_drop_mpa / fraction,
        lengths_km=lengths_km,
        widths_km=widths_km,
    )


def crack_stress_mpa(moment_nm: float, area_km2: float) -> float:
    """Eshelby's (7/16) M0 / R^3."""
    return 7 / 16 * moment_nm / (area_km2 * 1e6 / np.pi) ** 1.5 / 1e6


def _sizes_km(length_km: ArrayLike, width_km: ArrayLike) -> tuple[tuple[float, ...], tuple[float, ...]]:
    try:
        sizes = np.array(np.broadcast_arrays(np.ravel(length_km), np.ravel(width_km)), float)
    except ValueError:
        raise InputError("length_km and width_km must be numbers, one of each for every segment.") from None
    if not sizes.size or not ((sizes > 0) & (sizes <= 5000)).all():
        raise InputError("length_km and width_km must be positive, and in km: at most 5000.")
    return tuple(sizes[0].tolist()), tuple(sizes[1].tolist())


def _scaled_moment(area_km2: float) -> tuple[int, float]:
    if area_km2 < _STAGE_TWO_KM2[0]:
        return 1, (area_km2 / 2.23e-15) ** 1.5 * 1e-7
    if area_km2 <= _STAGE_TWO_KM2[1]:
        return 2, (area_km2 / 4.24e-11) ** 2 * 1e-7
    return 3, 1e17 * area_km2


def _fraction_for_level(moment_nm: float, area_km2: float, level_nm_s2: float, vs_km_s: float) -> float:
    radius_m = (area_km2 * 1e6 / np.pi) ** 0.5
    asperity_radius_m = 7 * np.pi / 4 * moment_nm * (1e3 * vs_km_s) ** 2 / (level_nm_s2 * radius_m)
    return (asperity_radius_m / radius_m) ** 2
