"""A synthetic main shock of two areas, built on real records of small events at invented stations."""

import numpy as np
from obspy import Stream, UTCDateTime

from asperity.waveforms import find_files, read_waveforms
from greens import Site
from simulate.broadband.areas import EmpiricalSource
from simulate.broadband.empirical import empirical_motion
from simulate.broadband.search import AreaSearch
from simulate.measures.records import gather

SMALL_TIME, LARGE_TIME = "2020-01-02T00:00:00Z", "2020-01-01T00:00:00Z"
PLACE = {"latitude": 44.0, "longitude": 142.0}
SOURCE = {
    "mainshock": PLACE
    | {
        "time": LARGE_TIME,
        "depth_km": 7,
        "strike": 15,
        "dip": 35,
        "vs_km_s": 3.0,
        "rupture_velocity_km_s": 2.5,
    },
    "element": PLACE | {"time": SMALL_TIME, "depth_km": 7.5, "moment_nm": 2.8e14, "area_km2": 0.49},
    "band_hz": (0.5, 10),
    "area": [
        {"along_km": 0.3, "down_km": 0.2, "n": 3, "stress_ratio": 12.0, "rise_time_s": 0.25},
        {"along_km": 3.4, "down_km": -2.6, "n": 4, "stress_ratio": 6.5, "rise_time_s": 0.4},
    ],
}
SEARCH = {"areas": 2, "along_km": (-6, 6), "down_km": (-6, 6), "window_s": (0, 16)}
# Files, what they measure, their S time, and the station's km north and east.
_STATIONS = [
    ("anza-2013-egf-pair/aftershock*", "velocity", 15.1, (11, -3)),
    ("knet/NGNH*1", "acceleration", 15.3, (-4, 12)),
    ("knet/NGNH*2", "acceleration", 15.4, (-10, -8)),
    ("anza-2013-egf-pair/aftershock*", "velocity", 15.1, (8, 13)),
]


def two_areas(shared_data, seed=0, noise=0.2):
    """The true source, the search, small and large event, and sites.

    The truth has another draw of random delays than the search, and noise of `noise` times its rms,
    with the spectrum of the record itself.
    """
    truth, element, sites = EmpiricalSource(**SOURCE, seed=100 + seed), Stream(), []
    for number, (pattern, quantity, s_time_s, place_km) in enumerate(_STATIONS):
        (record,) = gather(read_waveforms(find_files(pattern, shared_data)))
        travel_s = np.linalg.norm([*place_km, 7.5]) / 3.0
        for trace in record.traces[:2]:
            trace = trace.slice(trace.stats.starttime + s_time_s - 10, trace.stats.starttime + s_time_s + 20)
            start = UTCDateTime(SMALL_TIME) + travel_s - 10
            trace.stats.update({"station": f"S{number}", "starttime": start, "quantity": quantity})
            element += trace
        sites.append(Site(f"S{number}", *map(float, truth.mainshock.hypocentre.frame.to_degrees(*place_km))))
    unfiltered = truth.model_copy(update={"band_hz": (0.01, 49)})
    observed, random = empirical_motion(unfiltered, element, sites), np.random.default_rng(seed)
    for trace in observed:
        spectrum = np.fft.rfft(trace.data)
        scrambled = np.fft.irfft(spectrum * np.exp(2j * np.pi * random.random(len(spectrum))), len(trace))
        window = trace.slice(UTCDateTime(LARGE_TIME), UTCDateTime(LARGE_TIME) + 16).data
        trace.data = trace.data + noise * window.std() / scrambled.std() * scrambled
    return truth, AreaSearch(**SEARCH), element, observed, sites
