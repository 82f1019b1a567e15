"""The line that a path implies, set against the scan."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from digitize.tracing.ribbon import Ribbon

SPEED_CLASSES = 7  # by powers of two in rows a tick
_LEAST_MODEL_ERROR = 0.12  # of the line's contrast: no real line has quite the profile that is drawn for it
_RAGGED_CELLS = 4.0  # flakes of soot span this many cells, which therefore do not err independently


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the scan shows round a path."""

    ribbon: Ribbon
    ink: Array  # by cell of the ribbon
    trust: Array  # by cell: low where another line lies
    unbroken: Array  # by point: True where the pen is known to have left ink
    noise: float


class Drawing:
    """A line with a Gaussian profile. Its contrast varies freely along the path, its width only with speed.

    `strength` is the contrast at each point as a share of what is usual at that speed, and `seen` (0 to 1) is
    how far the scan says where the point is.
    """

    def __init__(self, around: Surroundings, points: Array, widths: Array):
        self._ribbon = ribbon = around.ribbon
        ticks, rows = _smooth(np.abs(np.gradient(points, axis=0)), 2.0).T
        self._speed = np.minimum(np.log2(1 + rows / (ticks + 1e-6)), SPEED_CLASSES - 1)
        self._widths, self._trust = widths, around.trust
        self._width = self._by_speed(widths)[ribbon.nearest]
        self._square = np.sum(ribbon.offset**2, axis=0) / self._width**2
        profile = np.exp(-0.5 * self._square)

        support = _smooth(ribbon.total(around.trust * profile**2), 1.5) + 1e-6
        contrast = np.maximum(_smooth(ribbon.total(around.trust * profile * around.ink), 1.5) / support, 0)
        usual = self._by_speed(self._class_means(support * contrast**2, support * contrast)) + 1e-3
        self.strength = contrast / usual
        # A blot says no more than the line. Bare paper counts against the path, unless the line is broken.
        drawn_strength = np.clip(self.strength, 0.6 * around.unbroken, 1.5)
        self.seen = np.clip((drawn_strength - 0.3) / 0.3, 0, 1)
        self._drawn = (drawn_strength * usual)[ribbon.nearest] * profile
        self._residual = around.ink - self._drawn
        core = self.seen[ribbon.nearest] * around.trust * profile
        ragged = max(core @ (self._residual**2 - around.noise**2), 0) / (
            core @ usual[ribbon.nearest] ** 2 + 1e-9
        )
        model_variance = _LEAST_MODEL_ERROR**2 + _RAGGED_CELLS * ragged
        self._variance = (around.noise**2 + model_variance * usual**2)[ribbon.nearest]
        self._weight = self.seen[ribbon.nearest] * around.trust / (2 * self._variance + self._residual**2 / 3)

    def forces(self, shear: Array) -> tuple[Array, Array]:
        """Hessian and downhill gradient of the misfit by tick and row, at each point."""
        total = self._ribbon.total
        across, down = self._ribbon.offset * self._drawn / self._width**2
        slopes = across, down + across * shear[self._ribbon.nearest]
        stiffness = np.array([[total(self._weight * a * b) for a in slopes] for b in slopes]).T
        return stiffness, np.array([total(self._weight * a * self._residual) for a in slopes]).T

    def better_widths(self) -> Array:
        slope = self._drawn * self._square / self._width
        pull, stiffness = (self._ribbon.total(self._weight * slope * b) for b in (self._residual, slope))
        return np.asarray(np.clip(self._widths + self._class_means(pull, stiffness), 0.6, 2.5))

    def misfit(self) -> Array:
        """At each point, the rms of the ink left unexplained, in standard errors."""
        squares = self._ribbon.total(self._trust * self._residual**2 / self._variance)
        return np.asarray(
            np.sqrt(_smooth(squares, 8.0) / (_smooth(self._ribbon.total(self._trust), 8.0) + 0.5))
        )

    def _class_means(self, sums: Array, weights: Array) -> Array:
        classes = self._speed.round().astype(int)
        above, below = (_smooth(np.bincount(classes, v, SPEED_CLASSES), 0.5) for v in (sums, weights))
        return np.asarray((above + 1e-3 * above.sum()) / (below + 1e-3 * below.sum() + 1e-12))

    def _by_speed(self, values: Array) -> Array:
        return np.interp(self._speed, np.arange(SPEED_CLASSES), values)


def _smooth(values: Array, points: float) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values.astype(float), points, axis=0, mode="nearest"))
