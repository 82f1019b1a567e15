"""The result of tracing."""

from dataclasses import dataclass, field

import numpy as np

from asperity.arrays import Array, frozen

DOUBTFUL_BELOW = 0.5


@dataclass(frozen=True, eq=False)
class PenPath:
    """Where the pen went: `points_px` (n, 2) of x, y in pen order, in the scan's stored coordinates.

    `confidence` (n,) runs from 0 to 1. `inked` (n,) is False where the pen was lifted or no ink is seen;
    the points there are interpolated. `lifts_px` (m, 2) are the time marks given to the tracer, in their
    order, each moved to the end of its ink. Take time from these: whole pixels cost several per cent.
    """

    points_px: Array
    confidence: Array
    inked: Array
    lifts_px: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __post_init__(self) -> None:
        object.__setattr__(self, "points_px", frozen(self.points_px))
        object.__setattr__(self, "confidence", frozen(self.confidence))
        object.__setattr__(self, "inked", frozen(self.inked, bool))
        object.__setattr__(self, "lifts_px", frozen(self.lifts_px))

    @property
    def doubtful(self) -> Array:
        """True at the points that someone should check against the scan."""
        return np.asarray(self.confidence < DOUBTFUL_BELOW)


def spans(flags: Array) -> list[tuple[int, int]]:
    """The start and stop index of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(np.int8), [0]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
