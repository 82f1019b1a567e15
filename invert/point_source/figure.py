"""One page on a point source: its beach ball, the fit against depth, and the waveforms."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asperity.mechanism import moment_magnitude, moment_tensor_ned
from asperity.plots.style import FITTED_COLOUR, OBSERVED_COLOUR, new_figure, styled

from ..new_event.bulletin import planes_of
from .search import Search, Trial
from .seismograms import Network

_TOP_IN, _ROW_IN, _TALLEST_IN = 2.9, 0.5, 120.0


@styled
def solution_figure(title: str, network: Network, found: Search) -> Figure:
    rows = defaultdict(list)
    for number in np.argsort(np.abs(network.places_km), kind="stable"):
        record = network.records[number]
        rows[*record.codes[:3], record.codes[3][:-1], record.passband].append(int(number))
    heights_in = [_TOP_IN, _ROW_IN * len(rows) + 0.7]
    figure = new_figure(min(sum(heights_in), _TALLEST_IN), 8.5)
    figure.suptitle(title)
    grid = figure.add_gridspec(2, 1, height_ratios=heights_in)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    ball, depths = top.subplots(1, 2)
    _beach_ball(ball, found.best, network)
    _depth_curve(depths, found)
    _waveforms(list(bottom.subplots(1, 3, sharex=True, sharey=True)), list(rows.values()), network, found)
    return figure


def _beach_ball(axes: Axes, best: Trial, network: Network) -> None:
    """Lower hemisphere, equal area, compressions shaded. The triangles mark the stations' azimuths."""
    tensor = moment_tensor_ned(*best.angles)
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 100), np.linspace(0, 2 * np.pi, 361))
    level = radius * np.sqrt(2 - radius**2)
    rays = np.stack([level * np.cos(azimuth), level * np.sin(azimuth), 1 - radius**2], axis=-1)
    disc = radius * np.sin(azimuth), radius * np.cos(azimuth), np.einsum("...i,ij,...j", rays, tensor, rays)
    axes.contourf(*disc, levels=[0, 2], colors=[FITTED_COLOUR])
    axes.contour(*disc, levels=[0], colors="black", linewidths=0.8)
    axes.plot(disc[0][:, -1], disc[1][:, -1], color="black")
    stations = np.angle(network.places_km)
    axes.plot(1.08 * np.sin(stations), 1.08 * np.cos(stations), "^", color="0.4", markersize=4)
    axes.text(0, 1.15, "N", ha="center", va="bottom")
    lines = [f"Mw {moment_magnitude(best.moment_nm):.2f}, M0 {best.moment_nm:.3g} N m"]
    lines += [f"strike {s:.0f}°, dip {d:.0f}°, rake {r:.0f}°" for s, d, r in planes_of(tensor)]
    axes.text(0, -1.2, "\n".join(lines), ha="center", va="top")
    axes.set(aspect="equal", xlim=(-1.3, 1.3), ylim=(-1.75, 1.3))
    axes.set_axis_off()


def _depth_curve(axes: Axes, found: Search) -> None:
    best = found.best
    curve = np.array([(trial.depth_km, trial.variance_reduction) for trial in found.by_depth])
    axes.plot(*curve.T, ".-", color=OBSERVED_COLOUR)
    axes.plot(best.depth_km, best.variance_reduction, "o", color=FITTED_COLOUR)
    title = f"{best.variance_reduction:.2f} at {best.depth_km:.1f} km, lasting {best.duration_s:.2g} s"
    axes.set(xlabel="Depth (km)", ylabel="Variance reduction", title=title)


def _waveforms(panels: list[Axes], rows: list[list[int]], network: Network, found: Search) -> None:
    """An instrument's components share one scale, whose peak stands in its label."""
    labels = []
    for level, numbers in enumerate(rows):
        peak = max(np.abs(network.records[number].observed).max() for number in numbers)
        for number in numbers:
            record = network.records[number]
            axes = panels[np.abs(record.direction).argmax()]
            for values, colour in ((record.observed, OBSERVED_COLOUR), (found.fitted[number], FITTED_COLOUR)):
                broken = np.full(len(record.used), np.nan)
                broken[record.used] = values
                axes.plot(record.passband.times_s, level - 0.48 * broken / peak, color=colour, linewidth=0.8)
        station = network.station_of[number]
        shift_s = network.shifts_s[station, found.best.shifts[station]]
        labels.append(
            f"{record.station}, {abs(network.places_km[number]):.0f} km\n"
            f"{peak:.2g} {'m/s' if record.passband.derivative else 'm'}, {shift_s:+.2f} s"
        )
    panels[0].set_yticks(range(len(rows)), labels, fontsize=7)
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    for axes, title in zip(panels, ("North", "East", "Up"), strict=True):
        axes.set(title=f"{title}: observed black, fitted red", xlabel="Time after the origin (s)")
