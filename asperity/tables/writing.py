"""CSV that a spreadsheet will not run as formulas."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..output import atomic_path

# A spreadsheet may also start a cell after a semicolon or a tab, and may trim what stands before the sign.
_CELL_START = r"(?:^|(?<=[;\t\n]))"
_FORMULA = r"""(?=[ "']{0,99}[-=+@\uff0d\uff1d\uff0b\uff20])"""
_UNGUARDED = re.compile(rf"{_CELL_START}{_FORMULA}|^(?=[\t\n#%])")
_GUARD = re.compile(rf"{_CELL_START}'{_FORMULA}|^'(?=[\t\n#%])")


def write_table(path: str | Path, columns: Mapping[str, Iterable[object]]) -> None:
    """Write equally long columns. Text that would pass for a formula or a comment gets an apostrophe."""
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))


def unguarded(text: str) -> str:
    """A cell without what kept it text: our apostrophe, or the ="007" that others write."""
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return _GUARD.sub("", text) if "'" in text else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _UNGUARDED.sub("'", re.sub(r"\r\n?", "\n", value))
    return f"{value:.10g}" if isinstance(value, float) else value
