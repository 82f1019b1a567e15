"""Timing from an FSP file: rupture times, rise times and time windows, or the header's averages."""

from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from ...arrays import Array
from ...errors import warn
from ...limits import check_model_size
from ...slip_model import SlipModel
from ...timing import hypocentral_distance_km, triangles, with_history, with_timing
from .text import positive, section

_FASTEST_FRONT_KM_S = 4.0
_FASTEST_WAVE_KM_S = 8.0


def window_slips(columns: dict[str, Array], rake: Array) -> Array | None:
    """Complex slip as (cell, window). A window without a rake of its own takes `rake`."""
    slips = []
    for name in takewhile(columns.__contains__, (f"tw{number}" for number in count(1))):
        own = columns.get("rake" + name, rake)
        angle = np.radians(np.where(np.abs(own) <= 720, own, rake))
        slips.append(np.where(np.abs(columns[name]) < 999, columns[name], 0) * np.exp(1j * angle))
    return np.column_stack(slips) if slips else None


def add_timing(model: SlipModel, header: str, columns: dict[str, Array]) -> SlipModel:
    windows = window_slips(columns, model.rake)
    spacing = None if windows is None else _spacing(header, windows.shape[1])
    model = _with_rupture_times(model, header, columns.get("trup"))
    if windows is not None and spacing is not None:
        if model.rupture_time_s is None and _spans_the_rupture(model, spacing[1] * windows.shape[1]):
            warn(
                "the file has no rupture times, so its time windows are taken to count from the origin time."
            )
            model = replace(model, rupture_time_s=np.zeros(1))
        if model.rupture_time_s is not None:
            windows = _matched(windows, model)
            return with_history(model, *_sampled(windows, *spacing, section(header, "SVF").lower()))
    if windows is not None:
        warn("the time windows are left out, because the header does not say when they start.")
    durations_s = _durations_s(header, columns.get("rise"), len(model.slip_m))
    if model.rupture_time_s is None or durations_s is None:
        return model
    return with_history(model, *triangles(durations_s))


def _with_rupture_times(model: SlipModel, header: str, times_s: Array | None) -> SlipModel:
    if times_s is not None:
        known = (times_s > -90) & (times_s != 999) & (times_s < 9999)
        if known.any() and known[model.slip_m > 0].all():
            _check_causal(model, times_s)
            return replace(model, rupture_time_s=np.where(known, times_s, times_s[known].max()))
        warn("the TRUP column has gaps where there is slip, and is left out.")
    velocity_km_s = positive(section(header, "Rupt"), "avVr")
    if velocity_km_s and 0.01 <= velocity_km_s <= 20 and model.hypocentre is not None:
        return with_timing(model, velocity_km_s)
    return model


def _check_causal(model: SlipModel, times_s: Array) -> None:
    if model.hypocentre is None or not times_s.any():  # All zero: the windows count from the origin time.
        return
    reach_km = hypocentral_distance_km(model.cells, model.hypocentre) - np.sqrt(model.cells.area_km2)
    early = (
        (times_s < reach_km / _FASTEST_WAVE_KM_S) & (model.slip_m > 0.1 * model.peak_slip_m) & (reach_km > 0)
    )
    if early.any():
        warn(f"by TRUP, {early.sum()} cells slip before a P wave from the hypocentre. Plot the times.")


def _durations_s(header: str, rise_s: Array | None, cell_count: int) -> Array | None:
    if rise_s is not None and (known := (rise_s > 1e-5) & (rise_s < 999)).any():
        shortest_s = positive(section(header, "Invs"), "LEN") or 0
        if "cosine" in section(header, "SVF").lower() and rise_s[known].min() < 0.99 * shortest_s:
            warn("RISE is read as the whole duration of slip, but here seems to be only its rising part.")
        return np.where(known, rise_s, rise_s[known].min())
    average_s = positive(section(header, "Rupt"), "avTr")
    return np.full(cell_count, average_s) if average_s and average_s < 999 else None


def _spacing(header: str, window_count: int) -> tuple[float, float] | None:
    """The length of a window and the time from one start to the next.

    SHF is that time in newer files, but the overlap in older ones, whose avTr is the span of all windows.
    """
    grid = section(header, "Invs")
    length_s, shift_s = positive(grid, "LEN") or positive(grid, "SHF"), positive(grid, "SHF")
    if length_s is None or max(length_s, shift_s or 0) > 999:
        return None
    if shift_s is None:
        return length_s, length_s
    span_s = positive(section(header, "Rupt"), "avTr") or 0
    as_shift, as_overlap = (
        abs(length_s + (window_count - 1) * step_s - span_s) for step_s in (shift_s, length_s - shift_s)
    )
    overlaps = shift_s < 0.99 * length_s and as_overlap < min(as_shift, 0.051)
    return length_s, length_s - shift_s if overlaps else shift_s


def _spans_the_rupture(model: SlipModel, span_s: float) -> bool:
    """Whether the windows last long enough for a front to cross the fault within them."""
    if model.hypocentre is None:
        return False
    return bool(span_s * _FASTEST_FRONT_KM_S >= hypocentral_distance_km(model.cells, model.hypocentre).max())


def _matched(windows: Array, model: SlipModel) -> Array:
    """Each cell's own windows: some SRCMOD files list a segment's windows against the order of its slip."""
    parts = []
    for number, (own, slip_m) in enumerate(
        zip(*map(model.by_segment, (windows, model.slip_m)), strict=True), 1
    ):
        if _misfit(own, slip_m) > 0.1 and _misfit(own[:, ::-1], slip_m) < 0.02:
            warn(f"segment {number}'s time windows match its SLIP only in reverse order, and are turned.")
            own = own[:, ::-1]
        parts.append(own.reshape(-1, windows.shape[1]))
    windows = np.concatenate(parts)
    if (misfit := _misfit(windows, model.slip_m)) > 0.02:
        warn(f"the time windows miss the SLIP column by {100 * misfit:.0f} %, and are scaled to match it.")
    return windows


def _misfit(windows: Array, slip_m: Array) -> float:
    """SLIP is the length of the windows' sum in some files, and the sum of their lengths in others."""
    sums = np.abs(windows.sum(-1)), np.abs(windows).sum(-1)
    return float(min(np.abs(each - slip_m).sum() for each in sums) / max(slip_m.sum(), 1e-30))


def _sampled(windows: Array, length_s: float, shift_s: float, function: str) -> tuple[float, Array]:
    """Step and shapes of boxcar windows, or of triangles, which also stand for smooth pulses."""
    box = "box" in function or "delta" in function
    steps_s = length_s / 2 / np.arange(4 if box else 1, 11)
    fits = np.abs(shift_s / steps_s - np.round(shift_s / steps_s)) < 1e-3
    step_s = float(steps_s[np.argmax(fits) if fits.any() else -1])
    starts_s = shift_s * np.arange(windows.shape[1])
    samples = np.ceil((starts_s[-1] + length_s) / step_s - 1e-2) - (not box)
    check_model_size(max(windows.shape), samples)
    phase = (step_s * np.arange(1, samples + 1) - starts_s[:, None]) / length_s
    shapes = (
        ((phase > 1e-3) & (phase < 1 + 1e-3)) if box else np.maximum(0, 1 - np.abs(2 * phase - 1)).round(3)
    )
    return step_s, windows @ (shapes / shapes.sum(1, keepdims=True))
