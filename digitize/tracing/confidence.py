"""How far each point of the path can be trusted. Each test gives 0 to 1, and a half is the limit of doubt."""

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from digitize.tracing.faults import detours, on_bare_paper, spike_rows
from digitize.tracing.lattice import Lattice, sample
from digitize.tracing.path import spans
from digitize.tracing.refine import FittedLine
from digitize.tracing.rivals import Staircase

_LONGEST_GAP_CELLS = 16.0
_LONGEST_GAP_AT_TIP_CELLS = 2.5
_TIP_POINTS, _TIP_ROWS = 25, 5.0
_LONGEST_SHARED_TICKS = 20.0
_WORST_MISFIT = 3.2
_SHARPEST_SPIKE_ROWS = 4.0
_BARE_WINDOW_STEPS, _MOST_BARE_SHARE = 61, 0.35
_ON_DETOUR = 0.3
_MARGIN_TICKS = 3


def rate(line: FittedLine, staircase: Staircase, lattice: Lattice) -> Array:
    ticks = np.maximum.accumulate(line.ticks)
    tests = (
        _bridged(line, lattice),
        _shared(line, lattice),
        _falling(line.misfit / _WORST_MISFIT),
        _falling(spike_rows(np.column_stack([ticks, line.cells[:, 1]])) / _SHARPEST_SPIKE_ROWS),
    )
    bare = on_bare_paper(lattice, staircase.points) & ~lattice.in_lift(staircase.points[:, 0])
    staircase_tests = (
        staircase.certainty,
        _falling(ndimage.uniform_filter1d(bare, _BARE_WINDOW_STEPS, output=float).clip(0) / _MOST_BARE_SHARE),
        np.where(detours(lattice, staircase.points), _ON_DETOUR, 1.0),
    )
    # Doubt belongs to a time, so it covers the whole of a stroke.
    first = int(min(ticks[0], staircase.points[0, 0])) - 1
    by_tick = np.ones(int(max(ticks[-1], staircase.points[-1, 0])) + 2 - first)
    np.minimum.at(by_tick, (ticks - first).round().astype(int), np.min(tests, axis=0))
    np.minimum.at(by_tick, staircase.points[:, 0] - first, np.min(staircase_tests, axis=0))
    by_tick = ndimage.minimum_filter1d(by_tick, 2 * _MARGIN_TICKS + 1)
    return np.asarray(by_tick[(ticks - first).round().astype(int)])


def _falling(share_of_limit: Array | float) -> Array:
    return np.asarray(1 / (1 + np.power(share_of_limit, 4)))


def _bridged(line: FittedLine, lattice: Lattice) -> Array:
    """A short break hides little; a long one may hide a swing, or a leap to another line.

    What lies beyond a break at the tip of a swing may be a speck.
    """
    rating, in_lift = np.ones(len(line.cells)), lattice.in_lift(line.ticks + 1)
    for first, stop in spans(~line.inked):
        length = np.hypot(*np.diff(line.cells[first:stop], axis=0).T).sum()
        rows = line.cells[max(first - _TIP_POINTS, 0) : stop + _TIP_POINTS, 1]
        at_tip = max(rows.max() - rows[[0, -1]].max(), rows[[0, -1]].min() - rows.min()) > _TIP_ROWS
        limit = _LONGEST_GAP_AT_TIP_CELLS if at_tip and not in_lift[first] else _LONGEST_GAP_CELLS
        rating[first:stop] = _falling(length / limit)
    return rating


def _shared(line: FittedLine, lattice: Lattice) -> Array:
    """The path runs along a line that another turn of the drum drew."""
    rating = np.ones(len(line.cells))
    on_other = ndimage.maximum_filter1d(sample(lattice.evidence.taken, line.cells), 9) > 0.5
    for first, stop in spans(on_other):
        rating[first:stop] = _falling(np.ptp(line.ticks[first:stop]) / _LONGEST_SHARED_TICKS)
    return rating
