"""Sites along a profile or on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located
from asperity.geography import LocalFrame
from asperity.slip_model import SlipModel
from greens.sites import Site

from ..motion.summation import check_site_count

_USUAL_PROFILE_STEPS = 100
_USUAL_STATIC_POINTS, _USUAL_DYNAMIC_POINTS = 10_000, 900
_LEAST_MARGIN_KM = 10.0


@dataclass(frozen=True, eq=False)
class Profile:
    """Evenly spaced sites on a geodesic, `distance_km` from its start."""

    sites: Sequence[Site]
    distance_km: Array

    @classmethod
    def between(
        cls, start: tuple[float, float], end: tuple[float, float], spacing_km: float | None = None
    ) -> "Profile":
        """From one latitude and longitude to another, ends included, in steps of about `spacing_km`."""
        with located("profile"):
            Site("its start", *start), Site("its end", *end)  # Checks the coordinates.
            frame = LocalFrame(*start)
            north_km, east_km = frame.to_km(*end)
            length_km = float(np.hypot(north_km, east_km))
            if length_km < 1e-3:
                raise InputError("it starts and ends at one place. Give two different points.")
            spacing_km = length_km / _USUAL_PROFILE_STEPS if spacing_km is None else spacing_km
            shares = np.linspace(0, 1, _point_counts([length_km], spacing_km)[0])
        return cls(_numbered("P", *frame.to_degrees(shares * north_km, shares * east_km)), shares * length_km)


@dataclass(frozen=True, eq=False)
class Grid:
    """Sites at each of the rising `latitudes` and `longitudes`: rows from the south, each from the west."""

    latitudes: Array
    longitudes: Array

    @classmethod
    def over(
        cls,
        region: tuple[float, float, float, float],
        spacing_km: float | None = None,
        points: int = _USUAL_STATIC_POINTS,
    ) -> "Grid":
        """Over west, east, south, north in degrees: about `spacing_km` apart, or about `points` in all."""
        west, east, south, north = region
        with located("region"):
            if not (-90 < south < north < 90 and min(west, east) >= -180 and max(west, east) <= 360):
                raise InputError(
                    f"{region} is not west, east, south, north in degrees. Give them in that order."
                )
            span = (east - west) % 360
            if not 0 < span < 180:
                raise InputError(f"from {west:g} eastward to {east:g} is {span:g} degrees. Give west first.")
            frame = LocalFrame((south + north) / 2, west)
            height_km = float(np.ptp(frame.to_km([south, north], west)[0]))
            width_km = float(np.hypot(*frame.to_km(frame.latitude, west + span)))
            spacing_km = (height_km * width_km / points) ** 0.5 if spacing_km is None else spacing_km
            rows, columns = _point_counts([height_km, width_km], spacing_km)
        return cls(np.linspace(south, north, rows), np.linspace(west, west + span, columns))

    @classmethod
    def around(
        cls, model: SlipModel, spacing_km: float | None = None, points: int = _USUAL_STATIC_POINTS
    ) -> "Grid":
        """Over the faults and a margin of half their extent, or of 10 km if that is more."""
        frame = LocalFrame(model.faults[0].latitude, model.faults[0].longitude)
        corners_km = np.hstack([frame.to_km(*fault.corners()[:2]) for fault in model.faults])
        margin_km = max(np.ptp(corners_km, axis=1).max() / 2, _LEAST_MARGIN_KM)
        low, high = corners_km.min(axis=1) - margin_km, corners_km.max(axis=1) + margin_km
        (south, north), (west, east) = np.round(frame.to_degrees(*np.transpose([low, high])), 3).tolist()
        return cls.over((west, east, south, north), spacing_km, points)

    @cached_property
    def sites(self) -> Sequence[Site]:
        latitude, longitude = np.meshgrid(self.latitudes, (self.longitudes + 180) % 360 - 180, indexing="ij")
        return _numbered("G", latitude.ravel(), longitude.ravel())

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitudes), len(self.longitudes)


@dataclass(frozen=True)
class GridRequest:
    """A grid whose region, spacing or both are left to follow from the model and the kind of run."""

    region: tuple[float, float, float, float] | None
    spacing_km: float | None

    def for_model(self, model: SlipModel, static: bool) -> Grid:
        points = _USUAL_STATIC_POINTS if static else _USUAL_DYNAMIC_POINTS
        return (
            Grid.over(self.region, self.spacing_km, points)
            if self.region
            else Grid.around(model, self.spacing_km, points)
        )


Places = Sequence[Site] | Profile | Grid


def sites_of(places: Places) -> Sequence[Site]:
    return places.sites if isinstance(places, Profile | Grid) else places


def _point_counts(lengths_km: list[float], spacing_km: float) -> list[int]:
    if not 1e-4 <= spacing_km < np.inf:
        raise InputError(f"spacing_km is {spacing_km:g}. Give a positive distance, of 0.0001 km or more.")
    counts = np.maximum(np.round(np.divide(lengths_km, spacing_km)), 1) + 1
    check_site_count(counts.prod())
    return counts.astype(int).tolist()


def _numbered(letter: str, latitude: Array, longitude: Array) -> list[Site]:
    digits = len(str(len(latitude)))
    places = zip(latitude.tolist(), longitude.tolist(), strict=True)
    return [Site(f"{letter}{number:0{digits}d}", *place) for number, place in enumerate(places, 1)]
