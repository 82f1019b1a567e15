"""Empirical relations for Japan. Peaks go in and come out in SI units; the formulas use cm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError, suggest

EventKind = Literal["crustal", "interplate", "intraslab"]
REFERENCE_VS30_M_S = 600.0
KANNO_DEEPEST_KM = 30.0

_KIND_TERMS = {"crustal": (0.0, 0.0), "interplate": (0.01, -0.02), "intraslab": (0.22, 0.12)}
_KANNO_PGA = (0.556, -0.00307, 0.256, 0.00547, -0.5514, 1.349)
_KANNO_PGV = (0.702, -0.000925, -1.93, 0.00217, -0.7057, 1.765)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Median peaks, and the standard deviations of their log10."""

    pga_m_s2: Array
    pgv_m_s: Array
    pga_sigma: Array | float
    pgv_sigma: Array | float


def si_midorikawa_1999(
    mw: float,
    distance_km: ArrayLike,
    depth_km: float,
    vs30_m_s: ArrayLike = REFERENCE_VS30_M_S,
    kind: EventKind = "crustal",
) -> Prediction:
    """The larger horizontal peak at a rupture distance, for a hypocentre depth. Mw is capped at 8.3.

    PGV is moved from 600 m/s to `vs30_m_s` by Fujimoto and Midorikawa (2006); PGA has no site term.
    The standard deviations are those of Japan's national hazard maps.
    """
    if kind not in _KIND_TERMS:
        raise InputError(f"the kind of event '{kind}' is unknown. {suggest(kind, _KIND_TERMS)}")
    m, x = min(mw, 8.3), np.asarray(distance_km, dtype=float)
    pga_term, pgv_term = _KIND_TERMS[kind]
    pga_gal = 10 ** (0.50 * m + 0.0043 * depth_km + pga_term + 0.61 - 0.003 * x) / (
        x + 0.0055 * 10 ** (m / 2)
    )
    pgv_cm = 10 ** (0.58 * m + 0.0038 * depth_km + pgv_term - 1.29 - 0.002 * x) / (x + 0.0028 * 10 ** (m / 2))
    if kind == "crustal":
        sigma = np.interp(np.log(np.maximum(x, 1)), np.log([20, 30]), [0.23, 0.20])
    else:
        sigma = np.interp(pgv_cm, [25, 50], [0.20, 0.15])
    return Prediction(pga_gal / 100, pgv_cm / 100 * pgv_amplification(vs30_m_s), sigma, sigma)


def kanno_2006(mw: float, distance_km: ArrayLike, vs30_m_s: ArrayLike = REFERENCE_VS30_M_S) -> Prediction:
    """The peak of the horizontal vector at a rupture distance, for events down to 30 km."""
    x = np.asarray(distance_km, dtype=float)
    pga, pgv = (
        10 ** (a * mw + b * x + c + p * np.log10(vs30_m_s) + q) / (x + d * 10 ** (mw / 2)) / 100
        for a, b, c, d, p, q in (_KANNO_PGA, _KANNO_PGV)
    )
    return Prediction(pga, pgv, 0.366, 0.321)


def pgv_amplification(vs30_m_s: ArrayLike, bedrock_vs_m_s: ArrayLike = REFERENCE_VS30_M_S) -> Array:
    """PGV at the surface over PGV on outcropping bedrock (Fujimoto and Midorikawa 2006)."""
    if not (np.asarray(vs30_m_s) >= 10).all():
        raise InputError(f"Vs30 is {np.min(vs30_m_s):g}. Give it in m/s, such as 300.")
    return (np.asarray(bedrock_vs_m_s) / np.asarray(vs30_m_s)) ** 0.852


def intensity_from_pgv(pgv_m_s: ArrayLike) -> Array:
    """JMA intensity from PGV (Fujimoto and Midorikawa 2005)."""
    log_pgv = np.log10(100 * np.asarray(pgv_m_s))
    strong = _strong_intensity(log_pgv)
    return np.where(strong >= 4, strong, 2.165 + 2.262 * log_pgv)


def surface_intensity(
    bedrock_intensity: ArrayLike,
    bedrock_pgv_m_s: ArrayLike,
    vs30_m_s: ArrayLike,
    bedrock_vs_m_s: ArrayLike = REFERENCE_VS30_M_S,
) -> Array:
    """Intensity on ground of a given Vs30, from the motion of outcropping bedrock.

    The increment is the change in Fujimoto and Midorikawa's (2005) intensity when PGV is amplified.
    From intensity 4 up, that is eq. B.1 of Kuriyama et al. (2013). Below, their linear branch sets the slope.
    """
    before = np.log10(100 * np.asarray(bedrock_pgv_m_s))
    after = before + np.log10(pgv_amplification(vs30_m_s, bedrock_vs_m_s))
    return np.asarray(bedrock_intensity) + _joined_intensity(after) - _joined_intensity(before)


def _strong_intensity(log_pgv: Array) -> Array:
    return 2.002 + 2.603 * log_pgv - 0.213 * log_pgv**2


def _joined_intensity(log_pgv: Array) -> Array:
    # The published branches miss each other by 0.03 at intensity 4; an increment must not jump there.
    log_pgv_at_4 = 0.823
    return _strong_intensity(np.maximum(log_pgv, log_pgv_at_4)) + 2.262 * np.minimum(
        log_pgv - log_pgv_at_4, 0
    )
