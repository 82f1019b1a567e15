"""One line's path on the scan: traced, drawn by hand in places, or picked elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError

from .corrections.geometry import Geometry
from .scan import Scan
from .sheet import Line, Point
from .tracing.path import PenPath
from .tracing.tracer import follow_pen

_WIDEST_SWING_MM = 100


@dataclass(frozen=True)
class Route:
    """All that the tracer's answer depends on besides the scan, so that the editor can remember it."""

    stops_px: tuple[Point, ...]
    lifts_px: tuple[Point, ...]
    geometry: Geometry | None


def plan_route(line: Line, marks_px: Array, geometry: Geometry, arc_is_known: bool) -> Route:
    """The tracer is led through the guide points and the ends of each span drawn by hand."""
    assert line.start_px and line.end_px
    guides = list(line.via_px)
    for span in _in_order(line.drawn_px, geometry):
        begin_mm, end_mm = geometry.to_paper(span[[0, -1]])[0]
        placed = [(point, geometry.to_paper(point)[0]) for point in guides]
        guides = [point for point, travel_mm in placed if travel_mm < begin_mm]
        guides += [tuple(span[0]), tuple(span[-1])]
        guides += [point for point, travel_mm in placed if travel_mm > end_mm]
    first_mm, last_mm = geometry.to_paper([line.start_px, line.end_px])[0]
    guides = [p for p in guides if p in line.via_px or first_mm < geometry.to_paper(p)[0] < last_mm]
    # Told of an arm that is too short, the tracer would keep within its reach and hide the mistake.
    trusted = arc_is_known and geometry.arc.arm_mm - abs(geometry.arc.offset_mm) > _WIDEST_SWING_MM
    lifts_px = tuple((x, y) for x, y in marks_px.tolist())
    return Route((line.start_px, *guides, line.end_px), lifts_px, geometry if trusted else None)


def trace_route(scan: Scan, route: Route) -> PenPath:
    def arc_shift_px(x: Array, y: Array) -> Array:
        assert route.geometry
        travel_mm, _ = route.geometry.to_paper(np.stack(np.broadcast_arrays(x, y), axis=-1))
        return x - route.geometry.to_pixels(travel_mm, 0.0)[..., 0]

    start, *guides, end = route.stops_px
    shift = arc_shift_px if route.geometry else None
    return follow_pen(scan, start, end, guides, arc_shift_px=shift, lifts_px=route.lifts_px)


def picked_path(points_px: Array, geometry: Geometry) -> PenPath:
    """Picks as a path. Those sorted by x, which scrambles an arc, are put in order of time."""
    travel_mm = geometry.to_paper(points_px)[0]
    if (np.diff(points_px[:, 0]) >= 0).all():
        points_px = points_px[np.argsort(travel_mm, kind="stable")]
    elif travel_mm[-1] <= travel_mm[0]:
        raise InputError("the points run against time. Reverse their order, or check mirrored.")
    certain = np.ones(len(points_px))
    return PenPath(points_px, certain, certain)


def with_drawn_spans(path: PenPath, line: Line, geometry: Geometry) -> PenPath:
    for span in _in_order(line.drawn_px, geometry):
        first, last = sorted(nearest_index(path, point) for point in span[[0, -1]])
        path = PenPath(
            np.concatenate([path.points_px[:first], span, path.points_px[last + 1 :]]),
            np.concatenate([path.confidence[:first], np.ones(len(span)), path.confidence[last + 1 :]]),
            np.concatenate([path.inked[:first], np.ones(len(span)), path.inked[last + 1 :]]),
            path.lifts_px,
        )
    return path


def nearest_index(path: PenPath, point_px: Array) -> int:
    return int(np.argmin(np.sum((path.points_px - point_px) ** 2, axis=1)))


def _in_order(spans_px: Sequence[ArrayLike], geometry: Geometry) -> list[Array]:
    """Each span running forwards in time, whichever way it was drawn."""
    spans = [np.array(span, dtype=float) for span in spans_px]
    return [span if np.diff(geometry.to_paper(span[[0, -1]])[0]) >= 0 else span[::-1] for span in spans]
