"""The commands for site response."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from . import options as shared

app = typer.Typer()


@app.command()
def hv(
    records: shared.Records,
    output: shared.OptionalFolder = None,
    window_s: shared.Window = 60,
    smoothing: shared.Smoothing = "konno-ohmachi",
    bandwidth: shared.Bandwidth = None,
    band_hz: shared.Band = (0.3, 20),
    horizontals: Annotated[
        str, Option(metavar="quadratic|geometric|vector", help="How they combine.")
    ] = "quadratic",
    transient_ratio: Annotated[float, Option(help="Drop windows with a second this loud; 0 keeps all.")] = 10,
    quietest: Annotated[int | None, Option(help="Keep only this many windows, the quietest.")] = None,
    intensity_7: Annotated[
        bool, Option("--intensity-7", help="Classify sites that felt intensity 7.")
    ] = False,
) -> None:
    """H/V of microtremors, and the predominant period."""
    from ..site_response.runs import run_hv

    options = shared.given(window_s=window_s, smoothing=smoothing, bandwidth=bandwidth, band_hz=band_hz)
    options |= shared.given(horizontals=horizontals, transient_ratio=transient_ratio, quietest=quietest)
    print(run_hv(records, output, intensity_7, **options))


@app.command()
def nonlinearity(
    records: shared.Records,
    output: shared.OptionalFolder = None,
    picks: shared.Picks = None,
    quantity: shared.Quantity = None,
    weak_below_m_s2: Annotated[float, Option(help="The largest PGA of weak motion.")] = 1.0,
    window_s: shared.Window = 10.24,
    smoothing: shared.Smoothing = "parzen",
    bandwidth: shared.Bandwidth = None,
    band_hz: shared.Band = (0.3, 20),
) -> None:
    """S-wave H/V of strong against weak motion at one sensor."""
    from ..site_response.runs import run_nonlinearity

    options = shared.given(window_s=window_s, smoothing=smoothing, bandwidth=bandwidth, band_hz=band_hz)
    print(run_nonlinearity(records, output, picks, quantity, weak_below_m_s2, **options))  # type: ignore[arg-type]


@app.command("site-ratio")
def site_ratio(
    records: shared.Records,
    reference: Annotated[list[str], Option(help="The reference's files: a quoted pattern; may be repeated.")],
    output: shared.OptionalFolder = None,
    picks: shared.Picks = None,
    layers: Annotated[Path | None, Option(help="Also draw these layers' transfer function.")] = None,
    borehole_m: shared.Borehole = None,
    window_s: shared.Window = 10.24,
    smoothing: shared.Smoothing = "parzen",
    bandwidth: shared.Bandwidth = None,
    band_hz: shared.Band = (0.3, 20),
) -> None:
    """S-wave spectral ratio to a reference site or a borehole."""
    from ..site_response.runs import run_site_ratio

    options = shared.given(window_s=window_s, smoothing=smoothing, bandwidth=bandwidth, band_hz=band_hz)
    print(run_site_ratio(records, reference, output, picks, layers, borehole_m, **options))


@app.command()
def transfer(
    layers: Annotated[Path, Argument(metavar="LAYERS", help="The table of layers.")],
    output: shared.OptionalFolder = None,
    borehole_m: shared.Borehole = None,
    band_hz: shared.Band = (0.1, 30),
) -> None:
    """The SH transfer function of layers, and their Vs30."""
    from ..site_response.runs import run_transfer

    print(run_transfer(layers, output, band_hz, borehole_m))
