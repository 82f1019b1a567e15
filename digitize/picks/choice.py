"""Choosing one of the curves in a file."""

from collections.abc import Sequence
from typing import TypeVar

from asperity.errors import InputError, suggest

Curve = TypeVar("Curve")


def choose(curves: Sequence[tuple[str, Curve]], name: str | None) -> Curve:
    names = [label for label, _ in curves]
    matches = [curve for label, curve in curves if name in (None, label)]
    if len(matches) == 1:
        return matches[0]
    if not curves:
        raise InputError("holds no curve. Export the path again.")
    if not matches:
        raise InputError(f"no curve is named '{name}'. {suggest(str(name), names)}")
    raise InputError(f"holds several curves ({', '.join(names[:12])}). Name one of them in points_name.")
