"""Time marks to a fraction of a pixel, from where the ink ends.

At 30 mm a minute and 400 dpi, half a pixel is 0.06 s: a tenth of a radian at a period of 4 s.
"""

import numpy as np
from scipy import special

from asperity.arrays import Array
from digitize.tracing.lattice import sample

_ALONG = np.arange(-9, 4.01, 0.25)  # cells from the pick, towards the gap
_ACROSS = np.arange(-2, 2.01, 0.5)
_EDGES = np.arange(-3, 3.01, 0.02)
_BLUR_CELLS = 1.2
_PICK_ERROR_CELLS = 0.35


def locate_lifts(ink: Array, path: Array, picks: Array) -> Array:
    """Move each pick to the end of the ink beside it. A pick with no clear end nearby stays as it is."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
    found = {}
    for number, pick in enumerate(picks):
        nearest = along[np.argmin(np.hypot(*(path - pick).T))]
        here, ahead = _walk(path, along, nearest + np.array([0, 0.5]))
        place = nearest + 2 * (pick - here) @ (ahead - here)
        towards_gap = -1 if place < 2 else 1  # at the very start there is only the line's beginning to go by
        if np.hypot(*(pick - here)) < 3:
            edge = _end_of_ink(ink, _walk(path, along, place + towards_gap * _ALONG))
            if edge is not None:
                found[number] = place, towards_gap, edge
    lifts = picks.copy()
    if found:
        places, signs, edges = np.array(list(found.values())).T
        lifts[list(found)] = _walk(path, along, places + signs * (edges - _overshoot(edges)))
    return lifts


def _overshoot(edges: Array) -> float:
    """A broad stylus leaves ink beyond its centre. That is believed only if picking errors cannot explain it."""
    mean = float(edges.mean())
    return mean if abs(mean) > 2 * _PICK_ERROR_CELLS / np.sqrt(len(edges)) else 0.0


def _walk(path: Array, along: Array, places: Array) -> Array:
    """Points at these distances along the path, which goes straight on past its ends."""
    inside = np.clip(places, 0, along[-1])
    points, inwards = (
        np.column_stack([np.interp(at, along, part) for part in path.T])
        for at in (inside, inside - 3 * np.sign(places - inside))
    )
    return np.asarray(points + (points - inwards) * np.abs(places - inside)[:, None] / 3)


def _end_of_ink(ink: Array, points: Array) -> float | None:
    """Fit a blurred step to the ink at points `_ALONG` the line."""
    tangent = np.gradient(points, axis=0)
    normal = tangent[:, ::-1] * (1, -1) / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
    seen = sample(ink, points[:, None] + normal[:, None] * _ACROSS[:, None]) @ np.exp(-(_ACROSS**2) / 4)
    weights = np.clip(1 + (_ALONG + 3) / 7, 0, 1)
    steps = special.ndtr((_EDGES[:, None] - _ALONG) / _BLUR_CELLS)
    explained = np.maximum(steps @ (weights * seen), 0) ** 2 / (steps**2 @ weights)
    best = int(np.argmax(explained))
    clear = 0 < best < len(_EDGES) - 1 and explained[best] > 0.9 * (weights @ seen**2)
    return float(_EDGES[best]) if clear else None
