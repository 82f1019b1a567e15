"""Synthetic records of the Rumoi aftershock of 14 December 2004 (Maeda and Sasatani 2009).

The source and each station's layers are the paper's. The stations' positions and depths are approximate.
"""

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from obspy.geodetics import gps2dist_azimuth
from obspy.signal.rotate import rotate_ne_rt, rotate_rt_ne
from scipy import signal

import greens
from asperity.mechanism import moment_tensor_ned

ANGLES, MOMENT_NM, DEPTH_KM = (4, 26, 59), 2.8e14, 6.0
# The catalogue's depth is wrong on purpose, and puts no trial depth on the true one.
EVENT = {
    "time": UTCDateTime("2004-12-14T08:00:00"),
    "latitude": 44.0974,
    "longitude": 141.7438,
    "depth_km": 8.6,
}
DEEP = [(1, 3.5, 1.85, 2.2, 300, 150), (2, 4.493, 2.567, 2.3, 600, 300), (4, 4.955, 2.831, 2.7, 600, 300)]
PLACES = {
    "HKD020": (44.15, 141.665, 0),
    "RMIH04": (44.0951, 141.9659, 103),
    "RMIH05": (44.0231, 141.7914, 103),
}
LAYERS = {
    "HKD020": [
        (0, 0.38, 0.16, 1.6, 150, 70),
        (0.001, 0.74, 0.3, 1.6, 150, 70),
        (0.003, 1.38, 0.5, 2.0, 200, 100),
        (0.007, 2.0, 0.71, 2.0, 200, 100),
    ],
    "RMIH04": [
        *[
            (top, 2.06, vs, 2.0, 200, 100)
            for top, vs in ((0, 0.31), (0.002, 0.51), (0.018, 0.69), (0.036, 0.83))
        ],
        (0.084, 2.51, 0.95, 2.1, 300, 150),
    ],
    "RMIH05": [
        (0, 0.36, 0.15, 1.6, 150, 70),
        *[(top, 1.74, vs, 2.0, 200, 100) for top, vs in ((0.002, 0.15), (0.016, 0.39), (0.024, 0.58))],
        (0.034, 2.38, 0.92, 2.1, 300, 150),
        (0.086, 2.76, 1.18, 2.1, 300, 150),
    ],
}
DT, COUNT, BEFORE_S = 0.075, 400, 15


def write_project(folder):
    """The station table and layer tables; returns the project. Its common layers lack the sediments."""
    rows = ["station,latitude,longitude,sensor_depth_m,model"]
    for name, place in PLACES.items():
        header = "top_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs"
        np.savetxt(folder / f"{name}.csv", LAYERS[name] + DEEP, delimiter=",", header=header, comments="")
        rows.append(",".join(map(str, (name, *place, f"{name}.csv"))))
    (folder / "stations.csv").write_text("\n".join(rows))
    block = {"stations": "stations.csv", "quantity": "velocity", "fit": "velocity"}
    return {
        "event": EVENT,
        "earth": {"model": [(0, *DEEP[0][1:]), *DEEP[1:]]},
        "waveforms": [block | {"band_hz": [0.1, 1], "window_s": [0, 20]}],
    }


def clean_velocity():
    """For a triangle of 0.3 s, with 15 s of rest before the origin."""
    stream, tensor = Stream(), moment_tensor_ned(*ANGLES, MOMENT_NM)
    rate = np.interp(DT * np.arange(COUNT), [0, 0.15, 0.3], [0, 1 / 0.15, 0])
    for name, (latitude, longitude, depth_m) in PLACES.items():
        metres, azimuth, back_azimuth = gps2dist_azimuth(
            EVENT["latitude"], EVENT["longitude"], latitude, longitude
        )
        place = np.array(
            [metres * np.cos(np.radians(azimuth)), metres * np.sin(np.radians(azimuth)), depth_m]
        )
        layers = greens.LayeredModel.from_rows(LAYERS[name] + DEEP)
        north, east, up = greens.point_source(layers, DEPTH_KM, tensor, [place / 1e3], rate, DT)[0]
        level = rotate_rt_ne(*rotate_ne_rt(north, east, (azimuth + 180) % 360), back_azimuth)
        for letter, displacement in zip("NEZ", (*level, up), strict=True):
            velocity = signal.savgol_filter(np.pad(displacement, (round(BEFORE_S / DT), 0)), 5, 4, 1, DT)
            header = {"station": name, "channel": f"HH{letter}", "delta": DT}
            stream += Trace(velocity, {**header, "starttime": EVENT["time"] - BEFORE_S})
    return stream


def with_noise(stream, seed, share=0.3, clock_s=0.1):
    """Noise whose rms in the band is `share` of each station's signal, and clocks off by up to `clock_s`."""
    random, noisy = np.random.default_rng(seed), stream.copy()
    band = signal.butter(4, [0.1, 1], "bandpass", fs=1 / DT, output="sos")
    window = slice(round(BEFORE_S / DT), round((BEFORE_S + 20) / DT))
    for name in PLACES:
        traces, error_s = noisy.select(station=name), random.uniform(-clock_s, clock_s)
        rms = signal.sosfilt(band, [trace.data for trace in traces])[:, window].std()
        for trace in traces:
            noise = random.normal(size=len(trace))
            trace.data += share * rms * noise / signal.sosfilt(band, noise).std()
            trace.stats.starttime += error_s
    return noisy
