"""Polarity from the first swing of P, against the direction of its ray."""

import math
from collections.abc import Sequence

import numpy as np

from asperity.mechanism import moment_tensor_ned
from greens.travel_times import first_ray

from ..basis import SlipBasis
from ..records.record import Record

# Within about 12 degrees of a nodal plane, the ray is too uncertain and later phases outgrow the first.
_NODAL_RADIATION, _ACROSS_THE_RAY = 0.4, 0.25
_SIGNAL_TO_NOISE, _SHARE_OF_P_WAVES, _SHARE_OF_PEAK = 5.0, 0.08, 0.005


def first_motions(records: Sequence[Record], basis: SlipBasis) -> list[int]:
    """For one station's records: 1 if the first swing agrees with the label, -1 if not, 0 if unclear."""
    swings = [_first_swing(record) for record in records]
    onset_s = min(time_s for time_s, _ in swings)
    # A swing that comes later than on another component is not the first: that one was too small to see.
    return [
        sign * _expected_sign(record, basis) * (time_s < onset_s + 0.3 / record.passband.band.high_hz)
        for record, (time_s, sign) in zip(records, swings, strict=True)
    ]


def _expected_sign(record: Record, basis: SlipBasis) -> int:
    hypocentre, site, cells = basis.hypocentre, record.site, basis.cells
    north_km, east_km = hypocentre.frame.to_km(site.latitude, site.longitude)
    layers, azimuth = site.layers or basis.earth, np.arctan2(east_km, north_km)
    ray_ends = hypocentre.depth_km, np.hypot(north_km, east_km), site.depth_km
    take_off = np.radians(first_ray(layers, layers.vp_km_s, *ray_ends)[1])
    ray = np.array([np.sin(take_off) * np.cos(azimuth), np.sin(take_off) * np.sin(azimuth), np.cos(take_off)])
    first = basis.distance_km.argmin()
    radiation = (
        ray @ moment_tensor_ned(cells.strike[first], cells.dip[first], basis.rakes[:, first].mean()) @ ray
    )
    # A compression moves the ground up and away from the source.
    along = record.direction @ [np.cos(azimuth), np.sin(azimuth), 1]
    clear = abs(radiation) > _NODAL_RADIATION and abs(along) > _ACROSS_THE_RAY
    return int(np.sign(radiation * along)) * bool(clear)


def _first_swing(record: Record) -> tuple[float, int]:
    """Its time and sign."""
    (p_s, s_s), doubt_s, period_s = record.arrivals_s, record.doubt.shift_s, 1 / record.passband.band.high_hz
    early = (record.times_s > p_s - doubt_s - period_s) & (
        record.times_s < min(p_s + doubt_s + 2 * period_s, s_s)
    )
    swings = record.observed[early]
    floor = max(_SIGNAL_TO_NOISE * record.noise, _SHARE_OF_PEAK * np.abs(record.observed).max())
    threshold = max(floor, _SHARE_OF_P_WAVES * np.abs(swings).max(initial=0))
    clear = np.flatnonzero(np.abs(swings) > threshold)
    # The swing must start from rest, with no missing sample before it.
    if record.passband.zero_phase or not clear.size or not clear[0]:
        return math.inf, 0
    before_s, time_s = record.times_s[early][clear[0] - 1 : clear[0] + 1]
    return float(time_s), int(np.sign(swings[clear[0]])) * bool(
        time_s - before_s < 1.5 * record.passband.grid.dt
    )
