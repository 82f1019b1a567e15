"""The lattice of (tick, row) on which the pen is sought, and what each move on it earns.

A tick is a column with the arc taken out, so the pen only ever goes on to the next tick. Within a tick it runs
straight up or down. It earns for each row of a stroke's crest that it explains and pays for bare paper. A crest
is shared out between the two ticks beside it, so going over a stroke again earns nothing more.
"""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from asperity.arrays import Array
from digitize.tracing.evidence import FULL, Evidence

KNOT_TICKS = 64
LIFT_TICKS = 10  # how long after a time mark the pen may be off the paper at little cost
ROW_COST = 0.5  # against at most 1 earned
BARE_ROW_COST = 1.0
BARE_TICK_COST = 2.0
OFF_CREST_TICK_COST = 0.3
TAKEN_TICK_COST = 1.0
LIFTED_ROW_COST = 0.3


@dataclass(frozen=True, eq=False)
class Lattice:
    evidence: Evidence
    shift: Array  # [knot, row]: column minus tick, at every KNOT_TICKS-th tick from 0
    lifts: Array  # (n, 2) column and row of time marks
    reward: float = 1.0  # for a row of crest; at ROW_COST or less, the plainest inked path wins

    def bent(self, extra_shift: Array) -> "Lattice":
        return replace(self, shift=self.shift + extra_shift)

    def shift_at(self, ticks: Array, rows: Array) -> Array:
        knots = np.clip(ticks / KNOT_TICKS, 0, len(self.shift) - 1.000001)
        rows = np.clip(rows, 0, self.shift.shape[1] - 1.000001)
        knot, row = knots.astype(int), rows.astype(int)
        above, below = (
            self.shift[knot, r] + (knots - knot) * (self.shift[knot + 1, r] - self.shift[knot, r])
            for r in (row, row + 1)
        )
        return np.asarray(above + (rows - row) * (below - above))

    def shear_at(self, points: Array) -> Array:
        """Columns a row along the ticks through these points."""
        ticks, rows = points.T
        return np.asarray(self.shift_at(ticks, rows + 0.5) - self.shift_at(ticks, rows - 0.5))

    def to_cells(self, points: Array) -> Array:
        return np.column_stack([points[:, 0] + self.shift_at(points[:, 0], points[:, 1]), points[:, 1]])

    def to_ticks(self, cells: Array) -> Array:
        ticks = cells[:, 0]
        for _ in range(4):
            ticks = cells[:, 0] - self.shift_at(ticks, cells[:, 1])
        return np.column_stack([ticks, cells[:, 1]])

    def earnings(self, first: int, stop: int) -> tuple[Array, Array]:
        """[tick, row] for ticks from `first` up to `stop`: of arriving from the last tick, and from a row."""
        maps = self.evidence
        advance, climb = _earnings(
            maps.inked,
            maps.level,
            maps.steep,
            maps.crest_offset,
            maps.taken,
            self.shift,
            first,
            stop,
            self.reward,
        )
        for tick in self.to_ticks(self.lifts)[:, 0].round().astype(int):
            lifted = slice(max(tick - first, 0), max(tick + LIFT_TICKS - first, 0))
            climb[lifted] = np.maximum(climb[lifted], -LIFTED_ROW_COST)
        return advance, climb


@njit(cache=True, nogil=True)
def _earnings(
    inked: Array,
    level: Array,
    steep: Array,
    crest_offset: Array,
    taken: Array,
    shift: Array,
    first: int,
    stop: int,
    reward: float,
) -> tuple[Array, Array]:
    columns, rows = inked.shape
    advance = np.full((stop - first, rows), -BARE_TICK_COST - OFF_CREST_TICK_COST, np.float32)
    climb = np.full((stop - first, rows), -ROW_COST - BARE_ROW_COST, np.float32)
    for tick in range(first, stop):
        knots = min(max(tick / KNOT_TICKS, 0.0), len(shift) - 1.000001)
        knot = int(knots)
        for row in range(rows):
            place = tick + shift[knot, row] + (knots - knot) * (shift[knot + 1, row] - shift[knot, row])
            column = int(place + 0.5)
            if place < -0.5 or column >= columns or (inked[column, row] == 0 and steep[column, row] == 0):
                continue
            ink = inked[column, row] / FULL
            distance = abs(column + crest_offset[column, row] * (2 / FULL) - place)
            crest = steep[column, row] / FULL * min(max(1.25 - 1.5 * distance, 0.0), 1.0)
            centred = max(level[column, row] / FULL, crest)
            gain = BARE_TICK_COST * ink + OFF_CREST_TICK_COST * centred
            if taken[column, row]:
                gain -= TAKEN_TICK_COST * ink
                crest = min(crest + 0.25, ROW_COST / reward)
            advance[tick - first, row] += gain
            climb[tick - first, row] += BARE_ROW_COST * ink + reward * crest
    return advance, climb
