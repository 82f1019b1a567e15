"""Settle between the best paths under different prices.

No one price suits every place. A path that is paid well for ink reaches the tips of merged strokes, but also
goes after scratches; a thrifty one ignores scratches, but takes short cuts along them. Where they part, the
pen is the one that turns off fewer lines, which the search itself cannot see.
"""

from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from asperity.arrays import Array
from asperity.progress import track
from digitize.tracing.faults import detours, on_bare_paper, spike_rows, turn_offs
from digitize.tracing.lattice import BALANCED, Lattice, Prices
from digitize.tracing.path import spans
from digitize.tracing.search import best_path, gains_along

_THRIFTY = Prices(cost=0.2, crest_reward=0.1, bare_cost=1.5)
_EAGER = Prices(cost=0.3, crest_reward=1.0, bare_cost=1.5)
_LEAPING = Prices(cost=0.2, crest_reward=0.6, bare_cost=0.05)
_APART_CELLS = 4.0
_FAR_APART_CELLS = 10.0
_TURN_OFF_COST = 25.0
_LEAD_IN_STEPS = 10
_SPIKE_ROW_COST = 3.0
_MOST_SPIKE_COST = 35.0
_CLEAR_LEAD = 15.0


@dataclass(frozen=True, eq=False)
class Staircase:
    points: Array  # (n, 2) tick and row
    gains: Array  # of each step, at balanced prices
    certainty: Array  # 0 to 1: below a half where another route is nearly as good


def settled_path(lattice: Lattice, stops: Array) -> Staircase:
    merge = partial(_merge, lattice)
    searches = track((BALANCED, _THRIFTY, _EAGER, _LEAPING), "Following the pen")
    best = reduce(merge, _staircases(lattice, [best_path(lattice, stops, prices) for prices in searches]))
    astray = detours(lattice, best.points)
    if astray.any():  # all may have made the same mistake, so look for a way round
        way_round = best_path(lattice.disowning(best.points[astray]), stops, BALANCED)
        best = merge(best, *_staircases(lattice, [way_round]))
    runner_up = best_path(lattice.spent(best.points), stops, BALANCED)
    return _challenged(lattice, best, *_staircases(lattice, [runner_up]))


def _staircases(lattice: Lattice, paths: list[Array]) -> list[Staircase]:
    gains = gains_along(lattice, paths, BALANCED)
    return [Staircase(path, gain, np.ones(len(path))) for path, gain in zip(paths, gains, strict=True)]


def _merge(lattice: Lattice, held: Staircase, rival: Staircase) -> Staircase:
    """Take the better of the two wherever they part."""
    pair = _Contender(lattice, held, rival), _Contender(lattice, rival, held)
    pieces, done = [], 0
    for parts in _partings(*pair):
        lead = pair[0].worth(parts[0]) - pair[1].worth(parts[1])
        winner = int(lead < 0)
        piece = pair[winner].table[parts[winner]].copy()
        won, lost = (pair[side].away[parts[side]].max(initial=0) for side in (winner, 1 - winner))
        only_goes_further = lost <= _APART_CELLS and pair[winner].faults[parts[winner]].sum() < _CLEAR_LEAD
        if max(won, lost) > _FAR_APART_CELLS and not only_goes_further:
            piece[:, 3] = np.minimum(piece[:, 3], _certainty(abs(lead)))
        pieces += [pair[0].table[done : parts[0].start], piece]
        done = parts[0].stop
    table = np.vstack([*pieces, pair[0].table[done:]])
    return Staircase(table[:, :2].astype(int), table[:, 2], table[:, 3])


def _challenged(lattice: Lattice, held: Staircase, rival: Staircase) -> Staircase:
    """Keep the path, but doubt it wherever the rival finds a separate way that is nearly as good."""
    ours, theirs = _Contender(lattice, held, rival), _Contender(lattice, rival, held)
    certainty = held.certainty.copy()
    for first, stop in spans(theirs.away > _APART_CELLS):
        if theirs.away[first:stop].max() > _FAR_APART_CELLS:
            fork, join = KDTree(held.points).query(rival.points[[first, stop - 1]])[1]
            lead = ours.worth(slice(fork, max(fork, join))) - theirs.worth(slice(first, stop))
            certainty[fork:join] = np.minimum(certainty[fork:join], _certainty(lead))
    return replace(held, certainty=certainty)


def _certainty(lead: float) -> float:
    return 0.25 + 0.25 * max(lead, 0) / _CLEAR_LEAD


class _Contender:
    def __init__(self, lattice: Lattice, path: Staircase, other: Staircase):
        self.points, self.gains = path.points, path.gains
        self.table = np.column_stack([path.points, path.gains, path.certainty])
        self.away = KDTree(other.points).query(path.points, distance_upper_bound=2 * _FAR_APART_CELLS)[0]
        self.advancing = np.diff(path.points[:, 0], prepend=0) > 0
        self.leaping = ndimage.binary_closing(on_bare_paper(lattice, path.points), np.ones(_LEAD_IN_STEPS))
        # In the air, the path's timing means nothing.
        spikes = spike_rows(path.points) * ~lattice.in_lift(path.points[:, 0] - 2)
        self.faults = _TURN_OFF_COST * turn_offs(lattice, path.points).sum(axis=0)
        self.faults += np.minimum(_SPIKE_ROW_COST * spikes, _MOST_SPIKE_COST)

    def worth(self, part: slice) -> float:
        """Rows count less and less: a long scratch is hardly likelier to be the pen than a short one."""
        gains, leaping = self.gains[part], self.leaping[part]
        earned = gains[~leaping | self.advancing[part]].sum()
        leaps = [-gains[slice(*leap)][~self.advancing[part][slice(*leap)]].sum() for leap in spans(leaping)]
        faults = self.faults[max(part.start - _LEAD_IN_STEPS, 0) : part.stop + _LEAD_IN_STEPS]
        return float(_diminished(earned) - sum(map(_diminished, leaps)) - faults.sum())


def _diminished(amount: float) -> float:
    return float(min(amount, 3 * np.sqrt(abs(amount))))


def _partings(ours: _Contender, theirs: _Contender) -> list[tuple[slice, slice]]:
    """The stretches between shared points on which one path gets away from the other."""
    _, *indices = np.intersect1d(ours.points @ [2**32, 1], theirs.points @ [2**32, 1], return_indices=True)
    shared = np.array(indices).T[np.argsort(indices[0])]
    mine, yours = shared[shared[:, 1] >= np.maximum.accumulate(shared[:, 1])].T
    away = np.cumsum(ours.away > _APART_CELLS)[mine] + np.cumsum(theirs.away > _APART_CELLS)[yours]
    return [
        (slice(mine[first], mine[stop]), slice(yours[first], yours[stop]))
        for first, stop in spans(np.diff(away) > 0)
    ]
