import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_records import START, as_stream
from two_areas import SOURCE, two_areas

from asperity import AsperityWarning, InputError
from asperity.settings import parse_settings
from asperity.waveforms import find_files, read_waveforms
from greens import Site
from simulate.broadband.areas import Area, EmpiricalSource
from simulate.broadband.empirical import band_limited, empirical_motion
from simulate.broadband.event_ratio import fit_ratios, source_ratio
from simulate.broadband.irikura import Summation, fmax_correction, rise_filter
from simulate.broadband.search import search_areas
from simulate.site_response.ratios import SpectralRatios

PLAIN = EmpiricalSource(**SOURCE)


def ring_km(count, radius_km):
    azimuth = np.random.default_rng(0).uniform(0, 2 * np.pi, count)
    return radius_km * np.column_stack([np.cos(azimuth), np.sin(azimuth), 0 * azimuth])


def test_rise_filter_is_the_limit_of_the_published_pulses():
    k, f = np.arange(30), np.linspace(0, 10, 41)
    pulses = np.exp(-k / 30) / (10 * (1 - np.exp(-1)))
    published = 1 + np.exp(-2j * np.pi * np.outer(f, k * 0.4 / 30)) @ pulses
    assert published[0].real == pytest.approx(4.050, abs=1e-3)
    assert rise_filter(4, 0.4, f) == pytest.approx(published, abs=0.12)
    assert rise_filter(4, 0.4, f)[0] == pytest.approx(4)
    assert rise_filter(1, 0.4, f) == pytest.approx(1)


@given(st.integers(2, 10), st.floats(0.3, 20))
def test_ratio_tends_to_c_n_cubed_and_c_n(n, c):
    area, f = Area(along_km=0, down_km=0, n=n, stress_ratio=c, rise_time_s=0.1 * n), np.arange(400) * 0.1
    ratio = np.abs(Summation(PLAIN, ring_km(200, 80)).transfer([area], 2.5, f))
    assert ratio[:, 0] == pytest.approx(c * n**3, rel=0.01)
    assert np.sqrt((ratio[:, f > 15] ** 2).mean()) == pytest.approx(c * n, rel=0.1)


def test_rupture_towards_a_station_shortens_its_motion():
    along = 100 * PLAIN.mainshock.axes[0]
    area = Area(along_km=2.8, down_km=0, n=8, stress_ratio=1, rise_time_s=0.5)
    _, (ahead_s, behind_s) = Summation(PLAIN, np.array([along, -along])).pulses(area, 2.5)
    assert np.ptp(ahead_s) < 0.3 * np.ptp(behind_s)


def test_one_element_is_the_record_scaled_and_delayed():
    event = {"latitude": 0, "longitude": 0, "depth_km": 6}
    source = EmpiricalSource(
        mainshock=event
        | {"time": START + 500, "strike": 0, "dip": 90, "vs_km_s": 3, "rupture_velocity_km_s": 2},
        element=event | {"time": START, "moment_nm": 1e14, "area_km2": 1},
        area=[{"along_km": 0, "down_km": 3, "n": 1, "stress_ratio": 6, "rise_time_s": 1}],
        jitter=0,
    )
    pulse = np.diff(np.exp(-(((np.arange(2001) - 500) / 8) ** 2)))
    (north, _) = empirical_motion(source, as_stream([pulse, pulse]), [Site("A", 0, 0)], "acceleration")
    expected = as_stream([pulse]).filter("bandpass", freqmin=0.3, freqmax=10)[0]
    assert north.stats.starttime - START == pytest.approx(500 + 3 / 2 + 3 / 3, abs=0.011)
    shift = round((START + 502.5 - north.stats.starttime) / 0.01)
    assert north.data[shift:][:2000] == pytest.approx(6 * 6 / 9 * expected.data, abs=1e-5)
    with pytest.raises(InputError, match="does not hold the event"):
        band_limited(source, as_stream([pulse, pulse]), "acceleration")


def test_fmax_correction():
    events = {
        "mainshock": SOURCE["mainshock"] | {"fmax_hz": 5.5},
        "element": SOURCE["element"] | {"fmax_hz": 10},
    }
    gain = fmax_correction(EmpiricalSource(**events), np.array([0, 5.5, 1e6]))
    assert gain == pytest.approx([1, (1 + 0.55**1.5) / 2, 0.55**1.5])
    with pytest.raises(InputError, match="both events"):
        parse_settings(EmpiricalSource, SOURCE | {"element": events["element"]})


def test_areas_stay_under_the_ground():
    with pytest.raises(InputError, match=r"area\[1\] reaches"):
        parse_settings(EmpiricalSource, SOURCE | {"area": [SOURCE["area"][0] | {"down_km": -12}]})


def test_anza_spectral_ratios(shared_data):
    large, small = (read_waveforms(find_files(f"anza*/{name}*", shared_data)) for name in ("main", "after"))
    with warnings.catch_warnings(action="error"):
        result = source_ratio(large, small)
    ratios = np.interp([0.5, 1, 2, 5, 10, 20], result.observed.frequencies_hz, result.observed.mean)
    assert ratios == pytest.approx([1019, 729, 185, 79.5, 51.6, 43.8], rel=0.03)
    with pytest.raises(InputError, match="swapped"):
        source_ratio(small, large)


@given(st.integers(2, 8), st.floats(0.5, 15), st.floats(0.6, 1.5), st.booleans())
def test_n_and_c_from_an_omega_squared_ratio(n, c, corner_hz, fixed):
    f = np.geomspace(0.2, 20, 100)
    ratio = c * n**3 * (1 + (f / n / corner_hz) ** 2) / (1 + (f / corner_hz) ** 2)
    noisy = np.where(f < 0.25, 1, ratio)[None]
    result = fit_ratios(
        SpectralRatios(f, noisy, ("A",), np.where(f < 0.25, 1, 50)[None]), c * n**3 if fixed else None
    )
    assert (result.n, result.stress_ratio) == pytest.approx((n, c), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3])
def test_search_recovers_two_areas(shared_data, seed):
    truth, search, element, observed, sites = two_areas(shared_data, seed)
    found = search_areas(PLAIN, search, element, observed, sites)[0].source
    assert found.mainshock.front_km_s == pytest.approx(2.5, abs=0.15)
    for area, true in zip(found.area, truth.area, strict=True):
        assert area.n == true.n
        assert np.hypot(area.along_km - true.along_km, area.down_km - true.down_km) < 0.35
        assert area.stress_ratio == pytest.approx(true.stress_ratio, rel=0.25)
        assert area.rise_time_s == pytest.approx(true.rise_time_s, abs=0.1)


def test_search_finds_a_wrong_clock(shared_data):
    truth, search, element, observed, sites = two_areas(shared_data)
    truth = truth.model_copy(update={"area": truth.area[1:]})
    observed = empirical_motion(truth, element, sites)
    for trace in observed.select(station="S1"):
        trace.stats.starttime += 0.4
    source = truth.model_copy(update={"mainshock": truth.mainshock.model_copy(update={"prefiltered": True})})
    known = {
        "along_km": (3.4, 3.4),
        "down_km": (-2.6, -2.6),
        "rupture_velocity_km_s": (2.5, 2.5),
        "n": (2, 4),
    }
    search = search.model_copy(update=known | {"areas": 1, "runs": 1, "generations": 15, "max_shift_s": 1})
    with pytest.warns(AsperityWarning, match="end of the range of n"):
        (fit,) = search_areas(source, search, element, observed, sites)
    assert fit.shift_s == pytest.approx({name: 0.4 * (".S1." in name) for name in fit.shift_s}, abs=0.02)
    assert fit.source.area[0].stress_ratio == pytest.approx(6.5, rel=0.02)
    assert fit.misfit < 0.01
