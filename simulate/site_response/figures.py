"""Figures of spectral ratios."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from asperity.arrays import Array
from asperity.plots.style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled
from greens.layers import LayeredModel

from ..measures.figures import log_axes
from .curves import RatioCurves
from .strong_motion import Nonlinearity

_MOST_CURVES = 200


def draw_curves(axes: Axes, curves: RatioCurves, label: str) -> None:
    """Each ratio in grey, their geometric mean, and one standard deviation."""
    f = curves.frequencies_hz
    axes.plot(f, curves.ratios[:: -(-len(curves.ratios) // _MOST_CURVES)].T, color="0.8", lw=0.4)
    axes.plot(f, curves.mean, color="black", lw=1.4, label=label)
    axes.plot(f, np.transpose([curves.mean * curves.spread, curves.mean / curves.spread]), "k--", lw=0.6)
    axes.margins(x=0)


@styled
def ratio_figure(curves: RatioCurves, title: str, y_label: str, theory: Array | None = None) -> Figure:
    figure = new_figure(3.4, 5.5)
    axes = figure.add_subplot(title=title)
    draw_curves(axes, curves, f"Mean of {len(curves.ratios)}" if len(curves.ratios) > 1 else "Observed")
    if theory is not None:
        axes.plot(curves.frequencies_hz, theory, color=ACCENT_COLOUR, label="SH transfer function")
    if np.isfinite(curves.peak_hz):
        label = f"Peak: {curves.peak_hz:.3g} Hz, {1 / curves.peak_hz:.3g} s"
        axes.plot(curves.peak_hz, curves.peak_ratio, "o", color=FITTED_COLOUR, ms=4, label=label)
    log_axes(axes, "Frequency (Hz)", y_label)
    axes.legend()
    return figure


@styled
def nonlinearity_figure(result: Nonlinearity) -> Figure:
    """Above, the curves. Below, peak frequency and level through the strongest record and over all events."""
    figure = new_figure(7.0)
    panels = figure.subplot_mosaic("AA;BC;DE", height_ratios=(2, 1, 1))
    axes, f = panels["A"], result.weak.frequencies_hz
    draw_curves(axes, result.weak, "Weak motion")
    events = [window for window in result.windows if not window.after_s]
    main = max(events, key=lambda window: (window.strong, window.pga_m_s2))
    through = [window for window in result.windows if abs(window.start - window.after_s - main.start) < 1e-3]
    colours = ScalarMappable(Normalize(0, 1.15 * through[-1].after_s or 1), "autumn")
    for window in through[:0:-1]:
        axes.plot(f, window.ratio, color=colours.to_rgba(np.array(window.after_s)), lw=0.5)
    axes.plot(f, main.ratio, color=FITTED_COLOUR, lw=1.6, label=f"S window, {main.pga_m_s2:.3g} m/s²")
    log_axes(axes, "Frequency (Hz)", "H/V")
    axes.set_title(result.name)
    axes.legend()
    if len(through) > 1:
        figure.colorbar(
            colours, cax=axes.inset_axes((0.04, 0.14, 0.25, 0.03)), location="bottom", label="Later (s)"
        )
    days = [(window.start - main.start) / 86400 for window in events]
    for names, windows, x in (("BD", through, [window.after_s for window in through]), ("CE", events, days)):
        marks = [FITTED_COLOUR if window.strong else "black" for window in windows]
        for name, value, usual in zip(
            names, (result.peak_hz, result.high_frequency_level), (result.weak.peak_hz, 1), strict=True
        ):
            panels[name].axhline(usual, color="0.5", lw=0.7, ls="--")
            panels[name].scatter(x, [value(window) for window in windows], 12, marks)
    for left, right, label in (("B", "C", "Peak frequency (Hz)"), ("D", "E", "High-frequency level")):
        top = 1.1 * max(panels[left].get_ylim()[1], panels[right].get_ylim()[1])
        panels[left].set(ylabel=label, ylim=(0, top))
        panels[right].set(ylim=(0, top))
    panels["D"].set_xlabel("Time after the strongest record's S window (s)")
    panels["E"].set_xlabel("Days from the strongest record")
    return figure


@styled
def transfer_figure(layers: LayeredModel, frequencies_hz: Array, gains: Mapping[str, Array]) -> Figure:
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2, width_ratios=(1, 3))
    edges_m = 1e3 * np.append(layers.top_km, 1.25 * layers.top_km[-1] or 0.03)
    left.stairs(1e3 * layers.vs_km_s, edges_m, orientation="horizontal", baseline=None, color="black")
    left.set(xlabel="Vs (m/s)", ylabel="Depth (m)", xlim=(0, None), ylim=(edges_m[-1], 0))
    for label, gain in gains.items():
        right.plot(frequencies_hz, gain, label=label)
    right.margins(x=0)
    log_axes(right, "Frequency (Hz)", "Amplification")
    right.legend()
    return figure
