"""Minimize x'Qx / 2 - b'x over x >= 0, exactly.

A few ADMM steps guess which unknowns are free. Primal-dual active-set steps (Hintermueller, Ito and
Kunisch 2002) then end in a handful of factorizations. They can cycle, so when they stall a descent
method takes over, whose objective falls at every step. Only a point that meets the KKT conditions returns.
"""

import numpy as np
from scipy.linalg import blas, lapack

from asperity.arrays import Array

_KKT_TOLERANCE = {np.dtype(np.float64): 1e-10, np.dtype(np.float32): 3e-6}
# Rounding to single precision can cost a matrix its definiteness; this share of the diagonal restores it.
SINGLE_PRECISION_RIDGE = 2e-6
_SMALL = 150  # Below this many unknowns a guess costs more than it saves.
_ADMM_STEPS, _ADMM_RHO, _ADMM_RELAXATION = 40, 0.05, 1.6
_STALLS = 3


class SolverError(ArithmeticError):
    """The normal equations are too near singular to be solved."""


def cholesky(matrix: Array) -> Array:
    """The lower factor of a symmetric matrix, which is overwritten."""
    potrf = lapack.get_lapack_funcs("potrf", (matrix,))
    factor, failed = potrf(matrix.T, lower=True, clean=False, overwrite_a=True)
    if failed:
        raise SolverError("the normal equations are singular")
    return factor


def back_substitute(factor: Array, b: Array) -> Array:
    if b.ndim > 1:
        return lapack.get_lapack_funcs("potrs", (factor,))(factor, b, lower=True)[0]
    trsv = blas.get_blas_funcs("trsv", (factor,))
    return trsv(factor, trsv(factor, b, lower=True), lower=True, trans=1)


def submatrix(matrix: Array, chosen: Array) -> Array:
    index = np.flatnonzero(chosen)
    return matrix.take(index, axis=0).take(index, axis=1)


def minimize(q: Array, b: Array, start: Array | None = None) -> Array:
    """The minimizer, to the precision of the positive definite `q`. `start` solves a similar problem."""
    b = b.astype(q.dtype)
    scale = np.sqrt(np.diagonal(q))
    if not scale.all():
        raise SolverError("an unknown has no effect")
    slack = _KKT_TOLERANCE[q.dtype] * scale * np.abs(b / scale).max()
    free = _guess_free(q, b, scale) if start is None else start > 0
    fewest, stalls = len(b) + 1, 0
    while stalls <= _STALLS:
        x = _on_face(q, b, free)
        wrong = np.where(free, x < 0, b - q @ x > slack)
        if not wrong.any():
            return x.astype(float)
        fewest, stalls = (wrong.sum(), 0) if wrong.sum() < fewest else (fewest, stalls + 1)
        free = free ^ wrong
    return _descend(q, b, np.maximum(x, 0), slack).astype(float)


def _guess_free(q: Array, b: Array, scale: Array) -> Array:
    """Which unknowns seem positive, after ADMM steps in single precision on the equilibrated problem."""
    if len(b) < _SMALL:
        return b > 0
    shifted = np.multiply(q, (1 / scale)[:, None], out=np.empty(q.shape, np.float32), casting="same_kind")
    shifted *= (1 / scale).astype(np.float32)
    shifted.flat[:: len(b) + 1] += _ADMM_RHO
    factor = cholesky(shifted)
    target = (b / scale / (np.abs(b / scale).max() or 1)).astype(np.float32)
    state = np.zeros_like(target)  # The feasible point where it is positive, the multiplier elsewhere.
    for _ in range(_ADMM_STEPS):
        x = back_substitute(factor, target + _ADMM_RHO * np.abs(state))
        state += _ADMM_RELAXATION * (x - np.maximum(state, 0))
    return state > 0


def _on_face(q: Array, b: Array, free: Array) -> Array:
    x = np.zeros_like(b)
    if free.any():
        x[free] = back_substitute(cholesky(submatrix(q, free)), b[free])
    return x


def _descend(q: Array, b: Array, x: Array, slack: Array) -> Array:
    """Lawson and Hanson's method, freeing many unknowns at once for as long as that makes progress."""

    def objective(point: Array) -> float:
        return float(point @ (q @ point / 2 - b))

    free, last = x > 0, np.inf
    for _ in range(30 * len(b) + 100):
        target = _on_face(q, b, free)
        if (blocking := target < 0).any():
            reach = np.where(blocking, x / np.where(blocking, x - target, 1), np.inf)
            nearest = np.where(reach <= reach.min(), 0, np.maximum(x + reach.min() * (target - x), 0))
            longer = [np.maximum(x + step * (target - x), 0) for step in (1, 0.3, 0.1) if step > reach.min()]
            x = min([nearest, *longer], key=objective)
            free &= (x > 0) | ~blocking
            continue
        x, excess = target, np.where(free, 0, (b - q @ target) / slack)
        if excess.max() <= 1:
            return x
        free = (x > 0) | (excess > 1 if objective(x) < last else excess == excess.max())
        last = objective(x)
    raise SolverError("the active set did not settle")
