"""The normal equations of a system, to be solved for many strengths of smoothing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from asperity.arrays import Array
from asperity.lazy import cached_property

from .smoothing import Roughness
from .solvers import active_set
from .system import System

# No layered model predicts the last hundredth of a record's energy, so no search is swayed by it.
MODEL_ERROR_SHARE = 0.01
# Searches weigh misfits as if each record held this few independent data, since its errors hang together.
DATA_PER_RECORD = 10
_RIDGE = 1e-11


@dataclass(frozen=True, eq=False)
class Prior:
    """What is added to the misfit: beta0^2 x'(`roughness`)x, and a Price on the moment, `moment`'x.

    `roughness` is L'L times sum G^2 / sum L^2 of the unreduced system, which makes beta0 the normalized one.
    """

    roughness: sparse.coo_array
    moment: Array
    nullity: int

    @classmethod
    def of(cls, system: System, roughness: Roughness, design_norm2: float) -> "Prior":
        basis, expansion = system.basis, system.reduction.matrix
        laplacian = roughness.laplacian @ expansion
        scale = design_norm2 / ((roughness.laplacian**2).sum() or 1)
        moment = np.tile((basis.along_rake * basis.cell_moment_nm_per_m).ravel(), basis.windows)
        nullity = (basis.size - roughness.rank) * system.reduction.windows.shape[1] // basis.windows
        return cls(
            sparse.coo_array(scale * sparse.csr_array(laplacian.T) @ sparse.csr_array(laplacian)),
            moment @ expansion,
            nullity,
        )

    def add_to(self, normal: Array, beta0: float) -> Array:
        """Turn G'G, in place, into the matrix of the smoothed problem."""
        normal[self.roughness.coords] += beta0**2 * self.roughness.data
        diagonal = np.diagonal(normal)
        rounding = active_set.SINGLE_PRECISION_RIDGE * (normal.dtype == np.float32)
        normal.flat[:: len(normal) + 1] += rounding * diagonal + _RIDGE * diagonal.mean()
        return normal

    def penalty(self, unknowns: Array) -> float:
        return float(self.roughness.data @ (unknowns[self.roughness.row] * unknowns[self.roughness.col]))


class Price(NamedTuple):
    """Linear terms of the objective: `per_nm` M0 - 2 `rebate` d'G x.

    The rebate is such that merely scaling the slip costs nothing, so the price shrinks only what is unseen.
    """

    per_nm: float = 0.0
    rebate: float = 0.0

    def target(self, projected: Array, prior: Prior) -> Array:
        """The right-hand side of the normal equations, from G'd."""
        return (1 + self.rebate) * projected - self.per_nm / 2 * prior.moment


_FREE = Price()


@dataclass(frozen=True, eq=False)
class Problem:
    system: System
    prior: Prior

    @cached_property
    def design(self) -> Array:
        return self.system.design()

    @cached_property
    def normal(self) -> Array:
        return self.design.T @ self.design

    @cached_property
    def projected(self) -> Array:
        return self.design.T @ self.system.observed

    @cached_property
    def energy(self) -> float:
        return float(self.system.observed @ self.system.observed)

    def matrix(self, beta0: float, precision: type = float) -> Array:
        return self.prior.add_to(self.normal.astype(precision), beta0)

    def solve(self, beta0: float, start: Array | None = None, price: Price = _FREE) -> Array:
        """Minimize |G x - d|^2 + beta^2 |L x|^2 + the price, over x >= 0."""
        return active_set.minimize(self.matrix(beta0), price.target(self.projected, self.prior), start)

    def residual(self, unknowns: Array) -> Array:
        return self.system.observed - self.design @ unknowns

    def misfit(self, unknowns: Array) -> float:
        """The share of the weighted data's energy that is left."""
        return float((self.residual(unknowns) ** 2).sum()) / self.energy

    def objective(self, unknowns: Array, beta0: float) -> float:
        return self.misfit(unknowns) + beta0**2 * self.prior.penalty(unknowns) / self.energy
