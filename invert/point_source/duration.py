"""How long a source lasts."""

import numpy as np

from asperity.arrays import Array

# Shorter than this share of the shortest period, a pulse is an impulse to the band.
_SHORTEST_SHARE = 0.2
_STEP_FACTOR = 1.5
# A poor earth model is best fitted by a long, smooth source with too much moment. This bounds that.
MOST_OVER_TYPICAL = 2.0


def typical_duration_s(moment_nm: float) -> float:
    """Twice the half duration that Global CMT assumes, 1.05e-8 s times the cube root of M0 in dyne cm."""
    return float(2.1e-8 * np.cbrt(1e7 * moment_nm))


def trial_durations_s(top_hz: float, window_s: float) -> Array:
    shortest_s = _SHORTEST_SHARE / top_hz
    steps = np.log(max(0.7 * window_s / shortest_s, 1)) / np.log(_STEP_FACTOR)
    return shortest_s * _STEP_FACTOR ** np.arange(int(steps) + 1)
