"""Settle between the best paths under different prices.

No one price suits every place. A path that is paid well for ink reaches the tips of merged strokes, but also goes
after scratches; a thrifty one ignores scratches, but takes short cuts along them. Where they part, the pen is
the one that goes straight on at the fork and at the join, which the search itself cannot see.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from asperity.arrays import Array
from asperity.progress import track
from digitize.tracing.lattice import BALANCED, Lattice, Prices
from digitize.tracing.path import spans
from digitize.tracing.search import best_path, earned_along

_THRIFTY = Prices(cost=0.2, crest_reward=0.1, bare_cost=1.5)
_EAGER = Prices(cost=0.3, crest_reward=1.0, bare_cost=1.5)
_LEAPING = Prices(cost=0.3, crest_reward=0.7, bare_cost=0.1)
_APART_CELLS = 4.0
_HEADING_STEPS = 12
_RIGHT_ANGLE_COST = 30.0
_CLEAR_LEAD = 20.0


@dataclass(frozen=True, eq=False)
class Staircase:
    points: Array  # (n, 2) tick and row
    earned: Array  # running total at balanced prices
    certainty: Array  # 0 to 1: below a half where another route is nearly as good


def settled_path(lattice: Lattice, stops: Array) -> Staircase:
    found = []
    for prices in track((BALANCED, _THRIFTY, _EAGER, _LEAPING), "Following the pen"):
        points = best_path(lattice, stops, prices)
        found.append(Staircase(points, earned_along(lattice, points, BALANCED), np.ones(len(points))))
    best = found[0]
    for rival in found[1:]:
        best = _merge(best, rival)
    return best


def _merge(held: Staircase, rival: Staircase) -> Staircase:
    """Take the better of the two wherever they part."""
    pieces, done = [], 0
    for ours, theirs in _partings(held.points, rival.points):
        lead = _worth(held, ours) - _worth(rival, theirs)
        winner, loser = (_cut(held, ours), _cut(rival, theirs))[:: 1 if lead >= 0 else -1]
        winner[:, 3] = np.minimum(winner[:, 3], 0.25 + 0.25 * abs(lead) / _CLEAR_LEAD)
        pieces += [_cut(held, slice(done, ours.start)), winner]
        done = ours.stop
    table = np.vstack([*pieces, _cut(held, slice(done, None))])
    return Staircase(table[:, :2].astype(int), np.cumsum(table[:, 2]), table[:, 3])


def _cut(path: Staircase, part: slice) -> Array:
    return np.column_stack([path.points[part], np.diff(path.earned, prepend=0)[part], path.certainty[part]])


def _partings(ours: Array, theirs: Array) -> list[tuple[slice, slice]]:
    """The stretches between shared points on which one path gets well away from the other."""
    keys = [path[:, 0] * 2**32 + path[:, 1] for path in (ours, theirs)]
    _, *indices = np.intersect1d(*keys, return_indices=True)
    shared = np.array(indices).T[np.argsort(indices[0])]
    shared = shared[shared[:, 1] >= np.maximum.accumulate(shared[:, 1])]
    away = [
        np.cumsum(KDTree(other).query(path, distance_upper_bound=_APART_CELLS)[0] > _APART_CELLS)
        for path, other in ((ours, theirs), (theirs, ours))
    ]
    parted = np.diff(away[0][shared[:, 0]] + away[1][shared[:, 1]]) > 0
    return [
        (slice(shared[first, 0], shared[stop, 0]), slice(shared[first, 1], shared[stop, 1]))
        for first, stop in spans(parted)
    ]


def _worth(path: Staircase, part: slice) -> float:
    bends = sum(_bend(path.points, index) ** 2 for index in (part.start, part.stop))
    return float(path.earned[part.stop] - path.earned[part.start] - _RIGHT_ANGLE_COST * bends)


def _bend(points: Array, index: int) -> float:
    """The change of direction at a point, in right angles, up to one."""
    before, here, after = points[np.clip(index + np.array([-1, 0, 1]) * _HEADING_STEPS, 0, len(points) - 1)]
    turn = complex(*(after - here)) * complex(*(here - before)).conjugate()
    return min(abs(float(np.angle(turn))) / (np.pi / 2), 1.0)
