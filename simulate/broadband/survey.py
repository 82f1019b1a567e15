"""Tables of observed intensity."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from asperity.errors import InputError, located
from asperity.tables import Row, read_table
from greens.sites import Site, read_mesh

from ..measures.jma import CLASSES, class_index

_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4", "V": "5", "VI": "6", "VII": "7"}
_HALVES = {"-": ("-", "LOWER", "L", "弱"), "+": ("+", "UPPER", "U", "強")}


@dataclass(frozen=True)
class Observation:
    """The intensity at a site: the lowest and highest class that it allows, and its value if measured."""

    site: Site
    lowest: str
    highest: str
    instrumental: float | None = None

    def __post_init__(self) -> None:
        known = self.lowest in CLASSES and self.highest in CLASSES
        if not known or CLASSES.index(self.lowest) > CLASSES.index(self.highest):
            raise InputError(
                f"{self.site.name}: give two of the classes {', '.join(CLASSES)}, the lower first."
            )


def read_survey(path: str | Path) -> list[Observation]:
    """A table of sites with a column `intensity`.

    A cell holds a class (4, 5-, 6 upper, 5弱), a whole class of the old scale (5, VI), or a range (5-6).
    If any number has a fraction, all plain numbers are instrumental intensities.
    """
    rows, sites = read_table(path, ("latitude", "longitude", "intensity")), read_mesh(path)
    if len(sites) != len(rows):
        raise InputError(f"{path}: a site stands twice. Give each one row, with a range if reports differ.")
    numbers = [row.number("intensity") if _is_number(row) else None for row in rows]
    measured = any(number % 1 for number in numbers if number is not None)
    observations = []
    for row, site, number in zip(rows, sites, numbers, strict=True):
        with located(row.place):
            if measured and number is not None and number < 8:
                name = CLASSES[int(class_index(number))]
                observations.append(Observation(site, name, name, number))
            else:
                text = row.text("intensity") if number is None else f"{number:g}"
                observations.append(Observation(site, *_class_range(text)))
    return observations


def _is_number(row: Row) -> bool:
    return bool(re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", row.text("intensity")))


def _class_range(text: str) -> tuple[str, str]:
    plain = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", unicodedata.normalize("NFKC", text)).upper()
    plain = re.sub(r"[IV]+", lambda numeral: _ROMAN.get(numeral[0], "?"), re.sub(r"\s", "", plain))
    for half, spellings in _HALVES.items():
        plain = re.sub("|".join(map(re.escape, spellings)), half, plain)
    if match := re.fullmatch(r"([56][+-]?|[0-7])(?:(?:-|~|TO|\N{WAVE DASH})([56][+-]?|[0-7]))?", plain):
        lowest, highest = match[1], match[2] or match[1]
        return lowest + "-" * (lowest in ("5", "6")), highest + "+" * (highest in ("5", "6"))
    raise InputError(
        f"intensity is '{text}'. Give a JMA intensity from 0 to 7, such as 4, 5+, VI, 5-6 or 5.3."
    )
