"""A table's header, and what it says about columns that are asked for and are not there."""

import re
from collections.abc import Sequence
from itertools import chain, product

from ..errors import InputError, warn
from .vocabulary import NUMERIC, UNITS, Column, column_of, names_with_units, plain_name

Required = Sequence[str | tuple[str, ...]]


class Header:
    """`keys` holds, cell by cell, the name under which a value is asked for, or "" if it cannot be."""

    def __init__(self, place: str, headings: Sequence[str]) -> None:
        self.place, self.headings = place, list(headings)
        self._all = [column_of(heading) for heading in headings]
        best = {
            column.quantity: column.rank for column in sorted(self._all, key=lambda c: -c.rank) if column.key
        }
        self.keys = [column.key if column.rank == best.get(column.quantity) else "" for column in self._all]
        self.columns: dict[str, Column] = {}
        self._twins: dict[str, Column] = {}
        for key, column in zip(self.keys, self._all, strict=True):
            if key:
                (self._twins if key in self.columns else self.columns)[key] = column
        self._checked: set[str] = set()

    @property
    def known_count(self) -> int:
        return sum(bool(column.quantity) for column in self._all)

    def missing(self, required: Required) -> list[str]:
        return [names[0] for names in self._unmet(required)]

    def _unmet(self, required: Required) -> list[tuple[str, ...]]:
        choices = [(names,) if isinstance(names, str) else names for names in required]
        return [names for names in choices if not any(name in self.columns for name in names)]

    def check(self, key: str) -> None:
        """Refuse a column that stands twice, or that is there but misspelled or in no known unit."""
        if key in self._checked:
            return
        if key in self._twins:
            raise InputError(
                f"{self.place}: column {key} stands twice, as '{self.columns[key].heading}' and "
                f"'{self._twins[key].heading}'. Keep one."
            )
        quantity = column_of(key).quantity
        if key not in self.columns and not any(c.quantity == quantity != "" for c in self.columns.values()):
            self._check_absent(key, quantity)
        self._checked.add(key)

    def _check_absent(self, key: str, quantity: str) -> None:
        for column in self._all:
            if quantity and column.quantity == quantity and not column.rank:
                raise self._unit_error(column)
        wanted = _stem(key)
        for column in self._all:
            word = "" if column.quantity else _stem(column.key)
            message = f"{self.place}: column '{column.heading}' is not known. Did you mean {key}?"
            is_typo = _is_typo(word, wanted)
            # Short words are often one letter apart by chance, as side is from site.
            if is_typo and len(key) > 4:
                raise InputError(f"{message} Correct it, or give it a name that is less alike.")
            if is_typo or (quantity in NUMERIC and len(wanted) > 3 and word.startswith(wanted)):
                warn(f"{message} It is not used.")

    def refuse_missing(self, required: Required) -> None:
        """Name the cause, if the header shows one, why a required column is not there."""
        for key in chain.from_iterable(self._unmet(required)):
            for column in self._all:
                if column.quantity and column.quantity == column_of(key).quantity:
                    raise self._unit_error(column)
            self.check(key)

    def _unit_error(self, column: Column) -> InputError:
        return InputError(
            f"{self.place}: the unit of '{column.heading}' is missing or unknown. {column.quantity} needs "
            f"one column that names its unit: {' or '.join(names_with_units(column.quantity))}."
        )


def with_units(headings: list[str], cells: list[str]) -> list[str] | None:
    """The headings joined to the row under them, if that holds nothing but units."""
    stated = [cell for cell in cells if re.search(r"\w|°", cell)]
    bracketed = re.compile(r"[(\[]\D.*[)\]]")
    if not stated or not all(plain_name(cell) in UNITS or bracketed.fullmatch(cell) for cell in stated):
        return None
    units = [cell.strip("()[]") if cell in stated else "" for cell in cells] + [""] * len(headings)
    return [
        f"{heading} ({unit})"
        if unit and not plain_name(heading).endswith(f"_{plain_name(unit)}")
        else heading
        for heading, unit in zip(headings, units, strict=False)
    ]


def _stem(name: str) -> str:
    """Without its unit."""
    words = name.split("_")
    count = next((n for n in range(1, len(words)) if "_".join(words[n:]) in UNITS), len(words))
    return "".join(words[:count])


def _is_typo(word: str, wanted: str) -> bool:
    if len(word) > len(wanted) + 3:
        return False
    if len(wanted) < 3:
        return word == wanted[::-1] != wanted
    return word.startswith(wanted) or _edits(word, wanted) <= (1 if len(wanted) < 9 else 2)


def _edits(one: str, other: str) -> int:
    """The fewest letters to add, drop, change or swap with a neighbour."""
    cost = {(i, j): i + j for i in range(len(one) + 1) for j in range(len(other) + 1)}
    for i, j in product(range(1, len(one) + 1), range(1, len(other) + 1)):
        changed = cost[i - 1, j - 1] + (one[i - 1] != other[j - 1])
        cost[i, j] = min(cost[i - 1, j] + 1, cost[i, j - 1] + 1, changed)
        if min(i, j) > 1 and one[i - 2 : i] == other[j - 2 : j][::-1]:
            cost[i, j] = min(cost[i, j], cost[i - 2, j - 2] + 1)
    return cost[len(one), len(other)]
