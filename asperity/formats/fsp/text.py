"""An FSP file taken apart: the header, and for each segment its notes and columns."""

import re
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError, warn
from ..parsing import check_last_number, cut_short, named_number, numbers, to_number

COMMENT_MARKS = "%#"
COLUMN_NAMES = re.compile(r"^[%# \t]{0,80}LAT[ \t]+LON[ \t]+[A-Z]", re.IGNORECASE | re.MULTILINE)
SEGMENT = re.compile(r"[%# \t]{0,80}SEGMENT[ \t]*#?[ \t]*\d+[ \t]*:", re.IGNORECASE)
REQUIRED = ("lat", "lon", "z", "slip")
_SPELLINGS = {"depth": "z", "dep": "z", "moment": "sf_moment", "trise": "rise", "t_rup": "trup"}


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of one segment, under the comments that describe it."""

    notes: str
    columns: dict[str, Array]
    line: Array


def positive(text: str, name: str) -> float | None:
    """A header value, unless it is one of SRCMOD's ways to say unknown: 0, negative, 999 or 9999."""
    value = named_number(text, name)
    return value if value is not None and value > 1e-5 and value not in (999, 9999) else None


def section(header: str, label: str) -> str:
    """The header lines that start with a label such as `Size :`."""
    return "\n".join(re.findall(rf"^[%# \t]{{0,80}}{label}[ \t]*:(.*)", header, re.IGNORECASE | re.MULTILINE))


def split(lines: list[str]) -> tuple[str, list[Block]]:
    notes: list[list[str]] = [[]]
    rows: list[list[tuple[int, list[str]]]] = [[]]
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and line[0] not in COMMENT_MARKS:
            rows[-1].append((number, line.split()))
        elif SEGMENT.match(line):
            notes.append([line])
            rows.append([])
        else:
            notes[-1].append(line)
    header = "\n".join(notes[0])
    blocks: list[Block] = []
    names: list[str] = []
    for index, (comments, own) in enumerate(zip(notes, rows, strict=True)):
        names = next((_names(line) for line in comments if COLUMN_NAMES.match(line)), names)
        if own:
            blocks.append(_block("\n".join(comments) if index else "", names, own))
        elif index == len(rows) - 1:
            raise cut_short(lines, "before the rows of slip")
    expected = int(positive(section(header, "Invs"), "Nsg") or len(blocks))
    if len(blocks) < expected and blocks[0].notes:
        raise cut_short(lines, f"after {len(blocks)} of {expected} segments")
    if len(blocks) != expected:
        warn(f"the header has Nsg = {expected}, but the rows come in {len(blocks)} segments.")
    check_last_number(lines)
    return header, blocks


def _names(line: str) -> list[str]:
    words = re.sub(r"\s*==\s*", "==", " ".join(line.lstrip("%# \t").lower().split())).split()
    return [_SPELLINGS.get(word, re.sub(r"^(rk|rake_?)tw", "raketw", word)) for word in words]


def _block(notes: str, names: list[str], rows: list[tuple[int, list[str]]]) -> Block:
    first, count = rows[0][0], len(rows[0][1])
    if missing := [name for name in REQUIRED if name not in names]:
        raise InputError(
            f"line {first}: no comment above this row names the column {missing[0].upper()}. "
            "Restore the line that starts with % LAT LON."
        )
    needed = [names.index(name) for name in REQUIRED]
    if count != len(names) and count > max(needed) and len(rows) > 1 and len(rows[1][1]) == count:
        # Time windows come last, so a wrong number of them leaves the earlier columns in place.
        kept = names.index("tw1") if "tw1" in names[max(needed) : count] else max(needed) + 1
        warn(
            f"line {first}: {count} values stand under {len(names)} names. "
            f"Those after {names[kept - 1].upper()} are left out."
        )
        names = names[:kept]
    else:
        count = len(names)
    table = []
    for number, words in rows:
        # Only what is not essential may be unknown.
        unknown = {index for index, word in enumerate(words) if word.lower() == "nan"}.difference(needed)
        numbers(["0" if index in unknown else word for index, word in enumerate(words)], number, count)
        table.append([to_number(word) for word in words])
    return Block(notes, dict(zip(names, np.array(table).T, strict=False)), np.array([row[0] for row in rows]))
