"""How each cell slips in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, frozen
from .errors import InputError


@dataclass(frozen=True, eq=False)
class SlipHistory:
    """Slip rate of each cell as a sum of isosceles triangles, each 2 `step_s` wide.

    Triangle h starts h `step_s` after the cell's rupture time and carries the slip
    `slip_m[cell, :, h]`: towards rake 0, then towards rake 90. This is exactly the form of a
    multi-time-window model, and of any sampled slip rate joined by straight lines.
    """

    step_s: float
    slip_m: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "slip_m", frozen(self.slip_m))
        if self.slip_m.ndim != 3 or self.slip_m.shape[1] != 2 or not np.isfinite(self.slip_m).all():
            raise InputError("a slip history needs finite slip in an array of (cell, 2, window).")
        if not self.step_s > 0:
            raise InputError(f"a slip history needs a positive time step, not {self.step_s} s.")

    @property
    def duration_s(self) -> float:
        return (self.slip_m.shape[2] + 1) * self.step_s

    def rate_m_s(self, elapsed_s: ArrayLike) -> Array:
        """Slip rate as (cell, 2, time), at times (cell, time) since each cell's rupture."""
        before, after, fraction, _ = self._bracket(elapsed_s)
        return (before + fraction * (after - before)) / self.step_s

    def cumulative_m(self, elapsed_s: ArrayLike) -> Array:
        """Slip so far as (cell, 2, time), at times (cell, time) since each cell's rupture."""
        before, after, fraction, at_node = self._bracket(elapsed_s)
        return at_node + fraction * before + fraction**2 / 2 * (after - before)

    def _bracket(self, elapsed_s: ArrayLike) -> tuple[Array, Array, Array, Array]:
        nodes = np.pad(self.slip_m, ((0, 0), (0, 0), (1, 2)))
        steps = np.clip(np.asarray(elapsed_s) / self.step_s, 0, nodes.shape[2] - 2)[:, None, :]
        index = steps.astype(int)
        slipped = np.cumsum(nodes, axis=2) - nodes / 2
        return (
            np.take_along_axis(nodes, index, axis=2),
            np.take_along_axis(nodes, index + 1, axis=2),
            steps - index,
            np.take_along_axis(slipped, index, axis=2),
        )


def triangle_spectrum(omega: Array, half_width_s: float) -> Array:
    """Transform of a unit-area isosceles triangle that starts at time 0, for time dependence exp(i w t)."""
    x = 1j * omega * half_width_s
    return (np.expm1(-x) / x) ** 2


def window_spectra(omega: Array, step_s: float, count: int) -> Array:
    """Transform of the slip of each triangle of a SlipHistory, of 1 m in the end, as (window, frequency)."""
    starts = np.exp(-1j * np.outer(step_s * np.arange(count), omega))
    return starts * triangle_spectrum(omega, step_s) / (1j * omega)
