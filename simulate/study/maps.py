"""Maps of permanent displacement and of peak values."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from asperity.arrays import Array
from asperity.plots.maps import finish_map, outline_source, unwrapped
from asperity.plots.style import new_figure, styled

from ..motion.geometry import coordinates
from .places import Grid
from .results import PEAKS, Results

_ARROWS_A_SIDE = 22
_MOST_LABELS = 30


@styled
def permanent_map(results: Results) -> Figure:
    """Uplift in colour and the horizontal displacement as arrows."""
    figure = new_figure(5.6)
    figure.set_layout_engine("compressed")
    axes, permanent = figure.add_subplot(), results.permanent_m()
    painted = _paint(axes, results, permanent["up"], **_about_zero(permanent["up"]))
    _draw_arrows(axes, results, permanent["east"], permanent["north"])
    if len(results.sites) <= _MOST_LABELS:
        for site, *place in zip(results.sites, *_positions(results), strict=True):
            axes.annotate(
                site.name, tuple(place), (0, 5), textcoords="offset points", ha="center", fontsize=6.5
            )
    figure.colorbar(painted, ax=axes, label="Permanent uplift (m)", shrink=0.6)
    return figure


@styled
def parts_map(results: Results) -> Figure:
    """The permanent displacement of the deep and the shallow part, in fault axes."""
    figure = new_figure(5.2)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    parts = {part: results.permanent_m(part) for part in results.parts[1:]}
    for column, component in zip(panels.T, ("parallel", "normal", "up"), strict=True):
        colours = _about_zero(np.array([permanent[component] for permanent in parts.values()]))
        for axes, (part, permanent) in zip(column, parts.items(), strict=True):
            painted = _paint(axes, results, permanent[component], **colours)
            axes.set_title(f"{part.capitalize()} part")
            axes.locator_params(nbins=3)
        figure.colorbar(
            painted, ax=column, label=f"{component.capitalize()} (m)", location="bottom", shrink=0.8
        )
    return figure


@styled
def peaks_map(results: Results) -> Figure:
    """Peak displacement, velocity and acceleration: of the horizontal vector, and vertical."""
    figure = new_figure(6.0)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for row, component, word in zip(panels, ("horizontal", "up"), ("Horizontal", "Vertical"), strict=True):
        for axes, (quantity, (name, _, unit)) in zip(row, PEAKS.items(), strict=True):
            painted = _paint(axes, results, results.peaks["all", quantity][component], cmap="YlOrRd", vmin=0)
            axes.locator_params(nbins=3)
            figure.colorbar(
                painted, ax=axes, label=f"{word} {name.upper()} ({unit})", location="top", shrink=0.8
            )
    return figure


def _about_zero(values: Array) -> dict[str, Any]:
    largest = np.abs(values).max() or 1.0
    return {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}


def _positions(results: Results) -> tuple[Array, Array]:
    latitude, longitude, _ = coordinates(results.sites)
    return unwrapped(longitude, results.source.model.faults[0].longitude), latitude


def _paint(axes: Axes, results: Results, values: Array, **colours: Any) -> ScalarMappable:
    """A value at each site, under the faults' outlines and the epicentre."""
    painted: ScalarMappable
    model = results.source.model
    centre = model.faults[0].longitude
    if isinstance(results.places, Grid):
        x, y, z = (array.reshape(results.places.shape) for array in (*_positions(results), values))
        painted = axes.pcolormesh(x, y, z, shading="nearest", rasterized=True, **colours)
    else:
        edge = 0.4 if len(values) <= _MOST_LABELS else 0
        painted = axes.scatter(
            *_positions(results), 28, values, edgecolors="0.2", lw=edge, zorder=3, **colours
        )
    outline_source(axes, model, centre, "0.35")
    if isinstance(results.places, Grid):
        # A grid is framed on its own, also where the faults run on beyond it.
        axes.dataLim.set_points(np.array([[x.min(), y.min()], [x.max(), y.max()]]))
    finish_map(axes)
    return painted


def _draw_arrows(axes: Axes, results: Results, east_m: Array, north_m: Array) -> None:
    shown = np.arange(len(east_m))
    if isinstance(results.places, Grid):
        stride = -(-max(results.places.shape) // _ARROWS_A_SIDE)
        shown = shown.reshape(results.places.shape)[stride // 2 :: stride, stride // 2 :: stride].ravel()
    else:
        shown = shown[:: -(-len(shown) // 200)]
    if not (longest_m := np.hypot(east_m, north_m)[shown].max(initial=0)):
        return
    x, y = _positions(results)
    size = {"scale": longest_m / 0.45, "scale_units": "inches", "units": "inches", "width": 0.009}
    arrows = axes.quiver(x[shown], y[shown], east_m[shown], north_m[shown], color="0.1", zorder=4, **size)
    key_m = float(f"{longest_m:.1g}")
    axes.quiverkey(arrows, 0.88, 0.03, key_m, f"{key_m:g} m", labelsep=0.04)
