"""Numbers and coordinates as they are written in cells."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property

from ..errors import InputError
from .vocabulary import NUMERIC, column_of

NUMBER = re.compile(r"[-+\u2212]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][-+]?\d++)?")
_PLAIN = re.compile(r"-?[0-9]++(?:\.(?:[0-9]{4,}+|[0-9]{0,2}))?")
_GROUPS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*+(?:(?!\1)[.,]\d+)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART}(?:(?: ?[°:度] ?| ){_PART}(?:(?: ?['\u2032\u2019:分] ?| ){_PART})?)?"
    r"""[ °度分秒'"\u2032\u2019\u201d]*([NSEW]?)"""
)


class Notation:
    """How one table writes its numbers, which decides whether 1,250 is more than a thousand."""

    def __init__(self, rows: Sequence[Mapping[str, str]], usual_mark: str = ".") -> None:
        self._rows, self._usual_mark = rows, usual_mark

    def plain(self, text: str) -> str:
        """The text as `float` takes it, if it is a number."""
        if _PLAIN.fullmatch(text):
            return text
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\u2013", "-")
        if doubtful := _GROUPS_OR_DECIMALS.fullmatch(text):
            if doubtful[1] not in self._decimal_marks:
                raise InputError(
                    f"may be {text.replace(',', '.')} or {text.replace(doubtful[1], '')}. Use one decimal "
                    "mark throughout, and none between thousands."
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".").lower().replace("d", "e") if NUMBER.fullmatch(text) else "nan"

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The mark that cannot be one between thousands here; none if the table uses both."""
        certain: set[str] = set()
        numeric = [key for key in max(self._rows, key=len) if column_of(key).quantity in NUMERIC]
        marks_seen = set()
        for key in numeric or self._rows[0]:
            for cell in {row.get(key, "") for row in self._rows}:
                if NUMBER.fullmatch(cell):
                    marks_seen.add(mark := "." * ("." in cell) + "," * ("," in cell))
                    if mark and (key in ("latitude", "longitude") or not _GROUPS_OR_DECIMALS.fullmatch(cell)):
                        certain.add(mark)
        if len(marks_seen) == 1 < len(numeric):  # Every number has three decimals.
            return marks_seen
        return set() if len(certain) == 2 else certain or {self._usual_mark}


def degrees(text: str, sides: str) -> float | None:
    """An angle such as 35.5N or 35°30'15" S. `sides` is "NS" or "EW"."""
    match = _ANGLE.fullmatch(
        unicodedata.normalize("NFKC", text.replace("º", "°")).upper().replace("\u2212", "-")
    )
    if not match or len(side := match[1] + match[5]) > 1 or side not in f"+-{sides}":
        return None
    parts = [float(part.replace(",", ".")) for part in match.group(2, 3, 4) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    return (-1 if side in ("-", sides[1]) else 1) * sum(part / 60**n for n, part in enumerate(parts))
