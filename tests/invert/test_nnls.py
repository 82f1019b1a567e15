import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import invert
from asperity import InputError
from invert.solvers import active_set


def problem(seed, rows, unknowns):
    random = np.random.default_rng(seed)
    design = np.cumsum(random.normal(size=(rows, unknowns)), axis=1) * 10 ** random.uniform(-2, 2, unknowns)
    data = design @ np.maximum(random.normal(size=unknowns), 0) + 30 * random.normal(size=rows)
    return design, data, 0.5 * (sparse.eye_array(unknowns) - sparse.eye_array(unknowns, k=1))


def by_scipy(design, data, roughening):
    return optimize.nnls(
        np.vstack([design, roughening.toarray()]), np.pad(data, (0, roughening.shape[0])), maxiter=10**5
    )[0]


@pytest.mark.parametrize("solver", ["nnls", "cvxpy"])
def test_both_solvers_agree_with_scipy(solver):
    design, data, roughening = problem(1, 400, 180)
    expected = by_scipy(design, data, roughening)
    assert 20 < (expected == 0).sum() < 160
    found = invert.nnls(design, data, roughening, solver=solver)
    assert np.linalg.norm(found - expected) < (1e-9 if solver == "nnls" else 1e-4) * np.linalg.norm(expected)


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_the_single_precision_path_is_exact_in_any_units(monkeypatch, unit):
    design, data, roughening = problem(2, 400, 180)
    expected = by_scipy(design, data, roughening)
    monkeypatch.setattr("invert.solvers.least_squares._SINGLE_PRECISION_FROM", 0)
    found = unit * invert.nnls(unit * design, data, unit * roughening)
    assert np.linalg.norm(found - expected) < 1e-9 * np.linalg.norm(expected)


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40), st.booleans())
def test_the_optimum_is_reached_for_any_shape(seed, rows, unknowns, duplicate):
    design, data, _ = problem(seed, rows, unknowns)
    design[:, 0] = design[:, -1] if duplicate else 0
    found = invert.nnls(design, data, None)
    least = np.linalg.norm(design @ optimize.nnls(design, data, maxiter=10**4)[0] - data)
    assert found.min() >= 0
    assert np.linalg.norm(design @ found - data) <= least + 1e-8 * np.linalg.norm(data)


@given(st.integers(0, 10**6))
def test_the_safeguard_alone_finds_the_answer(seed):
    design, data, roughening = problem(seed, 50, 30)
    q, b = design.T @ design + roughening.T @ roughening, design.T @ data
    found = active_set._descend(q, b, np.ones(30), np.full(30, 1e-12 * np.abs(b).max()))
    assert found == pytest.approx(by_scipy(design, data, roughening), rel=1e-5, abs=1e-7)


def test_an_ill_conditioned_matrix_keeps_its_digits():
    design = np.vander(np.linspace(0, 1, 40), 12)
    assert invert.nnls(design, design @ np.arange(1.0, 13)) == pytest.approx(np.arange(1.0, 13), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.eye(2), [1, np.nan], None), "NaN"),
        (([[1, np.inf], [0, 1]], [1, 1], None), "infinite"),
        ((np.eye(2), [1, 1, 1], None), "one datum for each row"),
        ((np.eye(2), [1, 1], sparse.eye_array(3)), "2 columns"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        invert.nnls(*arguments)
