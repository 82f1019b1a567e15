"""What must hold in any layers, and what is refused."""

import numpy as np
import pytest
from dislocations import misfit
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import greens
from asperity import InputError

NT, DT = 96, 0.25
RATE = np.exp(-0.5 * (np.arange(NT) / 2 - 6) ** 2) / (2 * DT * np.sqrt(2 * np.pi))
TENSOR = 1e15 * np.array([[1.0, 0.7, -0.4], [0.7, -0.2, 0.9], [-0.4, 0.9, 0.6]])
CRUST = greens.LayeredModel.from_rows([[0, 4, 2.2, 2.3, 200, 100], [3, 6, 3.4, 2.7, 500, 250]])
depths = st.sampled_from([0.0, 0.01, 1.0, 3.0]) | st.floats(0, 12)
distances = st.floats(0.5, 15)


@st.composite
def models(draw):
    """Up to four layers in any order of speed, soft and thin ones included."""
    layer = st.tuples(
        st.sampled_from([0.02, 1.0, 2.0]) | st.floats(0.02, 5),
        st.floats(1.5, 3),
        st.floats(0.4, 4),
        st.floats(1.8, 3.3),
        st.sampled_from([20, 200, 1e5]),
    )
    thickness, ratio, vs, density, q = np.array(draw(st.lists(layer, min_size=1, max_size=4))).T
    top = np.append(0, np.cumsum(thickness[:-1]))
    return greens.LayeredModel.from_rows(np.column_stack([top, ratio * vs, vs, density, 2 * q, q]))


def motion(model, depth_km, receiver_km, tensor=TENSOR, **settings):
    return greens.point_source(model, depth_km, tensor, [receiver_km], RATE, DT, **settings)


def within_reach_km(model, *lengths_km):
    """The lengths, shrunk so that even the slowest S wave arrives within the record."""
    return np.array(lengths_km) * min(1.0, 12 * model.vs_km_s.min() / np.linalg.norm(lengths_km))


@given(models(), depths, distances, depths)
def test_default_settings_are_converged(model, depth_km, distance_km, receiver_km):
    depth_km, distance_km, receiver_km = within_reach_km(model, depth_km, distance_km, receiver_km)
    place = model, depth_km, [distance_km, 0, receiver_km]
    assert misfit(motion(*place), motion(*place, tolerance=1e-5)) < 2e-3


@given(models(), depths, distances, depths, st.floats(0.01, 12))
def test_an_interface_between_equal_rocks_changes_nothing(model, depth_km, distance_km, receiver_km, cut_km):
    depth_km, distance_km, receiver_km = within_reach_km(model, depth_km, distance_km, receiver_km)
    tops = np.union1d(model.top_km, [cut_km, depth_km, receiver_km])
    cut = greens.LayeredModel.from_rows(np.column_stack([tops, model.rows[model.layer_at(tops), 1:]]))
    place = depth_km, [0, distance_km, receiver_km]
    assert misfit(motion(cut, *place), motion(model, *place)) < 1e-4


@given(models(), depths, st.floats(0, 2 * np.pi))
def test_turning_the_source_turns_the_motion(model, depth_km, angle):
    turn = Rotation.from_rotvec([0, 0, angle]).as_matrix()
    turned = motion(model, depth_km, turn @ [3, 4, 0], turn @ TENSOR @ turn.T)
    assert misfit(turned, turn @ motion(model, depth_km, [3, 4, 0])) < 1e-6


@given(models(), st.floats(0.01, 100))
def test_scaling_length_and_time_alike_scales_the_motion(model, scale):
    scaled = greens.LayeredModel.from_rows(model.rows * [scale, 1, 1, 1, 1, 1], q_reference_hz=1 / scale)
    theirs = greens.point_source(scaled, 1.3 * scale, TENSOR, [3 * scale, 0, 0], RATE / scale, DT * scale)
    assert misfit(theirs * scale**2, motion(model, 1.3, [3, 0, 0])) < 1e-4


@given(models(), st.lists(depths, min_size=2, max_size=20), depths)
def test_a_depth_does_not_depend_on_its_companions(model, depths_km, receiver_km):
    *depths_km, receiver_km = within_reach_km(model, *depths_km, receiver_km, 2.0)[:-1]
    together, alone = (
        greens.compute(model, some, [2.0], NT, DT, receiver_depth_km=receiver_km).traces[-1]
        for some in (depths_km, depths_km[-1:])
    )
    assert misfit(together, alone) < 2e-3


def test_a_source_on_an_interface_belongs_to_the_layer_below():
    above, on, below = (motion(CRUST, depth_km, [4, 3, 0]) for depth_km in (3 - 1e-6, 3, 3 + 1e-6))
    assert misfit(on, below) < 1e-4
    assert misfit(on, above) > 0.1


def test_motion_is_continuous_across_an_interface():
    assert misfit(motion(CRUST, 5, [4, 3, 3 - 1e-6]), motion(CRUST, 5, [4, 3, 3])) < 1e-4


def test_a_wave_that_arrives_after_the_record_does_not_wrap_into_it():
    whole = greens.point_source(CRUST, 5, TENSOR, [300, 0, 0], np.pad(RATE, (0, 5 * NT)), DT)
    assert np.abs(motion(CRUST, 5, [300, 0, 0])).max() < 1e-3 * np.abs(whole).max()


def test_threads_do_not_change_the_result(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(greens.compute(CRUST, [0.1, 4], [1, 20], NT, DT).traces)
    assert np.array_equal(*results)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source_depths_km": [-1]}, "source_depths_km holds -1"),
        ({"source_depths_km": []}, "source_depths_km must hold"),
        ({"source_depths_km": [5000, 10000]}, "source_depths_km holds 10000.*km"),
        ({"distances_km": [1, np.nan]}, "distances_km must hold"),
        ({"distances_km": ["near"]}, "distances_km must hold"),
        ({"distances_km": [[1, 2], [3]]}, "distances_km must hold"),
        ({"distances_km": [1e300]}, "distances_km holds"),
        ({"receiver_depth_km": [0, 1]}, "one receiver_depth_km"),
        ({"source_depths_km": [0], "distances_km": [0]}, "coincide"),
        ({"nt": 1}, "at least 2 samples"),
        ({"nt": 10.5}, "at least 2 samples"),
        ({"nt": np.inf}, "at least 2 samples"),
        ({"dt": 0}, "positive step"),
        ({"dt": np.nan}, "positive step"),
        ({"tolerance": 0}, "from 1e-6 to 0.1"),
        ({"nt": 10**12}, "the limit is"),
        ({"dt": 1e-9}, "the limit is"),
        ({"source_depths_km": np.ones(3000), "distances_km": np.ones(3000)}, "GB; the limit is"),
    ],
)
def test_compute_refuses_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        greens.compute(CRUST, **{"source_depths_km": [5], "distances_km": [10], "nt": NT} | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"moment_tensor_ned": np.ones(6)}, "3 x 3"),
        ({"moment_tensor_ned": [[1, 2, 3], [4, 5], [6]]}, "3 x 3"),
        ({"moment_tensor_ned": np.triu(TENSOR)}, "symmetric"),
        ({"moment_rate": [0, np.nan, 0]}, "moment_rate"),
        ({"moment_rate": [4.0]}, "at least 2 samples"),
        ({"receivers_km": [[1, 2]]}, "north, east, depth"),
        ({"receivers_km": [[1, 2, -0.5]]}, "depth column of receivers_km holds -0.5"),
        ({"receivers_km": [[0, 0, 5]]}, "coincide"),
        ({"receivers_km": [[40000, 0, 0]]}, "km"),
        ({"depth_km": [1, 2]}, "one depth_km"),
    ],
)
def test_point_source_refuses_bad_input(change, message):
    good = {"depth_km": 5, "moment_tensor_ned": TENSOR, "receivers_km": [[3, 4, 0]], "moment_rate": RATE}
    with pytest.raises(InputError, match=message):
        greens.point_source(CRUST, **good | change, dt=DT)
