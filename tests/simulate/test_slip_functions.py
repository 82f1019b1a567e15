import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import simulate
from asperity import InputError
from asperity.slip_functions import NakamuraMiyatake, RegularizedYoffe, Triangle, window_shares


def test_nakamura_miyatake_check_values():
    peak_m_s = NakamuraMiyatake.peak_rate_m_s(14, 10, 2.448, 3.12e10)
    function = NakamuraMiyatake.for_slip(2.5, peak_m_s, 0.5 * 10 / 2.448)
    assert (peak_m_s, function.tr_s, function.tb_s) == pytest.approx((7.691, 2.042, 0.08225), rel=5e-4)
    assert 2.5 * function.rate(1 / (6 * np.pi)) == pytest.approx(7.691, rel=1e-4)
    before, at, after = function.rate(function.tb_s + np.array([-1e-6, 0, 1e-6]))
    assert at - before == pytest.approx(after - at, rel=1e-3)


@pytest.mark.parametrize(("slip_m", "rise_time_s"), [(0.1, 2), (50, 2), (1, 0.01)])
def test_nakamura_miyatake_without_a_root_is_refused(slip_m, rise_time_s):
    with pytest.raises(InputError, match="rise time"):
        NakamuraMiyatake.for_slip(slip_m, 7.7, rise_time_s)


@pytest.mark.parametrize(
    ("times", "peak", "at_s"), [((1.4, 3.1), 0.4343, 1.768), ((0.7, 1.6), 0.8572, 0.886)]
)
def test_yoffe_check_values(times, peak, at_s):
    function = RegularizedYoffe(*times)
    assert (function.rate(function.peak_time_s), function.peak_time_s) == pytest.approx(
        (peak, at_s), rel=1e-3
    )
    t = np.linspace(0, function.duration_s, 2001)
    assert np.trapezoid(t * function.rate(t), t) == pytest.approx(times[1] / 4 + times[0], rel=1e-5)


@given(st.floats(0.02, 3), st.floats(0.05, 10), st.floats(0.01, 0.99))
def test_yoffe_is_the_convolution_that_defines_it(tau_s, tau_r, share):
    function = RegularizedYoffe(tau_s, tau_r)
    time_s = share * function.duration_s
    # With u = tau_r sin^2 a, Yoffe's function times du is (4 / pi) cos^2 a da.
    angle = np.linspace(0, np.pi / 2, 40001)
    triangle = np.maximum(tau_s - np.abs(time_s - tau_r * np.sin(angle) ** 2 - tau_s), 0) / tau_s**2
    expected = np.trapezoid(4 / np.pi * np.cos(angle) ** 2 * triangle, angle)
    assert function.rate(time_s) == pytest.approx(expected, rel=1e-3, abs=1e-6)


@given(
    st.builds(Triangle, st.floats(0.1, 10))
    | st.builds(RegularizedYoffe, st.floats(0.05, 3), st.floats(0.1, 10))
    | st.builds(NakamuraMiyatake.for_slip, st.floats(0.4, 4), st.just(4.0), st.floats(1, 5))
)
def test_each_function_rises_from_nothing_to_unit_slip(function):
    t = np.linspace(-0.1, 1.1, 24001) * function.duration_s
    assert function.rate(t).min() >= 0
    assert function.slipped(t) == pytest.approx(
        integrate.cumulative_trapezoid(function.rate(t), t, initial=0), abs=1e-4
    )
    assert function.slipped(function.duration_s) == pytest.approx(1)
    assert window_shares(function, 0.02, int(function.duration_s / 0.02) + 1).sum() == pytest.approx(1)


def test_the_fit_finds_a_yoffe_function_in_noise():
    t = np.arange(0, 12, 0.05)
    rate = 2.2 * RegularizedYoffe(1.4, 3.1).rate(t - 3) + np.random.default_rng(1).normal(0, 0.01, t.size)
    fit = simulate.fit_yoffe(t, rate)
    assert (fit.slip_m, fit.start_s, fit.tau_s, fit.tau_r) == pytest.approx((2.2, 3, 1.4, 3.1), rel=0.05)
    assert 0.99 < fit.variance_reduction < 1


@pytest.mark.parametrize("rate", [[0, 0, 0, 0], [0, 1, np.nan, 0], [0, 1, 0]])
def test_a_history_that_cannot_be_fitted_is_refused(rate):
    with pytest.raises(InputError, match="slip history needs"):
        simulate.fit_yoffe([0, 1, 2, 3], rate)
