"""From points at uneven times to even samples."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression
from scipy.signal import resample_poly

from asperity.arrays import Array

from ..tracing.path import spans

_OVERSAMPLING = 8


def advancing(times: Array) -> Array:
    """The nearest times that never go back: jitter on a steep stroke is averaged, and no point dropped."""
    return isotonic_regression(times).x


def rounded(times: Array, values: Array, longest: float) -> tuple[Array, Array]:
    """With more points where two lie over `longest` apart: round peaks, and no overshoot."""
    knots, group = np.unique(times, return_inverse=True)
    wide = np.flatnonzero(np.diff(knots) > longest)
    if not len(wide):
        return times, values
    curve = PchipInterpolator(knots, np.bincount(group, values) / np.bincount(group))
    added = np.linspace(knots[wide], knots[wide + 1], 17)[1:-1].ravel()
    order = np.argsort(np.concatenate([times, added]), kind="stable")
    return np.concatenate([times, added])[order], np.concatenate([values, curve(added)])[order]


def resample(times: Array, values: Array, grid: Array) -> Array:
    """The polygon through the points, low-passed at the Nyquist frequency of the even `grid` and sampled."""
    step = (grid[1] - grid[0]) / _OVERSAMPLING
    edges = grid[0] + step * (np.arange((len(grid) - 1) * _OVERSAMPLING + 2) - 0.5)
    # Exact means over the fine steps, so that points denser still cannot alias.
    knots = np.concatenate([times, edges])
    order = np.argsort(knots, kind="stable")
    heights = np.concatenate([values, np.interp(edges, times, values)])[order]
    area = np.empty(len(knots))
    area[order] = np.concatenate([[0], np.cumsum(np.diff(knots[order]) * (heights[1:] + heights[:-1]) / 2)])
    means = np.diff(area[len(times) :]) / step
    return resample_poly(means, 1, _OVERSAMPLING, window=("kaiser", 8.0), padtype="edge")


def spread(times: Array, flags: Array, grid: Array, shortest: float = 0.0) -> Array:
    """Which samples of the even `grid` lie in a flagged stretch of the points, of `shortest` or longer."""
    mask = np.zeros(len(grid), dtype=bool)
    step = grid[1] - grid[0]
    for first, stop in spans(flags):
        if times[stop - 1] - times[first] < shortest:
            continue
        begin, end = (round((times[index] - grid[0]) / step) for index in (first, stop - 1))
        mask[max(begin, 0) : max(end + 1, 0)] = True
    return mask


def bridge(samples: Array, missing: Array, longest: int) -> Array:
    """Fill each gap of up to `longest` samples with a smooth curve that carries on from both its sides."""
    filled = samples.copy()
    for first, stop in spans(missing):
        reach = max(stop - first, 6) * 2 // 3
        if stop - first > longest or first < reach or stop + reach > len(samples):
            continue
        sides = np.r_[first - reach : first, stop : stop + reach]
        if not missing[sides].any():
            curve = np.polynomial.Polynomial.fit(sides, samples[sides], 4)
            filled[first:stop] = curve(np.arange(first, stop))
    return filled
