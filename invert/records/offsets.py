"""Permanent displacements from GNSS and levelling."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located, suggest
from asperity.tables import Row, read_table
from greens.sites import Site, read_sites

from ..project import Offsets
from .sensor import METRES_PER_UNIT

COMPONENTS = ("north", "east", "up")
_MOST_OFFSET_M = 60.0


@dataclass(frozen=True, eq=False)
class OffsetSet:
    """One table: for each value, its site (an index into `sites`) and its component (north, east, up)."""

    block: Offsets
    sites: tuple[Site, ...]
    site: Array
    component: Array
    observed_m: Array
    sigma_m: Array

    @property
    def stations(self) -> list[str]:
        return [self.sites[index].name for index in self.site]

    @property
    def total_sigma_m(self) -> Array:
        """The measurement's error together with the earth model's, which grows with the station's offset."""
        size_m = np.sqrt(np.bincount(self.site, self.observed_m**2))[self.site]
        return np.hypot(self.sigma_m, self.block.model_error * size_m)


def read_offsets(path: Path, block: Offsets, q_reference_hz: float) -> OffsetSet:
    """Read a site table with north_m, east_m, up_m and sigma_north_m and so on, or the same in _cm or _mm.

    Empty cells are not measured.
    """
    sites, rows = read_sites(path, q_reference_hz), read_table(path, ("latitude", "longitude"))
    if len(sites) != len(rows):
        raise InputError(f"{path}: a station stands twice. Keep one row of each.")
    names = [site.name for site in sites]
    for pattern in block.exclude:
        if not any(fnmatchcase(name.upper(), pattern.upper()) for name in names):
            raise InputError(f"exclude names '{pattern}', which is not in {path}. {suggest(pattern, names)}")
    kept: list[Site] = []
    values = []
    for site, row in zip(sites, rows, strict=True):
        if any(fnmatchcase(site.name.upper(), pattern.upper()) for pattern in block.exclude):
            continue
        with located(row.place):
            values += [(len(kept), *value) for value in _measured(row)]
        kept.append(site)
    if len(kept) < 1 + block.relative:
        raise InputError(f"{path}: too few stations are left to fit. Exclude fewer.")
    return OffsetSet(block, tuple(kept), *map(np.array, zip(*values, strict=True)))


def _measured(row: Row) -> list[tuple[int, float, float]]:
    """Component, offset and error of each value in the row."""
    values = []
    for axis, name in enumerate(COMPONENTS):
        value_m, sigma_m = _length_m(row, name), _length_m(row, f"sigma_{name}")
        if value_m is None:
            continue
        if sigma_m is None:
            raise InputError(f"sigma_{name}_m is empty. Give the offset's standard deviation.")
        if sigma_m <= 0 or abs(value_m) > _MOST_OFFSET_M:
            raise InputError(
                f"{name} is {value_m:g} +/- {sigma_m:g} m. Give the column's unit, and a positive error."
            )
        values.append((axis, value_m, sigma_m))
    if not values:
        raise InputError("it has no north_m, east_m or up_m. Give at least one.")
    return values


def _length_m(row: Row, name: str) -> float | None:
    units = [unit for unit in ("m", "cm", "mm") if row.text(f"{name}_{unit}")]
    if len(units) > 1 or (not units and row.text(name)):
        raise InputError(f"{name} needs one column that names its unit: {name}_m, {name}_cm or {name}_mm.")
    return row.number(f"{name}_{units[0]}") * METRES_PER_UNIT[units[0]] if units else None
