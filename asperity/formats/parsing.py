"""What the readers of text files share: numbers that know their line, and the signs of a cut file."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError

NUMBER = r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eEdD][-+]?\d{1,3})?"
# Above any moment in dyne cm, and low enough that products of a few values cannot overflow.
LARGEST = 1e35


def to_number(word: str) -> float:
    """The value of a word, with Fortran's exponents; NaN if it is not a usable number."""
    try:
        value = float(word.lower().replace("d", "e").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
    return value if abs(value) <= LARGEST and "_" not in word else math.nan


def numbers(words: Sequence[str], line: int, count: int | None = None) -> list[float]:
    """The words of one line as finite numbers, `count` of them if that is given."""
    if count is not None and len(words) != count:
        raise InputError(f"line {line}: {len(words)} values where {count} belong. Restore the line.")
    values = [to_number(word) for word in words]
    for word, value in zip(words, values, strict=True):
        if math.isnan(value):
            raise InputError(f"line {line}: '{word[:40]}' is not a usable number. Correct it.")
    return values


def named_number(text: str, name: str) -> float | None:
    """The first number that stands as `name = number`. `name` is a pattern, in any letter case."""
    found = re.search(rf"(?<![a-z])(?:{name})[ \t]*=[ \t]*({NUMBER})", text, re.IGNORECASE)
    return None if found is None or math.isnan(value := to_number(found[1])) else value


def check_range(name: str, values: Array, lines: Array, bounds: tuple[float, float]) -> None:
    outside = np.flatnonzero(~((values >= bounds[0]) & (values <= bounds[1])))
    if outside.size:
        raise InputError(
            f"line {lines[outside[0]]}: {name} is {values[outside[0]]:g}, outside {bounds[0]:g} to "
            f"{bounds[1]:g}. Check the value, its unit and the order of the columns."
        )


def cut_short(lines: Sequence[str], what: str) -> InputError:
    last = next((number for number in range(len(lines), 0, -1) if lines[number - 1].strip()), 1)
    return InputError(f"line {last}: the file ends {what}. It is cut short; get a whole copy.")


def check_last_number(lines: Sequence[str]) -> None:
    """Refuse a file that stops within its last number, which would otherwise read as another value."""
    if len(lines) < 3 or not lines[-1] or lines[-1][-1].isspace():
        return
    *earlier, last = (re.sub(r"^[-+]?\d*", "", line.split()[-1]) for line in lines[-4:] if line.strip())
    tails = {len(tail) for tail in earlier if tail.startswith(".")}
    if len(tails) == 1 and len(last) < tails.pop() and lines[-1][-1] in "0123456789.":
        raise cut_short(lines, "within a number")
