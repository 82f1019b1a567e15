"""Baseline corrections, applied before the filter."""

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError

_CLEAR_DRIFT = 0.5  # Against the coda; a smaller drift is more likely a part of the coda.
_QUIET_SHARE = 0.99  # Of the squared acceleration; what follows counts as after the shaking.


def without_offset(values: Array, times_s: Array, onset_s: float) -> Array:
    """Less the mean before the onset, or the first sample where the record starts at it.

    The mean is tapered, so that a foreshock or an early P wave cut off in mid-swing does not bias it.
    """
    quiet = values[: max(int(np.searchsorted(times_s, onset_s)), 1)]
    level = quiet[0] + np.average(quiet - quiet[0], weights=np.hanning(len(quiet) + 2)[1:-1])
    return values - level


def without_tilt(acceleration: Array, times_s: Array, onset_s: float) -> Array:
    """Less the step that makes the velocity drift after the shaking, which keeps the permanent displacement.

    The step starts where the drift, extended back, is zero (Boore 2001). If that is outside the shaking, a
    second offset during it takes up the rest (Iwan, Moser and Peng 1985). No clear drift, no correction.
    """
    energy = np.cumsum(acceleration**2)
    if not energy[-1]:
        return acceleration
    quiet_s = times_s[np.searchsorted(energy, _QUIET_SHARE * energy[-1])]
    if not times_s[-1] - quiet_s > 0.25 * (quiet_s - onset_s) > 0:
        raise InputError(
            "it ends during the shaking, so its baseline cannot be corrected. Give band_hz a low corner."
        )
    after, dt = times_s >= quiet_s, times_s[1] - times_s[0]
    elapsed_s, velocity = times_s[after] - quiet_s, np.cumsum(acceleration)[after] * dt
    # The taper keeps the coda's swings from tilting the line.
    slope, at_quiet = np.polyfit(elapsed_s, velocity, 1, w=np.hanning(len(velocity) + 2)[1:-1])
    drift, late = at_quiet + slope * elapsed_s, slice(len(velocity) // 2, None)
    if np.abs(drift[late]).mean() < _CLEAR_DRIFT * (velocity - drift).std():
        return acceleration
    if 0 < at_quiet * slope < slope**2 * (quiet_s - onset_s):
        return acceleration - slope * (times_s >= quiet_s - at_quiet / slope)
    during = (times_s >= onset_s) & ~after
    return acceleration - slope * after - at_quiet / (during.sum() * dt) * during
