"""From a staircase of cells to the middle of the line."""

import numpy as np
from scipy import ndimage

from asperity.arrays import Array

_STEP_CELLS = 0.7
_ACROSS = np.arange(-4, 4.01, 0.5)


def even_steps(points: Array, step: float = _STEP_CELLS) -> Array:
    distance = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    even = np.linspace(0, distance[-1], max(int(distance[-1] / step), 2) + 1)
    return np.column_stack([np.interp(even, distance, values) for values in points.T])


def sample(values: Array, cells: Array) -> Array:
    """Bilinear interpolation of a map of any number type at cells (..., 2)."""
    limit = np.array(values.shape) - 1.000001
    cells = np.clip(cells, 0, limit)
    whole = cells.astype(int)
    column, row, right, down = whole[..., 0], whole[..., 1], *np.moveaxis(cells - whole, -1, 0)
    above = values[column, row] * (1 - right) + values[column + 1, row] * right
    below = values[column, row + 1] * (1 - right) + values[column + 1, row + 1] * right
    return np.asarray(above * (1 - down) + below * down)


def smooth(values: Array, sigma: float) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, sigma, axis=0, mode="nearest"))


def centre(ink: Array, staircase: Array) -> Array:
    path = smooth(even_steps(staircase), 1.5)
    kernel = np.exp(-0.5 * (_ACROSS / 1.2) ** 2)
    for _ in range(6):
        path = even_steps(path)
        tangent = np.gradient(smooth(path, 1.5), axis=0)
        normal = tangent[:, ::-1] * (1, -1) / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
        cuts = sample(ink, path[:, None] + normal[:, None] * _ACROSS[:, None])
        pull = cuts @ (kernel * _ACROSS)
        weight = np.maximum(cuts, 0) @ kernel
        move = np.clip(1.5 * smooth(pull, 1.5) / (smooth(weight, 1.5) + 0.3), -0.7, 0.7)
        path = smooth(path + normal * move[:, None], 0.8)
    return path
