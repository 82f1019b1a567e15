"""Streams made from arrays."""

import numpy as np
from obspy import Stream, Trace, UTCDateTime

START = UTCDateTime(2020, 1, 1)


def as_stream(rows, dt=0.01, station="A", start_s=0.0):
    """North, east and, if there is a third row, up."""
    header = {"station": station, "delta": dt, "starttime": START + start_s}
    return Stream(
        [
            Trace(np.array(row), {**header, "channel": f"HN{axis}"})
            for row, axis in zip(rows, "NEZ", strict=False)
        ]
    )
