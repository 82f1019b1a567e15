"""Seismograms, and results against distance."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from asperity.arrays import Array
from asperity.plots.style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled

from ..motion.summation import Part
from ..motion.synthetics import Quantity
from .places import Profile
from .results import PEAKS, Results

MOST_SEISMOGRAMS = 12
_COMPONENTS = {"parallel": "Fault-parallel", "normal": "Fault-normal", "up": "Up"}
_LINES: dict[Part, dict] = {
    "all": {"color": "black", "lw": 0.9, "label": "Whole fault", "zorder": 3},
    "deep": {"color": ACCENT_COLOUR, "lw": 0.6, "label": "Deep part"},
    "shallow": {"color": FITTED_COLOUR, "lw": 0.6, "label": "Shallow part"},
}


@styled
def distance_figure(results: Results) -> Figure:
    """Permanent displacement and peak values along the profile, or else against distance from the fault."""
    rows = {"Permanent (m)": {part: results.permanent_m(part) for part in results.parts}}
    for quantity, (name, _, unit) in PEAKS.items() if results.peaks else ():
        rows[f"{name.upper()} ({unit})"] = {part: results.peaks[part, quantity] for part in results.parts}
    figure = new_figure(0.9 + 1.5 * len(rows))
    panels = figure.subplots(len(rows), 3, sharex=True, sharey="row", squeeze=False)
    profile = results.places if isinstance(results.places, Profile) else None
    for row, (label, parts) in zip(panels, rows.items(), strict=True):
        row[0].set_ylabel(label)
        for axes, component in zip(row, _COMPONENTS, strict=True):
            axes.axhline(0, color="0.8", lw=0.5)
            for part, values in parts.items():
                if profile:
                    axes.plot(profile.distance_km, values[component], **_LINES[part])
                else:
                    axes.plot(results.distance_km, values[component], ".", ms=4, **_LINES[part])
    if not profile and results.distance_km.max() > 30 * results.distance_km.min():
        panels[0, 0].set_xscale("symlog", linthresh=0.1)
        panels[0, 0].xaxis.set_major_formatter("{x:g}")
    _label(figure, panels, results, "Along the profile (km)" if profile else "Distance from the fault (km)")
    return figure


def shown_sites(results: Results) -> list[int]:
    """All sites, or a dozen spread evenly along the profile or over the order of distance."""
    order = (
        np.arange(len(results.sites))
        if isinstance(results.places, Profile)
        else results.distance_km.argsort()
    )
    return order[np.unique(np.linspace(0, len(order) - 1, MOST_SEISMOGRAMS).round().astype(int))].tolist()


@styled
def seismogram_figure(results: Results, quantity: Quantity) -> Figure:
    """A row a site, with one scale for its three components."""
    assert results.motion is not None
    indices = shown_sites(results)
    figure = new_figure(1.0 + 0.68 * len(indices))
    # A fixed layout: solving one for this many axes takes longer than the simulation of a few sites.
    figure.set_layout_engine("none")
    height_in = figure.get_figheight()
    margins = {"left": 0.17, "right": 0.99, "bottom": 0.45 / height_in, "top": 1 - 0.5 / height_in}
    panels = figure.subplots(len(indices), 3, squeeze=False, gridspec_kw=margins | {"wspace": 0.06})
    parts = {part: results.motion.samples(quantity, "fault", part, indices) for part in results.parts}
    for number, (row, index) in enumerate(zip(panels, indices, strict=True)):
        largest = max(np.abs(samples[number]).max() for samples in parts.values()) or 1.0
        for component, axes in enumerate(row):
            traces = {part: samples[number, component] for part, samples in parts.items()}
            _draw_traces(axes, results.motion.times_s, traces, largest)
            axes.text(
                1, 1, f"{np.abs(traces['all']).max():.3g}", ha="right", va="top", transform=axes.transAxes
            )
            axes.xaxis.set_visible(number == len(indices) - 1)
            axes.spines["bottom"].set_visible(number == len(indices) - 1)
        site = results.sites[index]
        depth = f", {1e3 * site.depth_km:g} m deep" if site.depth_km else ""
        name = site.name if len(site.name) <= 16 else f"{site.name[:15]}…"
        row[0].set_ylabel(
            f"{name}\n{results.distance_km[index]:.3g} km{depth}", rotation=0, ha="right", va="center"
        )
    _label(figure, panels, results, "Time from the origin (s)")
    return figure


def _draw_traces(axes: Axes, times_s: Array, traces: dict[Part, Array], largest: float) -> None:
    for part, samples in traces.items():
        axes.plot(times_s, samples, **_LINES[part])
    axes.set(xlim=(0, times_s[-1]), ylim=(-1.1 * largest, 1.5 * largest), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], prune="upper"))
    axes.spines[["left", "top", "right"]].set_visible(False)


def _label(figure: Figure, panels: Array, results: Results, across: str) -> None:
    for axes, title in zip(panels[0], _COMPONENTS.values(), strict=True):
        axes.set_title(title)
    panels[-1, 1].set_xlabel(across)
    if len(results.parts) > 1:
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
