"""The path that earns most on the lattice, by dynamic programming."""

from itertools import pairwise

import numpy as np

from asperity.arrays import Array
from asperity.compiling import kernel
from digitize.tracing.lattice import Lattice, Prices

_TURN_COST = 1.5
_CHUNK_TICKS = 512
_BARRED = -1e30
_UP, _DOWN = 0, 1
_ARRIVED, _CONTINUED, _TURNED = 0, 1, 2


def best_path(lattice: Lattice, stops: Array, prices: Prices) -> Array:
    """Every (tick, row) visited from the first stop through the others, which are in order, to the last."""
    legs = [_best_leg(lattice, start, end, prices) for start, end in pairwise(stops)]
    return np.vstack([legs[0], *(leg[1:] for leg in legs[1:])])


def _best_leg(lattice: Lattice, start: Array, end: Array, prices: Prices) -> Array:
    totals = np.full((2, lattice.rows), _BARRED)
    totals[:, start[1]] = 0
    moves = np.empty((end[0] - start[0] + 1, lattice.rows), np.uint8)
    for done in range(0, len(moves), _CHUNK_TICKS):
        first = start[0] + done
        advance, climb = lattice.earnings(first, min(first + _CHUNK_TICKS, end[0] + 1), prices)
        moves[done : done + _CHUNK_TICKS] = sweep(advance, climb, totals)
    return np.asarray(_walk_back(moves, int(end[1]), totals) + np.array([start[0], 0]))


def best_free_path(advance: Array, climb: Array) -> Array:
    """The best path from any row of the first tick to any row of the last."""
    totals = np.zeros((2, advance.shape[1]))
    moves = sweep(advance, climb, totals)
    return _walk_back(moves, int(np.argmax(totals.max(axis=0))), totals)


def gains_along(lattice: Lattice, paths: list[Array], prices: Prices) -> list[Array]:
    """What each step earns, turns apart, on paths between the same two ends."""
    gains, last = [np.empty(len(path)) for path in paths], paths[0][-1, 0]
    for first in range(paths[0][0, 0], last + 1, _CHUNK_TICKS):
        stop = min(first + _CHUNK_TICKS, last + 1)
        advance, climb = lattice.earnings(first, stop, prices)
        for path, gain in zip(paths, gains, strict=True):
            part = slice(*np.searchsorted(path[:, 0], [first, stop]))
            at = path[part, 0] - first, path[part, 1]
            gain[part] = np.where(np.diff(at[0], prepend=-1) > 0, advance[at], climb[at])
    return gains


def sweep(advance: Array, climb: Array, totals: Array) -> Array:
    """Carry the best `totals[heading, row]` through the ticks, in place.

    Returns, by [tick, row], the move that led there, two bits a heading.
    """
    moves = np.zeros(advance.shape, np.uint8)
    _sweep(advance, climb, totals, np.empty_like(totals), moves)
    return moves


@kernel()
def _sweep(advance: Array, climb: Array, totals: Array, arrived: Array, moves: Array) -> None:
    ticks, rows = advance.shape
    for tick in range(ticks):
        for heading in range(2):
            for row in range(rows):
                arrived[heading, row] = totals[heading, row] + advance[tick, row]
        for heading in range(2):
            running = turning = _BARRED
            for step in range(rows):
                row = step if heading == _DOWN else rows - 1 - step
                move = _CONTINUED if running >= turning else _TURNED
                running = max(running, turning) + climb[tick, row]
                if arrived[heading, row] >= running:
                    running, move = arrived[heading, row], _ARRIVED
                totals[heading, row] = running
                moves[tick, row] |= move << (2 * heading)
                turning = arrived[1 - heading, row] - _TURN_COST


def _walk_back(moves: Array, row: int, totals: Array) -> Array:
    tick, heading = len(moves) - 1, int(np.argmax(totals[:, row]))
    visited = []
    while tick >= 0:
        visited.append((tick, row))
        move = (moves.item(tick, row) >> (2 * heading)) & 3
        if move != _ARRIVED:
            row += 1 if heading == _UP else -1
        if move == _TURNED:
            visited.append((tick, row))
            heading = 1 - heading
        if move != _CONTINUED:
            tick -= 1
    return np.array(visited[::-1])
