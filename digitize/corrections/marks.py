"""Time marks: finding them along a path, and taking the pen's jump out of the record."""

import numpy as np
from scipy.ndimage import map_coordinates, median_filter

from asperity.arrays import Array
from asperity.errors import InputError

from ..tracing.path import spans
from .clock import SPEED_TOLERANCE

_MOST_CANDIDATES = 400


def ink_along(pixels: Array, points_px: Array) -> Array:
    """The line's strength at each point: about 1 on a sound line and 0 on bare paper."""
    x, y = points_px.T
    on = map_coordinates(pixels, [y, x], order=1, mode="nearest", output=float)
    around = [
        map_coordinates(pixels, [y + dy, x + dx], order=0, mode="nearest", output=float)
        for dx in (-14, -7, 7, 14)
        for dy in (-21, -12, 12, 21)
    ]
    contrast = on - np.median(around, axis=0)
    usual = median_filter(contrast, 151, mode="reflect")
    return contrast / np.where(np.abs(usual) > 1e-9, usual, np.inf)


def candidate_marks(travel_mm: Array, deflection_mm: Array, blank: Array, pixel_mm: float) -> Array:
    """The indices at which the pen leaves the paper or jumps, most marked first."""
    travel_mm = np.maximum.accumulate(travel_mm)
    lifts = {
        max(first - 1, 0): (travel_mm[min(stop, len(blank) - 1)] - travel_mm[max(first - 1, 0)]) / pixel_mm
        for first, stop in spans(blank)
    }
    grid_mm = np.arange(travel_mm[0], travel_mm[-1], pixel_mm)
    level = np.interp(grid_mm, travel_mm, deflection_mm) / pixel_mm
    rise = np.abs(level[3:] - level[:-3])
    sudden = rise > 4 + 3 * median_filter(rise, 41, mode="reflect") if len(rise) else rise > 0
    jumps = {
        int(np.searchsorted(travel_mm, grid_mm[first + 2])) - 1: rise[first:stop].max()
        for first, stop in spans(sudden)
    }
    sizes = {index: size for index, size in (lifts | jumps).items() if size >= 2}
    return np.array(sorted(sizes, key=lambda index: -sizes[index])[:_MOST_CANDIDATES], dtype=int)


def regular_marks(candidates_mm: Array, spacing_mm: float) -> Array:
    """The indices, in order of travel, of the longest chain of candidates about `spacing_mm` apart."""
    order = np.argsort(candidates_mm)
    places = candidates_mm[order] / spacing_mm
    # A mark that displaces the pen shows twice, and counts from its beginning.
    begins = np.diff(places, prepend=-np.inf) > 0.05
    order, places = order[begins], places[begins]
    worth = 1 - 0.3 * order / max(len(candidates_mm), 1)
    score, before = worth.copy(), np.full(len(places), -1)
    for index in range(1, len(places)):
        steps = places[index] - places[:index]
        counts = np.clip(np.round(steps), 1, 3)
        error = np.abs(steps - counts) / (SPEED_TOLERANCE / 2 * np.sqrt(counts))
        gains = np.where(error < 1, score[:index] - 0.5 * error**2 - 0.1 * (counts - 1), 0)
        if gains.max() > 0:
            before[index], score[index] = np.argmax(gains), worth[index] + gains.max()
    if not (before >= 0).any():
        raise InputError(
            f"no time marks about {spacing_mm:.1f} mm apart were found on the line. "
            "Check paper_speed_mm_min and mark_interval_s, or give marks_px."
        )
    chain = [int(np.argmax(np.where(before >= 0, score, 0)))]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return order[chain[::-1]]


def during_marks(times_s: Array, marks_s: Array, begin_s: float, end_s: float) -> Array:
    """Which times lie between `begin_s` and `end_s` after a mark."""
    return np.searchsorted(marks_s + begin_s, times_s, "right") > np.searchsorted(marks_s + end_s, times_s)
