"""Maps in longitude and latitude, which stay whole across the date line."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from ..arrays import Array
from ..slip_model import SlipModel
from .slip import SLIP_COLOURS, STAR
from .style import ACCENT_COLOUR, MOST_VECTOR_CELLS, new_figure, styled

_KM_PER_DEGREE = 111.195


def unwrapped(longitude: ArrayLike, centre: float | Array) -> Array:
    """The same longitudes, within 180 degrees of `centre`."""
    return (np.asarray(longitude) - centre + 180) % 360 - 180 + centre


def finish_map(axes: Axes) -> None:
    """Frame what has been drawn: true shape at the middle latitude, degree labels and a scale bar."""
    box = axes.dataLim
    middle = (box.y0 + box.y1) / 2
    squeeze = max(float(np.cos(np.radians(middle))), 0.02)
    longest = max(box.width * squeeze, box.height, 1e-3)
    half_x, half_y = (
        max(span, 0.6 * longest) / 2 + 0.1 * longest for span in (box.width * squeeze, box.height)
    )
    centre = (box.x0 + box.x1) / 2
    axes.set(xlim=(centre - half_x / squeeze, centre + half_x / squeeze), aspect=1 / squeeze)
    axes.set_ylim(max(middle - half_y, -90), min(middle + half_y, 90))
    for axis, letters in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _, letters=letters: _degrees(value, letters)))
    width_km = 2 * half_x * _KM_PER_DEGREE
    power = 10 ** np.floor(np.log10(width_km / 4))
    bar_km = max(step * power for step in (1, 2, 5) if step * power <= width_km / 4)
    ends = 0.05, 0.05 + bar_km / width_km
    axes.plot(ends, (0.03, 0.03), color="black", lw=2, solid_capstyle="butt", transform=axes.transAxes)
    axes.text(sum(ends) / 2, 0.04, f"{bar_km:g} km", ha="center", va="bottom", transform=axes.transAxes)


def _degrees(value: float, letters: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else letters[int(value < 0)]}"


def outline_source(axes: Axes, model: SlipModel, centre: float, colour: str) -> None:
    """Dashed outlines with heavy top edges, and the epicentre, over a map of something else."""
    for fault in model.faults:
        latitude, longitude, _ = fault.corners()
        longitude = unwrapped(longitude, centre)
        axes.fill(longitude, latitude, fill=False, edgecolor=colour, linewidth=0.5, linestyle="--")
        axes.plot(longitude[:2], latitude[:2], color="black", lw=1.2)
    if model.hypocentre is not None:
        place = unwrapped(model.hypocentre.longitude, centre), model.hypocentre.latitude
        axes.plot(*place, **STAR | {"markersize": 9}, markeredgewidth=0.6, zorder=5)  # type: ignore[arg-type]


@styled
def map_figure(model: SlipModel, stations: Mapping[str, tuple[float, float]] | None = None) -> Figure:
    """The surface projection of the slip, each segment's outline with a heavy top edge, and the epicentre.

    `stations` maps a name to its latitude and longitude.
    """
    figure = new_figure(5.0, 6.2)
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot()
    centre = model.faults[0].longitude
    outlines = []
    for fault in model.faults:
        latitude, longitude, _ = fault.cell_corners()
        outlines.append(np.stack([unwrapped(longitude, centre), latitude], axis=-1))
    # Where segments overlap in plan, the larger slip lies on top.
    order = np.argsort(model.slip_m)
    cells = PolyCollection(
        list(np.concatenate(outlines)[order]), cmap=SLIP_COLOURS, edgecolors="face", lw=0.2
    )
    cells.set(
        array=model.slip_m[order], clim=(0, model.peak_slip_m or 1), rasterized=len(order) > MOST_VECTOR_CELLS
    )
    axes.add_collection(cells)
    steep = _draw_steep_slip(axes, model, cells)
    for number, fault in enumerate(model.faults):
        latitude, longitude, _ = fault.corners()
        longitude = unwrapped(longitude, centre)
        axes.fill(longitude, latitude, fill=False, edgecolor="0.25", linewidth=0.6)
        axes.plot(longitude[:2], latitude[:2], color="black", lw=2, label=None if number else "Top edge")
    if model.hypocentre is not None:
        place = unwrapped(model.hypocentre.longitude, centre), model.hypocentre.latitude
        axes.plot(*place, **STAR, markeredgewidth=0.7, zorder=5, label="Epicentre")  # type: ignore[arg-type]
    if stations:
        latitude, longitude = np.array(list(stations.values()), dtype=float).T
        longitude = unwrapped(longitude, centre)
        axes.plot(longitude, latitude, "^", color=ACCENT_COLOUR, mec="white", mew=0.4, ms=7, label="Station")
        same_site = 0.01 * max(axes.dataLim.size)
        for n, (name, x, y) in enumerate(zip(stations, longitude, latitude, strict=True)):
            # Sensors often share a site, so their names are stacked.
            below = np.count_nonzero(np.hypot(longitude[:n] - x, latitude[:n] - y) < same_site)
            offset_pt = 0, 5 + 8 * int(below)
            axes.annotate(name, (x, y), offset_pt, textcoords="offset points", ha="center", fontsize=6.5)
    finish_map(axes)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    figure.colorbar(
        cells, ax=axes, label="Slip (m)" + steep * ", the peak down dip on steep segments", shrink=0.6
    )
    return figure


def _draw_steep_slip(axes: Axes, model: SlipModel, cells: PolyCollection) -> bool:
    """A steep segment is a mere line in plan, so give it a band of each column's peak slip."""
    steep = [
        pair
        for pair in zip(model.faults, model.by_segment(model.slip_m), strict=True)
        if abs(pair[0].dip - 90) < 12
    ]
    for fault, slip_m in steep:
        latitude, longitude, _ = fault.locate(np.linspace(0, fault.length_km, fault.cells_along + 1), 0)
        edge = np.column_stack([unwrapped(longitude, model.faults[0].longitude), latitude])
        band = LineCollection(list(np.stack([edge[:-1], edge[1:]], axis=1)), linewidths=9, zorder=1.5)
        band.set(array=slip_m.max(0), cmap=cells.cmap, norm=cells.norm)
        axes.add_collection(band)
    return bool(steep)
