"""Synthetic pen records of the 1944 Tonankai earthquake, on the network of Kikuchi et al. (2003)."""

from datetime import UTC, datetime

import numpy as np
from obspy import Stream
from pyproj import Geod

import asperity
import digitize
import greens
import simulate

HYPOCENTRE = asperity.Hypocentre(33.70, 136.05, 30.0, datetime(1944, 12, 7, 4, 35, 40, tzinfo=UTC))
LAYERS = [
    (0, 5.5, 2.8, 2.3, 500, 250),
    (4, 6.1, 3.4, 2.7, 500, 250),
    (20, 6.6, 3.8, 2.88, 500, 250),
    (31, 8.0, 4.5, 3.27, 500, 250),
]
# Published: km, azimuth, and each sheet's label, T0 and h. Assumed: when the pen first meets its stop
# (the paper gives about 30 s for SHJ and OWA, and only the order of the others), and the clock's error.
NETWORK = {
    "SHJ": (38.6, 223.6, [("S", 4.3, 0.2), ("D", 4.8, 0.1)], 30, 1.8),
    "OWA": (42.9, 18.1, [("W", 3.0, 0.1), ("D", 4.8, 0.1)], 30, -2.3),
    "KAM": (134.2, 16.4, [("N", 5.0, 0.1), ("D", 2.3, 0.2)], 55, 0.7),
    "NGY": (183.4, 27.1, [("S", 5.0, 0.2), ("W", 5.0, 0.1)], 65, -3.4),
    "OMA": (223.3, 62.7, [("S", 5.0, 0.2), ("W", 5.0, 0.2)], 75, 2.9),
    "KOC": (233.2, 266.7, [("S", 6.6, 0.2), ("E", 6.3, 0.2)], None, 0.0),
}
COMPONENTS = {"N": "N", "S": "N", "E": "E", "W": "E", "D": "Z"}
NOISE_SHARE = 0.03


def true_model():
    """The published fault and moment, with one broad asperity in the north-east whose shape is ours."""
    fault = asperity.Fault(
        33.70, 136.05, 30.0, 225, 15, 140, 80, 7, 4, anchor_along_km=130, anchor_down_km=70
    )
    layers = greens.LayeredModel.from_rows(LAYERS)
    along_km, down_km = fault.cell_centres_km()
    shape = 0.35 + np.exp(-(((along_km - 45) / 55) ** 2) - ((down_km - 32) / 26) ** 2)
    rigidity_pa = layers.rigidity_pa(fault.locate(along_km, down_km)[2])
    slip_m = shape * 1.0e21 / (shape @ rigidity_pa * 400e6)
    windows = np.arange(10, 0, -1) / 55
    direction = [np.cos(np.radians(79)), np.sin(np.radians(79))]
    history = asperity.SlipHistory(1.5, np.einsum("g,r,h->grh", slip_m, direction, windows))
    rupture_time_s = np.hypot(along_km - 130, down_km - 70) / 3.1
    return asperity.SlipModel((fault,), slip_m, 79, rigidity_pa, HYPOCENTRE, rupture_time_s, history, 3.1)


def pen_records(model, seed=0):
    """By each station's clock and label, and masked from the first clip on."""
    random, sites, stream = np.random.default_rng(seed), [], Stream()
    for name, (distance_km, azimuth, *_) in NETWORK.items():
        longitude, latitude, _ = Geod(ellps="WGS84").fwd(136.05, 33.70, azimuth, 1e3 * distance_km)
        sites.append(greens.Site(name, latitude, longitude))
    layers = greens.LayeredModel.from_rows(LAYERS)
    motion = simulate.ground_motion(model, sites, layers, 0.7, duration_s=190, dt=0.05).stream("displacement")
    for station, (_, _, sheets, clip_s, clock_error_s) in NETWORK.items():
        for label, period_s, damping in sheets:
            (ground,) = motion.select(station=station, component=COMPONENTS[label])
            pendulum = digitize.Pendulum(period_s, damping)
            pen = pendulum.apply(ground)
            clipped = pen.times() > (clip_s or np.inf)
            noise = NOISE_SHARE * pen.data[~clipped].std() * random.standard_normal(len(pen))
            pen.data = np.ma.masked_array((-1 if station == "SHJ" else 1) * pen.data + noise, clipped)
            pen.stats.starttime += clock_error_s
            pen.stats.response = pendulum.response()
            stream += pen
    return stream
