"""One row of a table."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ..errors import InputError, located
from ..times import parse_time
from .header import Header
from .numbers import NUMBER, Notation, degrees
from .vocabulary import NUMERIC, column_of
from .writing import unguarded

_NOT_GIVEN = {"na", "n/a", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_SIDES = {"latitude": "NS", "longitude": "EW"}


@dataclass(frozen=True, slots=True)
class Row:
    """A row knows its place, so that messages can name it. Columns go by their standard names."""

    place: str
    cells: Mapping[str, str]
    header: Header
    notation: Notation

    def text(self, column: str) -> str:
        """The cell as written, or "" where it or its column is absent. NA is absent only among numbers."""
        self.header.check(column)
        text = self.cells.get(column, "")
        if text.lower() in _NOT_GIVEN and self.header.columns[column].quantity in NUMERIC:
            return ""
        return unguarded(text if text.isascii() else unicodedata.normalize("NFC", text))

    def number(self, column: str, default: float | None = None) -> float:
        """The cell as a finite number, in the unit that `column` names; a longitude within -180 to 180.

        An empty cell is an error unless there is a default.
        """
        text = self.text(column)
        if not text:
            if default is None:
                raise InputError(f"{self.place}: {column} is empty. Fill it in.")
            return default
        scale = self.header.columns[column].scale
        try:
            value = float(self.notation.plain(self._without_unit(text, column)))
        except InputError as error:
            raise InputError(f"{self.place}: {column} is '{text}', which {error}") from None
        if (
            math.isnan(value)
            and column in _SIDES
            and (angle := degrees(text[:60], _SIDES[column])) is not None
        ):
            value, scale = angle, 1 if re.search("[NSEWnsew]", text) else scale
        if scale < 0 and value < 0:
            raise InputError(
                f"{self.place}: {text} under '{self.header.columns[column].heading}' could lie on either "
                f"side. Name the column {column}, and make south and west negative."
            )
        # In decimal, so that 1100 m and 242.7 degrees are exactly what 1.1 km and -117.3 are.
        if scale != 1:
            value = float(Decimal(repr(value)) * Decimal(repr(scale)))
        if column == "longitude" and 180 < value <= 360:
            value = float(Decimal(repr(value)) - 360)
        if not math.isfinite(value):
            raise InputError(f"{self.place}: {column} is '{text[:60]}'. Give a finite number, such as 3.5.")
        return value

    def _without_unit(self, text: str, column: str) -> str:
        """A unit may stand beside the number if it is the one that the heading states."""
        number = NUMBER.match(text)
        if not number or number.end() == len(text):
            return text
        own = self.header.columns[column]
        stated = column_of(f"{own.quantity} ({text[number.end() :]})")
        is_same = (stated.key, stated.scale) == (column, own.scale) and re.search(r"\w", text[number.end() :])
        return number[0] if is_same and column not in _SIDES else text

    def time(self, column: str) -> datetime:
        """The cell as a time in UTC. Its date and its zone may have columns of their own."""
        text = self.text(column)
        if not text:
            raise InputError(f"{self.place}: {column} is empty. Fill it in.")
        if re.match(r"\d\d?:", text):
            text = f"{self.text('date').removesuffix('T00:00:00')} {text}".strip()
        stated = re.search(r"(?i)[(\[\uff08](.*)[)\]\uff09]|jst$", self.header.columns[column].heading[:200])
        zone = self.text("time_zone") or (stated[1] or stated[0] if stated else "")
        with located(f"{self.place}: {column}"):
            return parse_time(text, zone)
