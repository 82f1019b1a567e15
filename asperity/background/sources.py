"""A vertical plane for each magnitude at each grid node."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..provenance import run_record
from .reading import read_traces, read_zones
from .strikes import CLASS_STRIKES, WGS84, Pieces, dhondt
from .zones import Zone

MAGNITUDE_STEP = 0.1
MAX_SOURCES = 5_000_000


def matsuda_length_km(magnitude: Array) -> Array:
    """log L = 0.6 M - 2.9 (Matsuda 1975)."""
    return 10 ** (0.6 * magnitude - 2.9)


@dataclass(frozen=True, eq=False)
class ZoneSources:
    """One zone's sources. `nodes` are rows of longitude and latitude, and `strike` is (node, magnitude)."""

    zone: Zone
    fault_length_km: float
    shares: Array
    seats: Array
    nodes: Array
    magnitudes: Array
    strike: Array

    @property
    def length_km(self) -> Array:
        return matsuda_length_km(self.magnitudes)

    @property
    def depths_km(self) -> Array:
        """Top and bottom for each magnitude: square planes in the middle of the layer, until they fill it."""
        top_km, bottom_km = self.zone.top_km, self.zone.bottom_km
        return (top_km + bottom_km) / 2 + np.minimum(self.length_km, bottom_km - top_km)[:, None] * [
            -0.5,
            0.5,
        ]

    @property
    def rate_shares(self) -> Array:
        """Shares of the zone's earthquakes as (node, magnitude): Gutenberg-Richter, and even by area."""
        weights = np.outer(np.cos(np.radians(self.nodes[:, 1])), 10 ** (-self.zone.b_value * self.magnitudes))
        return weights / weights.sum()

    def ends(self) -> Array:
        """Each trace as (node, magnitude, start or end, longitude or latitude), centred on its node."""
        longitude, latitude = (self.nodes[:, index, None, None] for index in (0, 1))
        azimuth, distance_m = self.strike[..., None] + [180, 0], 500 * self.length_km[:, None]
        longitude, latitude, azimuth, distance_m = np.broadcast_arrays(
            longitude, latitude, azimuth, distance_m
        )
        return np.stack(WGS84.fwd(longitude, latitude, azimuth, distance_m)[:2], axis=-1)


@dataclass(frozen=True, eq=False)
class BackgroundSources:
    """The sources of every zone, and the fault traces that gave their strikes."""

    zones: tuple[ZoneSources, ...]
    traces: tuple[Array, ...]
    _record: Mapping[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        rows = [
            {"zone": each.zone.name, "fault_length_km": round(each.fault_length_km), "nodes": len(each.nodes)}
            | {
                "shares": " ".join(f"{share:.3f}" for share in each.shares),
                "seats": " ".join(map(str, each.seats)),
            }
            for each in self.zones
        ]
        return {"sources": sum(each.strike.size for each in self.zones), "zones": rows}

    def write(self, folder: str | Path) -> None:
        """Write sources.geojson, sources.xml (NRML), strikes.csv, two figures and run.json, all or none."""
        from .export import write_folder  # The export imports this module.

        write_folder(self, self._record, Path(folder))


def background_sources(
    traces: str | Path | Sequence[Array],
    zones: str | Path | Sequence[Zone],
    *,
    max_magnitude: float | None = None,
    min_magnitude: float = 5.0,
    spacing_deg: float = 0.1,
    seed: int = 0,
) -> BackgroundSources:
    """Background sources after Koyama et al., from GeoJSON files of fault traces and zone polygons.

    In each zone the length of the traces is summed in eight strike classes. The magnitudes of a node,
    in steps of 0.1, are allotted to the classes by d'Hondt's rule and shuffled among them by `seed`.
    `max_magnitude` serves the zones of the file that state none.
    """
    if not 1e-4 <= spacing_deg <= 10 or not 3 <= min_magnitude <= 9 or seed < 0:
        raise InputError(
            "give a spacing from 0.0001 to 10 degrees, magnitudes from 3 to 9 and a seed from 0."
        )
    files = [Path(each) for each in (traces, zones) if isinstance(each, str | Path)]
    traces = read_traces(traces) if isinstance(traces, str | Path) else traces
    zones = read_zones(zones, max_magnitude) if isinstance(zones, str | Path) else zones
    pieces, random = Pieces.of(traces), np.random.default_rng(seed)
    made: list[ZoneSources] = []
    for zone in zones:
        nodes, magnitudes = zone.nodes(spacing_deg), _magnitudes(zone, min_magnitude)
        if (count := len(nodes) * len(magnitudes) + sum(each.strike.size for each in made)) > MAX_SOURCES:
            raise InputError(
                f"{count:,} or more sources are over the limit of {MAX_SOURCES:,}. Use a wider spacing."
            )
        if not len(nodes):
            raise InputError(
                f"zone {zone.name} holds no node of the grid. Use a finer spacing, or remove it."
            )
        made.append(_allot(zone, pieces, nodes, magnitudes, random))
    nodes = np.concatenate([each.nodes for each in made])
    if repeats := len(nodes) - len(np.unique(nodes, axis=0)):
        warn(f"zones overlap, so {repeats} nodes have sources from more than one.")
    settings = {"max_magnitude": max_magnitude, "min_magnitude": min_magnitude}
    settings |= {"spacing_deg": spacing_deg, "seed": seed}
    return BackgroundSources(tuple(made), tuple(traces), run_record(settings, files))


def _magnitudes(zone: Zone, smallest: float) -> Array:
    count = round((zone.max_magnitude - smallest) / MAGNITUDE_STEP) + 1
    if count < 1:
        raise InputError(
            f"zone {zone.name} has max_magnitude {zone.max_magnitude:g}, under {smallest:g}. Raise it."
        )
    return (smallest + MAGNITUDE_STEP * np.arange(count)).round(6)


def _allot(
    zone: Zone, pieces: Pieces, nodes: Array, magnitudes: Array, random: np.random.Generator
) -> ZoneSources:
    lengths_km = pieces.class_lengths_km(zone.contains(pieces.midpoints))
    if not lengths_km.any():
        warn(f"zone {zone.name} holds no fault trace, so all strikes get equal shares there.")
    weights = lengths_km if lengths_km.any() else np.ones(len(CLASS_STRIKES))
    seats = dhondt(weights, len(magnitudes))
    strike = random.permuted(np.tile(CLASS_STRIKES.repeat(seats), (len(nodes), 1)), axis=1)
    return ZoneSources(
        zone, float(lengths_km.sum()), weights / weights.sum(), seats, nodes, magnitudes, strike
    )
