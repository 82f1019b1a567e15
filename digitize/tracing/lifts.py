"""Time marks to a fraction of a pixel, from where the ink ends.

At 30 mm a minute and 400 dpi, half a pixel is 0.06 s: a tenth of a radian at a period of 4 s. The pick and the
end of the ink are two measurements of about equal worth, and each mark is their weighted mean.
"""

import numpy as np
from scipy import special, stats

from asperity.arrays import Array
from digitize.tracing.ink import Canvas
from digitize.tracing.lattice import sample

_ALONG = np.arange(-14, 4.01, 0.25)  # cells from the pick, towards the gap
_ACROSS = np.arange(-2, 2.01, 0.5)
_EDGES = np.arange(-3, 3.01, 0.02)
_BLUR_CELLS = 1.2
_NEAR_PATH_CELLS = 3.0
_EDGE_ERROR_CELLS = 0.22
_PATH_ERROR_CELLS = 0.15
_STYLUS_OVERSHOOT_CELLS = 1.1  # a round stylus leaves ink beyond its centre; a spot of light fades at it


def locate_lifts(canvas: Canvas, path: Array, picks: Array) -> Array:
    """Move each pick onto the path and towards the end of the ink. One far from the path stays as it is."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
    places = np.array([along[np.argmin(np.hypot(*(path - pick).T))] for pick in picks])
    here = _walk(path, along, places)
    near = np.hypot(*(picks - here).T) < _NEAR_PATH_CELLS
    if not near.any():
        return picks
    heading = _walk(path, along, places + 0.5) - _walk(path, along, places - 0.5)
    places = (places + np.sum((picks - here) * heading, axis=1))[near]
    towards_gap = np.where(places < 2, -1, 1)  # at the very start there is only the line's beginning to go by
    edges = np.array(
        [
            _end_of_ink(canvas.ink, _walk(path, along, at + way * _ALONG))
            for at, way in zip(places, towards_gap, strict=True)
        ]
    )
    steps, pick_error = _weigh(edges, half_pixel=0.5 / canvas.cell_px[1])
    aside = picks[near] - _walk(path, along, places)
    lifts = picks.copy()
    lifts[near] = _walk(path, along, places + towards_gap * steps)
    lifts[near] += aside / (1 + (pick_error / _PATH_ERROR_CELLS) ** 2)
    return lifts


def _weigh(edges: Array, half_pixel: float) -> tuple[Array, float]:
    """The expected step from each pick to its mark, and the picks' standard error.

    The sheet as a whole decides between the kinds of pen, and between picks that are right to the pixel and
    picks that are not. Any one edge may be a blemish.
    """
    pick_priors = [
        special.ndtr((half_pixel - np.abs(_EDGES)) / 0.05),
        *(stats.norm.pdf(_EDGES, scale=spread * half_pixel) for spread in (1.5, 4.0)),
    ]
    odds, steps, errors = [], [], []
    for prior, share in zip(pick_priors, (0.6, 0.2, 0.2), strict=True):
        prior = prior / prior.sum()
        for overshoot in 0.0, _STYLUS_OVERSHOOT_CELLS:
            fit = stats.norm.pdf(edges[:, None] - overshoot - _EDGES, scale=_EDGE_ERROR_CELLS)
            joint = prior * (np.nan_to_num(fit) + 0.03)
            odds.append(np.log(share) + np.log(joint.sum(axis=1)).sum())
            steps.append(joint @ _EDGES / joint.sum(axis=1))
            errors.append(np.sqrt(prior @ _EDGES**2))
    belief = special.softmax(odds)
    return belief @ steps, float(belief @ errors)


def _walk(path: Array, along: Array, places: Array) -> Array:
    """Points at these distances along the path, which goes straight on past its ends."""
    inside = np.clip(places, 0, along[-1])
    points, inwards = (
        np.column_stack([np.interp(at, along, part) for part in path.T])
        for at in (inside, inside - 3 * np.sign(places - inside))
    )
    return np.asarray(points + (points - inwards) * np.abs(places - inside)[:, None] / 3)


def _end_of_ink(ink: Array, points: Array) -> float:
    """Fit a blurred step to the ink at points `_ALONG` the line. NaN if there is no clear one."""
    tangent = np.gradient(points, axis=0)
    normal = tangent[:, ::-1] * (1, -1) / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
    seen = sample(ink, points[:, None] + normal[:, None] * _ACROSS[:, None]) @ np.exp(-(_ACROSS**2) / 4)
    weights = np.interp(_ALONG, [-14, -3, 2, 4], [0, 1, 1, 0])
    steps = special.ndtr((_EDGES[:, None] - _ALONG) / _BLUR_CELLS)
    explained = np.maximum(steps @ (weights * seen), 0) ** 2 / (steps**2 @ weights)
    best = int(np.argmax(explained))
    clear = 0 < best < len(_EDGES) - 1 and explained[best] > 0.9 * (weights @ seen**2)
    return float(_EDGES[best]) if clear else np.nan
