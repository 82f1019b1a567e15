"""Where records were made."""

from collections.abc import Sequence
from dataclasses import replace

from asperity.errors import InputError, located
from greens.sites import Site

from .records import Record

# KiK-net's files do not give the borehole's depth; the shallowest is 100 m.
_KIKNET_BOREHOLE_KM = 0.1


def site_of(record: Record, sites: Sequence[Site]) -> Site:
    """The site of the record's station code, else the position that its file gives.

    Where a station has several sensors, location codes 00, 01, ... count them from the top down, as in
    simulated records. KiK-net's 01 is the deepest.
    """
    stats = record.traces[0].stats
    borehole = "knet" in stats and stats.location == "01"
    named = [site for site in sites if site.name == record.station]
    named = [site for site in named if not (site.network and stats.network) or site.network == stats.network]
    named.sort(key=lambda site: site.depth_km)
    if not named:
        if "coordinates" not in stats:
            raise InputError(
                f"{record.name}: its position is unknown. Add {record.station} to a table of sites."
            )
        with located(record.name):
            named = [Site(record.station, stats.coordinates.latitude, stats.coordinates.longitude)]
    if borehole:
        return replace(named[-1], depth_km=named[-1].depth_km or _KIKNET_BOREHOLE_KM)
    numbered = {} if "knet" in stats else {f"{n:02d}": site for n, site in enumerate(named)}
    return numbered.get(stats.location, named[0])
