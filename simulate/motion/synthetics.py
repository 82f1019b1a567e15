"""Seismograms and permanent displacement at sites."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from asperity.arrays import Array
from asperity.errors import InputError, suggest, warn
from asperity.filters import Butterworth
from asperity.slip_model import SlipModel
from greens.finite.synthesizer import MAX_DISTANCE_KM
from greens.frequencies import DEFAULT_TOLERANCE, StaticGrid
from greens.layers import LayeredModel
from greens.sites import Site

from .geometry import nearest_strikes, segment_distances_km, to_fault_axes
from .sampling import Sampling
from .summation import MAX_BYTES, Keep, Part, Source, check_site_count, select_part, site_spectra

Quantity = Literal["displacement", "velocity", "acceleration"]
Axes = Literal["geographic", "fault"]

UNITS: dict[Quantity, str] = {"displacement": "m", "velocity": "m/s", "acceleration": "m/s**2"}
_SITES_AT_A_TIME = 128
# The taper is then half way down where a Butterworth filter of order 4 passes 1 %.
_TOP_PER_CORNER = 2.5
_UNFINISHED_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """Simulated motion at sites, in SI units from the origin time on.

    The `axes` of its methods are "geographic" (north, east, up) or "fault": parallel to `strikes`, 90
    degrees clockwise from that, and up. A `part` is "all", "deep" or "shallow".
    """

    sites: tuple[Site, ...]
    strikes: Array = field(repr=False)
    origin_time: UTCDateTime
    _sampling: Sampling = field(repr=False)
    _spectra: Array = field(repr=False)

    @property
    def times_s(self) -> Array:
        return self._sampling.times_s

    @property
    def max_frequency_hz(self) -> float:
        return self._sampling.max_frequency_hz

    @property
    def parts(self) -> tuple[Part, ...]:
        return ("all", "deep", "shallow") if len(self._spectra) > 1 else ("all",)

    def samples(
        self,
        quantity: Quantity = "displacement",
        axes: Axes = "geographic",
        part: Part = "all",
        sites: slice | Sequence[int] = slice(None),
    ) -> Array:
        """The motion as (site, component, sample), at all sites or at those of some indices."""
        for name, value, known in (("quantity", quantity, UNITS), ("axes", axes, ("geographic", "fault"))):
            if value not in known:
                raise InputError(f"{name} is '{value}'. {suggest(str(value), known)}")
        spectra = select_part(self._spectra[:, sites], part)
        if (needed_bytes := 24.0 * len(spectra) * self._sampling.count) > MAX_BYTES:
            raise InputError(
                f"the samples of {len(spectra):,} sites need {needed_bytes / 1e9:.0f} GB; the limit is "
                f"{MAX_BYTES / 1e9:.0f}. Take fewer sites, a longer dt or a shorter duration."
            )
        if axes == "fault":
            spectra = to_fault_axes(spectra, self.strikes[sites])
        derivative = (1j * self._sampling.grid.omega) ** list(UNITS).index(quantity)
        samples = np.empty((*spectra.shape[:2], self._sampling.count))
        for batch in _batches(len(spectra)):
            samples[batch] = self._sampling.samples(spectra[batch] * derivative)
        return samples

    def stream(
        self, quantity: Quantity = "displacement", axes: Axes = "geographic", part: Part = "all"
    ) -> Stream:
        """Three traces a site, in the order of `sites`: BXN, BXE, BXZ, or BX1 (parallel), BX2 (normal), BXZ.

        Sensors that share a name get location codes 00, 01, ... from the top down.
        """
        stream, fault_axes = Stream(), axes == "fault"
        rows = self.sites, _location_codes(self.sites), self.strikes, self.samples(quantity, axes, part)
        for site, location, strike, components in zip(*rows, strict=True):
            first = float(strike) if fault_axes else 0.0
            directions = zip("12Z" if fault_axes else "NEZ", (first, (first + 90) % 360, 0.0), strict=True)
            for (letter, azimuth), data in zip(directions, components, strict=True):
                header = {"network": site.network, "station": site.name, "location": location}
                place = {
                    "latitude": site.latitude,
                    "longitude": site.longitude,
                    "local_depth": 1e3 * site.depth_km,
                }
                trace = Trace(data, header | {"starttime": self.origin_time, "delta": self._sampling.dt})
                trace.stats.update(
                    {
                        "channel": f"BX{letter}",
                        "azimuth": azimuth,
                        "units": UNITS[quantity],
                        "coordinates": place,
                    }
                )
                stream.append(trace)
        return stream

    def peaks(self, quantity: Quantity, part: Part = "all") -> Array:
        """The largest sizes as (site, 4): fault-parallel, fault-normal, vertical, and the horizontal vector."""
        peaks = np.empty((len(self.sites), 4))
        for batch in _batches(len(self.sites)):
            samples = self.samples(quantity, "fault", part, batch)
            peaks[batch, :3] = np.abs(samples).max(axis=-1)
            peaks[batch, 3] = np.sqrt((samples[:, :2] ** 2).sum(axis=1).max(axis=-1))
        return peaks


def ground_motion(
    model: SlipModel,
    sites: Sequence[Site],
    layers: LayeredModel,
    max_frequency_hz: float | None = None,
    *,
    duration_s: float | None = None,
    dt: float | None = None,
    band_hz: tuple[float, float] | None = None,
    keep: Keep = "slip",
    shallow_depth_km: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> GroundMotion:
    """The complete wave field of a slip model in flat layers, permanent displacement included.

    The motion is flat from 0 to `max_frequency_hz` (1 by default) and tapered to nothing, without phase
    shift, at 1.5 times that. `band_hz` adds the inversion's causal Butterworth filter; the highest frequency
    then defaults to 2.5 times its upper corner. `duration_s` defaults to the passing of the surface waves.

    Where the layers' rigidity differs from the model's, `keep` says whether each cell keeps its "slip" or
    its "moment". Cells whose centre lies above `shallow_depth_km` form the shallow part; a scenario with a
    shallow extension knows its own. Each cell is integrated on as many points as the band and its distance
    from the site require, for a relative error of about ten times `tolerance` at worst.
    """
    if model.history is None:
        raise InputError(
            "this slip model has no timing, so it gives permanent displacement only. Add a rupture velocity "
            "and a rise time with `asperity convert`, or simulate with --static."
        )
    check_site_count(len(sites))
    band = None if band_hz is None else Butterworth(*band_hz)
    if max_frequency_hz is None:
        max_frequency_hz = _TOP_PER_CORNER * band.high_hz if band else 1.0
    if not 1e-3 <= max_frequency_hz <= 100:
        raise InputError(f"max_frequency_hz is {max_frequency_hz:g}. Give 0.001 to 100.")
    if duration_s is None:
        duration_s = _duration_s(model, sites, layers, max_frequency_hz)
    sampling = Sampling.choose(max_frequency_hz, duration_s, dt, tolerance)
    source = Source.of(model, layers, keep, shallow_depth_km)
    spectra = site_spectra(source, sites, sampling.grid, sampling.resolved_hz)
    spectra *= sampling.taper * (band.transfer(sampling.grid.omega) if band else 1)
    origin = UTCDateTime(model.hypocentre.time if model.hypocentre and model.hypocentre.time else 0)
    motion = GroundMotion(tuple(sites), nearest_strikes(model.faults, sites), origin, sampling, spectra)
    _warn_if_unfinished(motion)
    return motion


def permanent_displacement(
    model: SlipModel,
    sites: Sequence[Site],
    layers: LayeredModel,
    *,
    part: Part = "all",
    keep: Keep = "slip",
    shallow_depth_km: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Array:
    """The static displacement in m as (site, north/east/up). The model needs no timing.

    The options are those of `ground_motion`.
    """
    return select_part(static_parts(Source.of(model, layers, keep, shallow_depth_km), sites, tolerance), part)


def static_parts(source: Source, sites: Sequence[Site], tolerance: float) -> Array:
    """The static displacement in m as (part, site, north/east/up)."""
    return site_spectra(source, sites, StaticGrid.within(MAX_DISTANCE_KM, tolerance), 0.0)[
        ..., 0
    ].real.astype(float)


def _batches(count: int) -> list[slice]:
    return [slice(start, start + _SITES_AT_A_TIME) for start in range(0, count, _SITES_AT_A_TIME)]


def _location_codes(sites: Sequence[Site]) -> list[str]:
    namesakes = defaultdict(list)
    for index in sorted(range(len(sites)), key=lambda index: sites[index].depth_km):
        namesakes[sites[index].network, sites[index].name].append(index)
    codes = {i: f"{n:02d}" for group in namesakes.values() if len(group) > 1 for n, i in enumerate(group)}
    return [codes.get(index, "") for index in range(len(sites))]


def _duration_s(
    model: SlipModel, sites: Sequence[Site], layers: LayeredModel, max_frequency_hz: float
) -> float:
    """Until waves at 0.8 of the top 3 km's mean vs have come from every segment, and four periods more."""
    top_km = 3.0
    earths = {site.layers or layers for site in sites}
    slowness_s_km = max(
        (earth.thickness_between_km(0.0, top_km) / earth.vs_km_s).sum() / top_km for earth in earths
    )
    farthest_km = min(segment_distances_km(model.faults, sites).max(), MAX_DISTANCE_KM)
    crossing_km = max(np.hypot(fault.length_km, fault.width_km) for fault in model.faults)
    travel_s = (farthest_km + crossing_km / 2) * slowness_s_km / 0.8
    return float(5 * np.ceil((model.end_time_s + travel_s + 4 / max_frequency_hz) / 5))


def _warn_if_unfinished(motion: GroundMotion) -> None:
    shaking: list[int] = []
    for batch in _batches(len(motion.sites)):
        speed = np.linalg.norm(motion.samples("velocity", sites=batch), axis=1)
        last = speed[:, -max(1, speed.shape[1] // 20) :].max(axis=1)
        shaking.extend(batch.start + np.flatnonzero(last > _UNFINISHED_SHARE * speed.max(axis=1)))
    if shaking:
        others = f" and {len(shaking) - 1} more" if len(shaking) > 1 else ""
        warn(
            f"{motion.sites[shaking[0]].name}{others}: the shaking has not ended at {motion.times_s[-1]:g} s, so "
            "peaks may be missed. Lengthen the duration."
        )
