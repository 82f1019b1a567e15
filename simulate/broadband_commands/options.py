"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Records = Annotated[list[str], Argument(metavar="RECORDS...", help="Record files or patterns.")]
Model = Annotated[Path, Argument(metavar="MODEL", help="A slip model in any format, or SCENARIO.toml.")]
Folder = Annotated[Path, Option("--output", "-o", help="The folder for the results.")]
OptionalFolder = Annotated[Path | None, Option("--output", "-o", help="A folder for tables and figures.")]
Quantity = Annotated[
    str | None,
    Option(metavar="acceleration|velocity|displacement", help="In SI units, where the files do not say."),
]
EventKind = Annotated[
    str, Option(metavar="crustal|interplate|intraslab", help="For Si and Midorikawa's relation.")
]

Layers = Annotated[Path | None, Option(help="The table of layers; by default a generic profile to 600 m/s.")]
Method = Annotated[Path | None, Option(metavar="FILE.toml", help="Q, fmax and other stochastic settings.")]
Realizations = Annotated[int, Option(help="How many random draws.")]
Seed = Annotated[int, Option(help="Of the random draws.")]
OldScale = Annotated[bool, Option("--old-scale", help="Do not halve classes 5 and 6, as before 1996.")]

Picks = Annotated[Path | None, Option(help="A table of station, s_time and, optionally, distance_km.")]
Window = Annotated[float, Option(help="The length of a window.")]
Smoothing = Annotated[str, Option(metavar="parzen|konno-ohmachi", help="The spectral window.")]
Bandwidth = Annotated[float | None, Option(help="In Hz for Parzen (0.4); b for Konno-Ohmachi (40).")]
Band = Annotated[tuple[float, float], Option(metavar="LOW HIGH", help="The frequencies to give.")]
Borehole = Annotated[float | None, Option(help="Divide by the motion at this depth, not by the outcrop's.")]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
