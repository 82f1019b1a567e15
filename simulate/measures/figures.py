"""Figures of records, response spectra and attenuation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from asperity.plots.style import ACCENT_COLOUR, FITTED_COLOUR, new_figure, styled

from .comparison import Comparison
from .motion import Measures
from .relations import REFERENCE_VS30_M_S

MOST_RECORDS_DRAWN = 9
_RELATIONS = {"si_midorikawa": "Si and Midorikawa (1999)", "kanno": "Kanno et al. (2006)"}
_PEAKS = {
    "pga_m_s2": "PGA, larger horizontal (m/s²)",
    "pgv_m_s": "PGV, larger horizontal (m/s)",
    "vector_pga_m_s2": "PGA, horizontal vector (m/s²)",
    "vector_pgv_m_s": "PGV, horizontal vector (m/s)",
}


def log_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Logarithmic axes around what has been drawn, labelled with plain numbers."""
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    for axis in (axes.xaxis, axes.yaxis):
        decades = np.ptp(np.log10(axis.get_view_interval()))
        axis.set_major_locator(
            LogLocator(subs=(1,) if decades > 2.4 else (1, 2, 5) if decades > 0.8 else (1, 1.5, 2, 3, 5, 7))
        )
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)


def strongest(measures: Sequence[Measures]) -> list[Measures]:
    return sorted(measures, key=lambda one: -one.pgv_m_s)[:MOST_RECORDS_DRAWN]


@styled
def records_figure(measures: Sequence[Measures]) -> Figure:
    """Acceleration and velocity of each record's components, one below the other, with their peaks."""
    figure = new_figure(0.5 + 1.25 * len(measures))
    panels = figure.subplots(len(measures), 2, squeeze=False)
    for row, one in zip(panels, measures, strict=True):
        record = one.record
        times_s = record.dt * np.arange(record.values.shape[1])
        energy = np.cumsum((record.values**2).sum(axis=0))
        first_s, last_s = times_s[np.searchsorted(energy, energy[-1] * np.array([0.002, 0.995]))]
        shown = (times_s >= first_s - 5) & (times_s <= last_s + 5)
        for axes, values, unit in zip(row, (record.values, one.velocity_m_s), ("m/s²", "m/s"), strict=True):
            peaks = np.abs(values).max(axis=1)
            for n, (wave, peak) in enumerate(zip(values, peaks, strict=True)):
                axes.plot(times_s[shown], wave[shown] / (1.7 * peaks.max() or 1) - n, color="black", lw=0.35)
                place = axes.get_yaxis_transform()
                axes.text(
                    0.99,
                    0.15 - n,
                    f"{peak:.3g} {unit}",
                    ha="right",
                    transform=place,
                    color=FITTED_COLOUR,
                    size=7,
                )
            axes.set_yticks(-np.arange(len(values)), [trace.stats.channel[-1] for trace in record.traces])
            axes.set_ylim(0.35 - len(values), 0.65)
            axes.margins(x=0)
        row[0].set_title(record.label, loc="left", size=8)
    for axes in panels[-1]:
        axes.set_xlabel("Time from the record's start (s)")
    return figure


@styled
def spectra_figure(measures: Sequence[Measures]) -> Figure:
    """RotD50 pseudo-velocity and pseudo-acceleration."""
    figure = new_figure(3.4 + 0.15 * (len(measures) // 3))
    left, right = figure.subplots(1, 2)
    for one in measures:
        periods_s, psv_m_s = one.spectra.periods_s, one.spectra.rotd50_m_s
        marker = "." if len(periods_s) < 15 else ""
        left.plot(periods_s, psv_m_s, marker=marker)
        right.plot(periods_s, 2 * np.pi / periods_s * psv_m_s, marker=marker)
    log_axes(left, "Period (s)", "Pseudo-velocity (m/s)")
    log_axes(right, "Period (s)", "Pseudo-acceleration (m/s²)")
    figure.legend(left.lines, [one.record.name for one in measures], loc="outside upper center", ncols=4)
    return figure


@styled
def attenuation_figure(comparison: Comparison) -> Figure:
    """The peaks, reduced to 600 m/s by each relation's own site term, with its median and one sigma."""
    earthquake, distance_km = comparison.earthquake, np.maximum(comparison.distance_km, 0.1)
    line_km = np.geomspace(min(distance_km.min() / 1.5, 1), max(1.5 * distance_km.max(), 100), 100)
    lines, at_sites = (earthquake.expected(x, REFERENCE_VS30_M_S) for x in (line_km, comparison.distance_km))
    figure = new_figure(1.4 * len(lines))
    for axes, (key, (median, sigma)) in zip(
        figure.subplots(len(lines) // 2, 2).flat, lines.items(), strict=True
    ):
        axes.fill_between(line_km, median / 10**sigma, median * 10**sigma, color="0.85", lw=0)
        axes.plot(line_km, median, color="black")
        axes.plot(
            distance_km, comparison.ratios[key] * at_sites[key][0], "o", color=ACCENT_COLOUR, ms=3.5, mew=0
        )
        axes.margins(x=0)
        log_axes(axes, "Rupture distance (km)", _PEAKS[key[1]])
        axes.set_title(f"{_RELATIONS[key[0]]}, Mw {earthquake.mw:.1f}")
    return figure
