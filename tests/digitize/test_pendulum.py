import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import Trace
from scipy.signal import lsim

from asperity import InputError
from digitize import Pendulum, fit_free_oscillation, pendulum_of

TIMES_S = np.arange(2400) * 0.05
GROUND = Trace(np.exp(-(((TIMES_S - 50) / 8) ** 2)) * np.sin(TIMES_S), {"delta": 0.05})


@pytest.mark.parametrize(("epsilon", "damping"), [(2, 0.215), (4, 0.404), (8, 0.552), (10, 0.591)])
def test_published_damping_table(epsilon, damping):
    pendulum = Pendulum.from_epsilon(5, epsilon)
    assert (pendulum.damping, pendulum.epsilon) == pytest.approx((damping, epsilon), abs=5e-4)


@given(st.floats(0.5, 30), st.floats(0.02, 2), st.floats(1, 200))
def test_obspy_evaluates_the_same_response(period_s, damping, magnification):
    pendulum, hz = Pendulum(period_s, damping, magnification), np.array([0.02, 0.2, 3])
    theirs = pendulum.response().get_evalresp_response_for_frequencies(hz, output="DISP")
    assert theirs == pytest.approx(pendulum.transfer(2j * np.pi * hz), rel=1e-5)
    again = pendulum_of(Trace(header={"response": pendulum.response()}))
    assert list(vars(again).values()) == pytest.approx([period_s, damping, magnification])


@pytest.mark.parametrize("damping", [0.01, 0.4, 1.3])
def test_apply_solves_the_equation_of_motion(damping):
    w0 = 2 * np.pi / 6
    expected = lsim(([3, 0, 0], [1, 2 * damping * w0, w0**2]), GROUND.data, TIMES_S)[1]
    assert Pendulum(6, damping, 3).apply(GROUND).data == pytest.approx(expected, abs=1e-3 * expected.max())


def test_remove_restores_amplitude_and_phase():
    pendulum = Pendulum(5, 0.4, 80)
    ground = pendulum.remove(pendulum.apply(GROUND))
    assert ground.data == pytest.approx(GROUND.data, abs=0.003)
    assert pendulum_of(ground) is None


def test_water_level_halves_the_stated_period():
    times_s, pendulum = np.arange(20000.0), Pendulum(5, 0.7)
    ground = Trace(np.sin(2 * np.pi * times_s / 50) * np.hanning(len(times_s)))
    assert pendulum.remove(pendulum.apply(ground), 0.01).data == pytest.approx(ground.data / 2, abs=0.01)


def released(period_s, damping, friction_m, noise_m):
    """Stepped through time, with friction that can hold the pen still."""
    w0, step_s, place, speed, curve = 2 * np.pi / period_s, 0.001, -0.02, 0.0, []
    for _ in range(40_000):
        speed -= step_s * (2 * damping * w0 * speed + w0**2 * place)
        speed = np.sign(speed) * max(abs(speed) - step_s * w0**2 * friction_m, 0)
        place += step_s * speed
        curve.append(place)
    data = np.concatenate([np.full(60, -0.02), curve[::50]]) + 0.003
    return Trace(data + np.random.default_rng(1).normal(0, noise_m, len(data)), {"delta": 0.05})


@pytest.mark.parametrize("truth", [(5, 0.2, 3e-4), (2.3, 0.03, 1e-4), (8, 0.45, 0), (6, 0.1, 1.5e-3)])
def test_free_oscillation(truth):
    fit = fit_free_oscillation(released(*truth, noise_m=3e-5))
    assert fit.period_s == pytest.approx(truth[0], rel=0.005)
    assert fit.damping == pytest.approx(truth[1], abs=0.005)
    assert fit.friction_m == pytest.approx(truth[2], abs=3e-5)


@pytest.mark.parametrize("data", [np.zeros(99), np.exp(-TIMES_S), np.random.default_rng(0).normal(size=300)])
def test_other_curves_are_refused(data):
    with pytest.raises(InputError, match="not a free oscillation"):
        fit_free_oscillation(Trace(data))


def test_epsilon_mistaken_for_h_is_refused():
    with pytest.raises(InputError, match="give it as damping"):
        Pendulum.from_epsilon(5, 0.4)
