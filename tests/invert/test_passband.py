from pathlib import Path

import numpy as np
import pytest
import small_event
from obspy import UTCDateTime

import digitize
from asperity.settings import parse_settings
from invert.project import Project
from invert.records.channels import Inputs
from invert.records.dataset import read_dataset, read_earth
from invert.records.record import Adjustment, interleaved

ORIGIN = UTCDateTime(small_event.ORIGIN)


def prepared(stream, **keys):
    project, inputs = parse_settings(Project, small_event.project(keys)), Inputs(Path(), stream)
    return read_dataset(project, inputs, read_earth(project, inputs)).records[0]


def north():
    return small_event.records().select(station="AAA", component="N")


def difference(samples, expected):
    return np.linalg.norm(samples - expected) / np.linalg.norm(expected)


def at(trace, times_s):
    return np.interp(times_s, trace.times(reftime=ORIGIN), trace.data)


def spectrum_of(trace, record):
    after = trace.slice(ORIGIN).copy()
    after.trim(endtime=ORIGIN + 65, pad=True, fill_value=after.data[-1])
    return record.passband.grid.spectrum(after.data, after.stats.delta, after.stats.starttime - ORIGIN)


@pytest.mark.parametrize("order", [2, 4])
def test_records_are_filtered_as_obspy_does(order):
    record = prepared(north(), filter_order=order)
    expected = north().filter("bandpass", freqmin=0.05, freqmax=0.5, corners=order)[0]
    assert difference(record.observed, at(expected, record.times_s)) < 0.01


def test_a_low_pass_keeps_the_permanent_offset():
    record = prepared(north(), band_hz=[0, 0.5])
    assert difference(record.observed, at(north().filter("lowpass", freq=0.5)[0], record.times_s)) < 0.005


def test_zero_phase_is_obspys():
    keys = {"freqmin": 0.2, "freqmax": 0.5, "zerophase": True}
    record = prepared(north(), band_hz=[0.2, 0.5], window_s=[0, 18], zero_phase=True)
    assert difference(record.observed, at(north().filter("bandpass", **keys)[0], record.times_s)) < 0.02


def test_acceleration_with_an_offset_gives_the_same_displacement():
    acceleration = north().differentiate().differentiate()
    acceleration[0].data += 0.3
    record = prepared(acceleration, quantity="acceleration")
    assert difference(record.observed, prepared(north()).observed) < 0.01


def test_velocity_can_be_fitted():
    record = prepared(north(), fit="velocity")
    expected = north().filter("bandpass", freqmin=0.05, freqmax=0.5).differentiate()[0]
    assert difference(record.observed, at(expected, record.times_s)) < 0.015


@pytest.mark.parametrize("keys", [{}, {"zero_phase": True, "band_hz": [0.2, 0.5], "window_s": [2, 15]}])
def test_synthetics_take_the_same_path_as_records(keys):
    record = prepared(north(), **keys)
    assert difference(record.synthetic(spectrum_of(north()[0], record), Adjustment()), record.observed) < 1e-3


def test_prefiltered_records_are_left_alone_and_synthetics_follow_them():
    filtered = north().filter("bandpass", freqmin=0.05, freqmax=0.5)
    record = prepared(filtered, prefiltered=True)
    assert difference(record.observed, at(filtered[0], record.times_s)) < 0.005
    assert (
        difference(record.synthetic(spectrum_of(north()[0], record), Adjustment()), record.observed) < 0.003
    )


def test_what_is_masked_leaks_neither_into_the_record_nor_into_its_misfit():
    def clipped(garbage):
        stream = small_event.pen_records(digitize.Pendulum(5, 0.2)).select(station="AAA", component="N")
        beyond = np.abs(stream[0].data) > 0.5 * np.abs(stream[0].data).max()
        stream[0].data = np.ma.masked_array(np.where(beyond, garbage, stream[0].data), beyond)
        return prepared(stream, quantity=None, max_shift_s=0)

    record = clipped(0.0)
    assert 3 < (~record.used).sum() < 20
    assert np.array_equal(record.observed, clipped(99.0).observed)
    assert difference(record.synthetic(spectrum_of(north()[0], record), Adjustment()), record.observed) < 0.02


def test_the_matrix_and_the_function_agree_under_every_adjustment():
    record = prepared(small_event.pen_records(digitize.Pendulum(5, 0.2))[:1], quantity=None)
    adjustment, spectrum = Adjustment(1.3, True, 0.4, 0.05, 0.02), spectrum_of(north()[0], record)
    by_matrix = interleaved(record.sampling(adjustment)) @ interleaved(spectrum)
    assert difference(by_matrix, record.synthetic(spectrum, adjustment)) < 1e-9
