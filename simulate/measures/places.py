"""Where records were made."""

from collections.abc import Sequence

from asperity.errors import InputError, located
from greens.sites import Site

from .records import Record


def site_of(record: Record, sites: Sequence[Site]) -> Site:
    """The shallowest site of the record's station code, else the position that its file gives."""
    stats = record.traces[0].stats
    networks = ("", stats.network)
    named = [
        site
        for site in sites
        if site.name == record.station and (site.network in networks or not stats.network)
    ]
    if named:
        return min(named, key=lambda site: site.depth_km)
    if "coordinates" not in stats:
        raise InputError(f"{record.name}: its position is unknown. Add {record.station} to a table of sites.")
    with located(record.name):
        return Site(record.station, stats.coordinates.latitude, stats.coordinates.longitude)
