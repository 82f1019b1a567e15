"""The record section: each instrument on a row, nearest first, with the predicted P and S."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from asperity.arrays import Array
from asperity.plots.style import (
    ACCENT_COLOUR,
    DOUBT_COLOUR,
    FITTED_COLOUR,
    OBSERVED_COLOUR,
    new_figure,
    styled,
)

from ..project import Project, Waveforms
from .flags import CheckedRecord

_TITLES = ("North, or 1", "East, or 2", "Up")
_COLUMNS = {"E": 1, "2": 1, "Z": 2, "3": 2}
_RAW_COLOUR, _FLAG_COLOUR = "0.72", "#a86200"
_LEGEND = {
    "as recorded": _RAW_COLOUR,
    "filtered": OBSERVED_COLOUR,
    "filtered, flagged": DOUBT_COLOUR,
    "predicted P": ACCENT_COLOUR,
    "predicted S": FITTED_COLOUR,
}
_ROW_IN, _BLOCK_MARGIN_IN, _TALLEST_IN = 0.42, 0.75, 120.0


@styled
def record_section(project: Project, blocks: Sequence[Sequence[CheckedRecord]]) -> Figure:
    """Each trace is scaled to its own peak. Records that could not be placed are left to the list."""
    shown = [
        (b, rows) for b, records in zip(project.waveforms, blocks, strict=True) if (rows := _rows(records))
    ]
    heights_in = [_ROW_IN * len(rows) + _BLOCK_MARGIN_IN for _, rows in shown]
    figure = new_figure(min(sum(heights_in) + 0.6, _TALLEST_IN), 10.0)
    if not shown:
        figure.suptitle("There is no record to draw.")
        return figure
    figure.suptitle(project.event.name)
    grid = figure.subplots(len(shown), 3, squeeze=False, sharey="row", height_ratios=heights_in)
    for panels, (block, rows) in zip(grid, shown, strict=True):
        _frame(panels, block, rows)
        for level, records in enumerate(rows.values()):
            for record in records:
                _draw(panels[_COLUMNS.get(record.name[-1].upper(), 0)], record, level)
    handles = [Line2D([], [], color=colour, label=label) for label, colour in _LEGEND.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return figure


def _rows(records: Sequence[CheckedRecord]) -> dict[str, list[CheckedRecord]]:
    rows = defaultdict(list)
    for record in records:
        if record.distance_km is not None:
            rows[f"{record.name[:-1].lstrip('.')}\n{record.distance_km:.0f} km"].append(record)
    return rows


def _frame(panels: Sequence[Axes], block: Waveforms, rows: dict[str, list[CheckedRecord]]) -> None:
    starts_s = [r.raw.start_s for records in rows.values() for r in records if r.raw is not None]
    for axes, title in zip(panels, _TITLES, strict=True):
        axes.set_title(f"{title}: {block.fit}, {block.band_hz[0]:g}-{block.band_hz[1]:g} Hz")
        axes.set(xlim=(min([0, *starts_s]), block.window_s[1]), xlabel="Time after the origin (s)")
    panels[0].set_yticks(range(len(rows)), list(rows), fontsize=7)
    panels[0].set_ylim(len(rows) - 0.4, -0.7)


def _draw(axes: Axes, checked: CheckedRecord, level: int) -> None:
    if (raw := checked.raw) is not None and len(raw.values):
        values = raw.values - np.median(raw.values[: len(raw.values) // 10 + 1])
        axes.plot(raw.times_s, level - _scaled(values), color=_RAW_COLOUR, linewidth=0.4)
    if (record := checked.record) is not None:
        colour = DOUBT_COLOUR if checked.flags else OBSERVED_COLOUR
        values = np.full(len(record.used), np.nan)
        values[record.used] = _scaled(record.observed)
        axes.plot(
            record.passband.times_s + record.picked_shift_s, level - values, color=colour, linewidth=0.8
        )
    if checked.arrivals_s is not None:
        axes.vlines(checked.arrivals_s, level - 0.4, level + 0.4, colors=[ACCENT_COLOUR, FITTED_COLOUR])
    if checked.flags:
        place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "bottom"}
        axes.text(0.99, level - 0.15, ", ".join(checked.flags), color=_FLAG_COLOUR, weight="bold", **place)


def _scaled(values: Array) -> Array:
    return 0.46 * values / (np.abs(values).max() or 1.0)
