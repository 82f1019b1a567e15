"""The pen's motion as a smooth curve (tick, row), and its least-squares adjustment.

The curve is a cubic spline with a knot a tick, so a turning point that is a cusp on paper is a plain
parabola here. Its parameter is time, but for a small share of the travel, which lets a stroke stand upright
or lean backwards.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage

from asperity.arrays import Array

_TICKS_PER_ROW = 0.03
_STEP_CELLS = 0.6
_ORDER = 4  # of the differences that measure roughness
_DIFFERENCE = np.diff(np.eye(_ORDER + 1), _ORDER)[:, 0]
_LEAST_ROUGHNESS = np.array([0.001, 0.006])  # expected even of a resting pen, in ticks and rows
_MEMORY_KNOTS = 3.0
_DAMPING = np.array([0.1, 0.005])  # of a step, for each knot
_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


@dataclass(frozen=True, eq=False)
class Curve:
    coefficients: Array  # (spans + 3, 2)

    @classmethod
    def through(cls, points: Array, smoothing: float) -> "Curve":
        """The curve that best fits points of (tick, row) in pen order."""
        steps = np.diff(points, axis=0) * (1, _TICKS_PER_ROW)
        lengths = np.hypot(*steps.T) + 1e-9
        along = np.concatenate([[0], np.cumsum(lengths)])
        spans = max(round(along[-1]), _ORDER)
        places = np.linspace(0, spans, 4 * spans + 1)
        even = np.column_stack([np.interp(places, along * spans / along[-1], part) for part in points.T])
        stiffness = np.broadcast_to(np.eye(2), (len(places), 2, 2))
        return cls(np.zeros((spans + 3, 2)))._solve(
            places, stiffness, even, np.full((spans + 3 - _ORDER, 2), smoothing)
        )

    def at(self, places: Array) -> Array:
        first, weights = self._basis(places)
        return np.asarray(sum(weights[:, k, None] * self.coefficients[first + k] for k in range(4)))

    def places(self) -> Array:
        """Values of the parameter that are close together both on the paper and in time."""
        spans = len(self.coefficients) - 3
        fine = np.linspace(0, spans, 4 * spans + 1)
        lengths = np.maximum(np.hypot(*np.diff(self.at(fine), axis=0).T), 0.1)
        along = np.concatenate([[0], np.cumsum(lengths)])
        return np.interp(np.linspace(0, along[-1], int(along[-1] / _STEP_CELLS) + 3), along, fine)

    def evened(self) -> "Curve":
        """The same curve with its knots evenly spaced again."""
        spans = len(self.coefficients) - 3
        return Curve.through(self.at(np.linspace(0, spans, 8 * spans + 1)), smoothing=1e-4)

    def adjusted(self, places: Array, stiffness: Array, pull: Array, seen: Array) -> "Curve":
        """One Gauss-Newton step from the misfit's Hessian (n, 2, 2) and downhill gradient (n, 2) at `places`.

        A pen that shakes may go on shaking, and one at rest stays so: roughness is held to its local level,
        as judged where the line is `seen` (0 to 1).
        """
        roughness = np.diff(self.coefficients, _ORDER, axis=0)
        known = (
            ndimage.minimum_filter1d(np.interp(np.arange(len(roughness)) + _ORDER / 2 - 1, places, seen), 5)[
                :, None
            ]
            + 1e-3
        )
        squares, weights = (
            ndimage.gaussian_filter1d(values, _MEMORY_KNOTS, axis=0, mode="nearest")
            for values in (known * roughness**2, known)
        )
        damping = _DAMPING * np.gradient(places)[:, None, None] * np.eye(2)
        return self._solve(places, stiffness + damping, pull, 1 / (squares / weights + _LEAST_ROUGHNESS**2))

    def _basis(self, places: Array) -> tuple[Array, Array]:
        first = np.clip(places.astype(int), 0, len(self.coefficients) - 4)
        return first, np.vander(places - first, 4, increasing=True) @ _CUBIC

    def _solve(self, places: Array, stiffness: Array, pull: Array, smoothing: Array) -> "Curve":
        """Ticks and rows alternate among the unknowns, which keeps the normal equations banded."""
        count = len(self.coefficients)
        spans = count - 3
        first, weights = self._basis(places)
        roughness = smoothing * np.diff(self.coefficients, _ORDER, axis=0)
        bands, right = np.zeros((2 * _ORDER + 2, count, 2)), np.zeros((count, 2))
        for low in range(8):
            k, a = divmod(low, 2)
            right[k : k + spans, a] += np.bincount(first, weights[:, k] * pull[:, a], spans)
            for high in range(low, 8):
                m, b = divmod(high, 2)
                products = weights[:, k] * weights[:, m] * stiffness[:, a, b]
                bands[high - low, k : k + spans, a] += np.bincount(first, products, spans)
        for k in range(_ORDER + 1):
            right[k : k + len(roughness)] -= _DIFFERENCE[k] * roughness
            for m in range(k, _ORDER + 1):
                bands[2 * (m - k), k : k + len(roughness)] += _DIFFERENCE[k] * _DIFFERENCE[m] * smoothing
        bands[0] += 1e-9
        step = linalg.solveh_banded(bands.reshape(len(bands), -1), right.ravel(), lower=True)
        return Curve(self.coefficients + step.reshape(-1, 2))
