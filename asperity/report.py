"""A self-contained HTML report of tables and figures."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from .output import atomic_path, safe_name
from .plots.fonts import small_font
from .plots.style import render, save_figure
from .progress import track


@dataclass
class Report:
    """Add to it in reading order, then `write`. All text is shown as text, never as markup."""

    title: str
    warnings: Sequence[str] = ()
    _parts: list[dict[str, Any]] = field(default_factory=list, init=False)

    def heading(self, text: str) -> None:
        self._parts.append({"kind": "heading", "text": text})

    def paragraph(self, text: str) -> None:
        self._parts.append({"kind": "paragraph", "text": text})

    def listing(self, summary: str, text: str) -> None:
        """Preformatted text, folded away under its summary."""
        self._parts.append({"kind": "listing", "summary": summary, "text": text})

    def table(self, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> None:
        self._parts.append({"kind": "table", "header": header, "rows": list(rows)})

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        self._parts.append({"kind": "figure", "name": safe_name(name), "figure": figure, "text": caption})

    def write(self, folder: Path) -> None:
        """Write report.html, and each figure as figures/NAME.pdf."""
        drawn = [part for part in self._parts if part["kind"] == "figure"]
        for part in track(drawn, "Drawing figures"):
            image = io.BytesIO()
            render(part["figure"], image, "png")
            part["png"] = base64.b64encode(image.getvalue()).decode()
        with small_font([part["figure"] for part in drawn]):
            for part in track(drawn, "Saving figures"):
                save_figure(part["figure"], folder / "figures" / f"{part['name']}.pdf", dpi=300)
        source = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
        page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
            title=self.title, warnings=self.warnings, parts=self._parts, version=version("asperity")
        )
        with atomic_path(folder / "report.html") as scratch:
            scratch.write_text(page, encoding="utf-8")
