"""Strikes and places of background sources."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..arrays import Array
from ..background.sources import BackgroundSources
from ..background.strikes import CLASS_STRIKES
from .maps import finish_map, unwrapped
from .style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled


@styled
def roses_figure(sources: BackgroundSources) -> Figure:
    """For each zone, the share of fault length in each strike class, and the share of the seats."""
    columns = min(len(sources.zones), max(3, int(np.sqrt(len(sources.zones)))))
    rows = -(-len(sources.zones) // columns)
    figure = new_figure(2.7 * rows + 0.3, max(2.4 * columns, 3.2))
    angles, width = np.radians(np.r_[CLASS_STRIKES, CLASS_STRIKES + 180]), np.radians(CLASS_STRIKES[1])
    for number, each in enumerate(sources.zones, 1):
        axes = figure.add_subplot(rows, columns, number, projection="polar", axisbelow=True)
        axes.set(theta_zero_location="N", theta_direction=-1, rlabel_position=112)
        axes.bar(
            angles, np.tile(each.shares, 2), width, color=ACCENT_COLOUR, ec="white", label="Fault length"
        )
        axes.plot(
            angles, np.tile(each.seats / each.seats.sum(), 2), "o", c=FITTED_COLOUR, ms=3, label="Sources"
        )
        axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
        axes.yaxis.set(major_locator=MaxNLocator(3, steps=[1, 2, 5, 10], prune="lower"))
        axes.yaxis.set(major_formatter=PercentFormatter(1, 0))
        axes.tick_params(labelsize=6.5, pad=-2)
        axes.set_title(f"{each.zone.name[:30]}\n{each.fault_length_km:,.0f} km of faults", fontsize=8)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def background_map_figure(sources: BackgroundSources) -> Figure:
    """The zones, the fault traces, and at each node the source of the largest magnitude."""
    figure = new_figure(7.0)
    axes = figure.add_subplot()
    centre = sources.zones[0].nodes[0, 0]

    def whole(line: Array) -> Array:
        return np.column_stack([unwrapped(line[:, 0], unwrapped(line[0, 0], centre)), line[:, 1]])

    largest = [whole(ends) for each in sources.zones for ends in each.ends()[:, -1]]
    rings = [
        whole(np.vstack([r, r[:1]])) for each in sources.zones for part in each.zone.polygons for r in part
    ]
    traces = list(map(whole, sources.traces))
    axes.add_collection(
        LineCollection(largest, color=ACCENT_COLOUR, lw=0.4, label="Largest source at each node")
    )
    axes.add_collection(
        LineCollection(traces, color=FITTED_COLOUR, lw=0.8, label="Fault trace"), autolim=False
    )
    axes.add_collection(LineCollection(rings, color="black", lw=1, label="Zone"))
    for each in sources.zones:
        backing = {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
        x, y = whole(each.nodes).mean(0)
        axes.text(x, y, each.zone.name[:30], ha="center", va="center", bbox=backing)
    finish_map(axes)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure
