"""The lattice of (tick, row) on which the pen is sought, and what each move on it earns.

A tick is a column with the arc taken out, so the pen only ever goes on to the next tick. Within a tick it
runs straight up or down. It earns for each row of a stroke's crest that it explains and pays for bare paper.
A crest is shared out between the two ticks beside it, so going over a stroke again earns nothing more.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asperity.arrays import Array
from asperity.compiling import kernel
from asperity.lazy import cached_property
from digitize.tracing.evidence import FULL, Evidence

KNOT_TICKS = 64
LIFT_TICKS = 10  # how long after a time mark the pen may be off the paper at little cost
_LIFTED_ROW_COST = 0.12
_MARK_REWARD = 30.0
_BARE_TICK_COST = 2.0
_OFF_CREST_TICK_COST = 0.3
_TAKEN_TICK_COST = 1.8


class Prices(NamedTuple):
    """Of moving by one row."""

    cost: float
    crest_reward: float
    bare_cost: float


BALANCED = Prices(cost=0.3, crest_reward=0.55, bare_cost=1.2)


@dataclass(frozen=True, eq=False)
class Lattice:
    evidence: Evidence
    shift: Array  # [knot, row]: column minus tick, at every KNOT_TICKS-th tick from 0
    lifts: Array  # (n, 2) column and row of time marks

    @property
    def rows(self) -> int:
        return int(self.shift.shape[1])

    def bent(self, extra_shift: Array) -> "Lattice":
        return replace(self, shift=self.shift + extra_shift)

    def disowning(self, points: Array) -> "Lattice":
        """The lattice with the ink at these points given to another line."""
        return replace(
            self, evidence=replace(self.evidence, taken=self._painted(self.evidence.taken, points, 1))
        )

    def spent(self, points: Array) -> "Lattice":
        """The lattice with no crest left at these points, so that any other line is better."""
        level, steep = (
            self._painted(values, points, 0) for values in (self.evidence.level, self.evidence.steep)
        )
        return replace(self, evidence=replace(self.evidence, level=level, steep=steep))

    def _painted(self, values: Array, points: Array, paint: int) -> Array:
        values, cells = values.copy(), self.to_cells(points).round().astype(int)
        for step in np.mgrid[-3:4, -3:4].reshape(2, -1).T:
            values[tuple(np.clip(cells + step, 0, np.array(values.shape) - 1).T)] = paint
        return values

    def shift_at(self, ticks: Array, rows: Array) -> Array:
        return sample(self.shift, np.stack([ticks / KNOT_TICKS, rows], axis=-1))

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

    def earnings(self, first: int, stop: int, prices: Prices) -> tuple[Array, Array]:
        """[tick, row] for ticks from `first` up to `stop`: of arriving from the last tick, and from a row."""
        maps = self.evidence
        advance = np.full((stop - first, self.rows), -_BARE_TICK_COST - _OFF_CREST_TICK_COST, np.float32)
        climb = np.full(advance.shape, -prices.cost - prices.bare_cost, np.float32)
        layers = maps.inked, maps.level, maps.steep, maps.crest_offset
        _credit_ink(layers, maps.taken, self.shift, int(first), tuple(prices), advance, climb)
        for (tick, row), swinging in zip(self._lift_nodes - (first, 0), self._swinging, strict=True):
            if swinging:
                lifted = slice(max(tick + 1, 0), max(tick + LIFT_TICKS, 0))
                climb[lifted] = np.maximum(climb[lifted], -_LIFTED_ROW_COST)
            if 0 <= tick + 1 < len(advance):
                advance[tick + 1, max(row - 2, 0) : max(row + 3, 0)] += _MARK_REWARD
        return advance, climb

    def in_lift(self, ticks: Array) -> Array:
        """Which ticks come so soon after a time mark that the pen may be in the air."""
        starts = np.append(-np.inf, np.sort(self._lift_nodes[:, 0]))
        return np.asarray(ticks < starts[np.searchsorted(starts, ticks, "right") - 1] + LIFT_TICKS)

    @cached_property
    def _lift_nodes(self) -> Array:
        return self.to_ticks(self.lifts).round().astype(int)

    @cached_property
    def _swinging(self) -> Array:
        """For each lift, False if the line plainly goes on at rest behind it."""
        behind = self.lifts[:, None] + np.arange(LIFT_TICKS, 3 * LIFT_TICKS)[:, None] * (1, 0)
        level = sample(self.evidence.level, behind) * (1 - sample(self.evidence.taken, behind))
        return np.asarray(level.mean(axis=1) < 0.7 * FULL)


def sample(values: Array, places: Array) -> Array:
    """Bilinear interpolation of a map of any number type at indices (..., 2), held constant outside it."""
    places = np.clip(places, 0, np.array(values.shape) - 1.000001)
    whole = places.astype(int)
    (column, row), (right, down) = np.moveaxis(whole, -1, 0), np.moveaxis(places - whole, -1, 0)
    above = values[column, row] * (1 - right) + values[column + 1, row] * right
    below = values[column, row + 1] * (1 - right) + values[column + 1, row + 1] * right
    return np.asarray(above * (1 - down) + below * down)


@kernel()
def _credit_ink(
    layers: tuple[Array, ...],
    taken: Array,
    shift: Array,
    first: int,
    prices: tuple[float, ...],
    advance: Array,
    climb: Array,
) -> None:
    inked, level, steep, crest_offset = layers
    row_cost, crest_reward, bare_cost = prices
    for tick in range(len(advance)):
        knots = min(max((first + tick) / KNOT_TICKS, 0.0), len(shift) - 1.000001)
        knot = int(knots)
        for row in range(inked.shape[1]):
            place = (
                first + tick + shift[knot, row] + (knots - knot) * (shift[knot + 1, row] - shift[knot, row])
            )
            column = int(place + 0.5)
            if place < -0.5 or column >= len(inked) or (inked[column, row] == 0 and steep[column, row] == 0):
                continue
            ink = inked[column, row] / FULL
            distance = abs(column + crest_offset[column, row] * (2 / FULL) - place)
            crest = steep[column, row] / FULL * min(max(1.25 - 1.5 * distance, 0.0), 1.0)
            gain = _BARE_TICK_COST * ink + _OFF_CREST_TICK_COST * max(level[column, row] / FULL, crest)
            reward = crest_reward * crest
            if taken[column, row]:  # another line hides our crest, and its own wiggles earn nothing
                gain -= _TAKEN_TICK_COST * ink
                reward = min(reward + 0.25 * crest_reward, row_cost)
            advance[tick, row] += gain
            climb[tick, row] += bare_cost * ink + reward
