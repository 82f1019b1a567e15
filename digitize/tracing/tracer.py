"""Follow the pen between two points."""

from collections.abc import Callable
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from digitize.scan import Scan, as_points, read_scan
from digitize.tracing.arc_search import fit_bend
from digitize.tracing.refine import fit_line
from digitize.tracing.evidence import gather_evidence
from digitize.tracing.ink import measure_line, redraw
from digitize.tracing.lattice import KNOT_TICKS, Lattice
from digitize.tracing.neighbours import mark_other_passes
from digitize.tracing.path import PenPath
from digitize.tracing.search import best_path


def follow_pen(
    scan: Scan,
    start_px: ArrayLike,
    end_px: ArrayLike,
    via_px: ArrayLike = (),
    *,
    arc_shift_px: Callable[[Array, Array], Array] | None = None,
    lifts_px: ArrayLike = (),
) -> PenPath:
    """The pen's path from `start_px` through `via_px` to `end_px`.

    Every coordinate, in and out, is a stored one (see `digitize.scan`), for mirrored scans too.
    `arc_shift_px(x, y)` is how far the arc displaces the pen towards stored +x: x - shift moves only from
    the start towards the end. `lifts_px` are the pen's positions at time marks.
    """
    for points, what in (start_px, "start_px"), (end_px, "end_px"), (via_px, "via_px"):
        scan.check_inside(points, what)
    stops = np.vstack([as_points(p, "point") for p in (start_px, via_px, end_px)])
    pixels = scan.stored_pixels
    style = measure_line(pixels, stops[0], stops[-1])
    margin = np.array([100, 800]) * style.cell_px
    canvas = redraw(pixels, style, stops.min(axis=0) - margin, stops.max(axis=0) + margin)
    evidence = gather_evidence(canvas.ink)
    stops = canvas.to_cells(stops)
    slope = mark_other_passes(evidence, stops[[0, -1]])
    ticks, rows = np.meshgrid(
        np.arange(len(canvas.ink) // KNOT_TICKS + 2) * KNOT_TICKS,
        np.arange(canvas.ink.shape[1]),
        indexing="ij",
    )
    shift = np.zeros(ticks.shape)
    for _ in range(2 if arc_shift_px else 0):
        at = canvas.to_px(np.stack([ticks + shift, rows], -1))
        shift = np.nan_to_num(arc_shift_px(at[..., 0], at[..., 1])) / canvas.cell_px[0]
    lattice = Lattice(evidence, shift, canvas.to_cells(as_points(lifts_px, "lifts_px")))
    lattice = fit_bend(lattice, stops[[0, -1]], slope, arc_shift_px is not None)
    line = fit_line(canvas.ink, lattice, best_path(lattice, lattice.to_ticks(stops)))
    inked = line.strength > 0.4
    return PenPath(canvas.to_px(line.cells), inked * 1.0, inked)


def follow(
    image_path: str | PathLike[str], start_px: ArrayLike, end_px: ArrayLike, via_px: ArrayLike = ()
) -> Array:
    """The pen's path as an array (n, 2) of x, y in pen order."""
    return np.array(follow_pen(read_scan(image_path), start_px, end_px, via_px).points_px)
