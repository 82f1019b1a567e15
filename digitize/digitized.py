"""From a sheet file to an ObsPy trace."""

from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime

from asperity.arrays import Array
from asperity.errors import InputError, located, warn

from .corrections.mounting import Estimate
from .line import TimedLine, Tracer, place_line, time_line
from .line_path import trace_route
from .quality import mark_trace, span_masks
from .samples import DELTA_S, Samples, sample_lines
from .scan import Scan, read_scan
from .sheet import Sheet, read_sheet
from .tracing.path import spans

_SCREEN_DPI = (72, 96)  # what programs write when they do not know
_DPI_OF_MM_POINTS = 1016


@dataclass(frozen=True, eq=False)
class Digitized:
    """A digitized sheet.

    `trace` is the pen's deflection in m at 0.05 s by the station's clock, positive north, east or up
    according to the label, with the pendulum's response attached. `warnings` says what deserves a look.
    """

    trace: Trace
    sheet: Sheet
    lines: tuple[TimedLine, ...]
    warnings: tuple[str, ...]

    @property
    def start_s(self) -> float:
        """When the trace starts, on the clocks of the lines."""
        timing = self.sheet.time
        return float(self.trace.stats.starttime - UTCDateTime(timing.reference)) - timing.clock_correction_s

    def masks_along(self, line: TimedLine) -> dict[str, Array]:
        """The trace's marked spans, at the points of one line's path."""
        samples = np.round((line.times_s - self.start_s) / DELTA_S).astype(int)
        return {kind: mask.take(samples, mode="clip") for kind, mask in span_masks(self.trace).items()}

    @property
    def estimates(self) -> dict[str, Estimate]:
        """The first line's `arm_mm` and `arm_offset_mm`, where the sheet leaves them out."""
        return self.lines[0].placed.estimates


def digitize_sheet(path: str | PathLike[str]) -> Digitized:
    """Follow the pen on the sheet that a TOML file describes, and correct its path to a trace."""
    with located(path):
        sheet = read_sheet(Path(path))
        result = digitize_scan(sheet, scan_of(sheet))
    for message in result.warnings:
        warn(f"{path}: {message}")
    return result


def scan_of(sheet: Sheet) -> Scan | None:
    return read_scan(sheet.image, mirrored=sheet.mirrored) if sheet.image else None


def digitize_scan(sheet: Sheet, scan: Scan | None, tracer: Tracer = trace_route) -> Digitized:
    dpi = _resolution(sheet, scan)
    lines: list[TimedLine] = []
    for number, line in enumerate(sheet.lines):
        with located(f"next_line[{number}]") if number else nullcontext():
            placed = place_line(sheet, line, scan, dpi, tracer)
            lines.append(time_line(sheet, line, placed, lines[-1] if lines else None))
    samples = sample_lines(sheet, lines)
    notes = [note for line in lines for note in _line_remarks(sheet, line)] + _span_remarks(samples)
    if (stated := stated_dpi(scan)) and abs(stated / dpi - 1) > 0.01:
        notes.append(f"dpi = {dpi:g} is used, although the image states {stated:g}.")
    return Digitized(
        _as_trace(sheet, samples, lines[0].from_marks), sheet, tuple(lines), tuple(dict.fromkeys(notes))
    )


def stated_dpi(scan: Scan | None) -> float | None:
    return scan.dpi if scan and scan.dpi not in _SCREEN_DPI else None


def _resolution(sheet: Sheet, scan: Scan | None) -> float:
    if sheet.dpi:
        return sheet.dpi
    if sheet.trace.points_unit == "mm":
        return _DPI_OF_MM_POINTS
    if stated := stated_dpi(scan):
        return stated
    raise InputError(
        "dpi is missing, and the image states no scanner's resolution. Add dpi: pixels per inch of the paper."
    )


def _as_trace(sheet: Sheet, samples: Samples, from_marks: bool) -> Trace:
    header = {
        "network": sheet.network,
        "station": sheet.station,
        "location": sheet.location,
        "channel": f"SH{sheet.component}",
        "delta": DELTA_S,
        "starttime": UTCDateTime(sheet.time.reference)
        + sheet.time.clock_correction_s
        + samples.first * DELTA_S,
    }
    trace = Trace(sheet.polarity * samples.deflection_mm / 1000, header)
    if sheet.pendulum:
        trace.stats.response = sheet.pendulum.build().response()
    if sheet.latitude is not None:
        place = {"latitude": sheet.latitude, "longitude": sheet.longitude, "elevation": sheet.elevation_m}
        trace.stats.coordinates = place
    mark_trace(trace, samples.masks, "marks" if from_marks else "nominal")
    return trace


def _line_remarks(sheet: Sheet, line: TimedLine) -> list[str]:
    notes, placed = [], line.placed
    if placed.marks_detected:
        x, y = placed.marks_px[0]
        notes.append(
            f"{len(placed.marks_px)} time marks were detected, the first at ({x:.0f}, {y:.0f}). "
            "Check that it is the one meant by first_mark."
        )
    if len(placed.marks_px) > 1:
        notes += line.clock.remarks(sheet.time.mark_interval_s, sheet.time.paper_speed_mm_min)
    for key, estimate in placed.estimates.items():
        outcome = "so it is not corrected for" if estimate.value_mm is None else "from the record"
        notes.append(f"recorder.{key} is not given: {estimate}, {outcome}.")
    if sheet.recorder.arc == "later" and placed.geometry.arc.direction < 0:
        notes.append(
            'the arcs are found to bend towards earlier times. Set arc = "earlier", or check mirrored.'
        )
    return notes


def _span_remarks(samples: Samples) -> list[str]:
    marked = spans(samples.masks["doubtful"])
    if not marked:
        return []
    return [
        f"the path is doubtful for {samples.masks['doubtful'].sum() * DELTA_S:.1f} s in all, first "
        f"{marked[0][0] * DELTA_S:.1f} s into the trace. Check it with `asperity edit`."
    ]
