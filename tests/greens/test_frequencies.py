import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from greens.frequencies import FrequencyGrid

grids = st.builds(FrequencyGrid, st.integers(2, 700), st.floats(1e-3, 10), st.sampled_from([0.1, 1e-3, 1e-6]))


@given(grids)
def test_white_noise_survives_the_way_there_and_back(grid):
    noise = np.random.default_rng(grid.nt).normal(size=grid.nt)
    assert grid.samples(grid.spectrum(noise)) == pytest.approx(noise, abs=1e-3)


@given(grids, st.floats(0, 1))
def test_a_delayed_impulse_is_the_interpolator_whatever_the_damping(grid, share):
    delay_s = share * grid.times_s[-1]
    lag = (grid.times_s - delay_s) / grid.dt
    expected, spectrum = np.sinc(lag) * np.exp(-0.5 * (lag / 16) ** 2), np.exp(-1j * grid.omega * delay_s)
    assert grid.dt * grid.samples(spectrum) == pytest.approx(expected, abs=1e-3)
    assert grid.dt * (spectrum @ grid.evaluation(grid.times_s)).real == pytest.approx(expected, abs=1e-3)
