"""Records turned to north, east and up, and named after their station and component."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from asperity.errors import InputError, warn

from .metadata import AXES
from .record import Record

_SKEW_DEG, _MOST_SKEW_DEG = 5.0, 45.0


def rotated(records: Sequence[Record]) -> list[Record]:
    """Turned to north, east and up where an instrument's components allow it; others stay as they point."""
    instruments = defaultdict(list)
    for record in records:
        instruments[*record.codes[:3], record.codes[3][:-1], record.passband].append(record)
    result = []
    for group in instruments.values():
        _check_angles(group)
        level = [record for record in group if abs(record.direction[2]) < 1e-6]
        upright = [record for record in group if abs(record.direction[2]) > 1 - 1e-6]
        for part, letters in (
            [(level, "NE"), (upright, "Z")] if len(level + upright) == len(group) else [(group, "NEZ")]
        ):
            result += _turned(part, letters)
    return result


def _check_angles(components: list[Record]) -> None:
    for first, second in combinations(components, 2):
        skew_deg = np.degrees(np.arcsin(min(abs(float(first.direction @ second.direction)), 1.0)))
        cause = (
            f"{'.'.join(first.codes)} and {second.codes[3]} are {90 - skew_deg:.0f} degrees apart, not 90. "
            "Correct their metadata, or give both in azimuths."
        )
        if skew_deg > _MOST_SKEW_DEG:
            raise InputError(cause)
        if skew_deg > _SKEW_DEG:
            warn(cause)


def _turned(records: list[Record], letters: str) -> list[Record]:
    axes = np.array([AXES[letter] for letter in letters])
    if len(records) != len(letters) or any(record.pendulum for record in records):
        return records
    matrix = np.array([record.direction for record in records]) @ axes.T
    if abs(np.linalg.det(matrix)) < 0.5:
        return records
    turned = []
    for letter, row in zip(letters, np.linalg.inv(matrix), strict=True):
        shares = [(share, record) for share, record in zip(row, records, strict=True) if abs(share) > 1e-9]
        shortest = min((record for _, record in shares), key=lambda record: len(record.observed))
        main = max(shares, key=lambda pair: abs(pair[0]))[1]
        turned.append(
            replace(
                shortest,
                name=f"{main.station}.{letter}",
                codes=(*main.codes[:3], main.codes[3][:-1] + letter),
                direction=AXES[letter],
                observed=np.sum(
                    [share * r.observed[: len(shortest.observed)] for share, r in shares], axis=0
                ),
                noise=float(np.linalg.norm([share * record.noise for share, record in shares])),
                weight=main.weight,
            )
        )
    return turned


def distinctly_named(records: Sequence[Record]) -> list[Record]:
    """STATION.COMPONENT where that is unique, else the whole id, and a number if even that is not."""
    short, seen = Counter(record.name for record in records), Counter[str]()
    named = []
    for record in records:
        name = record.name if short[record.name] == 1 else ".".join(record.codes)
        seen[name] += 1
        named.append(replace(record, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return named
