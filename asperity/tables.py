"""Reading and writing tables. Every table that users bring goes through `read_table`."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .output import atomic_path
from .text import read_text

_DELIMITERS = (",", ";", "\t", " ")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # A spreadsheet's #N/A or #REF! is no comment.
_SPELLINGS = {
    "lat": "latitude",
    "lon": "longitude",
    "long": "longitude",
    "sta": "station",
    "net": "network",
}


@dataclass(frozen=True)
class Row:
    """One row of a table, which knows its place so that messages can name it."""

    place: str
    cells: Mapping[str, str]
    decimal_comma: bool

    def text(self, column: str) -> str:
        """The cell as written, or "" where it or its column is absent."""
        return self.cells.get(column, "")

    def number(self, column: str, default: float | None = None) -> float:
        """The cell as a finite number. An empty cell is an error unless there is a default."""
        text = self.text(column)
        if not text:
            if default is None:
                raise InputError(f"{self.place}: {column} is empty. Fill it in.")
            return default
        plain = text.replace("\N{MINUS SIGN}", "-")
        try:
            value = float(plain.replace(",", ".") if self.decimal_comma else plain)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in text:
            raise InputError(f"{self.place}: {column} is '{text}'. Give a finite number, such as 3.5.")
        return value


def read_table(path: str | Path, required: Sequence[str]) -> list[Row]:
    """The rows under the first line that names all the required columns.

    Cells may be separated by commas, semicolons, tabs or spaces. Column names are matched without
    regard to case or punctuation. Titles above the header, empty rows and # comments are passed over.
    """
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    header_index, delimiter, header = _find_header(path, lines, required)
    rows = []
    for number, line in lines[header_index + 1 :]:
        place = f"{path}, line {number}"
        cells = _split(line, delimiter)
        if not any(cells) or _COMMENT.match(cells[0]):
            continue
        if any(cells[len(header) :]) or (delimiter == " " and len(cells) != len(header)):
            raise InputError(
                f"{place}: {len(cells)} values under {len(header)} column names. Give one value a column."
            )
        rows.append(Row(place, dict(zip(header, cells, strict=False)), decimal_comma=delimiter == ";"))
    if not rows:
        raise InputError(f"{path}: there are no rows under the header. Add at least one.")
    return rows


def _find_header(
    path: str | Path, lines: list[tuple[int, str]], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    fewest_missing = list(required)
    for index, (number, line) in enumerate(lines):
        for delimiter in _DELIMITERS:
            header = [_column_name(cell) for cell in _split(line.lstrip("#"), delimiter)]
            missing = [name for name in required if name not in header]
            if missing:
                fewest_missing = min(fewest_missing, missing, key=len)
                continue
            if repeated := [name for name in header if name and header.count(name) > 1]:
                raise InputError(f"{path}, line {number}: column {repeated[0]} stands twice. Keep one.")
            return index, delimiter, header
    raise InputError(
        f"{path}: no column named {', '.join(fewest_missing)}. The header must name {', '.join(required)}."
    )


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _column_name(cell: str) -> str:
    name = re.sub(r"[\W_]+", "_", cell.lower()).strip("_")
    return _SPELLINGS.get(name, name)


def write_table(path: str | Path, columns: Mapping[str, Iterable[object]]) -> None:
    """Write equally long columns as CSV, in a way that a spreadsheet will not run as formulas."""
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return f"{value:.10g}" if isinstance(value, float) else value
