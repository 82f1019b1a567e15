"""The shape of the pen's stroke, read from the record itself.

On average a swing rises as fast as it falls, so the midpoints between its two flanks keep to one time.
How they move with the deflection y is the stroke's uncorrected shape: lean * y + curvature * y^2 / 2.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from asperity.arrays import Array

_LEVELS = np.linspace(0.08, 0.6, 12)  # shares of a swing's height, counted from its tip
_FEWEST_SWINGS = 4
# One swing's own lopsidedness, as a share of its width; and the part of that which all swings of a record
# share, since a dying oscillation leans one way at its crests and the other way in its troughs.
_LEAST_SCATTER = 0.03
_COMMON_LOPSIDEDNESS = 0.04


@dataclass(frozen=True)
class Stroke:
    """Lean, and curvature in 1/mm, with their standard errors; infinite where the record does not tell."""

    lean: float = 0.0
    lean_error: float = np.inf
    curvature: float = 0.0
    curvature_error: float = np.inf


def fit_stroke(travel_mm: Array, deflection_mm: Array, pixel_mm: float, *, curved: bool) -> Stroke:
    """Fit the lean, and the curvature too if `curved`, to a path in pen order."""
    swings = [
        _midline(travel_mm[span], deflection_mm[span], side)
        for span, side in _swings(deflection_mm, pixel_mm)
    ]
    if len(swings) < _FEWEST_SWINGS:
        return Stroke()
    level_mm, middle_mm, width_mm = np.array(swings).transpose(1, 0, 2)
    foot_mm = np.abs(width_mm).max(axis=1, keepdims=True)
    # No swing counts as narrower than most, or a scratch taken for the pen would outweigh them all.
    scale_mm = np.hypot(np.maximum(foot_mm, 0.7 * np.median(foot_mm)), 3 * pixel_mm)
    # One equation a swing: how far its midline moves from the tip to the foot.
    ramp = (_LEVELS - _LEVELS.mean()) / np.sum((_LEVELS - _LEVELS.mean()) ** 2) * np.ptp(_LEVELS)
    terms = (level_mm, level_mm**2 / 2) if curved else (level_mm,)
    design = np.column_stack([term / scale_mm @ ramp for term in terms])
    moved = middle_mm / scale_mm @ ramp
    weights = np.ones(len(moved))
    for _ in range(8):
        inverse = np.linalg.pinv(design.T * weights @ design)
        solver = inverse @ design.T * weights
        misfit = moved - design @ solver @ moved
        scatter = max(1.5 * float(np.median(np.abs(misfit))), _LEAST_SCATTER)
        weights = 1 / (1 + (misfit / (2.5 * scatter)) ** 2)
    common = _COMMON_LOPSIDEDNESS * solver.sum(axis=1)
    values, errors = solver @ moved, np.sqrt(scatter**2 * np.diag(inverse) + common**2)
    return Stroke(*map(float, np.column_stack([values, errors]).ravel()))


def _swings(deflection_mm: Array, pixel_mm: float) -> list[tuple[slice, int]]:
    """Each stretch from one turning point to the next but one, and whether it is a crest (+1) or a trough."""
    least_mm = max(10 * pixel_mm, 0.03 * np.ptp(deflection_mm))
    turns: list[tuple[int, int]] = []
    found = [(i, side) for side in (1, -1) for i in find_peaks(side * deflection_mm, prominence=least_mm)[0]]
    for index, side in sorted(found):
        if not turns or turns[-1][1] != side:
            turns.append((index, side))
    bounds = [0, *(index for index, _ in turns), len(deflection_mm) - 1]
    return [(slice(bounds[k], bounds[k + 2] + 1), side) for k, (_, side) in enumerate(turns)]


def _midline(travel_mm: Array, deflection_mm: Array, side: int) -> tuple[Array, Array, Array]:
    """Deflection, midpoint and width at each level of one swing."""
    height_mm = side * deflection_mm
    tip = int(np.argmax(height_mm))
    depth_mm = height_mm[tip] - height_mm
    flanks = slice(tip, None, -1), slice(tip, None)
    below_mm = _LEVELS * min(depth_mm[flank].max() for flank in flanks)
    rising, falling = (np.interp(below_mm, np.maximum.accumulate(depth_mm[f]), travel_mm[f]) for f in flanks)
    return side * (height_mm[tip] - below_mm), (rising + falling) / 2, falling - rising
