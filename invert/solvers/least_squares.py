"""Regularized non-negative least squares for a given matrix."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse
from scipy.linalg import lapack

from asperity.arrays import Array
from asperity.errors import InputError, suggest

from . import active_set

# Beyond this the normal equations have lost too many digits for refinement to win them back.
_LEAST_RECIPROCAL_CONDITION = 1e-12
_KKT_TOLERANCE = 1e-8


def nnls(G: ArrayLike, d: ArrayLike, L: Any = None, *, solver: Literal["nnls", "cvxpy"] = "nnls") -> Array:
    """The x >= 0 that minimizes |G x - d|^2 + |L x|^2. `L` is a sparse or dense matrix, or None.

    The answer is checked against the Karush-Kuhn-Tucker conditions on G itself. A problem too
    ill-conditioned for the normal equations goes to SciPy's slower orthogonal method instead.
    """
    design, data = np.asarray(G, float), np.asarray(d, float)
    if design.ndim != 2 or data.shape != design.shape[:1] or not design.size:
        raise InputError(f"G has shape {design.shape} and d {data.shape}. Give one datum for each row of G.")
    roughening = sparse.csr_array((0, design.shape[1]) if L is None else L, dtype=float)
    if roughening.ndim != 2 or roughening.shape[1] != design.shape[1]:
        raise InputError(f"L has shape {roughening.shape}. It needs the {design.shape[1]} columns of G.")
    if solver not in ("nnls", "cvxpy"):
        raise InputError(f"there is no solver '{solver}'. {suggest(solver, ['nnls', 'cvxpy'])}")
    with np.errstate(invalid="ignore", over="ignore"):
        q, b = design.T @ design, design.T @ data
    penalty = (roughening.T @ roughening).tocoo()
    q[penalty.coords] += penalty.data
    if not (np.isfinite(np.diagonal(q)).all() and np.isfinite(b).all()):
        raise InputError("G, d or L holds NaN or infinite values. Remove them.")
    if solver == "cvxpy":
        from .convex import minimize

        return minimize(q, b)

    def descent(x: Array) -> Array:
        return design.T @ (data - design @ x) - penalty @ x

    try:
        x = active_set.minimize(q, b)
        scale = np.sqrt(np.diagonal(q))
        if (free := x > 0).any():
            x[free] = np.maximum(x[free] + _correction(q, descent(x), free, scale), 0)
        pull = descent(x) / scale
        if np.where(x > 0, np.abs(pull), pull).max() <= _KKT_TOLERANCE * np.abs(b / scale).max():
            return x
    except active_set.SolverError:
        pass
    stacked = np.vstack([design, roughening.toarray()])
    return optimize.nnls(stacked, np.pad(data, (0, roughening.shape[0])), maxiter=30 * len(b))[0]


def _correction(q: Array, descent: Array, free: Array, scale: Array) -> Array:
    face = active_set.submatrix(q, free) / np.outer(scale[free], scale[free])
    norm = np.abs(face).sum(axis=0).max()
    factor = active_set.cholesky(face)
    if lapack.dpocon(factor, norm, uplo="L")[0] < _LEAST_RECIPROCAL_CONDITION:
        raise active_set.SolverError("the normal equations are ill-conditioned")
    return active_set.back_substitute(factor, descent[free] / scale[free]) / scale[free]
