"""The second solver, cvxpy, and what needs it: bounds on moment and slip, L1 misfit, total variation."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cvxpy as cp
import numpy as np
from scipy import sparse

from asperity.arrays import Array
from asperity.errors import InputError

from .active_set import SolverError

if TYPE_CHECKING:
    from ..problem import Price, Problem
    from ..project import Method

_MOMENT_TOLERANCE = 1e-3
_MOST_LINEARIZATIONS = 6


def minimize(q: Array, b: Array) -> Array:
    """The x >= 0 that minimizes x'Qx / 2 - b'x."""
    scale = np.sqrt(np.diagonal(q)) + (np.diagonal(q) == 0)
    size = np.abs(b / scale).max() or 1
    x = cp.Variable(len(b), nonneg=True)
    _solve(cp.quad_form(x, cp.psd_wrap(q / np.outer(scale, scale))) / 2 - (b / scale / size) @ x, [], 1e-12)
    return _value(x) * size / scale


def constrained(
    problem: "Problem", slopes: sparse.csr_array, method: "Method", beta0: float, price: "Price", plain: Array
) -> Array:
    """The solution under the method's options. `plain` is the least-squares one with the Laplacian.

    At `plain`, an L1 term is made to resist scaling the slip as much as the square that it replaces.
    """
    basis, prior, unit_m = problem.system.basis, problem.prior, plain.max()
    scaled = cp.Variable(len(plain), nonneg=True)
    x = unit_m * scaled
    quadratic, objective = (
        np.zeros_like(problem.normal),
        2 * (problem.projected - price.target(problem.projected, prior)) @ x,
    )
    if method.misfit == "l1":
        residual = problem.residual(plain)
        objective += (
            2
            * (residual @ residual)
            / np.abs(residual).sum()
            * cp.norm1(problem.design @ x - problem.system.observed)
        )
    else:
        quadratic, objective = problem.normal.copy(), objective - 2 * problem.projected @ x
    smooth = method.regularization == "laplacian"
    if not smooth:
        objective += (
            2 * beta0**2 * prior.penalty(plain) / (np.abs(slopes @ plain).sum() or 1) * cp.norm1(slopes @ x)
        )
    quadratic = prior.add_to(quadratic, beta0 * smooth) * (unit_m**2 / problem.energy)
    matrix = sparse.csc_array(quadratic) if method.misfit == "l1" else quadratic
    objective = objective / problem.energy + cp.quad_form(scaled, cp.psd_wrap(matrix))

    to_vectors = [
        sparse.hstack([sparse.diags_array(d) for d in basis.directions[..., axis]] * basis.windows)
        for axis in (0, 1)
    ]
    slip_m = cp.norm(cp.vstack([rows @ x for rows in to_vectors]), axis=0)
    ceiling = [slip_m <= method.max_slip_m] if method.max_slip_m else []

    def solved(*constraints: cp.Constraint) -> Array:
        _solve(objective, [*ceiling, *constraints], 1e-8)
        return unit_m * _value(scaled)

    only_moment = method.moment_nm and smooth and method.misfit == "l2" and not ceiling
    unknowns = plain if only_moment else solved()
    least_nm, most_nm = (method.moment_nm[0], method.moment_nm[-1]) if method.moment_nm else (0, np.inf)
    if basis.moment_nm(unknowns) > most_nm:
        return solved(basis.cell_moment_nm_per_m / most_nm @ slip_m <= 1)
    if basis.moment_nm(unknowns) >= least_nm:
        return unknowns
    # A lower bound on a sum of lengths is not convex. Each cell's slip is counted along its last direction.
    for _ in range(_MOST_LINEARIZATIONS):
        rake = np.radians(basis.model(unknowns, None).rake)
        along = sum(
            (basis.cell_moment_nm_per_m * part) @ rows
            for part, rows in zip((np.cos(rake), np.sin(rake)), to_vectors, strict=True)
        )
        unknowns = solved(along / least_nm @ x >= 1)
        if basis.moment_nm(unknowns) < (1 + _MOMENT_TOLERANCE) * least_nm:
            break
    return unknowns * min(most_nm / basis.moment_nm(unknowns), 1)


def _solve(objective: cp.Expression, constraints: Sequence[cp.Constraint], tolerance: float) -> None:
    program = cp.Problem(cp.Minimize(objective), list(constraints))
    try:
        program.solve(
            cp.CLARABEL, tol_gap_abs=tolerance, tol_gap_rel=tolerance, tol_feas=max(tolerance, 1e-10)
        )
    except cp.SolverError as error:
        raise SolverError(f"cvxpy failed: {error}") from None
    if program.status in cp.settings.INF_OR_UNB:
        raise InputError("no slip within max_slip_m reaches moment_nm on this fault. Relax one of the two.")


def _value(variable: cp.Variable) -> Array:
    assert variable.value is not None
    return np.maximum(variable.value, 0)
