"""One line of a sheet, from its picks to the pen's deflection against time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError

from .corrections.clock import Clock
from .corrections.geometry import MM_PER_INCH, Geometry
from .corrections.marks import candidate_marks, ink_along, regular_marks
from .corrections.mounting import Estimate, first_geometry, settle_geometry
from .corrections.rest_line import slope_of_lines
from .line_path import Route, nearest_index, picked_path, plan_route, trace_route, with_drawn_spans
from .picks.points import read_points
from .scan import Scan
from .sheet import Line, NextLine, Sheet
from .tracing.path import PenPath

Tracer = Callable[[Scan, Route], PenPath]


@dataclass(frozen=True, eq=False)
class PlacedLine:
    """A path with its geometry, its time marks, and which of its points the archivist calls clipped."""

    path: PenPath
    geometry: Geometry
    clipped: Array
    estimates: dict[str, Estimate]
    marks_detected: bool = False

    @property
    def marks_px(self) -> Array:
        return self.path.lifts_px

    @property
    def marks_mm(self) -> Array:
        return self.geometry.to_paper(self.marks_px)[0]


@dataclass(frozen=True, eq=False)
class TimedLine:
    """A placed line with its clock, which counts seconds from the sheet's first mark or start."""

    placed: PlacedLine
    clock: Clock
    from_marks: bool

    @property
    def times_s(self) -> Array:
        return self.clock.seconds(self.placed.geometry.to_paper(self.placed.path.points_px)[0])


def place_line(
    sheet: Sheet, line: Line, scan: Scan | None, dpi: float, tracer: Tracer = trace_route
) -> PlacedLine:
    picks_px = None
    if line.points:
        width_px = scan.pixels.shape[1] if scan else None
        picks_px = _in_px(read_points(line.points, line.points_unit, line.points_name, width_px), line, dpi)
    marks_px = _in_px(line.marks_px if isinstance(line, NextLine) else sheet.time.marks_px, line, dpi)
    if scan:
        _check_points(scan, line, marks_px, picks_px)
    ends_px = np.array([line.start_px, line.end_px]) if picks_px is None else picks_px[[0, -1]]
    slope = slope_of_lines(scan.stored_pixels, *ends_px) if scan else None
    geometry = first_geometry(sheet, dpi, ends_px, slope)

    def placed_with(marks_px: Array) -> PlacedLine:
        if picks_px is None:
            assert scan
            path = tracer(scan, plan_route(line, marks_px, geometry, sheet.recorder.is_known))
        else:
            path = replace(picked_path(picks_px, geometry), lifts_px=marks_px)
        return _settle(sheet, line, with_drawn_spans(path, line, geometry), geometry, slope is not None)

    placed = placed_with(marks_px)
    if sheet.time.detect_marks and not len(marks_px):
        assert sheet.time.paper_speed_mm_min
        spacing_mm = sheet.time.paper_speed_mm_min / 60 * sheet.time.mark_interval_s
        # A second pass, as the tracer crosses the lifts better, and times them, once it knows of them.
        placed = replace(placed_with(detect_marks(placed, scan, spacing_mm)), marks_detected=True)
    return placed


def _in_px(points: ArrayLike, line: Line, dpi: float) -> Array:
    scale = np.array([1, -1]) * dpi / MM_PER_INCH if line.points_unit == "mm" else 1
    return np.reshape(points, (-1, 2)) * scale


def _settle(sheet: Sheet, line: Line, path: PenPath, geometry: Geometry, slope_is_known: bool) -> PlacedLine:
    rest_px = _in_px(line.rest_px, line, geometry.dpi) if line.rest_px else None
    geometry, estimates = settle_geometry(geometry, sheet, path.points_px, rest_px, slope_is_known)
    clipped = np.zeros(len(path.inked), dtype=bool)
    for span in line.clipped_px:
        first, last = sorted(nearest_index(path, point) for point in _in_px(span, line, geometry.dpi))
        clipped[first : last + 1] = True
    return PlacedLine(path, geometry, clipped, estimates)


def detect_marks(line: PlacedLine, scan: Scan | None, spacing_mm: float) -> Array:
    """The points of the path at which the pen lifts or jumps, about `spacing_mm` apart."""
    points_px, blank = line.path.points_px, ~line.path.inked
    if scan:
        blank = blank | (ink_along(scan.stored_pixels, points_px) < 0.4)
    travel_mm, deflection_mm = line.geometry.to_paper(points_px)
    candidates = candidate_marks(travel_mm, deflection_mm, blank, line.geometry.pixel_mm)
    return points_px[candidates[regular_marks(travel_mm[candidates], spacing_mm)]]


def time_line(sheet: Sheet, line: Line, placed: PlacedLine, before: TimedLine | None) -> TimedLine:
    timing, marks_mm = sheet.time, placed.marks_mm
    start_mm = float(placed.geometry.to_paper(placed.path.points_px[0])[0])
    if len(marks_mm) > 1:
        clock = Clock.from_marks(marks_mm, timing.mark_interval_s, timing.paper_speed_mm_min)
    else:
        speed_mm_s = before.clock.speed_mm_s if before else (timing.paper_speed_mm_min or 0) / 60
        clock = Clock.from_speed(marks_mm[0] if len(marks_mm) else start_mm, speed_mm_s)
    if before is None:
        return TimedLine(placed, clock, len(marks_mm) > 1)
    if isinstance(line, NextLine) and line.first_mark:
        delay_s = (line.first_mark - timing.reference).total_seconds()
    else:
        delay_s = before.times_s[-1] - float(clock.seconds(start_mm))
        if len(marks_mm) and timing.first_mark:
            delay_s = timing.mark_interval_s * round(delay_s / timing.mark_interval_s)
    timed = TimedLine(placed, replace(clock, time_s=clock.time_s + delay_s), before.from_marks)
    if timed.times_s[0] <= before.times_s[0] or timed.times_s[-1] <= before.times_s[-1]:
        raise InputError("this line does not come after the one before it. Check its first_mark.")
    return timed


def _check_points(scan: Scan, line: Line, marks: ArrayLike, picks_px: Array | None) -> None:
    for key in ("start_px", "end_px", "via_px", "rest_px"):
        scan.check_inside(getattr(line, key) or (), key)
    for key in ("drawn_px", "clipped_px"):
        scan.check_inside([point for span in getattr(line, key) for point in span], key)
    scan.check_inside(marks, "marks_px")
    if picks_px is not None:
        scan.check_inside(picks_px, "the picked point")
    elif np.diff(scan.flip(np.array([line.start_px, line.end_px]))[:, 0]) <= 0:
        raise InputError(
            "end_px does not come after start_px. Swap them, or set mirrored = true if time runs left."
        )
