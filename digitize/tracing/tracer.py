"""Follow the pen between two points."""

from collections.abc import Callable
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter
from skimage.graph import route_through_array

from asperity.arrays import Array
from digitize.scan import Scan, as_points, read_scan
from digitize.tracing.path import PenPath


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
    stops = np.vstack([as_points(p, "point") for p in (start_px, via_px, end_px)]).round().astype(int)
    grey = gaussian_filter(scan.stored_pixels.astype(float), 1)
    cost = 1 / (1 + np.abs(grey - np.median(grey))) ** 2
    legs = [route_through_array(cost, a[::-1], b[::-1])[0] for a, b in zip(stops, stops[1:], strict=False)]
    points = np.vstack(legs)[:, ::-1]
    return PenPath(points, np.zeros(len(points)), np.ones(len(points), bool))


def follow(
    image_path: str | PathLike[str], start_px: ArrayLike, end_px: ArrayLike, via_px: ArrayLike = ()
) -> Array:
    """The pen's path as an array (n, 2) of x, y in pen order."""
    return np.array(follow_pen(read_scan(image_path), start_px, end_px, via_px).points_px)
