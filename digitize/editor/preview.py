"""What the page shows of a draft: its path and its trace, even while constants are missing or wrong."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from asperity.errors import InputError
from asperity.settings import parse_settings

from ..digitized import Digitized, digitize_scan, stated_dpi
from ..line import TimedLine
from ..line_path import Route, trace_route
from ..quality import describe, span_masks
from ..scan import Scan
from ..sheet import Sheet
from ..tracing.path import PenPath, spans
from .sheet_file import Draft

_ANY_TIME = "2000-01-01T00:00:00"
_ANY_SPEED_MM_MIN = 30


class Previewer:
    """Runs the command line's own steps on drafts, and remembers the paths that it has traced."""

    def __init__(self, scan: Scan, folder: Path) -> None:
        self._scan, self._folder = scan, folder
        self._traced = lru_cache(maxsize=64)(self._trace)

    def preview(self, draft: Draft) -> dict[str, Any]:
        """`problem` is what the command line would refuse. With a problem, the trace is only provisional."""
        problem = None
        for values in (draft, *_stand_ins(draft, stated_dpi(self._scan))):
            try:
                sheet = parse_settings(Sheet, values).within(self._folder)
                scan = self._facing(sheet.mirrored)
                result = digitize_scan(sheet, scan, lambda scan, route: self._traced(scan.mirrored, route))
            except InputError as error:
                problem = problem or str(error)
                continue
            return {"problem": problem, **_shown(result, provisional=problem is not None)}
        return {"problem": problem, "lines": [], "trace": None, "warnings": []}

    def _facing(self, mirrored: bool) -> Scan:
        return (
            replace(self._scan, pixels=self._scan.pixels[:, ::-1], mirrored=True) if mirrored else self._scan
        )

    def _trace(self, mirrored: bool, route: Route) -> PenPath:
        return trace_route(self._facing(mirrored), route)


def _stand_ins(draft: Draft, dpi: float | None) -> Iterator[Draft]:
    """The draft with ever more of it filled in or left out, down to the bare picks."""
    later = [line for line in draft.get("next_line", []) if "points" in line or "end_px" in line]
    values = {"up": "U", "dpi": dpi or 400, **draft, "station": "-", "pendulum": None, "next_line": later}
    timing = draft.get("time", {})
    reference = "first_mark" if timing.get("marks_px") or timing.get("detect_marks") else "start"
    speed = {} if len(timing.get("marks_px", ())) > 1 else {"paper_speed_mm_min": _ANY_SPEED_MM_MIN}
    yield values | {"time": {**speed, **timing, reference: _ANY_TIME}} if reference not in timing else values
    yield values | {"time": {**speed, **timing}}
    untimed = [{key: line[key] for key in line.keys() - {"first_mark", "marks_px"}} for line in later]
    values |= {"time": {"start": _ANY_TIME, "paper_speed_mm_min": _ANY_SPEED_MM_MIN}, "next_line": untimed}
    yield values
    yield values | {"recorder": {}, "rotation_deg": None, "latitude": None, "longitude": None}


def _shown(result: Digitized, provisional: bool) -> dict[str, Any]:
    trace, timing = result.trace, result.sheet.time
    return {
        "lines": [_line(result, line, provisional) for line in result.lines],
        "trace": {
            "mm": np.round(1000 * trace.data, 4).tolist(),
            "start_s": result.start_s,
            "delta_s": trace.stats.delta,
            "reference": str(timing.reference + timedelta(seconds=timing.clock_correction_s))[:-6],
            "spans": {kind: spans(mask) for kind, mask in span_masks(trace).items()},
            "summary": describe(trace),
        },
        "warnings": []
        if provisional
        else [re.sub(r" Check it with `.*", "", note) for note in result.warnings],
    }


def _line(result: Digitized, line: TimedLine, provisional: bool) -> dict[str, Any]:
    placed, reference = line.placed, result.sheet.time.reference
    marks_s = [] if provisional else line.clock.seconds(placed.marks_mm).round(3).tolist()
    # The pen's stroke at one instant, from which the page puts new picks in order of time.
    stroke_px = placed.geometry.to_pixels(0, np.linspace(-20, 20, 9)) - placed.geometry.rest_px
    return {
        "points": placed.path.points_px.round(2).tolist(),
        "times_s": np.maximum.accumulate(line.times_s).round(3).tolist(),
        "spans": {kind: spans(mask) for kind, mask in result.masks_along(line).items()},
        "marks": placed.marks_px.round(1).tolist(),
        "mark_times": [f"{reference + timedelta(seconds=seconds):%H:%M:%S}" for seconds in marks_s],
        "rest": placed.geometry.to_pixels([0, 10], 0).tolist(),
        "stroke": np.polyfit(stroke_px[:, 1], stroke_px[:, 0], 2)[:2].tolist(),
    }
