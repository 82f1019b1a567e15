import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

import greens
from asperity import InputError
from greens.travel_times import first_ray

TONANKAI = greens.LayeredModel.from_rows(
    [
        [0, 5.5, 2.8, 2.3, 500, 250],
        [4, 6.1, 3.4, 2.7, 500, 250],
        [20, 6.6, 3.8, 2.88, 500, 250],
        [31, 8.0, 4.5, 3.27, 500, 250],
    ]
)
# Kikuchi, Nakamura and Yoshikawa (2003): distance in km, P and S in s, from 30 km depth.
TABLE = np.array(
    [
        [38.6, 8.0, 14.2],
        [42.9, 8.5, 15.2],
        [134.2, 20.1, 35.7],
        [183.4, 26.2, 46.6],
        [223.3, 31.2, 55.5],
        [233.2, 32.5, 57.7],
    ]
)


def layers(tops_km, velocities):
    return greens.LayeredModel.from_rows(
        [[top, v, v / 2, 2.7, 500, 250] for top, v in zip(tops_km, velocities, strict=True)]
    )


def test_tonankai_matches_the_published_table():
    worst_s = np.abs(greens.first_arrivals(TONANKAI, 30, TABLE[:, 0]) - TABLE[:, 1:].T).max()
    print(f"Tonankai: {worst_s:.3f} s")
    assert worst_s < 0.15


@pytest.mark.parametrize(("depth_km", "receiver_km"), [(4, 0), (0, 4), (3, 3), (0, 0)])
def test_rays_are_straight_in_a_half_space(depth_km, receiver_km):
    model, distances = layers([0], [6]), np.array([0.5, 3, 400])
    time_s, angle = first_ray(model, model.vp_km_s, depth_km, distances, receiver_km)
    assert time_s == pytest.approx(np.hypot(distances, depth_km - receiver_km) / 6)
    assert angle == pytest.approx(np.degrees(np.arctan2(distances, receiver_km - depth_km)), abs=1e-3)


def test_a_head_wave_leaves_at_the_critical_angle():
    model = layers([0, 10], [4, 8])
    time_s, angle = first_ray(model, model.vp_km_s, 3, 100, 0)
    assert time_s == pytest.approx(100 / 8 + 17 * np.cos(np.radians(30)) / 4)
    assert angle == pytest.approx(30)


def least_time_s(model, depth_km, distance_km, receiver_km):
    """Fermat's principle by brute force: the shortest path through points on the interfaces."""
    x = np.linspace(0, distance_km, 161)
    levels = np.union1d(model.top_km, [depth_km, receiver_km])
    speeds, across = model.vp_km_s[model.layer_at(levels)], np.abs(x[:, None] - x)
    times = np.zeros((len(levels), len(x), len(levels), len(x)))
    for n in range(len(levels)):
        times[n, :, n] = across / speeds[max(n - 1, 0) : n + 1].max()
        if n:
            times[n - 1, :, n] = np.hypot(across, levels[n] - levels[n - 1]) / speeds[n - 1]
    start, end = np.searchsorted(levels, [depth_km, receiver_km]) * len(x)
    return csgraph.dijkstra(times.reshape(len(levels) * len(x), -1), False, start)[end + len(x) - 1]


@given(
    st.lists(st.floats(2, 8), min_size=4, max_size=4),
    st.sampled_from([0, 1, 2, 4.5, 6, 11]),
    st.floats(0.1, 40),
    st.sampled_from([0, 2, 3, 9, 12]),
)
def test_the_first_arrival_takes_the_least_time(velocities, depth_km, distance_km, receiver_km):
    ray = layers([0, 2, 6, 9], velocities), depth_km, distance_km, receiver_km
    assert greens.first_arrivals(*ray)[0] == pytest.approx(least_time_s(*ray), rel=1e-3)


@pytest.mark.parametrize("place", [(-1, [10]), (5, [-10]), (5, [np.nan]), (5, [10], -1), ([1, 2], [10])])
def test_impossible_places_are_refused(place):
    with pytest.raises(InputError):
        greens.first_arrivals(TONANKAI, *place)
