"""Synthetic slip models, and ways to measure how two models differ."""

import warnings
from dataclasses import astuple
from datetime import UTC, datetime

import numpy as np
from hypothesis import strategies as st
from pyproj import Geod

import asperity
from asperity import Fault, Hypocentre, SlipHistory, SlipModel

WGS84 = Geod(ellps="WGS84")
ORIGIN_TIME = datetime(1891, 10, 27, 21, 38, 50, 250000, UTC)
ONE_PLANE = (Fault(42.3, 13.4, 9, 140, 50, 20, 15, 5, 3, 6, 11),)
BENT = (Fault(35, 135, 0, 45, 90, 24, 12, 6, 4), Fault(35.16, 135.19, 1, 250, 70, 10, 8, 2, 4, 10, 0))
ON_THE_DATE_LINE = (Fault(-37.5, 179.9, 20, 40, 20, 120, 60, 6, 4, 60, 30),)
OVERHANGING = (Fault(10, -70, 2, 10, 110, 12, 9, 4, 3),)
LAYOUTS = {"one plane": ONE_PLANE, "bent": BENT, "date line": ON_THE_DATE_LINE, "overhanging": OVERHANGING}


def synthetic_model(faults=ONE_PLANE, seed=0, rake=-100.0):
    """Random slip in three time windows whose rake varies, with rigidity that grows with depth."""
    random, count = np.random.default_rng(seed), sum(fault.cell_count for fault in faults)
    angles = np.radians(rake + random.uniform(-30, 30, (count, 3)))
    windows = random.uniform(0.05, 1, (count, 3)) * np.exp(1j * angles)
    windows[1:2] = 0
    total, first = windows.sum(1), faults[0]
    start = Hypocentre(*map(float, first.locate(0.3 * first.length_km, 0.7 * first.width_km)), ORIGIN_TIME)
    cells = SlipModel(faults, 0, 0, 1).cells
    return SlipModel(
        faults,
        np.abs(total),
        np.angle(total, deg=True),
        2e10 + 3e8 * cells.depth_km,
        start,
        distance_km((cells.latitude, cells.longitude, cells.depth_km), astuple(start)) / 3
        + random.uniform(0, 2, count),
        SlipHistory(0.5, np.stack([windows.real, windows.imag], axis=1)),
    )


@st.composite
def models(draw):
    """One to three segments anywhere up to latitude 70, half of the time across the date line."""
    latitude = draw(st.floats(-70, 70))
    longitude = draw(st.sampled_from([179.99, -179.99]) | st.floats(-180, 180))
    faults = []
    for number in range(draw(st.integers(1, 3))):
        along, down = draw(st.integers(1, 6)), draw(st.integers(1, 5))
        length_km, width_km = along * draw(st.floats(0.3, 10)), down * draw(st.floats(0.3, 10))
        strike, dip = draw(st.floats(0, 360)), draw(st.just(90.0) | st.floats(3, 90))
        place = latitude + 0.1 * number, longitude, draw(st.floats(0, 30))
        anchor_km = draw(st.floats(0, 1)) * length_km
        faults.append(Fault(*place, strike, dip, length_km, width_km, along, down, anchor_km))
    return synthetic_model(tuple(faults), draw(st.integers(0, 99)), draw(st.floats(-180, 180)))


def places(model):
    return model.cells.latitude, model.cells.longitude, model.cells.depth_km


def distance_km(first, second):
    """Between places given as latitude, longitude and depth in km."""
    ends = (np.array(each, float) for each in np.broadcast_arrays(first[1], first[0], second[1], second[0]))
    return np.hypot(WGS84.inv(*ends)[2] / 1e3, np.asarray(first[2]) - np.asarray(second[2]))


def turn(first, second):
    """The angle between directions in degrees."""
    return np.abs((np.subtract(first, second) + 180) % 360 - 180)


def mean_times_s(model):
    """When each cell that slips does so on average, integrated from its moment rate."""
    times_s = np.linspace(0, model.end_time_s, 4001)
    rates = model.moment_rate(times_s)[model.slip_m > 0]
    return rates @ times_s / rates.sum(1)


def read_with_warnings(path):
    """The model, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = asperity.read_model(path)
    assert all(each.category is asperity.AsperityWarning for each in caught), caught
    return model, "\n".join(str(each.message) for each in caught)


def read_quietly(path):
    return read_with_warnings(path)[0]
