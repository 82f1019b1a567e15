"""Roughness of slip: the Laplacian over cells, across shared edges too, and differences in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from asperity.arrays import Array
from asperity.fault import Fault

from .basis import SlipBasis
from .project import Method

# The sides of two segments' cells are joined if their middles lie within this share of a cell,
# which keeps apart sides that only meet at a corner.
_JOINING_CELLS = 0.7


@dataclass(frozen=True, eq=False)
class Roughness:
    """Operators on all the unknowns. `rank` is the Laplacian's; `slopes` are first differences."""

    laplacian: sparse.csr_array
    slopes: sparse.csr_array
    rank: int

    @classmethod
    def of(cls, basis: SlipBasis, method: Method) -> "Roughness":
        slopes = cell_slopes(basis, method.edges == "tapered")
        in_space = slopes.T @ slopes
        windows, directions, cells = basis.shape
        each = sparse.eye_array(windows * directions)
        laplacian, all_slopes = sparse.kron(each, in_space), sparse.kron(each, slopes)
        groups, labels = connected_components(in_space, directed=False)
        unanchored = groups - len(np.unique(labels[in_space.sum(axis=1) > 1e-9]))
        nullity = unanchored * windows * directions
        if method.time_smoothing and windows > 1:
            # Slip rate is zero before the first window and after the last.
            steps = sparse.eye_array(windows + 1, windows) - sparse.eye_array(windows + 1, windows, k=-1)
            in_time = sparse.kron(steps, sparse.eye_array(directions * cells))
            laplacian = sparse.vstack([laplacian, method.time_smoothing * (in_time.T @ in_time)])
            all_slopes, nullity = sparse.vstack([all_slopes, method.time_smoothing * in_time]), 0
        return cls(sparse.csr_array(laplacian), sparse.csr_array(all_slopes), basis.size - nullity)


def cell_slopes(basis: SlipBasis, tapered: bool) -> sparse.csr_array:
    """D, with a row for each pair of neighbours, and for each buried outer side if slip tapers beyond it.

    On square cells D'D is the five-point Laplacian: four times a cell, less its neighbours.
    """
    pairs, weights, first = [], [], 0
    for fault in basis.faults:
        index = first + np.arange(fault.cell_count).reshape(fault.cells_down, fault.cells_along)
        aspect = fault.cell_width_km / fault.cell_length_km
        for one, other, weight in (
            (index[:, :-1], index[:, 1:], aspect),
            (index[:-1], index[1:], 1 / aspect),
        ):
            pairs.append(np.column_stack([one.ravel(), other.ravel()]))
            weights.append(np.full(one.size, weight))
        first += fault.cell_count
    sides = OuterSides.of(basis)
    joined = sides.partner >= 0
    # Each of two joined sides brings half of their link.
    pairs.append(np.column_stack([sides.cell, sides.cell[sides.partner]])[joined])
    weights.append(sides.aspect[joined] / 2)
    links = _rows(np.concatenate(pairs), [1, -1], np.concatenate(weights), first)
    held = sides.buried & tapered
    return sparse.csr_array(
        sparse.vstack([links, _rows(sides.cell[held, None], [1], sides.aspect[held], first)])
    )


def _rows(cells: Array, signs: list[int], weights: Array, count: int) -> sparse.coo_array:
    rows = np.repeat(np.arange(len(cells)), len(signs))
    return sparse.coo_array(
        (np.outer(np.sqrt(weights), signs).ravel(), (rows, cells.ravel())), (len(cells), count)
    )


@dataclass(frozen=True, eq=False)
class OuterSides:
    """The cell sides on the segments' outlines. `partner` is the side that one is joined to, or -1."""

    cell: Array
    aspect: Array
    partner: Array
    at_surface: Array

    @property
    def buried(self) -> Array:
        """Where the fault ends inside the earth."""
        return (self.partner < 0) & ~self.at_surface

    @classmethod
    def of(cls, basis: SlipBasis) -> "OuterSides":
        parts, first = [], 0
        for fault in basis.faults:
            cell, along, down, aspect, at_surface = _outline(fault)
            middle = fault.points_km(along, down, basis.hypocentre.frame)
            parts.append((first + cell, aspect, at_surface, middle))
            first += fault.cell_count
        cell, aspect, at_surface, middle = map(np.concatenate, zip(*parts, strict=True))
        partner = np.full(len(cell), -1)
        segment, size_km = basis.cells.segment[cell], np.sqrt(basis.cells.area_km2[cell])
        for side in np.flatnonzero(~at_surface) if len(basis.faults) > 1 else ():
            apart = np.linalg.norm(middle - middle[side], axis=1) / np.maximum(size_km, size_km[side])
            apart[(segment == segment[side]) | at_surface] = np.inf
            if apart.min() < _JOINING_CELLS:
                partner[side] = apart.argmin()
        return cls(cell, aspect, partner, at_surface)


def _outline(fault: Fault) -> tuple[Array, ...]:
    along, down = fault.cell_centres_km()
    index = np.arange(fault.cell_count).reshape(fault.cells_down, fault.cells_along)
    aspect = fault.cell_width_km / fault.cell_length_km
    # A top edge nearer to the surface than half a cell is free to slip, as the surface is.
    breaks_surface = fault.top_km < 0.5 * fault.cell_width_km * np.sin(np.radians(fault.dip))
    sides: list[tuple[ArrayLike, ...]] = [
        (index[0], along[index[0]], 0.0, 1 / aspect, breaks_surface),
        (index[-1], along[index[-1]], fault.width_km, 1 / aspect, False),
        (index[:, 0], 0.0, down[index[:, 0]], aspect, False),
        (index[:, -1], fault.length_km, down[index[:, -1]], aspect, False),
    ]
    return tuple(map(np.concatenate, zip(*(np.broadcast_arrays(*side) for side in sides), strict=True)))
