"""A pendulum's constants from the curve that it draws when let go."""

from dataclasses import dataclass

import numpy as np
from obspy import Trace
from scipy.optimize import least_squares

from asperity.arrays import Array
from asperity.errors import InputError

from .pendulum import Pendulum

_WORST_MISFIT = 0.1


@dataclass(frozen=True)
class FreeOscillation:
    """The undamped period T0, the damping h, and half the width of solid friction's dead band on the paper.

    `misfit` is the root mean square of what the fit leaves, over the first swing's size.
    """

    period_s: float
    damping: float
    friction_m: float
    misfit: float

    def pendulum(self, magnification: float) -> Pendulum:
        return Pendulum(self.period_s, self.damping, magnification)


def fit_free_oscillation(pen: Trace) -> FreeOscillation:
    """Fit y'' + 2 h w0 y' + w0^2 (y + f sign(y')) = 0 to a trace in m, from its widest swing on.

    Successive extremes obey A1 - f = epsilon (A2 + f). The rest position is fitted too, and the pen may be
    held aside before it is let go. It must turn back at least twice, or friction cannot be told from damping.
    """
    data = np.asarray(pen.data, dtype=float)
    refusal = InputError(
        f"{pen.id}: this is not a free oscillation that turns back twice or more. Trim the trace to one test."
    )
    if len(data) < 20 or not np.isfinite(data).all() or np.ptp(data) == 0:
        raise refusal
    swing = data - np.median(data[-len(data) // 4 :])
    first = int(np.argmax(np.abs(swing)))
    size_m = swing[first]
    swing, times_s = swing[first:] / size_m, pen.times()[first:]
    trough = int(np.argmin(swing))
    if swing[trough] >= 0 or len(swing) < 20:
        raise refusal
    half_s = 1.2 * (times_s[trough] - times_s[np.flatnonzero(swing[:trough] > 0.9)[-1]])
    damping = Pendulum.from_epsilon(1, max(-1 / swing[trough], 1.02)).damping
    guess = [2 * half_s * np.sqrt(1 - damping**2), min(damping, 0.9), 0.005, times_s[trough] - half_s, 1, 0]
    bounds = [pen.stats.delta / 10, 1e-4, 0, -np.inf, 0.5, -0.5], [np.inf, 0.95, 0.5, np.inf, 2, 0.5]
    # The first swings fix the period well enough for the later ones to fall in step.
    for reach_s in (2 * half_s, 6 * half_s, np.inf):
        used = times_s < times_s[trough] + reach_s
        fit = least_squares(_misfit, guess, bounds=bounds, x_scale="jac", args=(times_s[used], swing[used]))
        guess = fit.x
    period_s, damping, friction, release_s, height, _ = map(float, fit.x)
    misfit, pendulum = float(np.sqrt(np.mean(fit.fun**2))), Pendulum(period_s, damping)
    second_swing = (height - friction) / pendulum.epsilon - 2 * friction
    if misfit > _WORST_MISFIT or second_swing < 2 * misfit or times_s[-1] < release_s + period_s:
        raise refusal
    return FreeOscillation(period_s, damping, friction * abs(float(size_m)), misfit)


def _misfit(values: Array, times_s: Array, swing: Array) -> Array:
    period_s, damping, friction, release_s, extreme, rest = values
    pole = Pendulum(period_s, damping).poles[0]
    half_s, curve = np.pi / pole.imag, np.full(len(times_s), extreme)
    # Each half swing is a damped oscillation about the edge of the dead band that it starts from.
    while abs(extreme) > friction + 1e-6 and release_s < times_s[-1]:
        centre, later = np.sign(extreme) * friction, np.searchsorted(times_s, release_s)
        phase = np.exp(pole * np.minimum(times_s[later:] - release_s, half_s))
        curve[later:] = centre + (extreme - centre) * (phase.real - pole.real / pole.imag * phase.imag)
        extreme, release_s = centre - (extreme - centre) * np.exp(pole.real * half_s), release_s + half_s
    return curve + rest - swing
