import numpy as np
import pytest
import small_event

import invert
from asperity import InputError

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")


def run(stream=None, **method):
    project = small_event.project(inversion={"beta0": 0.1, "time_windows": 3, **method})
    return invert.run(project, stream=stream or small_event.records())


def test_cvxpy_gives_the_answer_of_nnls():
    found, expected = (run(solver=solver, moment_damping=0.4).model.slip_m for solver in ("cvxpy", "nnls"))
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_a_fixed_moment_is_met_and_fits_better_than_scaled_slip(factor):
    free = run()
    fixed = run(moment_nm=factor * free.model.moment_nm)
    assert fixed.model.moment_nm == pytest.approx(factor * free.model.moment_nm, rel=1e-3)
    assert 1 - (1 - factor) ** 2 < fixed.summary["variance_reduction"] < free.summary["variance_reduction"]


def test_bounds_act_only_when_they_are_reached():
    moment_nm = run().model.moment_nm
    assert run(moment_nm=[0.5 * moment_nm, 2 * moment_nm]).model.moment_nm == moment_nm
    assert run(moment_nm=[0, 0.8 * moment_nm]).model.moment_nm == pytest.approx(0.8 * moment_nm, rel=1e-4)


def test_a_ceiling_moves_slip_to_other_cells():
    free, capped = run().model.slip_m, run(max_slip_m=0.6).model.slip_m
    assert free.max() > 0.8 and capped.max() == pytest.approx(0.6, abs=1e-4)
    assert capped.sum() > np.minimum(free, 0.6).sum() + 0.2


def test_a_moment_that_the_ceiling_cannot_hold_is_refused():
    with pytest.raises(InputError, match="no slip within max_slip_m"):
        run(max_slip_m=0.1, moment_nm=small_event.MOMENT_NM)


def test_l1_shrugs_off_a_glitch():
    stream = small_event.records()
    for trace in stream.select(component="Z"):
        trace.data[360:370] += 8 * np.abs(trace.data).max()
    squares, absolute = (run(stream, misfit=norm, weighting="none").model.slip_m for norm in ("l2", "l1"))
    clean = run().model.slip_m
    assert np.linalg.norm(absolute - clean) < 0.3 * np.linalg.norm(squares - clean)


def test_total_variation_makes_plateaus_where_the_laplacian_makes_slopes():
    def flat_share(regularization):
        fit = run(regularization=regularization, beta0=1.0)._details.fit
        steps = np.abs(fit.roughness.slopes @ fit.unknowns)
        slipping = abs(fit.roughness.slopes) @ fit.unknowns > 1e-2
        return np.mean(steps[slipping] < 1e-4)

    assert flat_share("total-variation") > 0.3 > 0.05 > flat_share("laplacian")
