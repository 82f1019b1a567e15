import numpy as np
import pytest
import small_event
from hypothesis import given
from hypothesis import strategies as st

import greens
from asperity.settings import parse_settings
from invert.basis import candidate_bases
from invert.project import Method, Project
from invert.reduction import Reduction
from invert.smoothing import Roughness, cell_slopes

PLANE = {"strike": 0, "dip": 90, "rake": 0, "length_km": 8, "width_km": 6, "cell_km": 2}


def basis_of(*faults):
    project = parse_settings(Project, small_event.project(fault=[{**PLANE, **fault} for fault in faults]))
    return candidate_bases(project, greens.LayeredModel.from_rows(small_event.LAYERS))[0]


def corner(north_km=0.0, east_km=0.0, top_km=5.0):
    return {"latitude": 35 + north_km / 110.94, "longitude": 179.95 + east_km / 91.29, "top_km": top_km}


def laplacian(basis, tapered=True):
    slopes = cell_slopes(basis, tapered)
    return (slopes.T @ slopes).toarray()


def test_tapered_edges_give_four_times_a_cell_less_its_neighbours():
    slip = np.random.default_rng(0).random((3, 4))
    padded = np.pad(slip, 1)
    expected = 4 * slip - padded[:-2, 1:-1] - padded[2:, 1:-1] - padded[1:-1, :-2] - padded[1:-1, 2:]
    assert laplacian(basis_of(corner())) @ slip.ravel() == pytest.approx(expected.ravel())


def test_uniform_slip_is_smooth_at_free_edges_and_at_the_surface():
    assert laplacian(basis_of(corner()), tapered=False) @ np.ones(12) == pytest.approx(0)
    held = (laplacian(basis_of(corner(top_km=0))) @ np.ones(12)).reshape(3, 4)
    assert held.tolist() == [[1, 0, 0, 1], [1, 0, 0, 1], [2, 1, 1, 2]]


def test_two_halves_are_smoothed_as_the_whole():
    halves = basis_of({**corner(), "width_km": 2}, {**corner(top_km=7), "width_km": 4})
    assert laplacian(halves) == pytest.approx(laplacian(basis_of(corner())))


def test_a_bend_is_joined_and_a_gap_is_not():
    bend = laplacian(basis_of(corner(), {**corner(8), "strike": 30}))
    assert np.argwhere(bend[:12, 12:]).tolist() == [[3, 0], [7, 4], [11, 8]]
    assert not laplacian(basis_of(corner(), corner(8, 4)))[:12, 12:].any()


def test_the_front_crosses_a_gap_and_waits_out_a_delay():
    basis = basis_of(corner(), {**corner(8, 4), "delay_s": 1.5})
    assert basis.rupture_time_s(2.0)[12] == pytest.approx(np.sqrt(9**2 + 4**2 + 2**2) / 2 + 1.5, abs=0.01)


@pytest.mark.parametrize("keys", [{}, {"edges": "free"}, {"edges": "free", "time_smoothing": 1}])
def test_the_stated_rank_is_the_true_one(keys):
    roughness = Roughness.of(basis_of(corner(), corner(8, 4)), Method(**keys))
    assert roughness.rank == np.linalg.matrix_rank(roughness.laplacian.toarray())


@given(st.integers(10, 2000))
def test_a_reduction_can_hold_uniform_slip(most_unknowns):
    basis = basis_of({**corner(), "cell_km": 0.7})
    reduction = Reduction.to(basis, most_unknowns)
    assert reduction.size <= max(1.6 * most_unknowns, 32)
    assert reduction.expand(np.ones(reduction.size)) == pytest.approx(np.ones(basis.size))
