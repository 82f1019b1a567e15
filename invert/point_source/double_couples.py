"""Double couples as five numbers, their grids, and the angle between two."""

import numpy as np

from asperity.arrays import Array
from asperity.mechanism import moment_tensor_ned

GRID_STEP_DEG = 10.0
_ROWS, _COLUMNS = [0, 1, 0, 0, 1], [0, 1, 1, 2, 2]


def elementary_tensors() -> Array:
    """Five tensors without trace: Mxx, Myy, Mxy, Mxz and Myz are their shares in any other."""
    tensors = np.zeros((5, 3, 3))
    tensors[range(5), _ROWS, _COLUMNS] = tensors[range(5), _COLUMNS, _ROWS] = 1
    tensors[:2, 2, 2] = -1
    return tensors


def shares(angles: Array) -> Array:
    """Of the elementary tensors, as (..., 5), in a unit moment with strike, dip and rake as (..., 3)."""
    return moment_tensor_ned(*np.moveaxis(angles, -1, 0))[..., _ROWS, _COLUMNS]


def whole_grid() -> Array:
    """Rows of strike, dip and rake. One plane of every double couple has its rake within 90 degrees of 0."""
    step = GRID_STEP_DEG
    return _product(np.arange(0, 360, step), np.arange(step, 91, step), np.arange(-90, 91, step))


def grid_around(angles: Array, step_deg: float) -> Array:
    offsets = step_deg * np.arange(-3, 4)
    return angles + _product(offsets, offsets, offsets)


def _product(*axes: Array) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def kagan_angle(first: Array, second: Array) -> Array:
    """The least rotation in degrees from one double couple to another, each as strike, dip and rake."""
    frames = [np.linalg.eigh(moment_tensor_ned(*np.moveaxis(angles, -1, 0)))[1] for angles in (first, second)]
    one, other = (frame * np.linalg.det(frame)[..., None, None] for frame in frames)
    half_turns = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    traces = (one * other).sum(axis=-2) @ half_turns.T
    return np.degrees(np.arccos(np.clip((traces.max(axis=-1) - 1) / 2, -1, 1)))
