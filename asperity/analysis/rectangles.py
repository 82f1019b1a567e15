"""Trimming and asperities on a grid of slip, after Somerville et al. (1999)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array

TRIM_RATIO = 0.3
ASPERITY_RATIO = 1.5
EDGE_RATIO = 1.25
FEWEST_CELLS = 2


class Box(NamedTuple):
    """Rows from `top` and columns from `start`, up to but without `bottom` and `end`."""

    top: int
    bottom: int
    start: int
    end: int

    def of(self, grid: Array) -> Array:
        return grid[self.top : self.bottom, self.start : self.end]

    def edges(self, grid: Array) -> Iterator[tuple[float, "Box"]]:
        """The mean of each edge that can go, and the box without it."""
        inside = self.of(grid)
        if inside.shape[0] > 1:
            yield inside[0].mean(), self._replace(top=self.top + 1)
            yield inside[-1].mean(), self._replace(bottom=self.bottom - 1)
        if inside.shape[1] > 1:
            yield inside[:, 0].mean(), self._replace(start=self.start + 1)
            yield inside[:, -1].mean(), self._replace(end=self.end - 1)

    def splits(self, grid: Array) -> Iterator[tuple[float, "Box", "Box"]]:
        """The mean of each inner row and column, and the boxes on its two sides."""
        inside = self.of(grid)
        for row, mean in enumerate(inside.mean(1)[1:-1], self.top + 1):
            yield mean, self._replace(bottom=row), self._replace(top=row + 1)
        for column, mean in enumerate(inside.mean(0)[1:-1], self.start + 1):
            yield mean, self._replace(end=column), self._replace(start=column + 1)


def trimmed_boxes(grids: Sequence[Array], cell_areas: Sequence[float]) -> list[Box]:
    """Remove the weakest edge of any grid while its mean is under 0.3 times the mean of what is left."""
    boxes = [Box(0, grid.shape[0], 0, grid.shape[1]) for grid in grids]
    while True:
        kept = [box.of(grid) for box, grid in zip(boxes, grids, strict=True)]
        mean = np.dot([part.sum() for part in kept], cell_areas) / np.dot([p.size for p in kept], cell_areas)
        edges = [(*edge, index) for index, box in enumerate(boxes) for edge in box.edges(grids[index])]
        if not edges or min(edges)[0] >= TRIM_RATIO * mean:
            return boxes
        _, rest, index = min(edges)
        boxes[index] = rest


def asperity_boxes(ratio: Array, within: Box, split_ratio: float) -> list[Box]:
    """The asperities of a grid of slip over mean slip.

    Bound the cells of 1.5 or more; split at the weakest inner row or column while that is under
    `split_ratio`; then remove edges under 1.25.
    """
    found, waiting = [], [within]
    while waiting:
        box = waiting.pop()
        rows, columns = np.nonzero(box.of(ratio) >= ASPERITY_RATIO)
        if not rows.size:
            continue
        top, start = box.top + int(rows.min()), box.start + int(columns.min())
        box = Box(top, top + int(np.ptp(rows)) + 1, start, start + int(np.ptp(columns)) + 1)
        if (weakest := min(box.splits(ratio), default=None)) and weakest[0] < split_ratio:
            waiting += weakest[1:]
            continue
        while (edge := min(box.edges(ratio), default=None)) and edge[0] < EDGE_RATIO:
            box = edge[1]
        if box.of(ratio).size >= FEWEST_CELLS:
            found.append(box)
    return sorted(found)
