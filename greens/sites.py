"""Places where ground motion is recorded or wanted."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from asperity.errors import InputError, located, warn
from asperity.tables import Row, read_table

from .layers import LayeredModel

_NAME_COLUMNS = ("station", "site", "name")


@dataclass(frozen=True)
class Site:
    """A station or site. `depth_km` is its sensor's, and `layers` its own earth model, if it has one."""

    name: str
    latitude: float
    longitude: float
    depth_km: float = 0.0
    layers: LayeredModel | None = None
    vs30_m_s: float | None = None
    network: str = ""
    location: str = ""

    def __post_init__(self) -> None:
        if not abs(self.latitude) <= 90 or not abs(self.longitude) <= 360:
            raise InputError(
                f"{self.name} is at latitude {self.latitude:g}, longitude {self.longitude:g}, which is "
                "impossible. Give degrees; are the two swapped?"
            )
        if not 0 <= self.depth_km < math.inf:
            raise InputError(f"{self.name} has a negative sensor depth. Give the depth below the surface.")
        if self.vs30_m_s is not None and not 10 <= self.vs30_m_s <= 5000:
            raise InputError(f"{self.name} has a Vs30 of {self.vs30_m_s:g}. Give it in m/s.")


def own_layers(sites: Iterable[Site]) -> list[dict[str, Any]]:
    """For the record of a run, since the hash of a table of sites does not cover the files that it names."""
    return [{"site": site.name, "layers": site.layers.rows.tolist()} for site in sites if site.layers]


def read_sites(path: str | Path, q_reference_hz: float = 1.0) -> list[Site]:
    """Read a table of `station` (or `site`, or `name`), `latitude` and `longitude`.

    Optional columns are `network`, `location`, `sensor_depth_m`, `vs30_m_s` and `model`: a table of the
    site's own layers, whose path starts at this table's folder.
    """
    return _sites(Path(path), read_table(path, ("latitude", "longitude")), _name, q_reference_hz)


def read_mesh(path: str | Path) -> list[Site]:
    """As `read_sites`, but without a column of names the rows are numbered."""
    rows, numbers = read_table(path, ("latitude", "longitude")), itertools.count(1)
    named = not rows[0].cells.keys().isdisjoint(_NAME_COLUMNS)
    return _sites(Path(path), rows, _name if named else lambda _: str(next(numbers)), 1.0)


def _sites(path: Path, rows: list[Row], name_of: Callable[[Row], str], q_reference_hz: float) -> list[Site]:
    read_layers = cache(lambda name: LayeredModel.read(path.parent / name.replace("\\", "/"), q_reference_hz))
    sites: dict[tuple[str, str, str, float], Site] = {}
    depth_column = _depth_column(rows)
    for row in rows:
        with located(row.place):
            site = Site(
                name_of(row),
                row.number("latitude"),
                row.number("longitude"),
                row.number(depth_column, 0.0) / (1 if depth_column == "depth_km" else 1e3),
                read_layers(row.text("model")) if row.text("model") else None,
                row.number("vs30_m_s") if row.text("vs30_m_s") else None,
                row.text("network"),
                "" if row.text("location") == "--" else row.text("location"),
            )
            if sites.setdefault((site.network, site.name, site.location, site.depth_km), site) != site:
                raise InputError(f"{site.name} stands twice, with different values. Keep one row.")
    return list(sites.values())


def _depth_column(rows: list[Row]) -> str:
    """In a list of stations a plain depth is the sensor's, but elsewhere it may be the bedrock's."""
    if any(row.text("sensor_depth_m") for row in rows) or not any(row.number("depth_km", 0) for row in rows):
        return "sensor_depth_m"
    header = rows[0].header
    warn(
        f"{header.place}: '{header.columns['depth_km'].heading}' is taken as the depth of the sensors. "
        "Name it sensor_depth_m if it is, and otherwise remove it."
    )
    return "depth_km"


def _name(row: Row) -> str:
    name = next(filter(None, map(row.text, _NAME_COLUMNS)), "")
    if not name:
        raise InputError("this row has no name. Give one in a column named station, site or name.")
    if not (row.text("latitude") and row.text("longitude")):
        raise InputError(f"{name} has no coordinates. Give its latitude and longitude.")
    return name
