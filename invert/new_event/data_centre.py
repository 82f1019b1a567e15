"""The two questions that are put to an FDSN data centre: which stations, and one station's data."""

import io
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from obspy import UTCDateTime, read_inventory
from obspy.clients.fdsn import Client, header
from obspy.core.inventory import Station

from asperity.errors import InputError
from asperity.geography import LocalFrame
from asperity.waveforms import read_waveforms

_TIMEOUT_S = 60
# The shortest degree of arc, so that a search in degrees covers the whole distance in km.
_KM_PER_DEGREE = 110.5
_NOT_SERVED = header.FDSNNoDataException, header.FDSNUnauthorizedException, header.FDSNForbiddenException


class ServiceError(InputError):
    """A request that failed, and may work another time."""


@dataclass(frozen=True)
class Offer:
    """A station, and its instruments as location and channel codes, the most wanted first."""

    network: str
    station: str
    distance_km: float
    instruments: tuple[tuple[str, str], ...]

    @property
    def name(self) -> str:
        return f"{self.network}.{self.station}"


class DataCentre:
    def __init__(self, provider: str, origin: UTCDateTime, span_s: tuple[float, float]):
        self._origin = origin
        self._span = {"starttime": origin + span_s[0], "endtime": origin + span_s[1]}
        try:
            self._client = Client(provider, timeout=_TIMEOUT_S, service_mappings={"event": None})
        except ValueError:
            raise InputError(
                f"the provider '{provider}' is not known. Give a web address, or one of: "
                f"{', '.join(sorted(header.URL_MAPPINGS))}."
            ) from None
        except (
            Exception
        ) as error:  # Also whatever a parser raises on a page that is no service's description.
            raise InputError(f"{provider}: {_brief(error)} Check the address and the connection.") from None
        if not {"station", "dataselect"} <= self._client.services.keys():
            raise InputError(
                f"{provider}: does not serve both stations and records. Choose another provider."
            )

    def offers(self, epicentre: LocalFrame, radius_km: float, channels: Sequence[str]) -> list[Offer]:
        """The stations within the radius that had one of the channels at the origin time, nearest first."""
        found: dict[tuple[str, str], Offer] = {}
        with _request():
            inventory = self._client.get_stations(
                latitude=epicentre.latitude,
                longitude=(epicentre.longitude + 180) % 360 - 180,
                maxradius=radius_km / _KM_PER_DEGREE,
                channel=",".join(channels),
                level="channel",
                **self._span,
            )
            for network, station in [(each.code, station) for each in inventory for station in each]:
                distance_km = float(np.hypot(*epicentre.to_km(station.latitude, station.longitude)))
                if distance_km <= radius_km and (instruments := self._instruments(station, channels)):
                    codes = network, station.code
                    found[codes] = Offer(*codes, distance_km, instruments)
        return sorted(found.values(), key=lambda offer: offer.distance_km)

    def download(self, offer: Offer) -> tuple[bytes, bytes] | None:
        """StationXML and miniSEED, as served, of the first instrument that has both."""
        for location, channel in offer.instruments:
            codes = {"network": offer.network, "station": offer.station, "location": location or "--"}
            query = {**codes, "channel": channel, **self._span}
            station_xml, records = io.BytesIO(), io.BytesIO()
            with _request():
                self._client.get_waveforms(**query, filename=records)
                if records.getvalue():
                    self._client.get_stations(**query, level="response", filename=station_xml)
                    _check_whole(station_xml.getvalue(), records.getvalue())
                    return station_xml.getvalue(), records.getvalue()
        return None

    def _instruments(self, station: Station, wanted: Sequence[str]) -> tuple[tuple[str, str], ...]:
        codes: dict[tuple[str, str], dict[str, None]] = {}
        for pattern in wanted:
            for channel in sorted(station, key=lambda channel: (channel.depth or 0, channel.location_code)):
                if fnmatchcase(channel.code.upper(), pattern) and channel.is_active(self._origin):
                    codes.setdefault((channel.location_code, channel.code[:-1]), {})[channel.code] = None
        return tuple((location, ",".join(sorted(channels))) for (location, _), channels in codes.items())


@contextmanager
def _request() -> Iterator[None]:
    """An answer of no data, or of restricted data, ends the block quietly."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The StationXML file has version")
            yield
    except _NOT_SERVED:
        pass
    except Exception as error:  # Sockets, HTTP and ObsPy's parsers each raise their own.
        raise ServiceError(_brief(error)) from None


def _check_whole(station_xml: bytes, records: bytes) -> None:
    read_inventory(io.BytesIO(station_xml), format="STATIONXML")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records"
        path.write_bytes(records)
        try:
            read_waveforms(path)
        except InputError:
            raise ServiceError("the records arrived damaged") from None


def _brief(error: Exception) -> str:
    """A server's words on one line, without anything that a terminal would act on."""
    words = "".join(letter if letter.isprintable() else " " for letter in str(error)).split()
    return (" ".join(words)[:200].rstrip(".") or type(error).__name__) + "."
