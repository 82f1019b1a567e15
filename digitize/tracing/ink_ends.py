"""Where the ink of a line stops, to a fraction of a cell."""

from functools import cache

import numpy as np
from scipy import ndimage, special

from asperity.arrays import Array
from digitize.tracing.ink import spread
from digitize.tracing.lattice import sample
from digitize.tracing.path import spans

OFFSETS = np.arange(-3, 3.01, 0.02)  # the places tried, in cells from the first guess towards the gap
_ALONG = np.arange(-14, 4.01, 0.25)
_ACROSS = np.arange(-2, 2.01, 0.5)
_BLUR_CELLS = 1.2
_FEWEST_BREAKS, _MOST_BREAKS = 6, 80


class Track:
    """A path on the ink, by distance along it. It goes straight on past its ends."""

    def __init__(self, ink: Array, cells: Array):
        self.ink, self.cells = ink, cells
        self.along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(cells, axis=0).T))])

    def at(self, places: Array) -> Array:
        inside = np.clip(places, 0, self.along[-1])
        points, inwards = (
            np.column_stack([np.interp(at, self.along, part) for part in self.cells.T])
            for at in (inside, inside - 3 * np.sign(places - inside))
        )
        return np.asarray(points + (points - inwards) * np.abs(places - inside)[:, None] / 3)

    def place_of(self, points: Array) -> Array:
        places = self.along[[np.argmin(np.hypot(*(self.cells - point).T)) for point in points]]
        heading = self.at(places + 0.5) - self.at(places - 0.5)
        return np.asarray(places + np.sum((points - self.at(places)) * heading, axis=1))

    def ink_at(self, places: Array) -> Array:
        """The ink across the path, at closely spaced places."""
        points = self.at(places)
        tangent = np.gradient(points, axis=0)
        normal = tangent[:, ::-1] * (1, -1) / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
        cuts = sample(self.ink, points[:, None] + normal[:, None] * _ACROSS[:, None])
        return np.asarray(cuts @ np.exp(-(_ACROSS**2) / 4))

    def end_of_ink(self, place: float, towards_gap: int) -> float:
        """The offset at which a blurred step fits the ink best. NaN if there is no clear step."""
        seen = self.ink_at(place + towards_gap * _ALONG)
        metric, filters = _step_filters()
        explained = np.maximum(filters @ seen, 0) ** 2
        best = int(np.argmax(explained))
        clear = 0 < best < len(OFFSETS) - 1 and explained[best] > 0.85 * (seen @ metric @ seen)
        return float(OFFSETS[best]) if clear else np.nan


@cache
def _step_filters() -> tuple[Array, Array]:
    """The fit's metric and a matched filter for each offset. Grain is correlated, so slopes count too."""
    weights = np.interp(_ALONG, [-14, -6, 2, 4], [0, 1, 1, 0])
    slopes = np.asarray(np.gradient(np.eye(len(_ALONG)), _ALONG, axis=0))
    metric = np.diag(weights) + 2 * slopes.T * weights @ slopes
    steps = special.ndtr((OFFSETS[:, None] - _ALONG) / _BLUR_CELLS)
    filters = steps @ metric
    return metric, filters / np.sqrt(np.sum(filters * steps, axis=1, keepdims=True))


def usual_break(ink: Array, lines: list[Array]) -> float:
    """The length of the breaks that time marks leave in calm lines. NaN if they are few or differ."""
    lengths: list[float] = []
    for cells in lines:
        track = Track(ink, ndimage.gaussian_filter1d(cells.astype(float), 4.0, axis=0, mode="nearest"))
        seen = ndimage.gaussian_filter1d(track.ink_at(np.arange(track.along[-1])), 1.0)
        for first, stop in spans(seen < 0.55 * np.median(seen))[:_MOST_BREAKS]:
            length = stop - first - track.end_of_ink(first - 0.5, 1) - track.end_of_ink(stop - 0.5, -1)
            lengths += [length] if length > 1 else []
        if len(lengths) >= _MOST_BREAKS:
            break
    alike = len(lengths) >= _FEWEST_BREAKS and spread(np.array(lengths)) < 1
    return float(np.median(lengths)) if alike else np.nan
