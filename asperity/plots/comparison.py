"""Two slip models on their common grid."""

import numpy as np
from matplotlib.figure import Figure

from ..analysis.comparison import Comparison
from .slip import draw_slip
from .style import new_figure, styled


@styled
def comparison_figure(comparison: Comparison, names: tuple[str, str]) -> Figure:
    """Each model's slip on one colour scale, and the second less the first."""
    first, second = comparison.first, comparison.second
    shape = first.faults[0].width_km / first.faults[0].length_km
    stacked = shape < 0.6
    figure = new_figure(3 * (max(5.6 * shape, 0.6) + 0.45) + 0.6 if stacked else min(1.7 * shape + 1.3, 7))
    figure.set_layout_engine("compressed")
    panels = figure.subplots(*((3, 1) if stacked else (1, 3)), sharex=True, sharey=True)
    limits = 0, max(first.peak_slip_m, second.peak_slip_m)
    for axes, model, name in zip(panels, (first, second), names, strict=False):
        mesh = draw_slip(axes, model, 0, limits=limits)
        axes.set_title(f"{name}, Mw {model.mw:.2f}", fontsize=8)
    figure.colorbar(mesh, ax=panels[:2], label="Slip (m)")
    difference_m = second.slip_m - first.slip_m
    reach_m = max(float(np.abs(difference_m).max()), 0.01 * limits[1])
    mesh = draw_slip(
        panels[2], first, 0, difference_m, limits=(-reach_m, reach_m), colours="RdBu_r", hypocentre=False
    )
    figure.colorbar(mesh, ax=panels[2], label="Difference (m)", aspect=10 if stacked else 20)
    correlation = "" if comparison.correlation is None else f", correlation {comparison.correlation:.2f}"
    panels[2].set_title(f"Second less first{correlation}", fontsize=8)
    figure.supxlabel("Along strike (km)", fontsize=8)
    figure.supylabel("Down dip (km)", fontsize=8)
    return figure
