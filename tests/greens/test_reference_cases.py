"""The engine against seismograms that two other programs agree on."""

import numpy as np
import pytest
from dislocations import misfit

import greens

CASES = [
    "a_regional_elastic",
    "b_regional_q",
    "c_shallow_elastic",
    "c_shallow_q",
    "d_borehole",
    "e_low_velocity_zone",
    "f_receiver_below_source",
    "g_halfspace_static",
]


def read_case(shared_data, name):
    with np.load(shared_data / "greens" / f"{name}.npz") as case:
        return dict(case)


def displacement_m(case, q_reference_hz=1.0, **settings):
    dt, sigma = float(case["dt_s"]), case["stf_sigma_s"]
    times = dt * np.arange(case["displacement_neu_m"].shape[-1])
    rate = np.exp(-0.5 * ((times - case["stf_t0_s"]) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    model = greens.LayeredModel.from_rows(case["model"], q_reference_hz)
    source = float(case["source_depth_km"]), case["moment_tensor_ned_newton_m"]
    return greens.point_source(model, *source, case["receivers_north_east_depth_km"], rate, dt, **settings)


def test_no_case_is_left_out(shared_data):
    assert sorted(path.stem for path in (shared_data / "greens").glob("*.npz")) == CASES


@pytest.mark.parametrize("name", CASES)
def test_default_settings_are_within_their_tolerance(shared_data, name):
    case = read_case(shared_data, name)
    ours, theirs = displacement_m(case), case["displacement_neu_m"]
    print(f"{name}: {misfit(ours, theirs):.1e}")
    assert misfit(ours, theirs) < 1e-3
    assert misfit(np.diff(ours), np.diff(theirs)) < 1e-3


@pytest.mark.parametrize("name", ["b_regional_q", "c_shallow_q", "f_receiver_below_source"])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_error_follows_the_tolerance(shared_data, name, tolerance):
    case = read_case(shared_data, name)
    assert misfit(displacement_m(case, tolerance=tolerance), case["displacement_neu_m"]) < tolerance


def test_the_reference_frequency_of_q_has_its_known_effect(shared_data):
    case = read_case(shared_data, "b_regional_q")
    pairs = zip(displacement_m(case, q_reference_hz=2.0), case["displacement_neu_m"], strict=True)
    changes = [misfit([ours], [theirs]) for ours, theirs in pairs]
    assert changes == pytest.approx([0.014, 0.047, 0.075], abs=1e-3)
