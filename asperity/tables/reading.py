"""Finding a table in a file."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

from ..errors import InputError, warn
from ..text import decode, read_bytes
from .header import Header, Required, with_units
from .numbers import NUMBER, Notation
from .records import DELIMITERS, SPACES, WIDE_SPACES, Record, split_text
from .row import Row
from .workbook import is_workbook, read_sheets

MAX_TABLE_BYTES = 512 * 2**20
MAX_LINES = 2_500_000
MAX_VALUES = 50_000_000
MAX_COLUMNS = 1000
_LINES_SEARCHED = 1000
_CELLS_SEARCHED = 20_000
_RULE = re.compile(r"[-=_+:| ]*|```\w*")
_REMARK = re.compile(r"(?<=\s)#\s.*")


@dataclass(frozen=True)
class _Layout:
    """One way to split a file: a sheet of a workbook, or text at one delimiter."""

    place: str
    records: Callable[[], Iterable[Record]]
    delimiter: str = ""


@dataclass(frozen=True)
class _Candidate:
    """A line that may be the header. The rows start after line `end`."""

    layout: _Layout
    header: Header
    end: int
    is_comment: bool = False


def read_table(path: str | Path, required: Required, unnamed: Sequence[str] = ()) -> list[Row]:
    """The rows under the line that names all the required columns; a tuple among them is a choice.

    The file is text or an Excel workbook, in any of the forms that docs/tables.md lists. If `unnamed`
    is given, a table of nothing but numbers has those columns.
    """
    layouts = _layouts(path)
    found = _without_header(layouts, unnamed) or _find_header(path, layouts, required)
    cells = {place: dict(zip(found.header.keys, row, strict=False)) for place, row in _body(found)}
    if not cells:
        raise InputError(f"{path}: there are no rows under the header. Add at least one.")
    notation = Notation(list(cells.values()), "," if found.layout.delimiter == ";" else ".")
    return [Row(place, row, found.header, notation) for place, row in cells.items()]


def _layouts(path: str | Path) -> list[_Layout]:
    content = read_bytes(path, MAX_TABLE_BYTES)
    if is_workbook(path):
        sheets = read_sheets(content, path)
        return [_Layout(f"{path}, sheet '{name}', row", rows.copy) for name, rows in sheets.items()]
    text = decode(content, path)
    lines, values = text.count("\n"), max(map(text.count, ",;\t|"))
    if lines > MAX_LINES or values > MAX_VALUES:
        raise InputError(
            f"{path}: has {lines:,} lines and about {values + lines:,} values. The limits for a table are "
            f"{MAX_LINES:,} and {MAX_VALUES:,}. Split it, or thin it out."
        )
    return [
        _Layout(f"{path}, line", partial(split_text, text, delimiter, path), delimiter)
        for delimiter in DELIMITERS
        if delimiter == SPACES or delimiter in text
    ]


def _without_header(layouts: list[_Layout], unnamed: Sequence[str]) -> _Candidate | None:
    # Commas come last, since they may be decimal marks.
    for layout in sorted(layouts, key=lambda layout: layout.delimiter == ",") if unnamed else ():
        first = next((record for record in layout.records() if not record.is_comment), Record(0, []))
        values = [cell for cell in first.cells if cell]
        if len(values) >= len(unnamed) and all(NUMBER.fullmatch(v) and v == v.strip(",") for v in values):
            return _Candidate(layout, Header(f"{layout.place} {first.number}", unnamed), 0)
    return None


def _find_header(path: str | Path, layouts: list[_Layout], required: Required) -> _Candidate:
    """A title or a comment may name the columns too, so the rows under each candidate decide."""
    matches: list[tuple[tuple[int, ...], _Candidate]] = []
    nearest = Header(str(path), [])
    for layout in layouts:
        last = min([_LINES_SEARCHED, *(match.end + 50 for _, match in matches if layout.delimiter)])
        for candidate in _candidates(layout, last):
            if not candidate.header.missing(required):
                matches.append((_merit(candidate), candidate))
                if matches[-1][0][0] and not candidate.is_comment:
                    break
            nearest = min(nearest, candidate.header, key=lambda header: len(header.missing(required)))
    if not matches:
        nearest.refuse_missing(required)
        missing, wanted = (", ".join(header.missing(required)) for header in (nearest, Header("", [])))
        raise InputError(f"{path}: no column named {missing}. The header must name {wanted}.")
    if len(sheets := {match.layout.place: match.header.place for _, match in matches}) > 1:
        first, second, *_ = sheets.values()
        raise InputError(f"{first}: there is another such table in {second}. Keep one, or hide the others.")
    return max(matches, key=lambda match: match[0])[1]


def _candidates(layout: _Layout, last: int) -> Iterator[_Candidate]:
    budget, start = _CELLS_SEARCHED, []
    for record in layout.records():
        start.append(record)
        budget -= len(record.cells)
        if record.number > last or budget < 0:
            break
    for record, below in pairwise([*start, Record(0, [])]):
        if not NUMBER.fullmatch(record.cells[0]) and len(record.cells) <= MAX_COLUMNS:
            joined = with_units(record.cells, below.cells[:MAX_COLUMNS])
            if joined and layout.delimiter in (SPACES, WIDE_SPACES):  # Columns without a unit leave no gap.
                joined = joined if len(below.cells) <= len(record.cells) else None
            header = Header(f"{layout.place} {record.number}", joined or record.cells)
            yield _Candidate(layout, header, (below if joined else record).number, record.is_comment)


def _merit(candidate: _Candidate) -> tuple[int, ...]:
    """First whether a row with numbers follows at once, and whether that is as wide as the header."""
    start = islice(candidate.layout.records(), _LINES_SEARCHED + 50)
    below = (r for r in start if r.number > candidate.end and not (r.is_comment or _is_rule(r.cells)))
    cells = next(below, Record(0, [])).cells
    has_numbers = len(cells) > 1 and any(re.match(r"[-+\u2212.NSEW]?\d", cell) for cell in cells)
    is_as_wide = len(cells) == len(candidate.header.keys)
    return has_numbers, is_as_wide, candidate.header.known_count, not candidate.is_comment


def _is_rule(cells: list[str]) -> bool:
    return all(map(_RULE.fullmatch, cells))


def _body(found: _Candidate) -> Iterator[tuple[str, list[str]]]:
    header, delimiter = found.header, found.layout.delimiter
    for number, cells, is_comment, has_open_quote in found.layout.records():
        place = f"{found.layout.place} {number}"
        if number <= found.end or _is_rule(cells):
            continue
        if has_open_quote:
            raise InputError(f"{place}: a quotation mark is not closed. Close it or remove it.")
        if is_comment:
            if cells[0].isdecimal() and header.keys[0] in ("station", "site", "name") and len(cells) > 2:
                warn(f"{place}: taken for a comment. If #{cells[0]} is a name, write it without the #.")
        elif cells != header.headings:
            yield place, _fitted(cells, header, delimiter, place)


def _fitted(cells: list[str], header: Header, delimiter: str, place: str) -> list[str]:
    """One cell for each heading, or fewer where the last are left out."""
    width = len(header.keys)
    if "#" in cells[-1] and NUMBER.fullmatch(number := _REMARK.sub("", cells[-1]).strip()):
        cells = [*cells[:-1], number]
    if delimiter in ("\t", WIDE_SPACES):
        cells = _aligned(cells, header.headings)
    extra = [cell for cell in cells[width:] if cell]
    if (extra and extra[0][0] != "#") or (delimiter in (SPACES, WIDE_SPACES) and len(cells) < width):
        cure = " With commas between values, decimals need a point." if delimiter == "," and extra else ""
        raise InputError(
            f"{place}: {len(cells)} values under {width} column names. Give one value a column, and put "
            f"quotes round a name of several words.{cure}"
        )
    return cells


def _aligned(cells: list[str], headings: list[str]) -> list[str]:
    """Typed tables are lined up with as many tabs or spaces as it takes, so that gaps mean nothing."""
    named = [index for index, heading in enumerate(headings) if heading]
    in_place = len(cells) > named[-1] and all(cells[index] for index in named)
    if in_place or not headings[0]:
        return cells
    filled = [cell for cell in cells if cell]
    words = " ".join(cells).split() if len(cells) <= named[-1] and all(cells) else []
    for values in (filled, words):
        if len(values) == len(named) and (values is filled or all(map(NUMBER.fullmatch, values[1:]))):
            placed = dict(zip(named, values, strict=True))
            return [placed.get(index, "") for index in range(len(headings))]
    return cells
