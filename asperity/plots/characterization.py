"""Asperities on the trimmed fault, and a model's sizes against the scaling relations."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..analysis import scaling
from ..analysis.characterization import Characterization
from ..arrays import Array
from .slip import SLIP_COLOURS
from .style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled

_SOMERVILLE = "Somerville et al. (1999)"


@styled
def characterization_figure(result: Characterization) -> Figure:
    """The trimmed slip with each asperity and its mean slip, over four sizes against moment."""
    sheet_in = float(np.clip(5.8 * result.width_km / result.length_km, 0.8, 3.0)) + 0.8
    figure = new_figure(sheet_in + 4.4)
    grid = figure.add_gridspec(2, 1, height_ratios=[sheet_in, 4.4])
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    _draw_sheet(upper.add_subplot(), result)
    area, combined, largest, level = lower.subplots(2, 2, sharex=True).flat
    moments_nm = np.geomspace(min(1e17, result.moment_nm / 5), max(1e21, 5 * result.moment_nm), 400)
    biggest = max((each.area_km2 for each in result.asperities), default=None)
    panels: list[tuple[Axes, str, float | None, Callable[[Array], Array]]] = [
        (area, "Rupture area (km²)", result.area_km2, scaling.rupture_area_km2),
        (combined, "Area of asperities (km²)", result.asperity_area_km2, scaling.asperity_area_km2),
        (largest, "Largest asperity (km²)", biggest, scaling.largest_asperity_km2),
        (
            level,
            "Short-period level (N m/s²)",
            result.short_period_level_nm_s2,
            scaling.short_period_level_nm_s2,
        ),
    ]
    area.plot(
        moments_nm, scaling.staged_rupture_area_km2(moments_nm), "--", c=ACCENT_COLOUR, label="Three stages"
    )
    for axes, label, value, relation in panels:
        expected = relation(moments_nm)
        axes.loglog(moments_nm, expected, "k", label="Dan et al. (2001)" if axes is level else _SOMERVILLE)
        axes.fill_between(moments_nm, expected / 2, 2 * expected, color="0.9", label="Factor of 2")
        if value:
            note = f"This model: {value / relation(np.array(result.moment_nm)):.2f} times"
            axes.plot(result.moment_nm, value, "o", color=FITTED_COLOUR, label=note)
        axes.set(ylabel=label, xlim=moments_nm[[0, -1]], xlabel="Moment (N m)" * (axes in (largest, level)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=FuncFormatter(_power_of_ten), minor_formatter=NullFormatter())
        axes.legend(fontsize=6.5, loc="upper left")
    return figure


def _power_of_ten(value: float, _: int) -> str:
    """The shared style turns off the mathematical text that logarithmic axes would use."""
    return "10" + str(round(np.log10(value))).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_sheet(axes: Axes, result: Characterization) -> None:
    extent = 0, result.length_km, result.width_km, 0
    image = axes.imshow(result.sheet.slip_m, SLIP_COLOURS, vmin=0, extent=extent, interpolation="nearest")
    for each in result.asperities:
        corner, width_km = (each.along_km[0], each.down_km[0]), each.area_km2 / each.length_km
        style = "--" if each.shallow else "-"
        axes.add_patch(
            Rectangle(corner, each.length_km, width_km, fill=False, ls=style, lw=1.3, clip_on=False)
        )
        if len(result.asperities) <= 15:
            centre = sum(each.along_km) / 2, sum(each.down_km) / 2
            backing = {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
            axes.text(*centre, f"{each.slip_m:.3g}", ha="center", va="center", fontsize=6.5, bbox=backing)
    title = (
        f"Trimmed to {result.length_km:.3g} by {result.width_km:.3g} km, mean slip {result.mean_slip_m:.3g} m"
    )
    axes.set(xlabel="Along strike (km)", ylabel="Down dip (km)", title=title)
    axes.figure.colorbar(
        image, cax=axes.inset_axes((1.03, 0, 1.5 / 72 * 5.8 / _width_in(result), 1)), label="Slip (m)"
    )


def _width_in(result: Characterization) -> float:
    return min(5.8, 3.0 * result.length_km / result.width_km)
