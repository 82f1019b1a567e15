"""The path that earns most on the lattice, by dynamic programming."""

from itertools import pairwise

import numpy as np
from numba import njit

from asperity.arrays import Array
from digitize.tracing.lattice import Lattice

TURN_COST = 1.5
_CHUNK_TICKS = 512
_BARRED = -1e30
_UP, _DOWN = 0, 1
_ARRIVED, _CONTINUED, _TURNED = 0, 1, 2


def best_path(lattice: Lattice, stops: Array) -> Array:
    """Every (tick, row) visited from the first stop through the others, which are in order, to the last."""
    legs = [_best_leg(lattice, start, end) for start, end in pairwise(stops.round().astype(int))]
    return np.vstack([legs[0], *(leg[1:] for leg in legs[1:])])


def _best_leg(lattice: Lattice, start: Array, end: Array) -> Array:
    totals = totals_from(start[1], lattice.shift.shape[1])
    moves = np.empty((end[0] - start[0] + 1, totals.shape[1]), np.uint8)
    for done in range(0, len(moves), _CHUNK_TICKS):
        first = start[0] + done
        advance, climb = lattice.earnings(first, min(first + _CHUNK_TICKS, end[0] + 1))
        moves[done : done + _CHUNK_TICKS] = sweep(advance, climb, totals)[1]
    path = _walk_back(moves, end[1], int(np.argmax(totals[:, end[1]])))
    return np.asarray(path + np.array([start[0], 0]))


def totals_from(row: int, rows: int) -> Array:
    """The totals with which a path that must begin in this row starts."""
    totals = np.full((2, rows), _BARRED)
    totals[:, row] = 0
    return totals


@njit(cache=True, nogil=True)
def sweep(advance: Array, climb: Array, totals: Array) -> tuple[Array, Array]:
    """Carry the best `totals[heading, row]` through the ticks, in place.

    Returns, by [tick, row], the best total on leaving and the move that led there, two bits a heading.
    """
    ticks, rows = advance.shape
    leaving, moves = np.empty((ticks, rows), np.float32), np.empty((ticks, rows), np.uint8)
    arrived = np.empty((2, rows))
    for tick in range(ticks):
        for row in range(rows):
            arrived[_UP, row] = totals[_UP, row] + advance[tick, row]
            arrived[_DOWN, row] = totals[_DOWN, row] + advance[tick, row]
            moves[tick, row] = 0
        for heading in (_UP, _DOWN):
            running = turning = _BARRED
            for step in range(rows):
                row = step if heading == _DOWN else rows - 1 - step
                move = _CONTINUED if running >= turning else _TURNED
                running = max(running, turning) + climb[tick, row]
                if arrived[heading, row] >= running:
                    running, move = arrived[heading, row], _ARRIVED
                totals[heading, row] = running
                moves[tick, row] |= move << (2 * heading)
                turning = arrived[1 - heading, row] - TURN_COST
        for row in range(rows):
            leaving[tick, row] = max(totals[_UP, row], totals[_DOWN, row])
    return leaving, moves


@njit(cache=True, nogil=True)
def _walk_back(moves: Array, row: int, heading: int) -> Array:
    tick = len(moves) - 1
    visited = []
    while tick >= 0:
        visited.append((tick, row))
        move = (moves[tick, row] >> (2 * heading)) & 3
        if move != _ARRIVED:
            row += 1 if heading == _UP else -1
        if move == _TURNED:
            visited.append((tick, row))
            heading = 1 - heading
        if move != _CONTINUED:
            tick -= 1
    return np.array(visited[::-1])
