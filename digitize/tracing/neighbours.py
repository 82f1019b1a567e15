"""Calm lines that run the whole way across: other turns of the drum, which our pen may only cross."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, stats

from asperity.arrays import Array
from asperity.compiling import kernel
from digitize.tracing.evidence import FULL, Evidence
from digitize.tracing.search import best_free_path

_BLOCK_CELLS = 8
_FEWEST_BLOCKS = 8
_LEAST_COVER = 0.7
_HALF_WIDTH_CELLS = 3
_WIGGLE_CELLS = 14  # lines that microseisms move by more than twice this are not recognized
_BESIDE_CELLS = 20
_MOST_LINES = 300


@dataclass(frozen=True, eq=False)
class Passes:
    others: list[Array]  # the cells of each other line
    slope: float


def mark_other_passes(evidence: Evidence, ends: Array) -> Passes:
    """Set `evidence.taken` on each such line that is not the one between the two ends."""
    if len(evidence.level) < _FEWEST_BLOCKS * _BLOCK_CELLS:
        return Passes([], 0.0)
    every, slopes = np.arange(len(evidence.level)), []
    own: list[Array] = []
    others: list[Array] = []
    for reach in 1, _WIGGLE_CELLS:
        for middle in _level_lines(evidence, reach):
            line = _wiggling_line(evidence, middle, reach + _HALF_WIDTH_CELLS + 2)
            if line is None and reach > 1:
                continue
            if line is None:
                line = np.column_stack([every, middle.round().astype(int)])
            slopes.append(np.polyfit(every, middle, 1)[0])
            _set_taken(evidence, line, True)
            (own if _may_be_ours(evidence, line, ends) else others).append(line)
    for line in own:
        _set_taken(evidence, line, False)
    return Passes(others, float(np.median(slopes)) if slopes else 0.0)


def _may_be_ours(evidence: Evidence, line: Array, ends: Array) -> bool:
    """It passes through an end; or it is interrupted beside one, as our rest line is by a swing."""
    columns, rows = line.T
    slope, height = stats.siegelslopes(*line[:: len(line) // 60 + 1, ::-1].T)  # a scratch may lead it aside
    for (column, row), inwards in zip(ends, (1, -1), strict=True):
        miss = min(np.hypot(columns - column, rows - row).min(), abs(height + slope * column - row))
        beside = np.abs(columns - column - inwards * _BESIDE_CELLS) <= _BESIDE_CELLS
        level = evidence.level[columns[beside, None], _band(evidence, rows[beside])].max(axis=1)
        if miss <= 2 * _HALF_WIDTH_CELLS or np.sum(level > FULL / 3) < 0.5 * len(level):
            return True
    return False


def _band(evidence: Evidence, rows: Array) -> Array:
    band = rows[:, None] + np.arange(-_HALF_WIDTH_CELLS, _HALF_WIDTH_CELLS + 1)
    return np.asarray(np.clip(band, 0, evidence.taken.shape[1] - 1))


def _set_taken(evidence: Evidence, line: Array, taken: bool) -> None:
    evidence.taken[line[:, :1], _band(evidence, line[:, 1])] = taken


def _level_lines(evidence: Evidence, reach: int) -> Iterator[Array]:
    """The row in each column of nearly level lines that mostly have untaken ink within `reach` rows."""
    columns, rows = evidence.level.shape
    blocks = np.arange(columns // _BLOCK_CELLS)
    cover = np.empty((len(blocks), rows), np.float32)
    for block in blocks:
        part = slice(block * _BLOCK_CELLS, (block + 1) * _BLOCK_CELLS)
        level = evidence.level[part] * ~evidence.taken[part] / np.float32(FULL)
        near = ndimage.maximum_filter1d(level, 2 * reach + 1, axis=1).mean(axis=0)
        cover[block] = 0.8 * near + 0.2 * (
            level.mean(axis=0) if reach == 1 else ndimage.uniform_filter1d(near, reach)
        )
    erased = np.arange(-reach - 2, reach + 3)
    came, totals = np.zeros(cover.shape, np.int8), np.empty((2, rows))
    for _ in range(_MOST_LINES):
        totals[:] = 0
        _cover_most(cover, came, totals)
        line = [int(np.argmax(totals[len(blocks) % 2]))]
        for block in blocks[:0:-1]:
            line.append(line[-1] + came.item(block, line[-1]))
        line.reverse()
        if cover[blocks, line].mean() < _LEAST_COVER:
            return
        cover[blocks[:, None], np.clip(np.add.outer(line, erased), 0, rows - 1)] = 0
        yield np.interp(np.arange(columns), (blocks + 0.5) * _BLOCK_CELLS - 0.5, line)


def _wiggling_line(evidence: Evidence, middle: Array, reach: int) -> Array | None:
    """The cells of one unbroken line near `middle`; None if it is only a way through a record's strokes."""
    offsets = np.arange(-2 * reach, 2 * reach + 1)
    rows = np.clip(middle.round().astype(int)[:, None] + offsets, 0, evidence.level.shape[1] - 1)
    band = np.arange(len(middle))[:, None], rows
    ink = evidence.inked[band] * ~evidence.taken[band] / np.float32(FULL)
    crest = np.maximum(evidence.level[band], evidence.steep[band]) / np.float32(FULL)
    columns, places = best_free_path(ink * (1 + crest), ink * (1 + crest / 4) - np.float32(1.35)).T
    explained = np.zeros(ink.shape, bool)
    explained[columns, places] = True
    explained = ndimage.maximum_filter(explained, 2 * _HALF_WIDTH_CELLS + 1)
    near = np.abs(offsets) <= reach
    if ink[columns, places].mean() < 0.85 or np.sum((ink * explained)[:, near]) < 0.5 * ink[:, near].sum():
        return None
    return np.column_stack([columns, rows[columns, places]])


@kernel()
def _cover_most(cover: Array, came: Array, totals: Array) -> None:
    """Dynamic programming over lines that move by at most a row a block. The two rows of totals alternate."""
    blocks, rows = cover.shape
    for block in range(blocks):
        now = block % 2
        for row in range(rows):
            best, step = totals[now, row], 0
            if row > 0 and totals[now, row - 1] - 0.1 > best:
                best, step = totals[now, row - 1] - 0.1, -1
            if row < rows - 1 and totals[now, row + 1] - 0.1 > best:
                best, step = totals[now, row + 1] - 0.1, 1
            totals[1 - now, row], came[block, row] = best + cover[block, row], step
