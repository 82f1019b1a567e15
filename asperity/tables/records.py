"""Splitting lines of text into cells."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..errors import InputError

SPACES, WIDE_SPACES = " ", "  "
DELIMITERS = (",", ";", "\t", "|", WIDE_SPACES, SPACES)
MAX_LINE_LENGTH = 100_000
COMMENT = re.compile(
    r'\s*+"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|!)[#%!]*'
)  # A spreadsheet's #N/A or #REF! is none.
_QUOTED = r'"((?:[^"]|""){0,10000}+)"'
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([(\[][^()\[\]]{1,40}+[)\]](?!\S)|\S+)')
_ATTACHED = re.compile(r"[(\[]|\d\d?:\d\d|(?:UTC|GMT|JST|[AP]M|[-+]\d\d:\d\d)$")


class Record(NamedTuple):
    """The cells of one row. Those of a comment are kept, since a header may be written as one."""

    number: int
    cells: list[str]
    is_comment: bool = False
    has_open_quote: bool = False


def split_text(text: str, delimiter: str, path: object) -> Iterator[Record]:
    """Every row that holds something."""
    position, number = 0, 1
    while position < len(text):
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        if end - position > MAX_LINE_LENGTH:
            raise InputError(
                f"{path}, line {number}: is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
                "Give a table with one row a line."
            )
        line = text[position:end]
        comment, is_unclosed = COMMENT.match(line), False
        if comment:
            line = '"' * comment[0].count('"') + line[comment.end() :]
        if delimiter in (SPACES, WIDE_SPACES):
            cells = _words(line) if delimiter == SPACES else re.split(r"\s{2,}|\t", line.strip())
        elif '"' not in line:
            cells = line.split(delimiter)
        elif comment:
            cells = _quoted_cells(line, 0, delimiter)[0]
        else:
            cells, end = _quoted_cells(text, position, delimiter)
            is_unclosed = any(_is_unclosed(cell, delimiter) for cell in cells)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Record(number, cells, bool(comment), is_unclosed)
        number += text.count("\n", position, end) + 1
        position = end + 1


def _quoted_cells(text: str, position: int, delimiter: str) -> tuple[list[str], int]:
    """The row that starts here, and where it ends: a quoted cell may hold line ends."""
    cells: list[str] = []
    while match := _cell_pattern(delimiter).match(text, position):
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        position = match.end() + 1
        if text[match.end() : position] != delimiter:
            break
    return cells, position - 1


def _is_unclosed(cell: str, delimiter: str) -> bool:
    """Two stray quotation marks, such as ditto marks, would turn the rows between them into one cell."""
    holds_rows = "\n" in cell and len(re.findall(rf"[{delimiter}] *-?\d", cell)) > 1
    return holds_rows or (cell.lstrip().startswith('"') and cell.count('"') == 1)


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    return re.compile(rf" *+{_QUOTED} *+(?![^{delimiter}\n])|([^{delimiter}\n]*)")


def _words(line: str) -> list[str]:
    """A unit in brackets stays with its heading, and a time of day with its date."""
    words: list[str] = []
    for quoted, word in _WORD.findall(line):
        if word == "#" and words:
            break
        is_unit = word[:1] in ("(", "[")
        if words and _ATTACHED.match(word) and _takes(words[-1][-200:], is_unit):
            words[-1] += f" {word}"
        else:
            words.append(word or quoted.replace('""', '"'))
    return words


def _takes(word: str, is_unit: bool) -> bool:
    return not word.endswith((")", "]")) if is_unit else bool(re.search(r"\d[-/.]\d+[-/.]\d|\d:\d\d", word))
