"""Where the pen lay against its stops."""

import numpy as np

from asperity.arrays import Array

from ..tracing.path import spans

# Of the time that a round peak spends within ten tolerances of its top, a third is within one.
_FLAT_SHARE = 0.6


def find_clipping(deflection_mm: Array, pixel_mm: float, stop_mm: float | None = None) -> Array:
    """Which of the even samples are at a stop: the given one, or one that a flat top betrays."""
    tolerance_mm = max(1.5 * pixel_mm, 0.005 * np.abs(deflection_mm).max())
    levels = {side: _flat_top(side * deflection_mm, tolerance_mm) for side in (1, -1)}
    clipped = np.zeros(len(deflection_mm), dtype=bool)
    for side, level_mm in levels.items():
        swing_mm, opposite_mm = side * deflection_mm, levels[-side]
        # A brief touch leaves no flat top, but ends as far out as the stop on the other side.
        if level_mm is None and opposite_mm and abs(swing_mm.max() - opposite_mm) < 3 * tolerance_mm:
            level_mm = swing_mm.max()
        for limit_mm in filter(None, (level_mm, stop_mm)):
            clipped |= swing_mm > limit_mm - 2 * tolerance_mm
    return clipped


def _flat_top(swing_mm: Array, tolerance_mm: float) -> float | None:
    top_mm = swing_mm.max()
    if top_mm < 30 * tolerance_mm:
        return None
    for first, stop in spans(swing_mm > top_mm - 12 * tolerance_mm):
        peak_mm = swing_mm[first:stop]
        level_mm = float(np.percentile(peak_mm, 75))
        flat = np.abs(peak_mm - level_mm) < tolerance_mm / 2
        if level_mm > top_mm - 3 * tolerance_mm and flat.sum() >= 4 and flat.mean() > _FLAT_SHARE:
            return level_mm
    return None
