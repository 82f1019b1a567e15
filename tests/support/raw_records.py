"""Small projects around given records, and ObsPy's processing to compare them with."""

from pathlib import Path

import numpy as np
import obspy
from obspy import Stream, Trace, UTCDateTime

from asperity.settings import parse_settings
from invert.new_event.draft import Draft
from invert.records.channels import Inputs
from invert.records.dataset import read_dataset, read_earth

OBSPY = Path(obspy.__file__).parent
ORIGIN = UTCDateTime(2020, 1, 1)
EVENT = {"time": ORIGIN, "latitude": 35.0, "longitude": 135.0, "depth_km": 10}
RIDGECREST = {
    "time": UTCDateTime("2019-07-06T03:19:53"),
    "latitude": 35.77,
    "longitude": -117.599,
    "depth_km": 8,
}
EARTH = {"model": [[0, 6.0, 3.5, 2.7, 600, 300]]}
TIMES_S = np.arange(-20, 100, 0.02)


def project_of(event=EVENT, **block):
    block = {"band_hz": [0.05, 0.5], "window_s": [0, 40], **block}
    return {"event": event, "earth": EARTH, "waveforms": [block]}


def read_records(root=".", event=EVENT, stream=None, inventory=None, **block):
    """The prepared records, by name."""
    project, inputs = parse_settings(Draft, project_of(event, **block)), Inputs(Path(root), stream, inventory)
    return {
        record.name: record for record in read_dataset(project, inputs, read_earth(project, inputs)).records
    }


def wavelet(centre_s=15.0):
    return np.exp(-(((TIMES_S - centre_s) / 2) ** 2)) * np.sin(1.5 * (TIMES_S - centre_s))


def made_stream(station="A", latitude=35.3, **channels):
    """A trace at TIMES_S for each keyword, which is its channel."""
    header = {"network": "XX", "station": station, "delta": 0.02, "starttime": ORIGIN + TIMES_S[0]}
    place = {"coordinates": {"latitude": latitude, "longitude": 135.0}}
    return Stream(
        [Trace(data.copy(), {**header, **place, "channel": code}) for code, data in channels.items()]
    )


def filtered_by_obspy(trace, record, origin, integrations=0):
    """The trace through ObsPy's causal filter and integration, at the record's times."""
    band, trace = record.passband.band, trace.copy()
    trace.data = trace.data.astype(float)
    if band.low_hz:
        trace.filter("bandpass", freqmin=band.low_hz, freqmax=band.high_hz, corners=band.order)
    else:
        trace.filter("lowpass", freq=band.high_hz, corners=band.order)
    for _ in range(integrations):
        trace.integrate()
    return np.interp(record.times_s, trace.times(reftime=origin), trace.data)


def misfit(values, reference):
    return np.linalg.norm(values - reference) / np.linalg.norm(reference)
