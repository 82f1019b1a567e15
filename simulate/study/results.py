"""What a simulation found at each site."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asperity.arrays import Array
from greens.sites import Site

from ..motion.geometry import coordinates, segment_distances_km, to_fault_axes
from ..motion.summation import Part, Source, select_part
from ..motion.synthetics import GroundMotion, Quantity
from .places import Places, Profile, sites_of

PEAKS: dict[Quantity, tuple[str, str, str]] = {
    "displacement": ("pgd", "m", "m"),
    "velocity": ("pgv", "m_s", "m/s"),
    "acceleration": ("pga", "m_s2", "m/s²"),
}
PEAK_COMPONENTS = ("parallel", "normal", "up", "horizontal")


@dataclass(frozen=True, eq=False)
class Results:
    """`static_m` is (part, site, north/east/up), as `static_parts` gives it. A static run has no `motion`."""

    source: Source
    places: Places
    strikes: Array
    static_m: Array
    motion: GroundMotion | None

    @property
    def sites(self) -> Sequence[Site]:
        return sites_of(self.places)

    @property
    def parts(self) -> tuple[Part, ...]:
        return ("all",) if self.source.shallow is None else ("all", "deep", "shallow")

    @cached_property
    def distance_km(self) -> Array:
        """From each site to the nearest point of the faults."""
        return segment_distances_km(self.source.model.faults, self.sites).min(axis=0)

    def permanent_m(self, part: Part = "all") -> dict[str, Array]:
        vectors = select_part(self.static_m, part)
        turned = to_fault_axes(vectors, self.strikes)
        return dict(
            zip(("north", "east", "up", "parallel", "normal"), (*vectors.T, *turned.T[:2]), strict=True)
        )

    @cached_property
    def peaks(self) -> dict[tuple[Part, Quantity], dict[str, Array]]:
        if self.motion is None:
            return {}
        return {
            (part, quantity): dict(zip(PEAK_COMPONENTS, self.motion.peaks(quantity, part).T, strict=True))
            for part in self.parts
            for quantity in PEAKS
        }

    def fields(self) -> dict[str, tuple[Array, str]]:
        """Each result by its name in the files: its value at every site, and its unit."""
        fields = {"rupture_distance_km": (self.distance_km, "km"), "strike": (self.strikes, "degree")}
        for part in self.parts:
            prefix = "" if part == "all" else f"{part}_"
            for component, values in self.permanent_m(part).items():
                fields[f"{prefix}permanent_{component}_m"] = values, "m"
            for quantity, (name, suffix, unit) in PEAKS.items():
                for component, values in self.peaks.get((part, quantity), {}).items():
                    fields[f"{prefix}{name}_{component}_{suffix}"] = values, unit.replace("²", "2")
        return fields

    def table(self) -> dict[str, list[object]]:
        latitude, longitude, depth_km = coordinates(self.sites)
        columns = {"latitude": latitude, "longitude": longitude, "sensor_depth_m": 1e3 * depth_km}
        if isinstance(self.places, Profile):
            columns["profile_km"] = self.places.distance_km
        columns |= {name: np.round(values, 9) for name, (values, _) in self.fields().items()}
        names: dict[str, list[object]] = {"site": [site.name for site in self.sites]}
        if any(site.network for site in self.sites):
            names["network"] = [site.network for site in self.sites]
        return names | {name: values.tolist() for name, values in columns.items()}
