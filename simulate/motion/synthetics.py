"""Seismograms and permanent displacement at sites."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from asperity.arrays import Array
from asperity.errors import InputError, suggest, warn
from asperity.settings import parse_settings
from asperity.slip_model import SlipModel
from greens.finite.synthesizer import MAX_DISTANCE_KM
from greens.frequencies import DEFAULT_TOLERANCE, StaticGrid
from greens.layers import LayeredModel
from greens.sites import Site

from .geometry import nearest_strikes, to_fault_axes
from .sampling import Sampling, SamplingOptions
from .summation import Keep, Part, Source, check_site_count, select_part, site_spectra

Quantity = Literal["displacement", "velocity", "acceleration"]
Axes = Literal["geographic", "fault"]

UNITS: dict[Quantity, str] = {"displacement": "m", "velocity": "m/s", "acceleration": "m/s**2"}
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
        self._sampling.check_room(len(spectra))
        if axes == "fault":
            spectra = to_fault_axes(spectra, self.strikes[sites])
        derivative = (1j * self._sampling.grid.omega) ** list(UNITS).index(quantity)
        samples = np.empty((*spectra.shape[:2], self._sampling.count))
        for batch in self._sampling.batches(len(spectra)):
            samples[batch] = self._sampling.samples(spectra[batch] * derivative)
        return samples

    def stream(
        self, quantity: Quantity = "displacement", axes: Axes = "geographic", part: Part = "all"
    ) -> Stream:
        """Three traces a site, in the order of `sites`: BXN, BXE, BXZ, or BX1 (parallel), BX2 (normal), BXZ.

        Sensors that share a name get location codes 00, 01, ... from the top down.
        """
        stream, fault_axes = Stream(), axes == "fault"
        rows = self.sites, location_codes(self.sites), self.strikes, self.samples(quantity, axes, part)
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
        """The largest sizes as (site, 4): fault-parallel, fault-normal, vertical, horizontal vector."""
        peaks = np.empty((len(self.sites), 4))
        for batch in self._sampling.batches(len(self.sites)):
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
    asked = {"max_frequency_hz": max_frequency_hz, "duration_s": duration_s, "dt": dt, "band_hz": band_hz}
    options = parse_settings(SamplingOptions, asked | {"tolerance": tolerance})
    check_site_count(len(sites))
    source = Source.of(model, layers, keep, shallow_depth_km)
    return synthesize(
        source, sites, Sampling.choose(options, source, sites), nearest_strikes(model.faults, sites)
    )


def synthesize(source: Source, sites: Sequence[Site], sampling: Sampling, strikes: Array) -> GroundMotion:
    spectra = site_spectra(source, sites, sampling.grid, sampling.resolved_hz)
    spectra *= sampling.transfer
    start = source.model.hypocentre
    motion = GroundMotion(tuple(sites), strikes, UTCDateTime((start and start.time) or 0), sampling, spectra)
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


def location_codes(sites: Sequence[Site]) -> list[str]:
    """00, 01, ... from the top down for sensors that share a name, and blank for the others."""
    namesakes = defaultdict(list)
    for index in sorted(range(len(sites)), key=lambda index: sites[index].depth_km):
        namesakes[sites[index].network, sites[index].name].append(index)
    codes = {i: f"{n:02d}" for group in namesakes.values() if len(group) > 1 for n, i in enumerate(group)}
    return [codes.get(index, "") for index in range(len(sites))]


def _warn_if_unfinished(motion: GroundMotion) -> None:
    shaking: list[int] = []
    for batch in motion._sampling.batches(len(motion.sites)):
        speed = np.linalg.norm(motion.samples("velocity", sites=batch), axis=1)
        last = speed[:, -max(1, speed.shape[1] // 20) :].max(axis=1)
        shaking.extend(batch.start + np.flatnonzero(last > _UNFINISHED_SHARE * speed.max(axis=1)))
    if shaking:
        others = f" and {len(shaking) - 1} more" if len(shaking) > 1 else ""
        warn(
            f"{motion.sites[shaking[0]].name}{others}: shaking has not ended at {motion.times_s[-1]:g} s, "
            "so peaks may be missed. Lengthen the duration."
        )
