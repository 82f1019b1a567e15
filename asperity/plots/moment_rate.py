"""Moment rate, in total and cell by cell."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..arrays import Array
from ..slip_model import SlipModel
from .panels import colour_bar_axes, segment_panels
from .slip import SLIP_COLOURS, draw_slip, segment_title
from .style import styled

_TOTAL_HEIGHT_IN = 2.0
_CURVES_ACROSS = 30
_PALE_COLOURS = ListedColormap(0.4 + 0.6 * colormaps[SLIP_COLOURS](np.linspace(0, 1, 256)))


@styled
def moment_rate_figure(model: SlipModel) -> Figure:
    """Each cell's moment rate from its own rupture time, drawn over the slip, and below them the total.

    On a fine grid the curves are those of evenly spaced cells.
    """
    times_s = np.linspace(0, model.end_time_s, 601)
    figure, panels = segment_panels(model.faults, extra_height_in=_TOTAL_HEIGHT_IN)
    assert model.history is not None
    elapsed_s = np.linspace(0, model.history.duration_s, 81)
    vectors = model.history.rate_m_s(np.broadcast_to(elapsed_s, (len(model.cells), elapsed_s.size)))
    rake = np.radians(model.rake)[:, None]
    rates = vectors[:, 0] * np.cos(rake) + vectors[:, 1] * np.sin(rake)
    rates *= (model.rigidity_pa * model.cells.area_km2 * 1e6)[:, None]
    peak = float(rates.max()) or 1.0
    for segment, axes in enumerate(panels):
        mesh = draw_slip(axes, model, segment)
        mesh.set_cmap(_PALE_COLOURS)
        _draw_curves(axes, model, segment, rates / peak)
        axes.set_title(segment_title(model, segment), fontsize=8)
    figure.colorbar(mesh, cax=colour_bar_axes(figure, panels), label="Slip (m)")
    width_in, height_in = figure.get_size_inches()
    note = f"Along strike (km). Each box is {elapsed_s[-1]:.3g} s wide and {peak:.2g} N m/s high."
    figure.text(0.5, (_TOTAL_HEIGHT_IN + 0.1) / height_in, note, ha="center")
    box = 0.7 / width_in, 0.45 / height_in, 1 - 1.2 / width_in, (_TOTAL_HEIGHT_IN - 0.7) / height_in
    _draw_total(figure.add_axes(box), model, times_s)
    return figure


def _draw_total(axes: Axes, model: SlipModel, times_s: Array) -> None:
    rates = model.moment_rate(times_s)
    total = rates.sum(0)
    exponent = int(np.floor(np.log10(total.max()))) if total.max() > 0 else 0
    axes.fill_between(times_s, total / 10.0**exponent, facecolor="0.82", edgecolor="black", linewidth=0.9)
    if 1 < len(model.faults) <= 10:
        for segment in range(len(model.faults)):
            part = rates[model.cells.segment == segment].sum(0)
            axes.plot(times_s, part / 10.0**exponent, linewidth=0.8, label=f"Segment {segment + 1}")
        axes.legend(fontsize=6.5, ncols=1 + (len(model.faults) > 5))
    axes.set(xlabel="Time from the origin (s)", ylabel=f"Moment rate (1e{exponent} N m/s)")
    axes.set(xlim=(0, times_s[-1]), ylim=(min(0, total.min() / 10.0**exponent), None))
    axes.spines[["top", "right"]].set_visible(False)


def _draw_curves(axes: Axes, model: SlipModel, segment: int, heights: Array) -> None:
    fault = model.faults[segment]
    extent_km = max(sum(each.length_km for each in model.faults[:5]), 1.5 * fault.width_km)
    columns = min(fault.cells_along, int(np.ceil(_CURVES_ACROSS * fault.length_km / extent_km)))
    rows = min(fault.cells_down, int(np.ceil(_CURVES_ACROSS * fault.width_km / extent_km)))
    wide_km, high_km = fault.length_km / columns, fault.width_km / rows
    grid = heights[model.cells.segment == segment].reshape(fault.cells_down, fault.cells_along, -1)
    across = np.linspace(0, 1, grid.shape[2])
    curves = []
    for row, column in np.ndindex(rows, columns):
        curve = grid[
            int((row + 0.5) * fault.cells_down / rows), int((column + 0.5) * fault.cells_along / columns)
        ]
        curves.append(np.column_stack([(column + across) * wide_km, (row + 1 - curve) * high_km]))
    axes.add_collection(PolyCollection(curves, facecolors="0.2", edgecolors="none"))
    axes.vlines(wide_km * np.arange(1, columns), 0, fault.width_km, colors="0.6", linewidths=0.3)
    axes.hlines(high_km * np.arange(1, rows), 0, fault.length_km, colors="0.6", linewidths=0.3)
