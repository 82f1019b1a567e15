"""Laying fault segments out on a page, all at one scale."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fault import Fault
from .style import PAGE_WIDTH_IN, new_figure

_SEGMENTS_IN_A_ROW = 5
_TALLEST_ROW_IN = 3.8
_TALLEST_PAGE_IN = 8.5


def segment_panels(faults: Sequence[Fault], extra_height_in: float = 0.0) -> tuple[Figure, list[Axes]]:
    """A figure with one axes a segment, in rows, at the same km per inch."""
    row_count = -(-len(faults) // _SEGMENTS_IN_A_ROW)
    per_row = -(-len(faults) // row_count)
    rows = [faults[start : start + per_row] for start in range(0, len(faults), per_row)]
    left_in, right_in, gap_in, above_in, below_in = 0.6, 0.95, 0.35, 0.4, 0.45
    room_in = PAGE_WIDTH_IN - left_in - right_in
    depths_km = [max(fault.width_km for fault in row) for row in rows]
    scale = min(
        *((room_in - gap_in * (len(row) - 1)) / sum(fault.length_km for fault in row) for row in rows),
        _TALLEST_ROW_IN / max(depths_km),
        _TALLEST_PAGE_IN / sum(depths_km),
    )
    height_in = scale * sum(depths_km) + len(rows) * (above_in + below_in) + extra_height_in
    used_in = max(scale * sum(fault.length_km for fault in row) + gap_in * (len(row) - 1) for row in rows)
    width_in = max(used_in + left_in + right_in, 4.5)
    figure = new_figure(height_in, width_in)
    figure.set_layout_engine("none")
    panels, top_in = [], height_in - above_in
    for row, depth_km in zip(rows, depths_km, strict=True):
        x_in = (width_in - used_in + left_in - right_in) / 2
        for fault in row:
            wide, high = scale * fault.length_km, scale * fault.width_km
            box = x_in / width_in, (top_in - high) / height_in, wide / width_in, high / height_in
            panels.append(figure.add_axes(box))
            x_in += wide + gap_in
        panels[-len(row)].set_ylabel("Down dip (km)")
        top_in -= scale * depth_km + above_in + below_in
    return figure, panels


def colour_bar_axes(figure: Figure, panels: Sequence[Axes]) -> Axes:
    """Room for a colour bar to the right of `segment_panels`."""
    width_in, height_in = figure.get_size_inches()
    boxes = [panel.get_position(original=True) for panel in panels]
    top, bottom = max(box.y1 for box in boxes), min(box.y0 for box in boxes)
    height = min(max(top - bottom, 0.8 / height_in), 3 / height_in, top - 0.1 / height_in)
    left = max(box.x1 for box in boxes) + 0.15 / width_in
    return figure.add_axes((left, top - height, 0.12 / width_in, height))
