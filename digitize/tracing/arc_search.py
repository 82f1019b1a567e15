"""The bend of the lattice under which the pen explains most ink.

Fast strokes are so nearly instantaneous that half a degree of rotation makes them run backwards. So even a
known arc is adjusted. The result only orders the strokes in time: it is no estimate of the arm.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from digitize.tracing.evidence import FULL
from digitize.tracing.lattice import KNOT_TICKS, Lattice, Prices
from digitize.tracing.search import sweep

_PRICES = Prices(cost=0.4, crest_reward=1.0, bare_cost=1.0)
_WINDOW_TICKS = 320
_MOST_CRESTS = 3000
_WORTHWHILE_GAIN = 10.0


def fit_bend(lattice: Lattice, ends: Array, slope: float, arc_known: bool) -> Lattice:
    """Add lean * h + bow * h^2 to the shift, h being the height over a line of `slope` between the ends."""
    columns, rows = _stroke_crests(lattice, ends)
    if len(rows) < 50:
        return lattice
    middle = ends.mean(axis=0)
    heights = rows - middle[1] - slope * (columns - middle[0])
    reach = max(float(np.percentile(np.abs(heights), 90)), 30.0)
    ticks = lattice.to_ticks(np.column_stack([columns, rows]))[:, 0]
    knots = np.arange(len(lattice.shift))[:, None] * KNOT_TICKS
    scaled = (np.arange(lattice.rows) - middle[1] - slope * (knots - middle[0])) / reach
    first, stop = _busiest_window(ticks, ends)
    scores: dict[tuple[float, float], float] = {}

    def bent(bend: tuple[float, float]) -> Lattice:
        return lattice.bent(bend[0] * scaled + bend[1] * scaled**2)

    def score(bend: tuple[float, float]) -> float:
        if bend not in scores:
            totals = np.zeros((2, lattice.rows))
            sweep(*bent(bend).earnings(first, stop, _PRICES), totals)
            scores[bend] = float(totals.max())
        return scores[bend]

    # Both terms are in ticks at the height `reach`.
    limits = (0.035 * reach, 0.01 * reach) if arc_known else (0.3 * reach, 0.2 * reach)
    inside = (ticks >= first) & (ticks < stop)
    seeds = [(0.0, 0.0), *_upright_bends(ticks[inside], heights[inside] / reach, limits)]
    best = _climb(score, max(seeds, key=score), limits)
    return bent(best) if score(best) > score((0.0, 0.0)) * 1.03 + _WORTHWHILE_GAIN else lattice


def _stroke_crests(lattice: Lattice, ends: Array) -> tuple[Array, Array]:
    """Columns and rows of the clear crests of steep strokes."""
    maps, found = lattice.evidence, []
    for first in range(0, len(maps.steep), 1024):
        part = slice(first, first + 1024)
        clear = (maps.steep[part] > 0.7 * FULL) & (np.abs(maps.crest_offset[part]) <= FULL // 4)
        found.append(np.argwhere(clear & ~maps.taken[part]) + np.array([first, 0]))
    columns, rows = np.vstack(found).T
    return columns + maps.crest_offset[columns, rows] * (2 / FULL), rows.astype(float)


def _busiest_window(ticks: Array, ends: Array) -> tuple[int, int]:
    first, stop = int(ends[0, 0]) - 20, int(ends[1, 0]) + 20
    if stop - first <= _WINDOW_TICKS:
        return first, stop
    counts = np.histogram(ticks, np.arange(first, stop + 1))[0].astype(float)
    activity = ndimage.gaussian_filter1d(counts, _WINDOW_TICKS / 6, mode="constant")
    first += int(np.clip(np.argmax(activity) - _WINDOW_TICKS // 2, 0, len(counts) - _WINDOW_TICKS))
    return first, first + _WINDOW_TICKS


def _upright_bends(ticks: Array, heights: Array, limits: tuple[float, float]) -> list[tuple[float, float]]:
    """The few bends that pile most crests into single ticks (a Hough transform)."""
    if not len(ticks):
        return []
    every = len(ticks) // _MOST_CRESTS + 1
    ticks, heights = ticks[::every], heights[::every]
    leans, bows = (np.linspace(-limit, limit, 2 * min(int(limit / 1.5) + 1, 35) + 1) for limit in limits)
    sharpness = np.empty((len(leans), len(bows)))
    for i, j in np.ndindex(sharpness.shape):
        bins = (ticks - leans[i] * heights - bows[j] * heights**2) / 3
        sharpness[i, j] = np.sum(np.bincount((bins - bins.min()).astype(int)) ** 2)
    # Rising and falling strokes lean to either side of the true arc; the blurred map finds it between them.
    bends = []
    for blurred in (
        sharpness,
        ndimage.gaussian_filter(sharpness, 2.0),
        ndimage.gaussian_filter(sharpness, 5.0),
    ):
        i, j = np.unravel_index(np.argmax(blurred), blurred.shape)
        bends.append((float(leans[i]), float(bows[j])))
    return bends


def _climb(
    score: Callable[[tuple[float, float]], float], bend: tuple[float, float], limits: tuple[float, float]
) -> tuple[float, float]:
    """Compass search with halving steps."""
    for step in (8.0, 4.0, 2.0, 1.0):
        for _ in range(4):
            around = [(bend[0] + i * step, bend[1] + j * step) for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))]
            best = max([bend, *(b for b in around if all(np.abs(b) <= limits))], key=score)
            if score(best) < score(bend) + 2:
                break
            bend = best
    return bend
