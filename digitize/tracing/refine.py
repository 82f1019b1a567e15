"""From a staircase of cells to a fraction of a pixel: draw the line that the curve implies, and fit it to the scan.

Moving each point to the brightest ridge would cut every turning point short, because the two strokes merge
there. Here a cell's ink depends on its distance from the whole curve, so the outline of the tip places it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from asperity.arrays import Array
from digitize.tracing.curve import Curve
from digitize.tracing.ink import spread
from digitize.tracing.lattice import Lattice
from digitize.tracing.ribbon import Ribbon, ribbon_around

_ROUNDS = 12
_SPEED_CLASSES = 7  # by powers of two in rows a tick
_MODEL_ERROR = 0.12  # of the line's contrast: no real line has quite the profile that is drawn for it
_OTHER_LINE_WEIGHT = 0.01
_LEAST_STRENGTH = 0.4  # of the contrast that is usual at that speed of the pen
_END_STIFFNESS = 3.0


@dataclass(frozen=True, eq=False)
class FittedLine:
    """Values at each point of the path."""

    ticks: Array
    cells: Array
    inked: Array
    misfit: Array  # rms of the ink left unexplained, as a share of the usual contrast and the noise


def fit_line(ink: Array, lattice: Lattice, staircase: Array, ends: Array) -> FittedLine:
    curve = Curve.through(staircase, smoothing=0.3)
    noise = spread(ink[::7, ::5].astype(np.float32))
    widths = np.full(_SPEED_CLASSES, 1.4)
    for done in range(_ROUNDS + 1):
        places = curve.places()
        points = curve.at(places)
        cells = lattice.to_cells(points)
        ribbon = ribbon_around(cells, ink.shape)
        trust = np.where(lattice.evidence.taken[ribbon.cells], _OTHER_LINE_WEIGHT, 1.0)
        drawing = _Drawing(
            ribbon, ink[ribbon.cells].astype(float), trust, _speed_class(points), widths, noise
        )
        if done == _ROUNDS:
            break
        widths = drawing.better_widths()
        stiffness, pull = drawing.forces(shear=lattice.shear_at(points))
        stiffness[[0, -1]] += _END_STIFFNESS * np.eye(2)
        pull[[0, -1]] += _END_STIFFNESS * (ends - points[[0, -1]])
        curve = curve.adjusted(places, stiffness, pull, drawing.seen)
        if done % 3 == 1:
            curve = Curve.through(
                curve.at(np.linspace(0, places[-1], int(8 * places[-1]) + 1)), smoothing=1e-4
            )
    return FittedLine(points[:, 0], cells, drawing.strength > _LEAST_STRENGTH, drawing.misfit())


def _speed_class(points: Array) -> Array:
    ticks, rows = smooth(np.abs(np.gradient(points, axis=0)), 2.0).T
    return np.asarray(np.minimum(np.log2(1 + rows / (ticks + 1e-6)), _SPEED_CLASSES - 1))


def smooth(values: Array, points: float) -> Array:
    return np.asarray(ndimage.gaussian_filter1d(values, points, axis=0, mode="nearest"))


class _Drawing:
    """A line with a Gaussian profile. Its contrast varies freely along the path, its width only with speed."""

    def __init__(self, ribbon: Ribbon, seen: Array, trust: Array, speed: Array, widths: Array, noise: float):
        self.ribbon, self.speed, self.widths, self.trust = ribbon, speed, widths, trust
        self.width = self._by_speed(widths)[ribbon.nearest]
        self.square = np.sum(ribbon.offset**2, axis=0) / self.width**2
        profile = np.exp(-0.5 * self.square)
        support = smooth(ribbon.total(trust * profile**2), 1.5) + 1e-6
        contrast = np.maximum(smooth(ribbon.total(trust * profile * seen), 1.5) / support, 0)
        usual = self._by_speed(self._class_means(support * contrast**2, support * contrast)) + 1e-3
        self.strength = contrast / usual
        # Bare paper says nothing of where the pen was, and a blot says no more than the line.
        self.drawn = np.minimum(contrast, 1.5 * usual)[ribbon.nearest] * profile
        self.residual = seen - self.drawn
        self.variance = (noise**2 + (_MODEL_ERROR * usual) ** 2)[ribbon.nearest]
        self.seen = np.clip((self.strength - 0.3) / 0.3, 0, 1)
        self.weight = self.seen[ribbon.nearest] * trust / (2 * self.variance + self.residual**2 / 3)

    def forces(self, shear: Array) -> tuple[Array, Array]:
        """Hessian and downhill gradient of the misfit by tick and row, at each point."""
        across, down = self.ribbon.offset * self.drawn / self.width**2
        slopes = across, down + across * shear[self.ribbon.nearest]
        stiffness = np.array([[self.ribbon.total(self.weight * a * b) for a in slopes] for b in slopes]).T
        pull = np.array([self.ribbon.total(self.weight * a * self.residual) for a in slopes]).T
        return stiffness, pull

    def better_widths(self) -> Array:
        slope = self.drawn * self.square / self.width
        pull, stiffness = (self.ribbon.total(self.weight * slope * b) for b in (self.residual, slope))
        return np.asarray(np.clip(self.widths + self._class_means(pull, stiffness), 0.6, 2.5))

    def misfit(self) -> Array:
        squares = self.ribbon.total(self.trust * self.residual**2 / self.variance)
        return np.asarray(np.sqrt(smooth(squares, 5.0) / (smooth(self.ribbon.total(self.trust), 5.0) + 0.5)))

    def _class_means(self, sums: Array, weights: Array) -> Array:
        classes = self.speed.round().astype(int)
        above, below = (smooth(np.bincount(classes, v, _SPEED_CLASSES), 0.5) for v in (sums, weights))
        return np.asarray((above + 1e-3 * above.sum()) / (below + 1e-3 * below.sum() + 1e-12))

    def _by_speed(self, values: Array) -> Array:
        return np.interp(self.speed, np.arange(_SPEED_CLASSES), values)
