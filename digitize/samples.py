"""From timed lines to one evenly sampled record with its marked spans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError

from .corrections.clipping import find_clipping
from .corrections.marks import during_marks
from .corrections.resampling import advancing, bridge, resample, rounded, spread
from .line import TimedLine
from .quality import KINDS
from .sheet import Sheet, Timing

DELTA_S = 0.05
MAX_SAMPLES = 2_000_000
_LONGEST_BRIDGE = 60  # samples
_SHORTEST_GAP_PX = 1.0  # of travel: a fast stroke that fades for less has lost nothing
_BACKWARD_PX = 3.0


@dataclass(frozen=True, eq=False)
class Samples:
    """Deflection towards the top. Sample 0 is `first` steps of DELTA_S after the sheet's reference time."""

    first: int
    deflection_mm: Array
    masks: dict[str, Array]

    @property
    def stop(self) -> int:
        return self.first + len(self.deflection_mm)


def sample_lines(sheet: Sheet, lines: Sequence[TimedLine]) -> Samples:
    """Where lines overlap, the earlier counts. Between lines is a gap: bridged if short, else zeros."""
    duration_s = max(line.times_s.max() for line in lines) - min(line.times_s.min() for line in lines)
    if not duration_s / DELTA_S <= MAX_SAMPLES:
        raise InputError(
            f"the record would last {duration_s / 3600:.3g} h, and the limit is "
            f"{MAX_SAMPLES * DELTA_S / 3600:.1f} h. Check dpi, the paper speed and the times of the marks."
        )
    parts = [_sample_line(sheet, line) for line in lines]
    first = min(part.first for part in parts)
    count = max(part.stop for part in parts) - first
    deflection_mm, between = np.zeros(count), np.ones(count, dtype=bool)
    masks = {kind: np.full(count, kind == "gap") for kind in KINDS}
    for part in reversed(parts):
        span = slice(part.first - first, part.stop - first)
        deflection_mm[span], between[span] = part.deflection_mm, False
        for kind in KINDS:
            masks[kind][span] = part.masks[kind]
    return Samples(first, bridge(deflection_mm, between, _LONGEST_BRIDGE), masks)


def _sample_line(sheet: Sheet, line: TimedLine) -> Samples:
    path, geometry, timing = line.placed.path, line.placed.geometry, sheet.time
    pixel_s = geometry.pixel_mm / line.clock.speed_mm_s
    marks_s, raw_s = line.clock.seconds(line.placed.marks_mm), line.times_s
    level_mm = geometry.to_paper(path.points_px)[1]
    if timing.mark_duration_s and timing.mark_offset_mm:
        # The mark pushes the pen along its arc, so the times are right as they are.
        level_mm = level_mm - timing.mark_offset_mm * during_marks(raw_s, marks_s, 0, timing.mark_duration_s)
    times_s = advancing(raw_s)
    first, last = (round(_snapped(end_s, marks_s, 2 * pixel_s) / DELTA_S) for end_s in times_s[[0, -1]])
    if last - first < 2:
        raise InputError("the line lasts under 0.1 s. Check its ends, dpi and the paper speed.")
    grid_s = np.arange(first, last + 1) * DELTA_S
    deflection_mm = resample(*rounded(times_s, level_mm, 3 * pixel_s), grid_s)
    jolted = _jolted(grid_s, marks_s, timing, 1.5 * pixel_s + DELTA_S)
    at_stop = find_clipping(np.where(jolted, 0, deflection_mm), geometry.pixel_mm, sheet.recorder.stop_mm)
    backward = np.abs(raw_s - times_s) > _BACKWARD_PX * pixel_s
    masks = {
        "clipped": at_stop | spread(times_s, line.placed.clipped, grid_s),
        "gap": jolted | spread(times_s, ~path.inked, grid_s, shortest=_SHORTEST_GAP_PX * pixel_s),
        "doubtful": spread(times_s, path.doubtful | backward, grid_s),
    }
    return Samples(first, bridge(deflection_mm, jolted, _LONGEST_BRIDGE), masks)


def _jolted(grid_s: Array, marks_s: Array, timing: Timing, edge_s: float) -> Array:
    """Where marks that displace the pen spoil the record: at their edges only, if their offset is known."""
    length_s = timing.mark_duration_s
    if length_s is None:
        return np.zeros(len(grid_s), dtype=bool)
    spans_s = [(0, 0), (length_s, length_s)] if timing.mark_offset_mm else [(0, length_s)]
    return np.any([during_marks(grid_s, marks_s, a - edge_s, b + edge_s) for a, b in spans_s], axis=0)


def _snapped(time_s: float, marks_s: Array, reach_s: float) -> float:
    """A line that ends on a mark ends at that mark's time."""
    return float(next((mark_s for mark_s in marks_s if abs(mark_s - time_s) < reach_s), time_s))
