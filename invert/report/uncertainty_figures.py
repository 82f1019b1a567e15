"""Ranges and resolution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from asperity.arrays import Array
from asperity.plots.slip import draw_slip
from asperity.plots.style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled
from asperity.slip_model import SlipModel

from ..result import Details


@styled
def slip_panels_figure(model: SlipModel, slips_m: Sequence[tuple[str, Array]]) -> Figure:
    """Titled slip distributions on the model's cells, on one colour scale."""
    faults = model.faults
    per_row = 2 if len(faults) == 1 else 1
    lengths_km = [fault.length_km for fault in faults] * per_row
    rows = -(-len(slips_m) // per_row)
    row_in = min(5.8 * max(fault.width_km for fault in faults) / sum(lengths_km), 2.4) + 0.4
    figure = new_figure(rows * row_in + 0.4)
    panels = figure.subplots(rows, len(lengths_km), squeeze=False, width_ratios=lengths_km)
    limits = 0.0, max(float(values.max()) for _, values in slips_m)
    for group, (title, values) in zip(panels.reshape(-1, len(faults)), slips_m, strict=True):
        for segment, axes in enumerate(group):
            mesh = draw_slip(axes, model, segment, values, limits=limits)
        group[0].set_title(title, loc="left")
    figure.colorbar(mesh, ax=panels, label="Slip (m)", shrink=0.9, aspect=12 * rows * row_in / 2)
    figure.supxlabel("Along strike (km)", fontsize=8)
    figure.supylabel("Down dip (km)", fontsize=8)
    return figure


@styled
def moment_range_figure(details: Details) -> Figure:
    moment_nm, bootstrap, jackknife = (
        details.candidates[0].model.moment_nm,
        details.bootstrap,
        details.jackknife,
    )
    power = int(np.log10(moment_nm))
    unit_nm, label = 10.0**power, f"M0 (1e{power} N m)"
    figure = new_figure(2.8)
    layout: Any = (
        [["draws", "moment"], ["draws", "fit"]]
        if bootstrap and jackknife
        else [["draws"]]
        if bootstrap
        else [["moment"], ["fit"]]
    )
    panels = figure.subplot_mosaic(layout, width_ratios=[1, 2.5] if bootstrap and jackknife else None)
    if bootstrap:
        axes = panels["draws"]
        axes.axvspan(*bootstrap.moment_range_nm / unit_nm, color=ACCENT_COLOUR, alpha=0.15, lw=0)
        axes.hist(bootstrap.moment_nm / unit_nm, bins=12, color="0.5")
        axes.axvline(moment_nm / unit_nm, color=FITTED_COLOUR)
        axes.set(xlabel=label, ylabel="Bootstrap draws")
    if jackknife:
        places, step = np.arange(len(jackknife.stations)), len(jackknife.stations) // 41 + 1
        panels["moment"].plot(places, jackknife.moment_nm / unit_nm, "o", color="0.3", ms=3)
        panels["moment"].axhline(moment_nm / unit_nm, color=FITTED_COLOUR)
        panels["fit"].bar(
            places, np.maximum(1 - jackknife.misfit / np.maximum(jackknife.energy, 1e-300), -1), color="0.5"
        )
        panels["fit"].set(xlabel="Station left out", ylabel="Its variance\nreduction", ylim=(None, 1))
        panels["fit"].set_xticks(
            places[::step], jackknife.stations[::step], rotation=90 * (len(places) > 10), fontsize=6.5
        )
        panels["moment"].set(ylabel=label, xticks=[], xlim=panels["fit"].get_xlim())
    return figure
