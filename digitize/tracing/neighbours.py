"""Quiet lines that run the whole way across: other turns of the drum, which our pen may only cross."""

import numpy as np
from numba import njit
from scipy import ndimage

from asperity.arrays import Array
from digitize.tracing.evidence import FULL, Evidence

_BLOCK_CELLS = 8
_LEAST_COVER = 0.7
_HALF_WIDTH_CELLS = 3
_MOST_LINES = 200


def mark_other_passes(evidence: Evidence, anchors: Array) -> float:
    """Set `evidence.taken` on each such line that misses the anchors. Returns the lines' slope."""
    columns, rows = evidence.level.shape
    blocks = columns // _BLOCK_CELLS
    if blocks < 8:
        return 0.0
    cover = np.empty((blocks, rows), np.float32)
    for block in range(blocks):
        level = evidence.level[block * _BLOCK_CELLS : (block + 1) * _BLOCK_CELLS].astype(np.float32) / FULL
        cover[block] = 0.8 * ndimage.maximum_filter1d(level, 3, axis=1).mean(axis=0) + 0.2 * level.mean(
            axis=0
        )
    centres, every = (np.arange(blocks) + 0.5) * _BLOCK_CELLS - 0.5, np.arange(columns)
    band = np.arange(-_HALF_WIDTH_CELLS, _HALF_WIDTH_CELLS + 1)
    slopes = []
    for _ in range(_MOST_LINES):
        line = _best_level_line(cover)
        if cover[np.arange(blocks), line].mean() < _LEAST_COVER:
            break
        cover[np.arange(blocks)[:, None], np.clip(line[:, None] + band, 0, rows - 1)] = 0
        slopes.append(np.polyfit(centres, line, 1)[0])
        if np.abs(np.interp(anchors[:, 0], centres, line) - anchors[:, 1]).min() > 2 * _HALF_WIDTH_CELLS:
            middle = np.interp(every, centres, line).round().astype(int)
            evidence.taken[every[:, None], np.clip(middle[:, None] + band, 0, rows - 1)] = True
    return float(np.median(slopes)) if slopes else 0.0


@njit(cache=True, nogil=True)
def _best_level_line(cover: Array) -> Array:
    """The row in each block of the best covered line that moves by at most a row from block to block."""
    blocks, rows = cover.shape
    came = np.zeros((blocks, rows), np.int8)
    total, ahead = np.zeros(rows), np.zeros(rows)
    for block in range(blocks):
        for row in range(rows):
            best, step = total[row], 0
            if row > 0 and total[row - 1] - 0.1 > best:
                best, step = total[row - 1] - 0.1, -1
            if row < rows - 1 and total[row + 1] - 0.1 > best:
                best, step = total[row + 1] - 0.1, 1
            ahead[row], came[block, row] = best + cover[block, row], step
        total, ahead = ahead, total
    line = np.empty(blocks, np.int64)
    row = int(np.argmax(total))
    for block in range(blocks - 1, -1, -1):
        line[block] = row
        row += came[block, row]
    return line
