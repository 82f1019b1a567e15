"""The result of tracing."""

from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array, frozen

DOUBTFUL_BELOW = 0.5


@dataclass(frozen=True, eq=False)
class PenPath:
    """Where the pen went: `points_px` (n, 2) of x, y in pen order, in the scan's stored coordinates.

    `confidence` (n,) runs from 0 to 1. `inked` (n,) is False where the pen was lifted or no ink is seen;
    the points there are interpolated.
    """

    points_px: Array
    confidence: Array
    inked: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "points_px", frozen(self.points_px))
        object.__setattr__(self, "confidence", frozen(self.confidence))
        object.__setattr__(self, "inked", frozen(self.inked, bool))

    @property
    def doubtful(self) -> Array:
        """True at the points that someone should check against the scan."""
        return np.asarray(self.confidence < DOUBTFUL_BELOW)


def spans(flags: Array) -> list[tuple[int, int]]:
    """The start and stop index of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(np.int8), [0]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
