"""Pictures of a digitized sheet."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from obspy import Trace

from asperity.arrays import Array
from asperity.plots.style import (
    ACCENT_COLOUR,
    DOUBT_COLOUR,
    FITTED_COLOUR,
    OBSERVED_COLOUR,
    new_figure,
    styled,
)

from .digitized import Digitized, scan_of
from .quality import span_masks, time_source
from .thumbnails import reduced, white_level
from .tracing.path import spans

SPAN_COLOURS = {"clipped": FITTED_COLOUR, "gap": ACCENT_COLOUR, "doubtful": DOUBT_COLOUR}
_PATH_COLOUR = "#19d3a2"
_SHOWN_PX = 2400


def plot_path(digitized: Digitized, axes: Axes) -> None:
    """Draw the path, its marked spans and the time marks over the part of the scan that they cover."""
    points_px = np.vstack([line.placed.path.points_px for line in digitized.lines])
    extent_px = np.ptp(points_px, axis=0)
    margin_px = np.maximum(0.04 * extent_px.max(), (0.4 * extent_px[0] - extent_px) / 2)
    low, high = points_px.min(axis=0) - margin_px, points_px.max(axis=0) + margin_px
    if scan := scan_of(digitized.sheet):
        low, high = np.maximum(low, 0).astype(int), np.minimum(high, scan.pixels.shape[::-1]).astype(int)
        _show_scan(axes, scan.stored_pixels, low, high)
    for line in digitized.lines:
        x, y = line.placed.path.points_px.T
        axes.plot(x, y, color=_PATH_COLOUR, linewidth=0.5)
        for kind, mask in reversed(digitized.masks_along(line).items()):
            axes.plot(x, np.where(mask, y, np.nan), color=SPAN_COLOURS[kind])
        axes.plot(*line.placed.marks_px.T, "o", markersize=4, fillstyle="none", color=_PATH_COLOUR, mew=0.6)
    axes.set(xlim=(low[0] - 0.5, high[0] - 0.5), ylim=(high[1] - 0.5, low[1] - 0.5), aspect="equal")
    axes.set(xticks=[], yticks=[])


@styled
def sheet_figure(digitized: Digitized) -> Figure:
    """The path over the scan, beside the corrected trace."""
    figure = new_figure(4.2, 12)
    scan_axes, trace_axes = figure.subplots(1, 2)
    plot_path(digitized, scan_axes)
    sheet = digitized.sheet
    scan_axes.set_title(f"{sheet.image.name if sheet.image else 'Picked points'} (top is {sheet.up})")
    _plot_trace(digitized.trace, trace_axes)
    return figure


def _show_scan(axes: Axes, pixels: Array, low: Array, high: Array) -> None:
    part = pixels[low[1] : high[1], low[0] : high[0]]
    small = reduced(part, -(-max(part.shape) // _SHOWN_PX), white_level(part))
    axes.imshow(small, cmap="gray", extent=(low[0] - 0.5, high[0] - 0.5, high[1] - 0.5, low[1] - 0.5))


def _plot_trace(trace: Trace, axes: Axes) -> None:
    times_s, half_s = trace.times(), trace.stats.delta / 2
    axes.plot(times_s, trace.data * 1000, color=OBSERVED_COLOUR, linewidth=0.6)
    keys = []
    for kind, mask in span_masks(trace).items():
        for first, stop in spans(mask):
            axes.axvspan(
                times_s[first] - half_s, times_s[stop - 1] + half_s, color=SPAN_COLOURS[kind], alpha=0.3, lw=0
            )
        if mask.any():
            keys.append(Patch(color=SPAN_COLOURS[kind], alpha=0.3, label=kind))
    if keys:
        axes.legend(handles=keys, loc="upper right")
    direction = {"N": "north", "E": "east", "Z": "up"}[trace.stats.channel[-1]]
    nominal = ", from the nominal paper speed" if time_source(trace) == "nominal" else ""
    axes.set(title=trace.id, ylabel=f"Pen deflection, {direction} (mm)", xlim=(times_s[0], times_s[-1]))
    axes.set_xlabel(f"Seconds after {trace.stats.starttime.datetime.isoformat(' ', 'milliseconds')}{nominal}")
