"""Where each trace was recorded, and which way its sensor pointed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from obspy import Inventory, Trace, UTCDateTime, read_inventory
from obspy.core.inventory import Channel, Response, Station

from asperity.arrays import Array
from asperity.errors import InputError, warn
from greens.sites import Site, read_sites

from .pole_zero import PoleZeros, read_pole_zeros

# Vaults shallower than this count as the surface, so that their stations share Green's functions.
VAULT_DEPTH_M = 10.0
AXES = dict(zip("NEZ", np.eye(3), strict=True))
_KIKNET_BOREHOLE, _KIKNET_SURFACE = "01", "02"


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
    """Station tables, inventories and pole-zero files. What a table says of a site comes first."""

    sites: Sequence[Site]
    inventory: Inventory
    origin: UTCDateTime
    source: str
    pole_zeros: Sequence[PoleZeros] = ()

    @classmethod
    def read(cls, paths: Sequence[Path], q_reference_hz: float, origin: UTCDateTime) -> "Metadata":
        tables = [path for path in paths if not is_xml(path)]
        sites = [site for path in tables for site in read_sites(path, q_reference_hz)]
        source = ", ".join(map(str, paths[:2])) + (", ..." if len(paths) > 2 else "")
        return cls(sites, read_station_xml([path for path in paths if path not in tables]), origin, source)

    def with_responses(self, paths: Sequence[Path]) -> "Metadata":
        """With these StationXML and SAC pole-zero files too."""
        return replace(
            self,
            inventory=self.inventory + read_station_xml(filter(is_xml, paths)),
            pole_zeros=[entry for path in paths if not is_xml(path) for entry in read_pole_zeros(path)],
        )

    def site(self, trace: Trace) -> Site:
        stats, listed, described = trace.stats, self._listed(trace), self._in_inventory(trace)
        site = listed or described
        if listed and described and not listed.depth_km:
            site = replace(listed, depth_km=described.depth_km)
        if site is None and (place := stats.get("coordinates")):
            site = Site(stats.station, place["latitude"], place["longitude"])
        if site is None:
            where = f"Add it to {self.source}" if self.source else "Name a table or StationXML in stations"
            raise InputError(f"station {stats.station} has no coordinates. {where}, or list it in exclude.")
        if _in_borehole(trace) and not site.depth_km:
            raise InputError(
                "it is a borehole sensor of unknown depth. Give it a row in the station table, with "
                f"location {_KIKNET_BOREHOLE} and its sensor_depth_m."
            )
        return site

    def channel(self, trace: Trace) -> Channel | None:
        return self._channel_named(trace, trace.stats.channel)

    def _channel_named(self, trace: Trace, code: str) -> Channel | None:
        codes = trace.stats.location, code
        channels = (channel for station in self._stations(trace) for channel in station)
        return next(
            (c for c in channels if (c.location_code, c.code) == codes and c.is_active(self.origin)), None
        )

    def response(self, trace: Trace) -> Response | None:
        """From the inventory, or else the one attached to the trace."""
        response = getattr(self.channel(trace), "response", None)
        return trace.stats.get("response") if response is None else response

    def direction(self, trace: Trace, azimuths: dict[str, float]) -> Array:
        """The unit vector in north, east, up of motion that the sensor records as positive."""
        letter = trace.stats.channel[-1:].upper()
        given = [azimuth for pattern, azimuth in azimuths.items() if is_named(trace, [pattern])]
        if given and letter != "Z":
            return _unit_vector(given[0], 0)
        stated = self._stated_direction(trace)
        if stated is not None and (letter not in AXES or self._is_credible(stated, trace)):
            return stated
        if letter not in AXES:
            raise InputError(
                "its direction is unknown. Give StationXML, or its azimuth in degrees as in "
                f'azimuths = {{"{trace.stats.station}.{letter}" = 35}}.'
            )
        if stated is not None:
            warn("some channels' stated angles contradict their names N, E or Z; the names are followed.")
        elif _in_borehole(trace) and letter != "Z":
            warn(
                f"{trace.id} is a borehole sensor, and is taken to point as its name says. If it does not, "
                f'set azimuths = {{"{trace.id}" = DEGREES}}.'
            )
        return AXES[letter]

    def _stated_direction(self, trace: Trace) -> Array | None:
        channel, header = self.channel(trace), trace.stats.get("sac", {})
        if channel is not None and channel.azimuth is not None and channel.dip is not None:
            return _unit_vector(channel.azimuth, channel.dip)
        if "cmpaz" in header and "cmpinc" in header:
            return _unit_vector(header["cmpaz"], header["cmpinc"] - 90)
        return None

    def _is_credible(self, stated: Array, trace: Trace) -> bool:
        """Angles count before the name N, E or Z, unless they are zeros that nobody filled in."""
        stats, letter = trace.stats, trace.stats.channel[-1].upper()
        if (abs(stated[2]) > 0.5) != (letter == "Z"):
            return False
        if letter != "E" or stated @ AXES["N"] < 1:
            return True
        north = self._channel_named(trace, stats.channel[:-1] + "N")
        return bool(north is not None and north.azimuth)

    def _listed(self, trace: Trace) -> Site | None:
        location = trace.stats.location
        rows = [site for site in self.sites if _same_station(trace, site.network, site.name)]
        # Spreadsheets drop a code's leading zero.
        own = [site for site in rows if site.location and site.location.lstrip("0") == location.lstrip("0")]
        rows = own or [site for site in rows if not site.location] or rows
        at_surface = "knet" in trace.stats and location == _KIKNET_SURFACE
        # Another sensor's row gives the position and the layers, but not the depth.
        rows = [
            replace(site, depth_km=0.0) if not own and (at_surface or (site.location and location)) else site
            for site in rows
        ]
        if len({(site.latitude, site.longitude, site.depth_km) for site in rows}) > 1:
            raise InputError(
                f"several rows of {self.source} fit it. Tell them apart by network or location columns."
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
    try:
        with path.open("rb") as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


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
