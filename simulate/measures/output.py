"""The folder of results that each command for records, sites and broadband motion writes."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from obspy import Stream

from asperity.errors import collected_warnings
from asperity.folders import earlier_files
from asperity.output import staged_directory
from asperity.provenance import run_record
from asperity.report import Report
from asperity.slip_model import SlipModel
from asperity.tables import write_table
from asperity.waveforms import find_files, read_waveforms
from greens.sites import Site, own_layers, read_sites

from ..scenario.builder import read_source

VERSION = 1
_MOST_ROWS_SHOWN = 200
_MOST_ROWS_PRINTED = 40

Row = Mapping[str, Any]


@dataclass
class Output:
    """Collects a run's inputs and results. Without a folder, only `text` is of use."""

    folder: Path | None
    report: Report
    summary: dict[str, Any]
    _inputs: list[Path] = field(default_factory=list)
    _lines: list[str] = field(default_factory=list)
    _writers: dict[str, Callable[[Path], object]] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """The chief results, for the terminal."""
        return "\n".join(self._lines + ([f"Open {self.folder / 'report.html'}"] if self.folder else []))

    def noted(self, path: str | Path) -> Path:
        """The path, noted as an input whose hash goes into the summary."""
        self._inputs.append(Path(path))
        return Path(path)

    def read_records(self, patterns: Iterable[str | Path], root: str | Path = ".") -> Stream:
        return read_waveforms(self.noted(path) for pattern in patterns for path in find_files(pattern, root))

    def read_model(self, path: str | Path) -> SlipModel:
        """A slip model in any format, or a scenario."""
        model, files = read_source(path)
        self._inputs += files
        return model

    def read_sites(self, path: str | Path) -> list[Site]:
        """The sites of a table. The layers that it names for some of them go into the summary."""
        sites = read_sites(self.noted(path))
        self.note_layers(sites)
        return sites

    def note_layers(self, sites: Iterable[Site]) -> None:
        if own := own_layers(sites):
            self.summary["own_layers"] = own

    def say(self, text: str) -> None:
        self.report.paragraph(text)
        self._lines.append(text)

    def show(self, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
        """Put a table, or some of its columns, in the report and on the terminal."""
        header = list(columns or rows[0])
        cells = [[_brief(row.get(name)) for name in header] for row in rows]
        self.report.table(cells[:_MOST_ROWS_SHOWN], header)
        if len(cells) > _MOST_ROWS_SHOWN:
            self.report.paragraph(f"These are {_MOST_ROWS_SHOWN} of {len(rows)} rows; the CSV file has all.")
        printed = cells[:_MOST_ROWS_PRINTED] if self.folder else cells
        widths = [max(map(len, column)) for column in zip(header, *printed, strict=True)]
        self._lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *printed)]
        if len(printed) < len(cells):
            self._lines.append(f"... and {len(cells) - len(printed)} more")

    def table(self, name: str, rows: Sequence[Row]) -> None:
        """Write rows as CSV. What is missing or not finite stays empty."""
        header = dict.fromkeys(column for row in rows for column in row)
        columns = {column: [_known(row.get(column)) for row in rows] for column in header}
        self.file(name, partial(write_table, columns=columns))

    def file(self, name: str, write: Callable[[Path], object]) -> None:
        self._writers[name] = write

    def figure(self, name: str, draw: Callable[[], Figure], caption: str) -> None:
        if self.folder:
            self.report.figure(name, draw(), caption)


@contextmanager
def results(folder: str | Path | None, command: str, title: str, settings: Row) -> Iterator[Output]:
    """Yield an Output, and write its files, report.html and summary.json if the block succeeds."""
    folder, kind = None if folder is None else Path(folder), f"asperity {command}"
    outdated = earlier_files(folder, kind) if folder else []
    summary: dict[str, Any] = {"format": kind, "version": VERSION, "settings": dict(settings)}
    with collected_warnings() as messages:
        output = Output(folder, Report(title, messages), summary)
        yield output
        if folder is None:
            return
        summary |= run_record(summary["settings"], output._inputs)
        with staged_directory(folder, outdated) as scratch:
            for name, write in output._writers.items():
                write(scratch / name)
            output.report.listing("Settings, versions and input files", _json(summary))
            output.report.write(scratch)
            files = sorted(
                path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file()
            )
            whole = _json(summary | {"warnings": messages, "files": files})
            (scratch / "summary.json").write_text(whole, encoding="utf-8")


def as_rows(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _known(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _known(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_known(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _json(values: Row) -> str:
    return json.dumps(_known(values), indent=2, ensure_ascii=False, default=str)


def _brief(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if _known(value) is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
