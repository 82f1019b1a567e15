"""A small synthetic earthquake, summed from point sources so that it shares no finite-source code."""

import copy
from datetime import UTC, datetime
from functools import cache

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import signal

import greens
from asperity import Fault
from asperity.geography import LocalFrame
from asperity.mechanism import moment_tensor_ned

ORIGIN = datetime(1891, 10, 27, 21, 38, tzinfo=UTC)
LAYERS = [[0, 5.0, 2.9, 2.5, 400, 200], [3, 6.0, 3.5, 2.7, 600, 300]]
FAULT = Fault(35, 179.95, 8, 30, 60, 8, 4, 4, 2, anchor_along_km=1, anchor_down_km=3)
SLIP_M = np.array([0.2, 0.5, 1.0, 0.6, 0.3, 0.4, 0.8, 0.3])
MOMENT_NM = SLIP_M.sum() * 4e6 * 2700 * 3500**2
PLACES_KM = {"AAA": (25, 3), "BBB": (-8, 22), "CCC": (-24, -12), "DDD": (9, -19), "EEE": (17, 27)}
COORDINATES = {
    name: tuple(map(float, LocalFrame(35, 179.95).to_degrees(*km))) for name, km in PLACES_KM.items()
}
DT, LEAD_S = 0.25, 10.0


@cache
def _displacement():
    """Each cell is four point sources; slip takes a Gaussian pulse behind a front at 2.6 km/s."""
    layers, times_s = greens.LayeredModel.from_rows(LAYERS), np.arange(160) * DT
    places_km, total = np.array(list(PLACES_KM.values()), float), 0
    for down in np.arange(0.5, 4):
        for along in np.arange(0.5, 8):
            north, east, depth = FAULT.points_km(along, down, LocalFrame(35, 179.95))
            moment_nm = SLIP_M[int(down // 2) * 4 + int(along // 2)] * 1e6 * layers.rigidity_pa(depth)
            centre_s = np.hypot(along - 1, down - 3) / 2.6 + 1.2
            rate = np.exp(-0.5 * ((times_s - centre_s) / 0.4) ** 2) / (0.4 * np.sqrt(2 * np.pi))
            receivers = np.pad(places_km - [north, east], ((0, 0), (0, 1)))
            total += greens.point_source(
                layers, depth, moment_tensor_ned(30, 60, 110, moment_nm), receivers, rate, DT
            )
    velocity = np.diff(np.pad(total, ((0, 0), (0, 0), (round(LEAD_S / DT), 0))), prepend=0)
    return np.cumsum(signal.resample_poly(velocity, 5, 1, axis=-1), axis=-1) / 5


def records():
    """Displacement in m at 20 Hz, with coordinates in the headers."""
    stream = Stream()
    for (name, (latitude, longitude)), components in zip(COORDINATES.items(), _displacement(), strict=True):
        for letter, data in zip("NEZ", components, strict=True):
            # Summing the dense differences moves the samples by 0.4 of the original step.
            start = UTCDateTime(ORIGIN) - LEAD_S - 0.4 * DT
            header = {
                "network": "XX",
                "station": name,
                "channel": f"BX{letter}",
                "delta": DT / 5,
                "starttime": start,
            }
            stream += Trace(
                data.copy(), {**header, "coordinates": {"latitude": latitude, "longitude": longitude}}
            )
    return stream


def pen_records(pendulum):
    stream = Stream([pendulum.apply(trace) for trace in records()])
    for trace in stream:
        trace.stats.response = pendulum.response()
    return stream


def project(waveforms=(), inversion=(), **blocks):
    """A quick project for `records`, with some keys replaced."""
    fault = {"strike": 30, "dip": 60, "rake": 100, "length_km": 8, "width_km": 4, "cell_km": 2}
    values = {
        "event": {"time": ORIGIN, "latitude": 35, "longitude": 179.95, "depth_km": 8},
        "earth": {"model": LAYERS},
        "fault": [{**fault, "hypocentre_along_km": 1, "hypocentre_down_km": 3}],
        "waveforms": [
            {"quantity": "displacement", "band_hz": [0.05, 0.5], "window_s": [0, 25], **dict(waveforms)}
        ],
        "inversion": {"time_windows": 4, "edges": "free", "rupture_velocity_km_s": 2.6, **dict(inversion)},
        "uncertainty": {"bootstrap_draws": 0, "jackknife": False, "resolution_tests": False},
        **blocks,
    }
    values["waveforms"] = [
        {key: v for key, v in block.items() if v is not None} for block in values["waveforms"]
    ]
    return copy.deepcopy(values)


def with_noise(stream, share, seed=0):
    """Noise in the fitted band, at a share of each trace's swing."""
    random = np.random.default_rng(seed)
    for trace in stream:
        noise = signal.sosfilt(
            signal.butter(2, [0.05, 0.5], "band", fs=20, output="sos"), random.normal(size=len(trace))
        )
        trace.data = trace.data + share * np.abs(trace.data).max() * noise / noise.std()
    return stream
