"""The cells near a path, each with the point of the path that is nearest to it."""

from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.compiling import kernel

RADIUS_CELLS = 4.5
_STRIP_CELLS = 256


@dataclass(frozen=True, eq=False)
class Ribbon:
    cells: tuple[Array, Array]  # columns and rows, to index a map with
    nearest: Array  # index of a point of the path
    offset: Array  # (2, n): from the path to the cell
    points: int

    def total(self, values: Array) -> Array:
        """Sum values of the cells by point of the path."""
        return np.bincount(self.nearest, values, self.points)


def ribbon_around(path: Array, shape: tuple[int, ...]) -> Ribbon:
    found = [np.empty((5, 0))]
    left, right = np.clip([path[:, 0].min() - RADIUS_CELLS, path[:, 0].max() + RADIUS_CELLS + 1], 0, shape[0])
    for first in range(int(left), int(right), _STRIP_CELLS):
        near = np.abs(path[:-1, 0] - first - _STRIP_CELLS / 2) < _STRIP_CELLS / 2 + 2 * RADIUS_CELLS
        rows = path[:-1, 1][near]
        top, bottom = np.clip([rows.min() - RADIUS_CELLS - 1, rows.max() + RADIUS_CELLS + 2], 0, shape[1])
        corner = np.array([first, int(top)])
        size = min(_STRIP_CELLS, shape[0] - first), int(bottom) - int(top)
        squares, places = np.full(size, RADIUS_CELLS**2, np.float32), np.empty(size)
        _claim(path - corner, np.flatnonzero(near), squares, places)
        inside = np.nonzero(squares < RADIUS_CELLS**2)
        cells, place = np.array(inside) + corner[:, None], places[inside]
        foot = [np.interp(place, np.arange(len(path)), part) for part in path.T]
        found.append(np.vstack([cells, place.round(), cells - foot]))
    table = np.hstack(found)
    columns, rows, nearest = table[:3].astype(int)
    return Ribbon((columns, rows), nearest, table[3:], len(path))


@kernel()
def _claim(path: Array, segments: Array, squares: Array, places: Array) -> None:
    """Note in each cell the least squared distance to a segment, and where along the path that is."""
    reach = int(RADIUS_CELLS) + 1
    for i in segments:
        x, y = path[i, 0], path[i, 1]
        dx, dy = path[i + 1, 0] - x, path[i + 1, 1] - y
        scale = 1 / (dx * dx + dy * dy + 1e-12)
        for column in range(max(int(x) - reach + 1, 0), min(int(x) + reach + 1, squares.shape[0])):
            for row in range(max(int(y) - reach + 1, 0), min(int(y) + reach + 1, squares.shape[1])):
                part = min(max(((column - x) * dx + (row - y) * dy) * scale, 0.0), 1.0)
                square = (column - x - part * dx) ** 2 + (row - y - part * dy) ** 2
                if square < squares[column, row]:
                    squares[column, row], places[column, row] = square, i + part
