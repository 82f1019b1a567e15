"""From a staircase of cells to a fraction of a pixel: draw the curve as a line, and fit that to the scan.

Moving each point to the brightest ridge would cut every turning point short, because the two strokes merge
there. Here a cell's ink depends on its distance from the whole curve, so the outline of the tip places it.
"""

from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.progress import track
from digitize.tracing.curve import Curve
from digitize.tracing.drawing import SPEED_CLASSES, Drawing, Surroundings
from digitize.tracing.faults import on_bare_paper
from digitize.tracing.ink import spread
from digitize.tracing.lattice import Lattice
from digitize.tracing.ribbon import ribbon_around

_ROUNDS = 10
_OTHER_LINE_TRUST = 0.01
_LEAST_STRENGTH = 0.4  # of the contrast that is usual at that speed of the pen
_END_STIFFNESS = 3.0


@dataclass(frozen=True, eq=False)
class FittedLine:
    """Values at each point of the path."""

    ticks: Array
    cells: Array
    inked: Array
    misfit: Array


def fit_line(ink: Array, lattice: Lattice, staircase: Array, ends: Array) -> FittedLine:
    """`staircase` and `ends` are in ticks and rows."""
    noise = spread(ink[::7, ::5].astype(np.float32))
    breaks = np.append(staircase[on_bare_paper(lattice, staircase), 0], np.inf)

    def draw(points: Array, widths: Array) -> Drawing:
        ribbon, ticks = ribbon_around(lattice.to_cells(points), ink.shape), points[:, 0]
        trust = np.where(lattice.evidence.taken[ribbon.cells], _OTHER_LINE_TRUST, 1.0)
        unbroken = (breaks[np.searchsorted(breaks, ticks - 2)] > ticks + 2) & ~lattice.in_lift(ticks + 1)
        return Drawing(
            Surroundings(ribbon, ink[ribbon.cells].astype(float), trust, unbroken, noise), points, widths
        )

    curve, widths = Curve.through(staircase, smoothing=0.3), np.full(SPEED_CLASSES, 1.4)
    for done in track(range(_ROUNDS), "Fitting the line"):
        places = curve.places()
        points = curve.at(places)
        drawing = draw(points, widths)
        stiffness, pull = drawing.forces(shear=lattice.shear_at(points))
        stiffness[[0, -1]] += _END_STIFFNESS * np.eye(2)
        pull[[0, -1]] += _END_STIFFNESS * (ends - points[[0, -1]])
        curve, widths = curve.adjusted(places, stiffness, pull, drawing.seen), drawing.better_widths()
        if done % 3 == 1:
            curve = curve.evened()
    points = curve.at(curve.places())
    drawing = draw(points, widths)
    return FittedLine(
        points[:, 0], lattice.to_cells(points), drawing.strength > _LEAST_STRENGTH, drawing.misfit()
    )
