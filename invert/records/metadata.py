"""Where each trace was recorded, and which way its sensor pointed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from obspy import Inventory, Trace, UTCDateTime, read_inventory
from obspy.core.inventory import Channel, Station

from asperity.arrays import Array
from asperity.errors import InputError, warn
from greens.sites import Site, read_sites

# Vaults shallower than this count as the surface, so that their stations share Green's functions.
VAULT_DEPTH_M = 10.0
AXES = dict(zip("NEZ", np.eye(3), strict=True))
_KIKNET_BOREHOLE = "01"


def is_named(trace: Trace, patterns: Iterable[str]) -> bool:
    """Whether a pattern fits STATION, STATION.COMPONENT, STATION.CHANNEL or the whole id."""
    stats = trace.stats
    names = (
        stats.station,
        f"{stats.station}.{stats.channel[-1:]}",
        f"{stats.station}.{stats.channel}",
        trace.id,
    )
    return any(fnmatchcase(name.upper(), pattern.upper()) for name in names for pattern in patterns)


@dataclass(frozen=True)
class Metadata:
    """Station tables and inventories. A table's position, layers and sensor depth come first."""

    sites: Sequence[Site]
    inventory: Inventory
    origin: UTCDateTime
    source: str

    @classmethod
    def read(cls, paths: Sequence[Path], q_reference_hz: float, origin: UTCDateTime) -> "Metadata":
        tables = [path for path in paths if not is_xml(path)]
        sites = [site for path in tables for site in read_sites(path, q_reference_hz)]
        source = ", ".join(map(str, paths[:2])) + (", ..." if len(paths) > 2 else "")
        return cls(sites, read_station_xml([path for path in paths if path not in tables]), origin, source)

    def site(self, trace: Trace) -> Site:
        stats = trace.stats
        site = self._listed(trace) or self._in_inventory(trace)
        if site is None and (place := stats.get("coordinates")):
            site = Site(stats.station, place["latitude"], place["longitude"])
        if site is None:
            where = f"Add it to {self.source}" if self.source else "Name a table or StationXML in stations"
            raise InputError(f"station {stats.station} has no coordinates. {where}, or list it in exclude.")
        if _in_borehole(trace) and not site.depth_km:
            raise InputError(
                f"{trace.id} is a borehole sensor of unknown depth. Give it a row in the station table, with "
                f"location {_KIKNET_BOREHOLE} and its sensor_depth_m."
            )
        return site

    def channel(self, trace: Trace) -> Channel | None:
        codes = trace.stats.location, trace.stats.channel
        channels = (channel for station in self._stations(trace) for channel in station)
        return next(
            (c for c in channels if (c.location_code, c.code) == codes and c.is_active(self.origin)), None
        )

    def direction(self, trace: Trace, azimuths: dict[str, float]) -> Array:
        """The unit vector in north, east, up of motion that the sensor records as positive."""
        letter = trace.stats.channel[-1:].upper()
        given = [azimuth for pattern, azimuth in azimuths.items() if is_named(trace, [pattern])]
        channel, header = self.channel(trace), trace.stats.get("sac", {})
        if given and letter != "Z":
            return _unit_vector(given[0], 0)
        stated = None
        if channel is not None and channel.azimuth is not None and channel.dip is not None:
            stated = _unit_vector(channel.azimuth, channel.dip)
        elif "cmpaz" in header and "cmpinc" in header:
            stated = _unit_vector(header["cmpaz"], header["cmpinc"] - 90)
        if stated is not None and (letter not in AXES or abs(stated @ AXES[letter]) > 0.5):
            return stated
        if letter not in AXES:
            raise InputError(
                f"{trace.id}: its direction is unknown. Give StationXML, or its azimuth in degrees as in "
                f'azimuths = {{"{trace.stats.station}.{letter}" = 35}}.'
            )
        if stated is not None:
            warn("some channels' stated angles contradict their names N, E or Z; the names are followed.")
        elif _in_borehole(trace) and letter != "Z":
            warn(
                f"{trace.stats.station}: the borehole sensor is taken to point north. Set azimuths if it does not."
            )
        return AXES[letter]

    def _listed(self, trace: Trace) -> Site | None:
        stats = trace.stats
        rows = [site for site in self.sites if _same_station(trace, site.network, site.name)]
        # Spreadsheets drop a code's leading zero.
        at_location = [s for s in rows if s.location and s.location.lstrip("0") == stats.location.lstrip("0")]
        rows = at_location or [site for site in rows if not site.location] or rows
        if len({(site.latitude, site.longitude, site.depth_km) for site in rows}) > 1:
            raise InputError(
                f"{self.source}: several rows fit {trace.id}. Tell them apart by network or location columns."
            )
        return rows[0] if rows else None

    def _in_inventory(self, trace: Trace) -> Site | None:
        channel = self.channel(trace)
        place = channel if channel is not None else next(iter(self._stations(trace)), None)
        if place is None:
            return None
        depth_m = float(getattr(place, "depth", 0) or 0)
        depth_km = depth_m / 1e3 if depth_m >= VAULT_DEPTH_M else 0.0
        return Site(trace.stats.station, float(place.latitude), float(place.longitude), depth_km)

    def _stations(self, trace: Trace) -> list[Station]:
        return [
            station
            for network in self.inventory
            for station in network
            if _same_station(trace, network.code, station.code) and station.is_active(self.origin)
        ]


def is_xml(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def read_station_xml(paths: Iterable[Path]) -> Inventory:
    inventory = Inventory()
    for path in paths:
        try:
            with path.open("rb") as file:
                inventory.networks += read_inventory(file, format="STATIONXML").networks
        except Exception as error:  # ObsPy's parser raises every kind of exception.
            raise InputError(f"{path}: cannot be read as StationXML ({error}). Get it again.") from None
    return inventory


def _same_station(trace: Trace, network: str, station: str) -> bool:
    own = trace.stats.network
    return station.upper() == trace.stats.station.upper() and (
        not (network and own) or network.upper() == own.upper()
    )


def _in_borehole(trace: Trace) -> bool:
    return "knet" in trace.stats and trace.stats.location == _KIKNET_BOREHOLE


def _unit_vector(azimuth: float, dip: float) -> Array:
    a, d = np.radians([azimuth, dip])
    return np.array([np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), -np.sin(d)]).round(12)
