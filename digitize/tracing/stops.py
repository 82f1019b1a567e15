"""The ends and guide points as nodes of the lattice."""

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from asperity.errors import InputError
from digitize.tracing.ink import Canvas
from digitize.tracing.lattice import Lattice, sample

_SNAP_CELLS = 4
_SAME_STROKE_TICKS = 4


def place_stops(lattice: Lattice, canvas: Canvas, stops: Array) -> Array:
    """Whole (tick, row) in order of time. Guide points may come in any order."""
    nodes = np.array([_snap(lattice, canvas.ink, point) for point in lattice.to_ticks(stops)])
    first, last = nodes[0, 0], max(nodes[0, 0] + 1, nodes[-1, 0])
    for (x, y), tick in zip(canvas.to_px(stops[1:-1]), nodes[1:-1, 0], strict=True):
        if not first - _SAME_STROKE_TICKS <= tick <= last + _SAME_STROKE_TICKS:
            raise InputError(
                f"via_px ({x:g}, {y:g}) does not lie between start_px and end_px in time. Move or remove it."
            )
    # Points on one stroke share their time, and only the order in which they were given tells them apart.
    if np.any(np.maximum.accumulate(nodes[1:-1, 0]) - nodes[1:-1, 0] > _SAME_STROKE_TICKS):
        nodes[1:-1] = nodes[1:-1][np.argsort(nodes[1:-1, 0], kind="stable")]
    nodes[-1, 0] = last
    nodes[:, 0] = np.minimum(np.maximum.accumulate(nodes[:, 0]), last)
    return nodes


def _snap(lattice: Lattice, ink: Array, point: Array) -> Array:
    """A click beside a fast stroke is a long way from it in the pen's travel, so move it onto the ink."""
    steps = np.mgrid[-_SNAP_CELLS : _SNAP_CELLS + 1, -_SNAP_CELLS : _SNAP_CELLS + 1]
    nodes = point.round().astype(int) + steps.reshape(2, -1).T
    nodes[:, 1] = np.clip(nodes[:, 1], 0, lattice.rows - 1)
    cells = lattice.to_cells(nodes)
    seen = ndimage.gaussian_filter(sample(ink, cells).reshape(steps.shape[1:]), 0.7).ravel()
    seen *= sample(lattice.evidence.inked, cells) > 0
    nearness = np.exp(-0.5 * np.sum((nodes - point) ** 2, axis=1) / (0.6 * _SNAP_CELLS) ** 2)
    return np.asarray(nodes[np.argmax((np.maximum(seen, 0) + 0.02) * nearness)])
