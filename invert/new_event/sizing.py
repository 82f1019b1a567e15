"""First guesses that follow from the magnitude: fault planes, band and window."""

import math

import numpy as np

import greens
from asperity.fault import Fault
from asperity.mechanism import moment_tensor_ned

from .bulletin import Bulletin, Plane

# Blaser, Kruger, Ohrnberger and Scherbaum (2010): log10 of length and of width in km, each as a + b Mw.
_SCALING = {
    "normal": ((-1.91, 0.52), (-1.20, 0.36)),
    "strike-slip": ((-2.69, 0.64), (-1.12, 0.33)),
    "reverse": ((-2.37, 0.57), (-1.86, 0.46)),
    "any": ((-2.31, 0.57), (-1.56, 0.41)),
}
# Where the rupture went is not known yet, so the plane is larger than it.
MARGIN = 1.3
_NEAREST_EDGE_SHARE = 0.15
# A centroid is this uncertain, so it moves a plane only as far as the plane is larger than that.
_CENTROID_DOUBT_KM = 40.0
_LEAST_DIP, _LONGEST_KM = 1.0, 1500.0
# Below each magnitude, the band in Hz.
_BANDS_HZ = {
    5.5: (0.1, 1.0),
    6.7: (0.05, 0.5),
    7.5: (0.05, 0.25),
    8.0: (0.02, 0.15),
    8.6: (0.01, 0.1),
    math.inf: (0.01, 0.05),
}
_LEAST_REACH_KM = 50.0
_SLOW_RUPTURE_KM_S = 2.5


def rupture_size_km(bulletin: Bulletin) -> tuple[float, float]:
    """Length and width. The kind of faulting is that of the steepest of the P, null and T axes."""
    kind = "any"
    if bulletin.planes:
        axes = np.linalg.eigh(moment_tensor_ned(*bulletin.planes[0]))[1]
        kind = list(_SCALING)[np.abs(axes[2]).argmax()]
    length_km, width_km = (10 ** (a + b * bulletin.magnitude) for a, b in _SCALING[kind])
    return length_km, width_km


def fault_keys(bulletin: Bulletin, plane: Plane) -> dict[str, float]:
    """A [[fault]] block around the hypocentre, moved towards the centroid and then down into the ground."""
    strike, dip, rake = (round(angle, 1) + 0.0 for angle in plane)
    dip = max(dip, _LEAST_DIP)
    size_km = np.array(
        [float(f"{min(MARGIN * size, _LONGEST_KM):.2g}") for size in rupture_size_km(bulletin)]
    )
    anchor_km = size_km / 2
    if (centroid := bulletin.centroid) is not None:
        through = Fault(bulletin.latitude, bulletin.longitude, bulletin.depth_km, strike, dip, *size_km)
        offset_km = through.project(centroid.latitude, centroid.longitude, centroid.depth_km)[:2]
        anchor_km -= np.nan_to_num(offset_km) * size_km**2 / (size_km**2 + _CENTROID_DOUBT_KM**2)
    along_km, down_km = np.clip(anchor_km, _NEAREST_EDGE_SHARE * size_km, (1 - _NEAREST_EDGE_SHARE) * size_km)
    down_km = min(down_km, bulletin.depth_km / math.sin(math.radians(dip)))
    return {
        "strike": strike % 360,
        "dip": dip,
        "rake": rake,
        "length_km": size_km[0],
        "width_km": size_km[1],
        "hypocentre_along_km": math.floor(100 * along_km) / 100,
        "hypocentre_down_km": math.floor(100 * down_km) / 100,
    }


def band_hz(magnitude: float) -> tuple[float, float]:
    return next(band for below, band in _BANDS_HZ.items() if magnitude < below)


def window_end_s(bulletin: Bulletin, earth: greens.LayeredModel) -> int:
    """Until the S wave from the end of the rupture has passed a station one rupture length away."""
    length_km = min(rupture_size_km(bulletin)[0], _LONGEST_KM)
    distances_km = [_LEAST_REACH_KM, max(length_km, _LEAST_REACH_KM)]
    near_s, far_s = greens.first_arrivals(earth, bulletin.depth_km, distances_km)[1]
    ringing_s = 2 / band_hz(bulletin.magnitude)[1]
    return 5 * math.ceil(max(2 * near_s, far_s + length_km / _SLOW_RUPTURE_KM_S + ringing_s) / 5)
