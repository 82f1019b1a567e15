"""What a pen does not do, though a path on the lattice may: turn off a line that goes on, or stop dead."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal
from scipy.spatial import KDTree

from asperity.arrays import Array
from digitize.tracing.evidence import FULL
from digitize.tracing.lattice import Lattice, sample
from digitize.tracing.path import spans

_HEADING_STEPS = 8
_AHEAD_CELLS = np.arange(2.0, 19.0, 1.5)
_CLEAR_OF_PATH_CELLS = 4.5
_LONGEST_DETOUR_TICKS = 400
_AFTERMATH_STEPS = 25
_LEAP_STEPS = 12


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


def on_bare_paper(lattice: Lattice, points: Array) -> Array:
    return np.asarray(sample(lattice.evidence.inked, lattice.to_cells(points)) < FULL / 2)


def detours(lattice: Lattice, points: Array) -> Array:
    """True from each turning off to the next joining; a leap over bare paper may stand in for either."""
    leaves, joins = turn_offs(lattice, points) > 0
    leaps = ndimage.binary_opening(on_bare_paper(lattice, points), np.ones(_LEAP_STEPS))
    ticks = points[:, 0]
    return (
        _until(leaves, joins | leaps, ticks) | _until(joins[::-1], (leaves | leaps)[::-1], -ticks[::-1])[::-1]
    )


def _until(begins: Array, ends: Array, ticks: Array) -> Array:
    """True from each beginning to the next end, or for a few steps if none is near."""
    flags, stops = np.zeros(len(ticks), bool), np.flatnonzero(ends)
    for first in np.flatnonzero(begins):
        later = stops[(stops > first) & (ticks[stops] < ticks[first] + _LONGEST_DETOUR_TICKS)]
        flags[first : later[0] if len(later) else first + _AFTERMATH_STEPS] = True
    return flags


def spike_rows(points: Array) -> Array:
    """At each turning point, by how many rows the tip is sharper than a pen with inertia could make it."""
    rows, ticks = points[:, 1], np.maximum.accumulate(points[:, 0]).round()
    _, starts, tick_index = np.unique(ticks, return_index=True, return_inverse=True)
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
        excess[tips] = np.maximum(near - 0.5 * far - 1, 0)[tick_index[tips]]
    return excess
