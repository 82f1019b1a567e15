"""One look for every figure. Figures are built without pyplot, so they need no screen."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import IO, Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.figure import Figure

from ..output import atomic_path

PAGE_WIDTH_IN = 7.2
MOST_VECTOR_CELLS = 2000  # More than this are drawn as an image, or the PDF is slow to open.
OBSERVED_COLOUR = "black"
FITTED_COLOUR = "#d1342b"
ACCENT_COLOUR = "#1f6fb2"
DOUBT_COLOUR = "#f0a202"

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals ask for embedded TrueType.
    "text.parse_math": False,  # A dollar sign in a user's name stays a dollar sign.
    "svg.hashsalt": "asperity",  # Otherwise each SVG gets random ids.
}
# Without the date of writing, the same run gives the same bytes.
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

P = ParamSpec("P")
R = TypeVar("R")


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    """Run a function that builds or saves a figure under the shared style, leaving the user's alone."""

    @wraps(draw)
    def with_style(*args: P.args, **kwargs: P.kwargs) -> R:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return with_style


def new_figure(height_in: float, width_in: float = PAGE_WIDTH_IN) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


@styled
def render(figure: Figure, file: IO[bytes], file_format: str, dpi: int = 150) -> None:
    undated = {"metadata": _UNDATED[file_format]} if file_format in _UNDATED else {}
    # Laid out once and for all: with a layout engine, every save draws the figure twice.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(file, format=file_format, dpi=dpi, **undated)  # type: ignore[arg-type]


def save_figure(figure: Figure, path: str | Path, dpi: int = 150) -> None:
    """Save in the format of the path's suffix."""
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        render(figure, file, scratch.suffix.lstrip(".").lower(), dpi)
