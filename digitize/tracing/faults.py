"""What a pen does not do, though a path on the lattice may: turn off a line that goes on, or stop dead."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal
from scipy.spatial import KDTree

from asperity.arrays import Array
from digitize.tracing.evidence import FULL
from digitize.tracing.lattice import LIFT_TICKS, Lattice, sample
from digitize.tracing.path import spans

_HEADING_STEPS = 8
_AHEAD_CELLS = np.arange(2.0, 19.0, 1.5)
_CLEAR_OF_PATH_CELLS = 4.5
_LONGEST_DETOUR_TICKS = 400
_AFTERMATH_STEPS = 25


def turn_offs(lattice: Lattice, points: Array) -> Array:
    """(2, n): 1 where the path leaves a line that goes straight on, and where it joins one in mid-course."""
    cells = ndimage.gaussian_filter1d(lattice.to_cells(points), 1.5, axis=0, mode="nearest")
    tree, maps, found = KDTree(cells), lattice.evidence, np.zeros((2, len(cells)))
    for flags, way in zip(found, (cells, cells[::-1]), strict=True):
        heading = way[_HEADING_STEPS:] - way[:-_HEADING_STEPS]
        length = np.hypot(*heading.T)
        heading /= np.maximum(length, 1)[:, None]
        beyond = way[_HEADING_STEPS:] + _AHEAD_CELLS[[-5, -1], None, None] * heading
        clear = np.isinf(tree.query(beyond, distance_upper_bound=_CLEAR_OF_PATH_CELLS)[0]).all(axis=0)
        tried = np.flatnonzero(clear & (length > _HEADING_STEPS / 2))
        ahead = way[tried + _HEADING_STEPS, None] + _AHEAD_CELLS[:, None] * heading[tried, None]
        upright, flat = (np.abs(heading[tried, axis, None]) > 0.5 for axis in (1, 0))
        crest = np.maximum(sample(maps.steep, ahead) * upright, sample(maps.level, ahead) * flat) / FULL
        goes_on = np.zeros(len(cells), bool)
        goes_on[tried + _HEADING_STEPS] = np.sort(crest, axis=1)[:, 1] > 0.5
        goes_on[-_HEADING_STEPS:] = False  # of course the line goes on past the path's end
        for first, stop in spans(ndimage.binary_closing(goes_on, np.ones(_HEADING_STEPS)) | goes_on):
            if stop < len(cells) - 2 * _HEADING_STEPS and stop - first > 1:
                flags[stop - 1] = 1
    return np.array([found[0], found[1, ::-1]])


def detours(lattice: Lattice, points: Array) -> Array:
    """True from each turning off to the next joining, and for a few steps at one that has no partner."""
    leaves, joins = (np.flatnonzero(flags) for flags in turn_offs(lattice, points))
    astray = np.zeros(len(points), bool)
    for leave in leaves:
        later = joins[(joins > leave) & (points[joins, 0] < points[leave, 0] + _LONGEST_DETOUR_TICKS)]
        astray[leave : later[0] if len(later) else leave + _AFTERMATH_STEPS] = True
    for join in joins:
        astray[max(join - _AFTERMATH_STEPS, 0) : join] = True
    return astray


def spike_rows(lattice: Lattice, points: Array) -> Array:
    """At each turning point, by how many rows the tip is sharper than a pen with inertia could make it."""
    ticks, rows = points.T
    starts = np.flatnonzero(np.diff(ticks, prepend=ticks[0] - 1))
    excess = np.zeros(len(points))
    for height in rows, -rows:
        highest, lowest = np.maximum.reduceat(height, starts), np.minimum.reduceat(height, starts)
        # The depth that both flanks reach within one tick of the tip, and within five.
        around = sliding_window_view(np.pad(lowest, 5, mode="edge"), 11)
        near, far = (
            highest - np.maximum(around[:, 5 - reach : 6].min(axis=1), around[:, 5 : 6 + reach].min(axis=1))
            for reach in (1, 5)
        )
        tips = signal.find_peaks(height)[0]
        excess[tips] = np.maximum(near - 0.5 * far - 1, 0)[ticks[tips] - ticks[0]]
    for lift in lattice.to_ticks(lattice.lifts)[:, 0]:  # in the air, the path's timing means nothing
        excess[(ticks > lift + 1) & (ticks < lift + LIFT_TICKS)] = 0
    return excess
