"""Time marks to a fraction of a pixel.

At 30 mm a minute and 400 dpi, half a pixel is 0.06 s: a tenth of a radian at a period of 4 s. There are three
measurements of about equal worth: the pick, the end of the ink, and its return less the usual lift.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from asperity.arrays import Array
from digitize.tracing.ink import Canvas
from digitize.tracing.ink_ends import OFFSETS, Track, usual_break
from digitize.tracing.path import spans
from digitize.tracing.refine import FittedLine

_NEAR_PATH_CELLS = 3.0
_EDGE_ERROR_CELLS = 0.25
_PATH_ERROR_CELLS = 0.18  # across the path, where a stroke ends
_LENGTH_ERROR_CELLS = 0.12
_STYLUS_OVERSHOOT_CELLS = 1.1  # a round stylus leaves ink beyond its centre; a spot of light fades at it
_BLEMISH_DENSITY = 0.03


class _Belief(NamedTuple):
    steps: Array  # from each pick to its mark, towards the gap
    variances: Array
    pick_variance: float
    overshoot: float


def locate_lifts(canvas: Canvas, line: FittedLine, picks: Array, other_lines: list[Array]) -> Array:
    """The marks, in cells. A pick that is not on the path stays as it is."""
    track, lifts = Track(canvas.ink, line.cells), picks.copy()
    near = np.array([np.hypot(*(line.cells - pick).T).min() < _NEAR_PATH_CELLS for pick in picks], bool)
    if not near.any():
        return lifts
    places = track.place_of(picks[near])
    ways = np.where(places < 2, -1, 1)  # at the very start there is only the line's beginning to go by
    edges = np.array([track.end_of_ink(place, way) for place, way in zip(places, ways, strict=True)])
    belief = _weigh(edges, half_pixel=0.5 / canvas.cell_px[1])
    pick_share = _PATH_ERROR_CELLS**2 / (_PATH_ERROR_CELLS**2 + belief.pick_variance)
    aside = pick_share * (picks[near] - track.at(places))
    places += ways * belief.steps
    lifts[near] = track.at(places) + aside

    ticks, variances = _time_at(track, line, places, belief.variances)
    returns, return_variances = _time_at(track, line, _returns(track, line, belief), _EDGE_ERROR_CELLS**2)
    if len(returns):
        late = returns - usual_break(canvas.ink, other_lines) - 2 * belief.overshoot - ticks[:, None]
        partner = np.argmin(np.abs(late), axis=1)
        late = late[np.arange(len(late)), partner] - aside[:, 0]
        total = variances + return_variances[partner] + _LENGTH_ERROR_CELLS**2
        lifts[near, 0] += np.where(late**2 < 9 * total, late * variances / total, 0)
    return lifts


def _weigh(edges: Array, half_pixel: float) -> _Belief:
    """Combine picks and ends of ink.

    The sheet as a whole decides between the kinds of pen, and between picks that are right to the pixel and
    picks that are not. Any one end may be a blemish.
    """
    pick_priors = (
        (0.7, special.ndtr((half_pixel - np.abs(OFFSETS)) / 0.05)),
        (0.15, _normal(OFFSETS, 1.5 * half_pixel)),
        (0.15, _normal(OFFSETS, 4 * half_pixel)),
    )
    odds, posteriors, kinds = [], [], []
    for share, shape in pick_priors:
        prior = shape / shape.sum()
        for overshoot in 0.0, _STYLUS_OVERSHOOT_CELLS:
            fit = np.nan_to_num(_normal(edges[:, None] - overshoot - OFFSETS, _EDGE_ERROR_CELLS))
            joint = prior * (fit + _BLEMISH_DENSITY)
            odds.append(np.log(share) + np.log(joint.sum(axis=1)).sum())
            posteriors.append(joint / joint.sum(axis=1, keepdims=True))
            kinds.append((prior @ OFFSETS**2, overshoot))
    weights = special.softmax(odds)
    posterior = np.tensordot(weights, posteriors, axes=1)
    steps = posterior @ OFFSETS
    return _Belief(steps, posterior @ OFFSETS**2 - steps**2, *(weights @ np.array(kinds)))


def _normal(values: Array, deviation: float) -> Array:
    return np.asarray(np.exp(-0.5 * (values / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi)))


def _returns(track: Track, line: FittedLine, belief: _Belief) -> Array:
    """The places at which the pen comes down again."""
    guesses = [track.along[stop - 1] for _, stop in spans(~line.inked)]
    places = np.array([guess - track.end_of_ink(guess, -1) + belief.overshoot for guess in guesses])
    return np.asarray(places[np.isfinite(places)])


def _time_at(track: Track, line: FittedLine, places: Array, variances: Array | float) -> tuple[Array, Array]:
    """Ticks and their variances. On a fast stroke the error is that of the path, not that along it."""
    before, ticks, after = (np.interp(places + step, track.along, line.ticks) for step in (-0.5, 0, 0.5))
    level = np.minimum((after - before) ** 2, 1)
    return ticks, level * variances + (1 - level) * _PATH_ERROR_CELLS**2
