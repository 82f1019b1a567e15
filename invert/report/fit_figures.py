"""Observed against fitted records and offsets, and the sheets that records came from."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import CubicSpline

import digitize
from asperity.arrays import Array
from asperity.plots.style import FITTED_COLOUR, OBSERVED_COLOUR, new_figure, styled

from ..records.offsets import COMPONENTS
from ..result import Details

ROWS_PER_FIGURE = 14
_GAP_BETWEEN_COLUMNS = 0.12


def instrument_rows(details: Details) -> list[list[int]]:
    """The records' numbers by instrument, the nearest first."""
    rows = defaultdict(list)
    for number, record in enumerate(details.fit.system.data.records):
        rows[record.arrivals_s[0], record.codes[:3], record.codes[3][:-1], repr(record.passband)].append(
            number
        )
    return [rows[key] for key in sorted(rows)]


@styled
def waveform_figure(details: Details, rows: Sequence[list[int]]) -> Figure:
    """All traces share one axes: a page of separate ones takes seconds to lay out."""
    figure = new_figure(0.55 * len(rows) + 0.75)
    axes = figure.subplots()
    draw_waveforms(axes, details, rows)
    keys = [
        Line2D([], [], color=OBSERVED_COLOUR, label="observed"),
        Line2D([], [], color=FITTED_COLOUR, label="fitted"),
    ]
    figure.legend(handles=keys, loc="outside upper right", ncols=2)
    return figure


def draw_waveforms(axes: Axes, details: Details, rows: Sequence[list[int]]) -> None:
    system, errors_s = details.fit.system, details.clock_errors_s
    records = system.data.records
    times_s = {n: records[n].passband.times_s - system.adjustments[n].shift_s for row in rows for n in row}
    start_s = min(times_s[n][records[n].used][0] for n in times_s)
    span_s = max(times_s[n][records[n].used][-1] for n in times_s) - start_s
    pitch_s, labels = span_s * (1 + _GAP_BETWEEN_COLUMNS), []
    for level, row in enumerate(rows):
        # Pen records differ in magnification, so each has its own scale; ground motion has one a station.
        peaks = {n: max(np.abs(records[n].observed).max(), np.abs(details.synthetics[n]).max()) for n in row}
        letters = [records[n].codes[3][-1:] for n in row]
        for place, (n, letter) in enumerate(zip(row, letters, strict=True)):
            record = records[n]
            left_s = pitch_s * ("NEZ".index(letter) if set(letters) <= set("NEZ") else place)
            scale = (
                (-1 if system.adjustments[n].flipped else 1)
                * 0.42
                / (peaks[n] if record.pendulum else max(peaks.values()))
            )
            for values, colour, width in (
                (record.observed, OBSERVED_COLOUR, 1.1),
                (details.synthetics[n], FITTED_COLOUR, 0.6),
            ):
                dense_s, dense = _smooth_with_gaps(times_s[n], values, record.used)
                axes.plot(left_s + dense_s, scale * dense - level, color=colour, lw=width)
            unit = ("mm" if record.pendulum else "cm") + "/s" * record.passband.derivative
            peak_values = (
                np.abs(v).max() * (1e3 if record.pendulum else 1e2)
                for v in (record.observed, details.synthetics[n])
            )
            note = (
                f"{letter}{' flipped' * system.adjustments[n].flipped}  "
                + "{:.3g} | {:.3g} ".format(*peak_values)
                + unit
            )
            axes.text(left_s + start_s, 0.5 - level, note, fontsize=6, va="top", color="0.3", in_layout=False)
        labels.append(records[row[0]].station + (f"\n{errors_s[row[0]]:+.2f} s" if errors_s[row[0]] else ""))
    ticks_s = MaxNLocator(5).tick_values(start_s, start_s + span_s)
    ticks_s = ticks_s[(ticks_s >= start_s) & (ticks_s <= start_s + span_s)]
    axes.set_xticks(
        (ticks_s + pitch_s * np.arange(3)[:, None]).ravel(), [f"{tick:g}" for tick in ticks_s] * 3
    )
    axes.set_yticks(-np.arange(len(rows)), labels)
    axes.set(
        xlim=(start_s, start_s + 2 * pitch_s + span_s),
        ylim=(0.45 - len(rows), 0.55),
        xlabel="Time from the origin (s)",
    )
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "right", "top"]].set_visible(False)


def _smooth_with_gaps(times_s: Array, values: Array, used: Array) -> tuple[Array, Array]:
    """Four samples a period would draw as corners."""
    dense_s = np.linspace(times_s[0], times_s[-1], 3 * len(times_s) - 2)
    covered = np.interp(dense_s, times_s, used) > 0.999
    return dense_s, np.where(covered, CubicSpline(times_s[used], values)(dense_s), np.nan)


@styled
def offset_figure(details: Details) -> Figure:
    system = details.fit.system
    tables = system.data.offsets
    names = np.array([name for table in tables for name in table.stations])
    fitted_m = np.concatenate(system.fitted_offsets_m(details.fit.unknowns))
    axis, observed_m, sigma_m = (
        np.concatenate([getattr(t, key) for t in tables]) for key in ("component", "observed_m", "sigma_m")
    )
    order = list(dict.fromkeys(names))
    position, present = np.array([order.index(name) for name in names]), np.unique(axis)
    figure = new_figure(1.3 * len(present) + 0.8)
    panels = figure.subplots(len(present), sharex=True, squeeze=False)[:, 0]
    for axes, component in zip(panels, present, strict=True):
        own = axis == component
        axes.axhline(0, color="0.8", lw=0.5)
        axes.errorbar(
            position[own],
            observed_m[own],
            sigma_m[own],
            fmt="o",
            ms=3,
            color=OBSERVED_COLOUR,
            label="observed",
        )
        axes.plot(position[own], fitted_m[own], "o", ms=6, mfc="none", color=FITTED_COLOUR, label="fitted")
        axes.set_ylabel(f"{COMPONENTS[component].capitalize()} (m)")
    step = len(order) // 40 + 1
    panels[-1].set_xticks(range(0, len(order), step), order[::step], rotation=90)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


@styled
def sheets_figure(sheets: Sequence[digitize.Digitized]) -> Figure:
    rows = -(-len(sheets) // 4)
    figure = new_figure(1.25 * rows + 0.2)
    for place, sheet in enumerate(sheets, 1):
        axes = figure.add_subplot(rows, 4, place)
        digitize.plot_path(sheet, axes)
        axes.set_title(f"{sheet.trace.stats.station}.{sheet.trace.stats.channel[-1]}", fontsize=7, pad=2)
    return figure
