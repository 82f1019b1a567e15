"""The curves behind each automatic choice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from asperity.plots.style import ACCENT_COLOUR, FITTED_COLOUR, OBSERVED_COLOUR, new_figure, styled

from ..result import Candidate, Details
from ..searches.refinement import Parameter, scan

_COLUMNS = 4


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    rows, columns = -(-count // _COLUMNS), min(max(count, 2), _COLUMNS)
    figure = new_figure(1.6 * rows + 0.35)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _plain_logarithm(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


@styled
def trade_off_figure(details: Details) -> Figure:
    fit, curves = details.fit, details.fit.curves
    figure, panels = _grid(3 + bool(fit.velocity_misfits.size))
    line: dict[str, Any] = {"marker": "o", "ms": 2.5, "color": OBSERVED_COLOUR}
    panels[0].plot(curves.beta0, curves.abic - curves.abic.min(), **line)
    panels[0].set(xlabel="beta0", ylabel="ABIC less its minimum")
    panels[1].plot(curves.misfit, curves.roughness, **line)
    chosen = (
        fit.problem.misfit(fit.undamped),
        np.sqrt(max(fit.problem.prior.penalty(fit.undamped), 0) / fit.problem.energy),
    )
    panels[1].plot(*chosen, "o", color=FITTED_COLOUR, ms=5)
    panels[1].set(xlabel="Misfit", ylabel="Roughness")
    if curves.misfit.max() > 30 * curves.misfit.min():
        _plain_logarithm(panels[1])
    power = int(np.log10(curves.moment_nm.max()))
    panels[2].plot(curves.beta0, curves.moment_nm / 10.0**power, **line)
    panels[2].set(xlabel="beta0", ylabel=f"Undamped M0 (1e{power} N m)")
    for axes in (panels[0], panels[2]):
        _plain_logarithm(axes)
        axes.axvline(max(fit.beta0, curves.beta0.min()), color=FITTED_COLOUR)
    if fit.velocity_misfits.size:
        panels[3].plot(fit.system.basis.velocities_km_s, fit.velocity_misfits, **line)
        panels[3].axvline(fit.system.velocity_km_s, color=FITTED_COLOUR)
        panels[3].set(xlabel="Vr (km/s)", ylabel="Misfit plus roughness")
    return figure


@styled
def clock_figure(details: Details) -> Figure:
    records, curves = details.fit.system.data.records, details.fit.clock_curves
    figure, panels = _grid(len(curves))
    for axes, curve in zip(panels, curves, strict=True):
        number = next(n for n, r in enumerate(records) if r.station == curve.station and r.doubt.shift_s)
        shifts_s = curve.shifts_s + records[number].picked_shift_s
        axes.plot(shifts_s, curve.misfit, color=OBSERVED_COLOUR, label="polarities as used")
        if curve.reversed_misfit is not None:
            axes.plot(shifts_s, curve.reversed_misfit, "--", color=ACCENT_COLOUR, label="all reversed")
        axes.axvline(details.clock_errors_s[number], color=FITTED_COLOUR)
        axes.set(title=curve.station, xlabel="Clock error (s)", ylim=(0, None))
    figure.supylabel("Misfit plus roughness", fontsize=8)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


@styled
def constants_figure(details: Details, parameters: Sequence[Parameter]) -> Figure:
    system = details.fit.system
    figure, panels = _grid(len(parameters))
    for axes, parameter in zip(panels, parameters, strict=True):
        record, curve = (
            system.data.records[parameter.records[0]],
            scan(system, details.fit.unknowns, parameter),
        )
        values = np.append(curve.values, parameter.value(system))
        if parameter.field == "speed":
            label, values = "Speed over nominal", 1 / (1 + values)
        else:
            label = "Period (s)" if parameter.field == "period_s" else "Damping"
            values += getattr(record.pendulum, parameter.field)
        axes.plot(values[:-1], curve.misfit, color=OBSERVED_COLOUR)
        axes.axvline(values[-1], color=FITTED_COLOUR)
        axes.set(title=record.name, xlabel=label, ylim=(0, None))
    figure.supylabel("Misfit of the record", fontsize=8)
    return figure


@styled
def candidate_figure(candidates: Sequence[Candidate]) -> Figure:
    figure = new_figure(0.28 * len(candidates) + 0.7)
    left, right = figure.subplots(1, 2, sharey=True)
    places, colours = np.arange(len(candidates)), [FITTED_COLOUR] + ["0.6"] * (len(candidates) - 1)
    left.bar_label(
        left.barh(places, [c.variance_reduction for c in candidates], color=colours), fmt="%.3f", padding=2
    )
    right.bar_label(
        right.barh(places, [c.abic - candidates[0].abic for c in candidates], color=colours),
        fmt="%.0f",
        padding=2,
    )
    left.set(xlabel="Variance reduction", xlim=(0, 1.15), xticks=np.linspace(0, 1, 6))
    left.set_yticks(places, [candidate.name for candidate in candidates])
    left.invert_yaxis()
    right.set_xlabel("ABIC less the best")
    right.margins(x=0.15)
    return figure
