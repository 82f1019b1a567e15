"""Asperities as rectangles of whole cells in a segment's seismogenic part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asperity.errors import InputError, warn

from .planes import Plane
from .scaling import AREA_SPLITS
from .settings import AsperityBlock

_ATTEMPTS = 2000
# A segment longer than this gets two asperities unless it is told how many.
_ONE_ASPERITY_UP_TO_KM = 25.0


@dataclass(frozen=True)
class Rectangle:
    """Rows and columns of a segment's grid."""

    rows: slice
    columns: slice

    def overlaps(self, other: "Rectangle") -> bool:
        pairs = (self.rows, other.rows), (self.columns, other.columns)
        return all(one.start < two.stop and two.start < one.stop for one, two in pairs)


def asperity_blocks(plane: Plane) -> tuple[AsperityBlock, ...]:
    """The segment's asperities as written, or as many unplaced ones as it asks for."""
    count = plane.block.asperities
    if count is None:
        count = 1 if plane.fault.length_km <= _ONE_ASPERITY_UP_TO_KM else 2
    return plane.block.asperity or (AsperityBlock(),) * count


def area_shares(blocks: Sequence[AsperityBlock]) -> Sequence[float]:
    """As given, or else 16:6 for two asperities, 2:1:1 for three and equal parts for more."""
    given = [block.share for block in blocks if block.share is not None]
    return given or AREA_SPLITS.get(len(blocks), (1.0,) * len(blocks))


def place_asperities(
    plane: Plane, blocks: Sequence[AsperityBlock], areas_km2: Sequence[float], random: np.random.Generator
) -> list[Rectangle]:
    """A rectangle for each asperity, none overlapping another."""
    shapes = [_shape(plane, area, block.aspect) for block, area in zip(blocks, areas_km2, strict=True)]
    for number, (block, shape, area_km2) in enumerate(zip(blocks, shapes, areas_km2, strict=True), 1):
        _check_fit(plane, f"asperity[{number}]", block, shape, area_km2)
    fixed = all(None not in (block.along_km, block.down_km) for block in blocks)
    for _ in range(1 if fixed else _ATTEMPTS):
        placed = [_place(plane, block, shape, random) for block, shape in zip(blocks, shapes, strict=True)]
        if not any(one.overlaps(two) for index, one in enumerate(placed) for two in placed[:index]):
            return placed
    sizes = ", ".join("{:.3g} x {:.3g} km".format(*_size_km(plane, shape)) for shape in shapes)
    raise InputError(f"the asperities ({sizes}) overlap. Move them apart, change their aspect or use fewer.")


def place_near(plane: Plane, blocks: Sequence[AsperityBlock], areas_km2: Sequence[float]) -> list[Rectangle]:
    """Each asperity in turn at the free place nearest its centre: resized, it may not fit there."""
    fault = plane.fault
    taken = np.zeros((fault.cells_down, fault.cells_along), bool)
    taken[: plane.shallow_rows] = True
    placed = []
    for block, area_km2 in zip(blocks, areas_km2, strict=True):
        rows, columns = _shape(plane, area_km2, block.aspect)
        blocked = sliding_window_view(sliding_window_view(taken, rows, 0).any(axis=-1), columns, 1).any(
            axis=-1
        )
        tops, starts = np.nonzero(~blocked)
        if not tops.size:
            raise InputError("at the Recipe's area the model's asperities do not fit. Place them by hand.")
        along_km, down_km = (
            (starts + columns / 2) * fault.cell_length_km,
            (tops + rows / 2) * fault.cell_width_km,
        )
        best = np.argmin(np.hypot(along_km - block.along_km, down_km - block.down_km))
        top, start = int(tops[best]), int(starts[best])
        placed.append(Rectangle(slice(top, top + rows), slice(start, start + columns)))
        taken[placed[-1].rows, placed[-1].columns] = True
    return placed


def _size_km(plane: Plane, shape: tuple[int, int]) -> tuple[float, float]:
    return shape[1] * plane.fault.cell_length_km, shape[0] * plane.fault.cell_width_km


def _shape(plane: Plane, area_km2: float, aspect: float) -> tuple[int, int]:
    """The rows and columns that best keep the area and, less strictly, the ratio of length to width."""
    fault = plane.fault
    rows = np.arange(1, fault.cells_down - plane.shallow_rows + 1)
    cell_count = area_km2 / (fault.cell_length_km * fault.cell_width_km)
    columns = np.clip(np.round(cell_count / rows), 1, fault.cells_along)
    area_misfit = np.log(rows * columns / cell_count)
    aspect_misfit = np.log(columns * fault.cell_length_km / (rows * fault.cell_width_km) / aspect)
    best = np.argmin(np.hypot(6 * area_misfit, aspect_misfit))
    return int(rows[best]), int(columns[best])


def _check_fit(
    plane: Plane, name: str, block: AsperityBlock, shape: tuple[int, int], area_km2: float
) -> None:
    fault = plane.fault
    length_km, width_km = _size_km(plane, shape)
    if abs(length_km * width_km / area_km2 - 1) > 0.2:
        warn(
            f"{plane.name}: whole cells give {name} {length_km * width_km:.3g} km2 for the Recipe's "
            f"{area_km2:.3g}. A smaller cell_km would come closer."
        )
    top_km = plane.shallow_rows * fault.cell_width_km
    for key, low, high, slack_km in (
        ("along_km", length_km / 2, fault.length_km - length_km / 2, fault.cell_length_km),
        ("down_km", top_km + width_km / 2, fault.width_km - width_km / 2, fault.cell_width_km),
    ):
        centre_km = getattr(block, key)
        if centre_km is not None and not low - slack_km <= centre_km <= high + slack_km:
            raise InputError(
                f"{name} is {length_km:.3g} x {width_km:.3g} km, so at {key} = {centre_km:g} it sticks out "
                f"of the seismogenic part. Give its centre, from {low:.3g} to {high:.3g}."
            )


def _place(
    plane: Plane, block: AsperityBlock, shape: tuple[int, int], random: np.random.Generator
) -> Rectangle:
    def span(centre_km: float | None, cell_km: float, count: int, low: int, high: int) -> slice:
        if centre_km is None:
            first = int(random.integers(low, high - count + 1))
        else:
            first = int(np.clip(np.floor(centre_km / cell_km - count / 2 + 0.5), low, high - count))
        return slice(first, first + count)

    fault = plane.fault
    return Rectangle(
        span(block.down_km, fault.cell_width_km, shape[0], plane.shallow_rows, fault.cells_down),
        span(block.along_km, fault.cell_length_km, shape[1], 0, fault.cells_along),
    )
