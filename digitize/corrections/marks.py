"""Time marks: finding them along a path, and taking the pen's jump out of the record."""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import map_coordinates, median_filter

from asperity.arrays import Array
from asperity.errors import InputError

from ..quality import runs
from .clock import SPEED_TOLERANCE

_MOST_CANDIDATES = 400
_EDGE_ERROR_PX = 0.15
_AROUND_PX = np.arange(-2.95, 3, 0.1)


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


def sharpen_mark(pixels: Array, points_px: Array, mark_px: Array) -> Array:
    """A mark given in whole pixels, moved within its pixel to where the path's ink ends or begins.

    At 400 dpi and 30 mm/min, half a pixel is 0.06 s: a tenth of the amplitude of a 4 s wave.
    """
    nearest = int(np.argmin(np.sum((points_px - mark_px) ** 2, axis=1)))
    near_px = points_px[max(nearest - 40, 0) : nearest + 41]
    if (mark_px % 1).any() or np.hypot(*(points_px[nearest] - mark_px)) > 1.5 or np.ptp(near_px) == 0:
        return mark_px
    length_px = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(near_px, axis=0).T))])
    length_px, kept = np.unique(length_px - length_px[min(nearest, 40)], return_index=True)
    if len(kept) < 2:
        return mark_px
    along = make_interp_spline(length_px, near_px[kept], k=1)
    across = (along(_AROUND_PX + 0.5) - along(_AROUND_PX - 0.5))[:, ::-1] * [1, -1]
    x, y = (along(_AROUND_PX) + np.multiply.outer([-0.7, 0, 0.7], across)).T
    profile = map_coordinates(pixels, [y, x], order=1, mode="nearest", output=float).mean(axis=1)
    before, after = profile[_AROUND_PX <= -2], profile[_AROUND_PX >= 2]
    step = before.mean() - after.mean()
    if abs(step) <= 4 * max(before.std(), after.std()):
        return mark_px
    # The area under the edge tells where a sharp step of the same height would stand.
    edge_px = 4 * np.mean(profile[np.abs(_AROUND_PX) <= 2] - after.mean()) / step - 2
    if abs(edge_px) > 1.5:
        return mark_px
    inside_px = np.linspace(-0.5, 0.5, 41)[:, None] + mark_px
    likelihood = np.exp(-0.5 * ((inside_px - along(edge_px)) / _EDGE_ERROR_PX) ** 2)
    return np.asarray(np.sum(inside_px * likelihood, axis=0) / likelihood.sum(axis=0))


def candidate_marks(travel_mm: Array, deflection_mm: Array, blank: Array, pixel_mm: float) -> Array:
    """The indices at which the pen leaves the paper or jumps, most marked first."""
    travel_mm = np.maximum.accumulate(travel_mm)
    lifts = {
        max(first - 1, 0): (travel_mm[min(stop, len(blank) - 1)] - travel_mm[max(first - 1, 0)]) / pixel_mm
        for first, stop in runs(blank)
    }
    grid_mm = np.arange(travel_mm[0], travel_mm[-1], pixel_mm)
    level = np.interp(grid_mm, travel_mm, deflection_mm) / pixel_mm
    rise = np.abs(level[3:] - level[:-3])
    sudden = rise > 4 + 3 * median_filter(rise, 41, mode="reflect") if len(rise) else rise > 0
    jumps = {
        int(np.searchsorted(travel_mm, grid_mm[first + 2])) - 1: rise[first:stop].max()
        for first, stop in runs(sudden)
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
    latest = np.searchsorted(marks_s + begin_s, times_s, side="right") - 1
    return (latest >= 0) & (times_s <= marks_s[latest] + end_s)
