import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asperity import mechanism


@given(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
def test_moment_tensor_is_that_of_aki_and_richards_box_4_4(strike, dip, rake):
    s, d, r = np.radians([strike, dip, rake])
    sin, cos = np.sin, np.cos
    nn = -(sin(d) * cos(r) * sin(2 * s) + sin(2 * d) * sin(r) * sin(s) ** 2)
    ne = sin(d) * cos(r) * cos(2 * s) + sin(2 * d) * sin(r) * sin(2 * s) / 2
    nd = -(cos(d) * cos(r) * cos(s) + cos(2 * d) * sin(r) * sin(s))
    ee = sin(d) * cos(r) * sin(2 * s) - sin(2 * d) * sin(r) * cos(s) ** 2
    ed = -(cos(d) * cos(r) * sin(s) - cos(2 * d) * sin(r) * cos(s))
    expected = 3 * np.array([[nn, ne, nd], [ne, ee, ed], [nd, ed, sin(2 * d) * sin(r)]])
    assert mechanism.moment_tensor_ned(strike, dip, rake, 3) == pytest.approx(expected, abs=1e-12)


def test_a_fault_that_strikes_north_dips_east():
    expected = np.array([[1, 0, 0], [0, 0.75**0.5, 0.5], [0, 0.5, -(0.75**0.5)]])
    assert np.array(mechanism.fault_axes(0, 30)) == pytest.approx(expected)


def test_magnitude():
    assert mechanism.moment_magnitude(1.259e18) == pytest.approx(6, abs=1e-4)
    assert mechanism.moment_from_magnitude(9) == pytest.approx(3.981e22, rel=1e-4)


def test_stress_drop_is_near_eshelbys_and_slip_follows_from_moment():
    eshelby_mpa = 7 / 16 * 1e19 / 10e3**3 / 1e6
    assert mechanism.stress_drop_mpa(1e19, np.pi * 10**2) == pytest.approx(eshelby_mpa, rel=0.03)
    assert mechanism.mean_slip_m(6e18, 100, 3e10) == pytest.approx(2)
