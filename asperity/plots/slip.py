"""Slip on the fault plane, seen from the hanging wall: strike to the right, down dip downwards."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..arrays import Array
from ..slip_model import SlipModel
from .panels import colour_bar_axes, segment_panels
from .style import ACCENT_COLOUR, MOST_VECTOR_CELLS, PAGE_WIDTH_IN, new_figure, styled

SLIP_COLOURS = "YlOrRd"
STAR = {"marker": "*", "markersize": 12, "markerfacecolor": "white", "markeredgecolor": "black", "ls": ""}
_ARROWS_ACROSS = 24


def hypocentre_on_fault(model: SlipModel) -> tuple[int, float, float] | None:
    """The segment nearest the hypocentre and km along and down it; None if it is well off all of them."""
    if model.hypocentre is None:
        return None
    places = []
    for segment, fault in enumerate(model.faults):
        along, down, off = fault.project(
            model.hypocentre.latitude, model.hypocentre.longitude, model.hypocentre.depth_km
        )
        inside = float(np.clip(along, 0, fault.length_km)), float(np.clip(down, 0, fault.width_km))
        outside_km = np.hypot(along - inside[0], down - inside[1])
        if outside_km <= fault.cell_length_km and abs(off) <= fault.width_km / 2:
            places.append((np.hypot(outside_km, off), segment, *inside))
    return min(places)[1:] if places else None


def _grid(model: SlipModel, segment: int, values: ArrayLike) -> Array:
    fault = model.faults[segment]
    return np.asarray(values)[model.cells.segment == segment].reshape(fault.cells_down, fault.cells_along)


@styled
def draw_slip(
    axes: Axes,
    model: SlipModel,
    segment: int,
    values: ArrayLike | None = None,
    *,
    limits: tuple[float, float] | None = None,
    colours: str = SLIP_COLOURS,
    arrows: bool = False,
    contours: bool = False,
    hypocentre: bool = True,
) -> QuadMesh:
    """Paint one segment (counted from 0) with a value for each cell of the whole model, by default slip.

    The colour `limits` default to the range over all segments, from zero. `arrows` show the hanging
    wall's slip and `contours` the rupture time in s. Returns the mesh, for a colour bar.
    """
    fault = model.faults[segment]
    values = model.slip_m if values is None else np.ravel(values)
    low, high = limits or (min(0.0, np.nanmin(values)), np.nanmax(values))
    mesh = axes.pcolormesh(
        np.linspace(0, fault.length_km, fault.cells_along + 1),
        np.linspace(0, fault.width_km, fault.cells_down + 1),
        _grid(model, segment, values),
        cmap=colours,
        vmin=low,
        vmax=high if high > low else low + 1,
        # An edge in the cell's own colour hides the seams that PDF viewers show between cells.
        edgecolors="face",
        linewidths=0.25,
        rasterized=fault.cells_along * fault.cells_down > MOST_VECTOR_CELLS,
    )
    if contours:
        _draw_contours(axes, model, segment)
    if arrows:
        _draw_arrows(axes, model, segment)
    if hypocentre and (place := hypocentre_on_fault(model)) and place[0] == segment:
        axes.plot(*place[1:], **STAR, markeredgewidth=0.7, clip_on=False, zorder=5)  # type: ignore[arg-type]
    axes.set(xlim=(0, fault.length_km), ylim=(fault.width_km, 0), aspect="equal")
    return mesh


def _draw_contours(axes: Axes, model: SlipModel, segment: int) -> None:
    if model.rupture_time_s is None:
        return
    times_s = _grid(model, segment, model.rupture_time_s)
    levels = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, model.rupture_time_s.max()))
    levels = levels[(levels > times_s.min()) & (levels < times_s.max())]
    if min(times_s.shape) < 2 or not levels.size:
        return
    along, down = (_grid(model, segment, km) for km in (model.cells.along_strike_km, model.cells.down_dip_km))
    lines = axes.contour(along, down, times_s, levels, colors=ACCENT_COLOUR, linewidths=0.6)
    axes.clabel(lines, fmt="%g s", fontsize=6.5)


def _draw_arrows(axes: Axes, model: SlipModel, segment: int) -> None:
    fault = model.faults[segment]
    if model.peak_slip_m == 0:
        return
    extent_km = max(sum(each.length_km for each in model.faults[:5]), 1.5 * fault.width_km)
    sizes_km = np.array([fault.cell_width_km, fault.cell_length_km])
    strides = np.maximum(1, np.round(extent_km / _ARROWS_ACROSS / sizes_km)).astype(int)
    along, down, slip_m, rake = (
        _grid(model, segment, values)[strides[0] // 2 :: strides[0], strides[1] // 2 :: strides[1]]
        for values in (model.cells.along_strike_km, model.cells.down_dip_km, model.slip_m, model.rake)
    )
    shown = slip_m > 0.05 * model.peak_slip_m
    if not shown.any():
        return
    length_km = slip_m[shown] / model.peak_slip_m * 0.95 * (strides * sizes_km).min()
    angle = np.radians(rake[shown])
    axes.quiver(
        along[shown],
        down[shown],
        length_km * np.cos(angle),
        -length_km * np.sin(angle),
        angles="xy",
        scale_units="xy",
        scale=1,
        units="inches",
        width=0.009,
        pivot="middle",
        color="0.1",
        zorder=4,
    )


def segment_title(model: SlipModel, segment: int) -> str:
    fault = model.faults[segment]
    if len(model.faults) == 1:
        return f"Strike {fault.strike:.0f}°, dip {fault.dip:.0f}°"
    return f"{segment + 1}: {fault.strike:.0f}°/{fault.dip:.0f}°"


@styled
def slip_figure(model: SlipModel) -> Figure:
    """Final slip, with the hanging wall's motion as arrows, rupture-time contours and the hypocentre."""
    figure, panels = segment_panels(model.faults)
    for segment, axes in enumerate(panels):
        mesh = draw_slip(axes, model, segment, arrows=True, contours=True)
        axes.set_title(segment_title(model, segment), fontsize=8)
    figure.supxlabel("Along strike (km)", fontsize=8, y=0.06 / figure.get_figheight())
    figure.colorbar(mesh, cax=colour_bar_axes(figure, panels), label="Slip (m)")
    return figure


@styled
def snapshots_figure(model: SlipModel, count: int = 8) -> Figure:
    """The slip gained in each of about `count` equal spans of time."""
    times_s = np.linspace(0, model.end_time_s, 201)
    released = (model.rigidity_pa * model.cells.area_km2) @ model.slip_at(times_s)
    end_s = max(times_s[np.argmax(released >= 0.99 * released[-1])], times_s[1])
    edges_s = np.asarray(MaxNLocator(count + 1, steps=[1, 1.5, 2, 2.5, 3, 4, 5, 10]).tick_values(0, end_s))
    gained_m = np.diff(model.slip_at(edges_s), axis=1)
    lengths_km = [fault.length_km for fault in model.faults]
    shape = max(fault.width_km for fault in model.faults) / sum(lengths_km)
    spans = gained_m.shape[1]
    rows = -(-spans // (1 if shape < 0.13 else 2 if shape < 0.4 else 3 if shape < 0.7 else 4))
    columns = -(-spans // rows)
    gap_in, left_in, title_in = 0.14, 0.6, 0.25
    seams_in = 0.04 * (len(lengths_km) - 1)
    wide_in = min((PAGE_WIDTH_IN - 1.4) / columns - gap_in - seams_in, (8.5 / rows - title_in) / shape)
    scale, row_in = wide_in / sum(lengths_km), shape * wide_in + title_in
    size_in = left_in + columns * (wide_in + seams_in + gap_in) + 0.8, rows * row_in + 0.5
    figure = new_figure(size_in[1], size_in[0])
    figure.set_layout_engine("none")
    for span in range(spans):
        x_in = left_in + span % columns * (wide_in + seams_in + gap_in)
        top_in = size_in[1] - span // columns * row_in - title_in
        for segment, fault in enumerate(model.faults):
            box_in = x_in, top_in - scale * fault.width_km, scale * fault.length_km, scale * fault.width_km
            axes = figure.add_axes(tuple(np.divide(box_in, size_in * 2)))
            x_in += box_in[2] + 0.04
            mesh = draw_slip(axes, model, segment, gained_m[:, span], limits=(0, gained_m.max()))
            for star in axes.lines:
                star.set_markersize(8)
            ticks_km = axes.get_xticks()
            axes.set_xticks(ticks_km[scale * (fault.length_km - ticks_km) > 0.08])
            axes.tick_params(
                labelsize=6.5,
                labelleft=segment == 0 and span % columns == 0,
                labelbottom=span + columns >= spans,
                left=segment == 0,
                length=2,
            )
            if segment == 0:
                axes.set_title(f"{edges_s[span]:g} to {edges_s[span + 1]:g} s", loc="left", fontsize=8, pad=3)
    figure.colorbar(mesh, cax=colour_bar_axes(figure, figure.axes), label="Slip in the interval (m)")
    figure.supxlabel("Along strike (km)", fontsize=8, y=0.06 / size_in[1])
    figure.supylabel("Down dip (km)", fontsize=8, x=0.08 / size_in[0])
    return figure
