"""Regularized non-negative least squares for a given matrix."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from asperity.arrays import Array
from asperity.errors import InputError, suggest

from . import active_set

_KKT_TOLERANCE, _STEP_TOLERANCE, _MOST_REFINEMENTS = 1e-10, 1e-9, 8
_SINGLE_PRECISION_FROM = 1e9  # Operations to form the normal equations.


def nnls(G: ArrayLike, d: ArrayLike, L: Any = None, *, solver: Literal["nnls", "cvxpy"] = "nnls") -> Array:
    """The x >= 0 that minimizes |G x - d|^2 + |L x|^2. `L` is a sparse or dense matrix, or None.

    The normal equations give the free unknowns, in single precision if they are large. The answer is then
    refined and checked against the Karush-Kuhn-Tucker conditions on G itself, in double. A problem too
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
    penalty = sparse.csr_array(roughening.T @ roughening)
    with np.errstate(invalid="ignore", over="ignore"):
        scale = np.sqrt(np.einsum("ru,ru->u", design, design) + penalty.diagonal())
    if not (np.isfinite(scale).all() and np.isfinite(data).all()):
        raise InputError("G, d or L holds NaN or infinite values. Remove them.")
    if solver == "cvxpy":
        from .convex import minimize

        return minimize(design.T @ design + penalty, data @ design)
    if scale.all():
        with suppress(active_set.SolverError):
            return _Scaled(design, data, penalty, scale).solve() / scale
    stacked = np.vstack([design, roughening.toarray()])
    return optimize.nnls(stacked, np.pad(data, (0, roughening.shape[0])), maxiter=30 * len(scale))[0]


@dataclass(frozen=True, eq=False)
class _Scaled:
    """The problem in unknowns times `scale`, whose columns have unit length."""

    design: Array
    data: Array
    penalty: sparse.csr_array
    scale: Array

    def solve(self) -> Array:
        x, kept = None, np.ones(len(self.scale), bool)
        if self.design.size * len(self.scale) > _SINGLE_PRECISION_FROM:
            with suppress(active_set.SolverError):
                x, exact = self._attempt(kept, np.float32, None)
                if exact:
                    return x
                # Double precision is needed, but only for the unknowns that are free or nearly so.
                pull = self._pull(x)[0]
                kept = (x > 0) | (pull >= np.quantile(pull[x == 0], 0.8) if (x == 0).any() else True)
        while True:
            x, exact = self._attempt(kept, np.float64, x)
            if exact:
                return x
            pull, slack = self._pull(x)
            if not (missed := ~kept & (pull > -slack)).any():
                raise active_set.SolverError("the normal equations are ill-conditioned")
            kept |= missed

    def _pull(self, x: Array) -> tuple[Array, float]:
        """Minus half the gradient, and how much of it is rounding."""
        residual = self.data - self.design @ (x / self.scale)
        slack = _KKT_TOLERANCE * np.linalg.norm(residual) + 1e-15 * np.linalg.norm(self.data)
        return (residual @ self.design - self.penalty @ (x / self.scale)) / self.scale, float(slack)

    def _attempt(self, kept: Array, precision: type, start: Array | None) -> tuple[Array, bool]:
        """Solve for the kept unknowns and refine. Also says whether the whole problem is solved."""
        scale, design = self.scale[kept], self.design if kept.all() else self.design.compress(kept, axis=1)
        columns: Array = np.multiply(
            design, 1 / scale, out=np.empty_like(design, precision), casting="same_kind"
        )
        q, entries = columns.T @ columns, self.penalty[kept][:, kept].tocoo()
        q[entries.coords] += entries.data / (scale[entries.row] * scale[entries.col])
        q.flat[:: len(q) + 1] += active_set.SINGLE_PRECISION_RIDGE * (precision is np.float32)
        b, x, size = self.data @ design / scale, np.zeros(len(kept)), np.linalg.norm(self.data) or 1.0
        x[kept] = size * active_set.minimize(q, b / size, None if start is None else start[kept])
        face, last = None, np.inf
        for _ in range(_MOST_REFINEMENTS):
            pull, slack = self._pull(x)
            # An unknown whose pull is lost in rounding counts as free, so its conditioning is tested too.
            free = (x > 0) | (pull > -slack)
            if not free.any() or (free & ~kept).any():
                return x, not free.any()
            if face is None or (free != face).any():
                face, factor = free, active_set.cholesky(active_set.submatrix(q, free[kept]))
            largest = np.abs(pull[free]).max() or 1.0
            step = largest * active_set.back_substitute(
                factor, (pull[free] / largest).astype(precision)
            ).astype(float)
            x[free] = np.maximum(x[free] + step, 0)
            # Steps that shrink quickly show that the factor is good enough for this matrix.
            if np.abs(step).max() <= _STEP_TOLERANCE * x.max():
                return x, True
            if np.abs(step).max() > 0.1 * last:
                break
            last = np.abs(step).max()
        return x, False
