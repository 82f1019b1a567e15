"""Follow the pen between two points."""

from collections.abc import Callable
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError, warn
from digitize.scan import Scan, as_points, read_scan
from digitize.tracing.arc_search import fit_bend
from digitize.tracing.confidence import rate
from digitize.tracing.evidence import gather_evidence
from digitize.tracing.ink import Canvas, redraw
from digitize.tracing.lattice import KNOT_TICKS, Lattice
from digitize.tracing.lifts import locate_lifts
from digitize.tracing.neighbours import mark_other_passes
from digitize.tracing.path import PenPath, spans
from digitize.tracing.refine import fit_line
from digitize.tracing.rivals import settled_path
from digitize.tracing.stops import place_stops

ArcShift = Callable[[Array, Array], Array]
_SPANS_NAMED = 5


def follow_pen(
    scan: Scan,
    start_px: ArrayLike,
    end_px: ArrayLike,
    via_px: ArrayLike = (),
    *,
    arc_shift_px: ArcShift | None = None,
    lifts_px: ArrayLike = (),
) -> PenPath:
    """The pen's path from `start_px` through `via_px` to `end_px`. Time may run to the right or to the left.

    Every coordinate, in and out, is a stored one (see `digitize.scan`), for mirrored scans too.
    `arc_shift_px(x, y)` is how far the arc displaces the pen towards stored +x: x - shift moves only from
    the start towards the end. Without it the arc is estimated. `lifts_px` are the pen's positions at time
    marks; the result has them to a fraction of a pixel.
    """
    stops_px = _checked_stops(scan, start_px, via_px, end_px)
    canvas = redraw(scan.stored_pixels, stops_px)
    stops, lifts = canvas.to_cells(stops_px), canvas.to_cells(as_points(lifts_px, "lifts_px"))
    evidence = gather_evidence(canvas.ink)
    passes = mark_other_passes(evidence, stops[[0, -1]])
    lattice = Lattice(evidence, _known_shift(canvas, arc_shift_px), lifts)
    lattice = fit_bend(lattice, stops[[0, -1]], passes.slope, arc_known=arc_shift_px is not None)
    staircase = settled_path(lattice, place_stops(lattice, canvas, stops))
    line = fit_line(canvas.ink, lattice, staircase.points, lattice.to_ticks(stops[[0, -1]]))
    lifts = locate_lifts(canvas, line, lifts, passes.others)
    return PenPath(canvas.to_px(line.cells), rate(line, staircase, lattice), line.inked, canvas.to_px(lifts))


def follow(
    image_path: str | PathLike[str], start_px: ArrayLike, end_px: ArrayLike, via_px: ArrayLike = ()
) -> Array:
    """The pen's path as an array (n, 2) of x, y in pen order. Doubtful spans are named in a warning.

    x runs right and y down from the centre of the top-left pixel. `follow_pen` gives the confidence too.
    """
    path = follow_pen(read_scan(image_path), start_px, end_px, via_px)
    places = [path.points_px[(first + stop) // 2] for first, stop in spans(path.doubtful)]
    if places:
        named = ", ".join(f"({x:.0f}, {y:.0f})" for x, y in places[:_SPANS_NAMED])
        more = f" and {len(places) - _SPANS_NAMED} more places" if len(places) > _SPANS_NAMED else ""
        warn(
            f"{image_path}: the path is doubtful near {named}{more}. Check it, and add via_px if it is wrong."
        )
    return np.array(path.points_px)


def _checked_stops(scan: Scan, start_px: ArrayLike, via_px: ArrayLike, end_px: ArrayLike) -> Array:
    if min(scan.pixels.shape) < 8:
        raise InputError(
            "the image is under 8 px wide or high, too small to hold a line. Use the whole scan."
        )
    stops = []
    for points, what in (start_px, "start_px"), (via_px, "via_px"), (end_px, "end_px"):
        scan.check_inside(points, what)
        stops.append(as_points(points, what))
        if what != "via_px" and len(stops[-1]) != 1:
            raise InputError(f"{what} must be one point, (x, y) in pixels.")
    if abs(stops[0][0, 0] - stops[2][0, 0]) < 2:
        raise InputError(
            "start_px and end_px are under 2 px apart in x. Time must run across the image: "
            "check the points, or turn the scan."
        )
    return np.vstack(stops)


def _known_shift(canvas: Canvas, arc_shift_px: ArcShift | None) -> Array:
    columns, rows = canvas.ink.shape
    ticks, heights = np.mgrid[0 : columns + 2 * KNOT_TICKS : KNOT_TICKS, 0:rows]
    shift = np.zeros(ticks.shape)
    if arc_shift_px:
        for _ in range(2):  # the shift is given by column, and wanted by tick
            at = canvas.to_px(np.stack([ticks + shift, heights], axis=-1))
            shift = np.nan_to_num(arc_shift_px(at[..., 0], at[..., 1])) / canvas.cell_px[0]
    return shift
