"""From files to tables and figures of site response. Each run returns its chief results as text."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from asperity.errors import InputError, warn
from asperity.settings import parse_settings
from greens.layers import LayeredModel

from ..measures.output import Output, as_rows, results
from ..measures.records import Quantity
from .curves import RatioCurves, highest_peak
from .figures import nonlinearity_figure, ratio_figure, transfer_figure
from .microtremor import MicrotremorSettings, intensity_7_cause, microtremor_hv
from .picks import Pick, read_picks
from .ratios import LEAST_SIGNAL_TO_NOISE, SpectralRatios, site_ratio
from .smoothing import SpectrumSettings
from .strong_motion import nonlinearity
from .transfer import sh_transfer, vs30_m_s

_MOST_FIGURES = 100
_TRANSFER_FREQUENCIES = 4000


def run_hv(records: Sequence[str], folder: Path | None, intensity_7: bool, **options: Any) -> str:
    settings = parse_settings(MicrotremorSettings, options)
    with results(folder, "hv", "H/V of microtremors", settings.model_dump()) as output:
        sites = microtremor_hv(output.read_records(records), settings)
        rows = [
            {"record": site.name, "windows": len(site.used), "used": len(site.ratios)}
            | {name: getattr(site, name) for name in ("peak_hz", "period_s", "peak_ratio", "clear_peak")}
            | ({"intensity_7_cause": intensity_7_cause(site.period_s)} if intensity_7 else {})
            for site in sites
        ]
        output.show(rows)
        output.table("peaks.csv", rows)
        output.table(
            "curves.csv", [{"record": site.name} | row for site in sites for row in curve_rows(site)]
        )
        windows = [
            {"record": site.name, "start": str(start), "used": int(used)}
            for site in sites
            for start, used in zip(site.window_starts, site.used, strict=True)
        ]
        output.table("windows.csv", windows)
        if len(sites) > _MOST_FIGURES:
            warn(f"only the first {_MOST_FIGURES} sites are drawn; curves.csv has all.")
        for number, site in enumerate(sites[:_MOST_FIGURES], 1):
            caption = "Each window in grey; their geometric mean, with one standard deviation dashed."
            output.figure(f"hv-{number}", partial(ratio_figure, site, site.name, "H/V"), caption)
    return output.text


def run_nonlinearity(
    records: Sequence[str],
    folder: Path | None,
    picks: Path | None,
    quantity: Quantity | None,
    weak_below_m_s2: float,
    **options: Any,
) -> str:
    settings = parse_settings(SpectrumSettings, options)
    described = settings.model_dump() | {"quantity": quantity, "weak_below_m_s2": weak_below_m_s2}
    with results(folder, "nonlinearity", "S-wave H/V of strong and weak motion", described) as output:
        stream = output.read_records(records)
        result = nonlinearity(stream, noted_picks(output, picks), settings, quantity, weak_below_m_s2)
        if not any(window.strong for window in result.windows):
            warn(f"no record reaches {weak_below_m_s2:g} m/s^2, so there is no strong motion to compare.")
        rows = [
            {"start": str(w.start)[:22], "after_s": w.after_s, "strong": w.strong, "pga_m_s2": w.pga_m_s2}
            | {name: getattr(result, name)(w) for name in ("peak_hz", "high_frequency_level", "departure_hz")}
            for w in result.windows
        ]
        output.say(f"Weak motion ({len(result.weak.ratios)} records) peaks at {result.weak.peak_hz:.3g} Hz.")
        output.summary["weak_peak_hz"] = result.weak.peak_hz
        output.show(rows)
        output.table("windows.csv", rows)
        curves = {row["start"]: window.ratio for row, window in zip(rows, result.windows, strict=True)}
        output.table("curves.csv", curve_rows(result.weak, curves))
        caption = "Strong motion in red, weak motion in black. Dashed lines below are the weak-motion values."
        output.figure("nonlinearity", partial(nonlinearity_figure, result), caption)
    return output.text


def run_site_ratio(
    records: Sequence[str],
    reference: Sequence[str],
    folder: Path | None,
    picks: Path | None,
    layers: Path | None,
    borehole_m: float | None,
    **options: Any,
) -> str:
    settings = parse_settings(SpectrumSettings, options)
    if borehole_m is not None and layers is None:
        raise InputError("--borehole-m serves the transfer function. Add --layers.")
    with results(
        folder, "site-ratio", "Spectral ratio", settings.model_dump() | {"borehole_m": borehole_m}
    ) as output:
        streams = output.read_records(records), output.read_records(reference)
        result, theory = site_ratio(*streams, noted_picks(output, picks), settings), None
        if layers:
            borehole_km = None if borehole_m is None else borehole_m / 1e3
            theory = np.abs(
                sh_transfer(LayeredModel.read(output.noted(layers)), result.frequencies_hz, 0, borehole_km)
            )
        if (result.signal_to_noise[:, result.frequencies_hz == result.peak_hz] < LEAST_SIGNAL_TO_NOISE).any():
            warn(f"at the peak, a record is under {LEAST_SIGNAL_TO_NOISE:g} times its noise. See ratio.csv.")
        peak = {"events": len(result.ratios), "peak_hz": result.peak_hz, "peak_ratio": result.peak_ratio}
        output.summary.update(peak)
        output.show([peak])
        output.table("ratio.csv", ratio_rows(result, {} if theory is None else {"sh_transfer": theory}))
        title = " over ".join(stream[0].id[:-1] for stream in streams)
        caption = "S-wave spectrum of the horizontal vector, over that of the reference."
        output.figure("ratio", partial(ratio_figure, result, title, "Ratio", theory), caption)
    return output.text


def run_transfer(
    path: Path, folder: Path | None, band_hz: tuple[float, float], borehole_m: float | None
) -> str:
    if not 0 < band_hz[0] < band_hz[1] < np.inf:
        raise InputError("--band-hz needs two positive frequencies, the lower first.")
    with results(
        folder, "transfer", "SH transfer function", {"band_hz": band_hz, "borehole_m": borehole_m}
    ) as output:
        layers, f = LayeredModel.read(output.noted(path)), np.geomspace(*band_hz, _TRANSFER_FREQUENCIES)
        gains = {"surface_over_outcrop": np.abs(sh_transfer(layers, f))}
        if borehole_m is not None:
            gains["surface_over_borehole"] = np.abs(sh_transfer(layers, f, borehole_km=borehole_m / 1e3))
        peaks = [
            dict(zip(("ratio", "peak_hz", "peak_ratio"), (name, *highest_peak(f, gain)), strict=True))
            for name, gain in gains.items()
        ]
        output.summary.update(vs30_m_s=vs30_m_s(layers), peaks=peaks)
        output.say(f"Vs30 is {vs30_m_s(layers):.0f} m/s.")
        output.show(peaks)
        output.table("transfer.csv", as_rows({"frequency_hz": f} | gains))
        labelled = {name.replace("_", " ").capitalize(): gain for name, gain in gains.items()}
        caption = "The layers, and their response to a vertically incident SH wave."
        output.figure("transfer", partial(transfer_figure, layers, f, labelled), caption)
    return output.text


def noted_picks(output: Output, path: Path | None) -> list[Pick]:
    return read_picks(output.noted(path)) if path else []


def curve_rows(curves: RatioCurves, more: dict[Any, Any] | None = None) -> list[dict[str, Any]]:
    columns = {"frequency_hz": curves.frequencies_hz, "mean": curves.mean, "spread_factor": curves.spread}
    return as_rows(columns | (more or {}))


def ratio_rows(ratios: SpectralRatios, more: dict[str, Any]) -> list[dict[str, Any]]:
    columns = dict(more)
    for label, ratio, clarity in zip(ratios.labels, ratios.ratios, ratios.signal_to_noise, strict=True):
        columns |= {f"ratio {label}": ratio, f"signal_to_noise {label}": clarity}
    return curve_rows(ratios, columns)
