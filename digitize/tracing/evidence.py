"""Maps of where a pen may have passed."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from asperity.compiling import kernel
from digitize.tracing.ink import spread

FULL = 100  # the maps are bytes, and this is certainty
_STRIP_CELLS, _OVERLAP_CELLS = 512, 8
_FAINTEST = 0.06  # of a slow line's contrast: on a clean film anything fainter is a blemish


@dataclass(frozen=True, eq=False)
class Evidence:
    """Maps indexed [column, row], from 0 to FULL."""

    inked: Array  # the cell is not bare paper
    level: Array  # the cell is on the crest of a line that runs across the sheet
    steep: Array  # the crest of a stroke that runs up or down is within a cell and a half
    crest_offset: Array  # the distance to that crest, in 1/FULL of two cells, towards higher columns
    taken: Array  # True on lines that other passes of the pen drew


def gather_evidence(ink: Array) -> Evidence:
    inked, level, steep, offset = (np.zeros(ink.shape, np.int8) for _ in range(4))
    for first in range(0, len(ink), _STRIP_CELLS):
        before = max(first - _OVERLAP_CELLS, 0)
        strip = ink[before : first + _STRIP_CELLS + _OVERLAP_CELLS].astype(np.float32)
        kept, part = slice(first - before, first - before + _STRIP_CELLS), slice(first, first + _STRIP_CELLS)
        round_blur = ndimage.gaussian_filter(strip, 1.0, truncate=3)
        # A fast stroke is faint but long and nearly upright, so averaging along it brings it out.
        long_blur = ndimage.gaussian_filter1d(round_blur, 3.0, axis=1, truncate=2.5)
        seen = np.maximum(_significance(round_blur, 1.5), 0)
        strength, where = np.zeros_like(strip), np.zeros_like(strip)
        for blurred in round_blur, long_blur:
            relief = _significance(_relief(blurred, axis=0), 2.0)
            _mark_crests(blurred, np.minimum(relief, _significance(blurred, 1.5)), strength, where)
        across = _relief(round_blur, axis=1) / np.maximum(round_blur, 0.3)
        inked[part] = FULL * np.maximum(seen, strength * (np.abs(where) < 1))[kept]
        level[part] = FULL * (seen * np.clip(2.5 * across, 0, 1))[kept]
        steep[part], offset[part] = FULL * strength[kept], np.round(FULL / 2 * where[kept])
    return Evidence(inked, level, steep, offset, np.zeros(ink.shape, bool))


def _relief(blurred: Array, axis: int) -> Array:
    """Height above the mean of the two flanks."""
    return np.asarray(ndimage.correlate1d(blurred, [-0.5, 0, 1, 0, -0.5], axis=axis, mode="nearest"))


def _significance(response: Array, threshold: float) -> Array:
    """0 up to `threshold` times the noise, rising to 1 at 2.5 times the noise above that."""
    noise = max(spread(response[::3, ::5]), _FAINTEST / 4)
    return np.asarray(np.clip((response / np.float32(noise) - threshold) / 2.5, 0, 1))


@kernel()
def _mark_crests(blurred: Array, significance: Array, strength: Array, where: Array) -> None:
    """Find maxima along each row to a fraction of a cell, and note them in the three nearest cells."""
    for column in range(1, len(blurred) - 1):
        for row in range(blurred.shape[1]):
            weight = significance[column, row]
            left, middle, right = blurred[column - 1, row], blurred[column, row], blurred[column + 1, row]
            if weight > 0 and middle > left and middle >= right:
                fraction = 0.5 * (right - left) / ((middle - left) + (middle - right))
                for step in (-1, 0, 1):
                    if weight > strength[column + step, row]:
                        strength[column + step, row] = weight
                        where[column + step, row] = fraction - step
