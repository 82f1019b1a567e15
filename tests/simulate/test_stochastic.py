from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from asperity import AsperityWarning, Fault, InputError, SlipHistory, SlipModel
from asperity.geography import LocalFrame
from greens import LayeredModel, Site
from simulate import build_scenario, cell_regions
from simulate.broadband import boore
from simulate.broadband.boore import StochasticSettings
from simulate.broadband.elements import divide
from simulate.broadband.intensity_maps import intensity_map
from simulate.broadband.stochastic import StochasticSource
from simulate.broadband.streams import blend, broadband_motion
from simulate.measures.relations import si_midorikawa_1999
from simulate.motion.geometry import segment_distances_km
from simulate.motion.synthetics import ground_motion, permanent_displacement

ROCK, DEFAULTS = boore.Rock(3.46, 2.7, 6.0), StochasticSettings()
HALF_SPACE = LayeredModel.from_rows([[0, 6.0, 3.46, 2.7, 1e5, 1e5]])


def site_at(north_km, east_km, name="A", **more):
    return Site(name, *map(float, LocalFrame(35, 137).to_degrees(north_km, east_km)), **more)


def scenario(length_km=20, width_km=12, **recipe):
    fault = {"latitude": 35, "longitude": 137, "top_km": 2, "strike": 0, "dip": 90, "rake": 0}
    start = {"hypocentre_along_km": length_km / 4, "hypocentre_down_km": 0.7 * width_km}
    return build_scenario(
        {"recipe": recipe, "fault": [fault | start | {"length_km": length_km, "width_km": width_km}]}
    )


def incident_m_s(f, moment_nm, corner_hz, distance_km):
    path = boore.spreading_per_m(distance_km) * np.exp(
        -distance_km * boore.attenuation_per_km(f, ROCK, DEFAULTS)
    )
    return moment_nm * np.abs(boore.source_spectrum(f, corner_hz, ROCK, DEFAULTS)) * path


def test_boore_check_values():
    corner_hz = boore.corner_frequency_hz(1e16, 3, 3.46)
    assert corner_hz == pytest.approx(1.135, rel=1e-3)
    amplitudes = incident_m_s(np.array([0.5, 1, 5, 10]), 1e16, corner_hz, 20.0)
    assert amplitudes == pytest.approx([1.221e-3, 3.221e-3, 5.415e-3, 2.110e-3], rel=1e-3)
    assert pytest.approx(1.2531, rel=1e-4) == boore.ENVELOPE_POWER
    window = boore.envelope(1.0, 20.0, 0.001)
    assert (window.argmax() / 4000, window[4000]) == pytest.approx((0.2, 0.05), rel=2e-3)


def test_the_sum_has_the_moment_and_the_short_period_level_with_one_free_surface():
    model = scenario()
    settings = StochasticSettings(duration_s=400, dt=0.04)
    source = StochasticSource.of(model, HALF_SPACE, settings, 0)
    motions = np.array(list(source.accelerations(site_at(10, 60), range(150))))
    f = np.fft.rfftfreq(motions.shape[-1], 0.04)
    power = np.abs(0.04 * np.fft.rfft(motions)) ** 2
    low, high = (f > 0) & (f < 0.01), (f > 5) & (f < 10)

    def level(band, expected):
        return np.sqrt((power[:, :2, band] / expected**2).mean())

    assert level(low, 2 * incident_m_s(f[low], model.moment_nm, np.inf, 60.8)) == pytest.approx(1, abs=0.1)
    flat = (
        np.sqrt((model.cells.area_km2 / np.pi * cell_regions(model).stress_mpa ** 2).sum())
        * 4e9
        * np.pi
        * 3460**2
    )
    assert level(high, 2 * incident_m_s(f[high], flat / (2e-3 * np.pi) ** 2, 1e-3, 60.8)) == pytest.approx(
        1, abs=0.1
    )
    assert np.sqrt(power[:, 2, high].mean() / power[:, 0, high].mean()) == pytest.approx(2 / 3, rel=0.05)
    assert np.abs(motions[..., : int(17 / 0.04)]).max() < 0.01 * np.abs(motions).max()


@pytest.mark.parametrize("characterized", [True, False])
def test_pgv_is_within_a_factor_of_two_of_si_and_midorikawa(characterized):
    model = scenario(84, 16, asperity_fraction=0.22)
    model = model if characterized else replace(model, settings={})
    sites = [site_at(*place) for x in (10, 20, 50, 100) for place in ((42, x), (-x, 0), (84 + x, 0))]
    expected = si_midorikawa_1999(model.mw, segment_distances_km(model.faults, sites)[0], 13.2).pgv_m_s
    assert np.abs(np.log2(intensity_map(model, sites).pgv_m_s / expected)).max() < 1


@given(st.integers(1, 30), st.integers(1, 9), st.floats(0.7, 30), st.integers(0, 99))
def test_regridding_keeps_moment_and_level(along, down, element_km, seed):
    random, count = np.random.default_rng(seed), along * down
    slip_m = random.uniform(2, 6, count)
    history = SlipHistory(0.5, slip_m[:, None, None] * [[0.5, 0.5], [0, 0]])
    fault = Fault(35, 137, 1, 20, 60, 30, 12, along, down)
    model = SlipModel((fault,), slip_m, 0, 3e10, None, random.uniform(0, 5, count), history)
    elements = divide(model, 3.46, StochasticSettings(element_km=element_km, short_period_level_nm_s2=5e18))
    assert elements.moment_nm.sum() == pytest.approx(model.moment_nm)
    level = np.linalg.norm(elements.impulse_nm) * (2 * np.pi * elements.corner_hz) ** 2
    assert level == pytest.approx(5e18, rel=0.01)
    assert elements.rise_time_s == pytest.approx(1.5)


def test_motion_does_not_depend_on_the_models_cells():
    fine, coarse = (divide(scenario(cell_km=size), 3.46, DEFAULTS) for size in (0.25, 1))
    assert fine.corner_hz == pytest.approx(coarse.corner_hz)
    assert fine.time_s == pytest.approx(coarse.time_s, abs=0.15)


def test_the_shallow_part_adds_moment_but_no_short_periods():
    source = StochasticSource.of(scenario(), HALF_SPACE, StochasticSettings(duration_s=300), 0)
    smooth = replace(source, elements=replace(source.elements, impulse_nm=0 * source.elements.impulse_nm))
    plain, soft = (
        np.abs(np.fft.rfft(next(one.accelerations(site_at(10, 5), [0]))[0])) for one in (source, smooth)
    )
    assert soft[1] == pytest.approx(plain[1], rel=0.01)
    assert np.linalg.norm(soft[900:3000]) < 0.01 * np.linalg.norm(plain[900:3000])


def test_seeds_repeat_whatever_the_other_sites():
    model, one, other = scenario(), site_at(5, 10), site_at(50, 80, "B")
    (alone,) = broadband_motion(model, [one])
    first, second = broadband_motion(model, [other, one], realizations=2)
    assert np.array_equal(alone[0].data, first[3].data[: len(alone[0])])
    for different in (second[3], first[4], broadband_motion(model, [other, one], seed=1)[0][3]):
        assert abs(np.corrcoef(first[3].data, different.data)[0, 1]) < 0.4


def test_a_soft_layer_resonates_and_delays():
    soil = LayeredModel.from_rows([[0, 1, 0.2, 1.8, 50, 25], [0.05, 6.0, 3.46, 2.7, 1e5, 1e5]])
    sites = [site_at(5, 20, "rock"), site_at(5, 20, "soil", layers=soil)]
    (stream,) = broadband_motion(scenario(), sites, HALF_SPACE, StochasticSettings(duration_s=100))
    ratio = np.fft.rfft(stream[3].data)[100] / np.fft.rfft(stream[0].data)[100]  # 1 Hz, a quarter wavelength
    assert abs(ratio) == pytest.approx(1 / (0.36 / 9.342 + np.pi / 100), rel=0.02)
    assert np.angle(ratio) == pytest.approx(-np.pi / 2 + 2 * np.pi * 0.05 / 3.46, abs=0.03)


def test_matched_filters_add_up_to_one():
    x = (np.arange(3000) * 0.01 - 10) / 0.2
    acceleration = -2 / 0.04 * np.tanh(x) / np.cosh(x) ** 2
    assert blend(np.tanh(x), acceleration, 0.01, 1.0)[800:] == pytest.approx(acceleration, abs=1e-3)


def test_hybrid_is_deterministic_below_and_stochastic_above():
    model, sites, settings = scenario(10, 8), [site_at(5, 4)], StochasticSettings(duration_s=40)
    (hybrid,) = broadband_motion(model, sites, HALF_SPACE, settings, crossover_hz=0.5)
    (stochastic,) = broadband_motion(model, sites, HALF_SPACE, settings)
    assert stochastic[0].stats.starttime - hybrid[0].stats.starttime == 16
    f = np.fft.rfftfreq(10_000, 0.01)
    spectrum = np.fft.rfft(hybrid[0].data, 10_000) * np.exp(2j * np.pi * f * 16)
    layered = ground_motion(model, sites, HALF_SPACE, 2 / 3, duration_s=40, dt=0.01).samples("acceleration")
    for band, samples in ((f < 0.3, layered[0, 0]), (f > 0.7, stochastic[0].data)):
        expected = np.fft.rfft(samples, 10_000)[band]
        assert np.linalg.norm(spectrum[band] - expected) < 0.03 * np.linalg.norm(expected)
    offset_m = integrate.trapezoid(integrate.cumulative_trapezoid(hybrid[0].data, dx=0.01), dx=0.01)
    assert offset_m == pytest.approx(permanent_displacement(model, sites, HALF_SPACE)[0, 0], rel=0.05)


def test_refusals_and_warnings():
    model, sites = scenario(), [site_at(5, 10)]
    with pytest.raises(InputError, match="no timing"):
        broadband_motion(SlipModel(model.faults, 1, 0, 3e10), sites)
    with pytest.raises(InputError, match="Check its latitude"):
        broadband_motion(model, [Site("far", 35, -137)])
    with pytest.raises(InputError, match="GB"):
        broadband_motion(model, sites * 100, realizations=10_000)
    with pytest.raises(InputError, match="Give the layers"):
        broadband_motion(model, sites, crossover_hz=1)
    with pytest.warns(AsperityWarning, match="has not ended"):
        broadband_motion(model, sites, settings=StochasticSettings(duration_s=7))
