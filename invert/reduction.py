"""Fewer unknowns for the searches: slip is interpolated between some of the cells and time windows.

The Green's functions stay those of all cells, each with its own rupture time.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from asperity.arrays import Array

from .basis import SlipBasis

_FEWEST_WINDOWS_TO_THIN = 6


@dataclass(frozen=True, eq=False)
class Reduction:
    """Interpolation from the kept to all windows, and from the kept to all directions x cells."""

    windows: Array
    cells: sparse.csr_array

    @classmethod
    def to(cls, basis: SlipBasis, most_unknowns: float = math.inf) -> "Reduction":
        count, directions, cells = basis.shape
        windows = np.eye(count)
        if basis.size > most_unknowns and count >= _FEWEST_WINDOWS_TO_THIN:
            # The first two stay, since slip starts abruptly and fades slowly.
            windows = _hats(np.append(0, np.linspace(1, count - 1, min(count // 2, 7))), count)
        share = math.sqrt(min(most_unknowns / (windows.shape[1] * directions * cells), 1))
        planes = [
            sparse.kron(
                *(sparse.csr_array(_thinned(n, share)) for n in (fault.cells_down, fault.cells_along))
            )
            for fault in basis.faults
        ]
        return cls(windows, sparse.csr_array(sparse.block_diag(planes * directions)))

    @property
    def size(self) -> int:
        return self.windows.shape[1] * self.cells.shape[1]

    @property
    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(sparse.csr_array(self.windows), self.cells))

    def expand(self, unknowns: Array) -> Array:
        return (self.cells @ (self.windows @ unknowns.reshape(self.windows.shape[1], -1)).T).T.ravel()

    def over_cells(self, responses: Array) -> Array:
        """The kept cells' responses from those of all, along the first axis."""
        return responses if self.cells.shape[0] == self.cells.shape[1] else self.cells.T @ responses


def _thinned(count: int, share: float) -> Array:
    return _hats(np.linspace(0, count - 1, min(max(round(share * count), 2), count)), count)


def _hats(nodes: Array, count: int) -> Array:
    return np.column_stack([np.interp(np.arange(count), nodes, unit) for unit in np.eye(len(nodes))])
