"""Permanent displacements from GNSS and levelling."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located, suggest
from asperity.tables import read_table
from greens.sites import Site, read_sites

from ..project import Offsets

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
    """Read a site table with north_m, east_m, up_m and sigma_north_m and so on. Empty cells are not measured."""
    sites, rows = read_sites(path, q_reference_hz), read_table(path, ("latitude", "longitude"))
    if len(sites) != len(rows):
        raise InputError(f"{path}: a station stands twice. Keep one row of each.")
    names = [site.name for site in sites]
    for pattern in block.exclude:
        if not any(fnmatchcase(name.upper(), pattern.upper()) for name in names):
            raise InputError(f"exclude names '{pattern}', which is not in {path}. {suggest(pattern, names)}")
    kept, values = [], []
    for site, row in zip(sites, rows, strict=True):
        if any(fnmatchcase(site.name.upper(), pattern.upper()) for pattern in block.exclude):
            continue
        measured = [(axis, name) for axis, name in enumerate(COMPONENTS) if row.text(f"{name}_m")]
        with located(row.place):
            if not measured:
                raise InputError("it has no north_m, east_m or up_m. Give at least one, in m.")
            for axis, name in measured:
                value_m, sigma_m = row.number(f"{name}_m"), row.number(f"sigma_{name}_m")
                if sigma_m <= 0 or abs(value_m) > _MOST_OFFSET_M:
                    raise InputError(
                        f"{name}_m is {value_m:g} +/- {sigma_m:g}. Give m, and a positive error."
                    )
                values.append((len(kept), axis, value_m, sigma_m))
        kept.append(site)
    if len(kept) < 1 + block.relative:
        raise InputError(f"{path}: too few stations are left to fit. Exclude fewer.")
    return OffsetSet(block, tuple(kept), *map(np.array, zip(*values, strict=True)))
