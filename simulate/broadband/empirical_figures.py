"""Figures of strong-motion generation areas, their fit, and the source spectral ratio."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from obspy import UTCDateTime

from asperity.plots.slip import STAR
from asperity.plots.style import DOUBT_COLOUR, FITTED_COLOUR, OBSERVED_COLOUR, new_figure, styled

from ..measures.figures import log_axes
from ..measures.motion import Measures
from ..measures.spectra import velocity_m_s
from ..site_response.figures import draw_curves
from .areas import EmpiricalSource
from .event_ratio import SourceRatio

Pair = tuple[Measures, Measures | None]


@styled
def areas_figure(source: EmpiricalSource, others: Sequence[EmpiricalSource] = ()) -> Figure:
    """The areas on the plane, with the outlines of other runs' areas."""
    figure = new_figure(4.0, 5.5)
    axes = figure.add_subplot(
        xlabel="Along strike from the hypocentre (km)", ylabel="Down dip (km)", aspect=1
    )
    for candidate in (*others, source):
        for area in candidate.area:
            side_km = area.n * source.element.size_km
            best = {"facecolor": "#f6c9b8", "edgecolor": FITTED_COLOUR}
            look = (
                best if candidate is source else {"fill": False, "edgecolor": "0.4", "ls": ":", "zorder": 2}
            )
            corner = area.along_km - side_km / 2, area.down_km - side_km / 2
            axes.add_patch(Rectangle(corner, side_km, side_km, **look))  # type: ignore[arg-type]
    for number, area in enumerate(source.area, 1):
        top = area.along_km, area.down_km - area.n * source.element.size_km / 2
        label = f"{number}: N = {area.n}, c = {area.stress_ratio:.3g}"
        axes.annotate(label, top, (0, 3), textcoords="offset points", ha="center")
        if area.start_along_km is not None and area.start_down_km is not None:
            axes.plot(area.start_along_km, area.start_down_km, "ko", ms=3)
    axes.plot(0, 0, **STAR, markeredgewidth=0.7)  # type: ignore[arg-type]
    axes.margins(0.25)
    axes.invert_yaxis()
    return figure


@styled
def fit_figure(source: EmpiricalSource, pairs: Sequence[Pair], shifts_s: dict[str, float]) -> Figure:
    """Acceleration, velocity and displacement of the horizontals: observed above simulated, on one scale."""
    figure = new_figure(0.6 + 1.6 * len(pairs))
    panels = figure.subplots(2 * len(pairs), 3, squeeze=False).reshape(-1, 2, 3)
    for block, (simulated, observed) in zip(panels, pairs, strict=True):
        shown = [(simulated, FITTED_COLOUR, shifts_s.get(simulated.record.name, 0.0))]
        shown[:0] = [(observed, OBSERVED_COLOUR, 0.0)] if observed else []
        series = []
        for one, _, shift_s in shown:
            record = one.record
            start_s = record.start - UTCDateTime(source.mainshock.time) + shift_s
            displacement_m = velocity_m_s(one.velocity_m_s, record.dt, source.band_hz[0] / 3)
            waves = np.stack([record.values[:2], one.velocity_m_s[:2], displacement_m[:2]], axis=1)
            series.append((start_s + record.dt * np.arange(waves.shape[-1]), waves))
        times_s, energy = series[-1][0], np.cumsum((simulated.record.values**2).sum(axis=0))
        first_s, last_s = times_s[np.searchsorted(energy, energy[-1] * np.array([0.01, 0.97]))]
        for (row, column), axes in np.ndenumerate(block):
            peaks = [np.abs(waves[row, column]).max() for _, waves in series]
            for n, ((times_s, waves), (_, colour, _), peak) in enumerate(
                zip(series, shown, peaks, strict=True)
            ):
                kept = (times_s > first_s - 2) & (times_s < last_s + 4)
                axes.plot(
                    times_s[kept],
                    waves[row, column, kept] / (1.7 * max(peaks) or 1) - n,
                    color=colour,
                    lw=0.5,
                )
                axes.text(
                    0.99,
                    0.12 - n,
                    f"{peak:.3g}",
                    ha="right",
                    color=colour,
                    size=6.5,
                    transform=axes.get_yaxis_transform(),
                )
            axes.set(yticks=[], xlim=(first_s - 2, last_s + 4))
            axes.tick_params(labelbottom=bool(row))
        for axes, trace in zip(block[:, 0], simulated.record.traces, strict=False):
            axes.set_ylabel(f"{trace.stats.station}\n{trace.stats.location} {trace.stats.channel}", size=7)
    for n, title in enumerate(("Acceleration (m/s²)", "Velocity (m/s)", "Displacement (m)")):
        panels[0, 0, n].set_title(title)
    panels[-1, 1, 1].set_xlabel("Time from the origin (s)")
    return figure


@styled
def fit_spectra_figure(pairs: Sequence[Pair]) -> Figure:
    rows = -(-len(pairs) // 3)
    figure = new_figure(0.3 + 2.2 * rows)
    for n, (simulated, observed) in enumerate(pairs):
        axes = figure.add_subplot(rows, min(len(pairs), 3), n + 1, title=simulated.record.name)
        for one, colour in ((observed, OBSERVED_COLOUR), (simulated, FITTED_COLOUR)):
            if one is not None:
                axes.plot(one.spectra.periods_s, one.spectra.rotd50_m_s, color=colour)
        log_axes(axes, "Period (s)", "" if n % 3 else "RotD50 pseudo-velocity (m/s)")
    return figure


@styled
def source_ratio_figure(result: SourceRatio) -> Figure:
    figure = new_figure(3.6, 5.5)
    axes, observed = figure.add_subplot(), result.observed
    draw_curves(axes, observed, "Observed")
    if (noisy := ~result.fitted.any(axis=0)).any():
        faded = np.where(noisy, observed.mean, np.nan)
        axes.plot(observed.frequencies_hz, faded, color=DOUBT_COLOUR, lw=1.6, label="Too noisy to fit")
    label = f"Fit: N = {result.n}, c = {result.stress_ratio:.3g}"
    axes.plot(observed.frequencies_hz, result.curve, color=FITTED_COLOUR, label=label)
    log_axes(axes, "Frequency (Hz)", "Main shock over small event")
    axes.legend()
    return figure
