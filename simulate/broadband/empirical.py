"""A large earthquake's motion from the records of a small one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import fft, signal

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.filters import Butterworth
from asperity.progress import track
from greens.sites import Site

from ..measures.places import site_of
from ..measures.records import Quantity, Record, gather
from .areas import EmpiricalSource
from .irikura import Summation, fmax_correction

_TAPER_S = 0.5
# S waves reach any station of use within this time of the origin.
_LATEST_START_S = 300.0


def empirical_motion(
    source: EmpiricalSource, element: Stream, sites: Sequence[Site] = (), quantity: Quantity | None = None
) -> Stream:
    """The main shock's acceleration in m/s^2, in the source's band, for each record of the small event.

    U(t) = sum over areas and elements of c (r / r_ij) F(t - t_ij) * u(t) (Irikura 1986; Irikura et al. 1997).
    The traces keep their codes and are timed from the main shock's origin time. `sites` gives the positions
    that the records lack, and `quantity` what they measure where they do not say.
    """
    if not source.area:
        raise InputError("the source has no area. Add an [[area]] block, or search for areas.")
    stream, main = Stream(), source.mainshock
    for record in track(event_records(element, source.element.time, quantity), "Summing records"):
        site, dt = site_of(record, sites), record.dt
        summation = Summation(source, stations_km(source, [site]))
        delays_s = np.hstack([summation.pulses(area, main.front_km_s)[1] for area in source.area])
        first_s = dt * np.floor(delays_s.min() / dt)
        longer_s = delays_s.max() - first_s + max(area.rise_time_s for area in source.area)
        count = record.values.shape[1] + round(longer_s / dt)
        f, spectra = banded_spectra(record, source, count)
        spectra *= summation.transfer(source.area, main.front_km_s, f) * fmax_correction(source, f)
        values = fft.irfft(spectra * np.exp(2j * np.pi * f * first_s))[:, :count]
        start = UTCDateTime(main.time) + (record.start - UTCDateTime(source.element.time)) + first_s
        stream += _as_stream(replace(record, values=values, start=start), site)
    return stream


def band_limited(source: EmpiricalSource, observed: Stream, quantity: Quantity | None = None) -> Stream:
    """The main shock's records as acceleration in the source's band, to compare with `empirical_motion`."""
    stream = Stream()
    for record in event_records(observed, source.mainshock.time, quantity):
        count = record.values.shape[1]
        _, spectra = banded_spectra(record, source, count, source.mainshock.prefiltered)
        stream += _as_stream(replace(record, values=fft.irfft(spectra)[:, :count]))
    return stream


def event_records(stream: Stream, origin: object, quantity: Quantity | None) -> list[Record]:
    """One event's records in m/s^2, one a sensor."""
    records, time = [record.in_acceleration(quantity) for record in gather(stream)], UTCDateTime(origin)
    for record in records:
        if not record.start - _LATEST_START_S < time < record.end:
            raise InputError(
                f"{record.label}: it does not hold the event of {time}. Check the files and the origin time, "
                "which is in UTC unless it names its zone."
            )
    return list(_by_name(records).values())


def pair_records(elements: Sequence[Record], observed: Sequence[Record]) -> list[tuple[Record, Record]]:
    """The small and the large event's record of each sensor that has both."""
    small, large = _by_name(elements), _by_name(observed)
    if not (shared := sorted(small.keys() & large.keys())):
        raise InputError(
            f"no sensor recorded both events: the codes are such as {min(small)} and {min(large)}. "
            "Give records with the same codes."
        )
    if lone := sorted(small.keys() ^ large.keys()):
        warn(f"not compared, having one event only: {', '.join(lone)}.")
    for name in shared:
        if small[name].traces[0].id != large[name].traces[0].id:
            raise InputError(f"{name}: the two events have different horizontals. Rotate both to N and E.")
    return [(small[name], large[name]) for name in shared]


def _by_name(records: Sequence[Record]) -> dict[str, Record]:
    named: dict[str, Record] = {}
    for record in records:
        if named.setdefault(record.name, record) is not record:
            raise InputError(f"{record.name} has two records. Give the one that holds the event.")
    return named


def stations_km(source: EmpiricalSource, sites: Sequence[Site]) -> Array:
    frame = source.mainshock.hypocentre.frame
    return np.array([[*frame.to_km(site.latitude, site.longitude), site.depth_km] for site in sites])


def banded_spectra(
    record: Record, source: EmpiricalSource, count: int, prefiltered: bool = False
) -> tuple[Array, Array]:
    """Frequencies and filtered spectra of a record, padded to `count` samples and the filter's ringing."""
    (low_hz, high_hz), dt, length = source.band_hz, record.dt, record.values.shape[1]
    if high_hz >= 0.5 / dt:
        raise InputError(f"{record.label}: it holds nothing above {0.5 / dt:g} Hz. End band_hz below that.")
    size = 2 * fft.next_fast_len((count + min(round(8 / low_hz / dt), 10 * count)) // 2 + 1, real=True)
    f = fft.rfftfreq(size, dt)
    tapered = record.values * signal.windows.tukey(length, min(2 * _TAPER_S / dt / length, 0.1))
    gain = 1 if prefiltered else Butterworth(low_hz, high_hz).transfer(2 * np.pi * f, dt)
    return f, fft.rfft(tapered, size) * gain


def _as_stream(record: Record, site: Site | None = None) -> Stream:
    header = {"starttime": record.start, "delta": record.dt, "quantity": "acceleration"}
    if site is not None:
        header["coordinates"] = {"latitude": site.latitude, "longitude": site.longitude}
    codes = "network", "station", "location", "channel"
    return Stream(
        [
            Trace(np.ascontiguousarray(row), header | {code: old.stats[code] for code in codes})
            for row, old in zip(record.values, record.traces, strict=True)
        ]
    )
