"""Between latitude and longitude and a flat local frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from .arrays import Array

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True)
class LocalFrame:
    """North and east in km from an origin, keeping distance and azimuth from it (azimuthal equidistant)."""

    latitude: float
    longitude: float

    def to_km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        """North and east of the points."""
        azimuth, _, distance_km = self._geodesic(latitude, longitude)
        return distance_km * np.cos(np.radians(azimuth)), distance_km * np.sin(np.radians(azimuth))

    def to_degrees(self, north_km: ArrayLike, east_km: ArrayLike) -> tuple[Array, Array]:
        """Latitude and longitude of the points, the longitude within -180 to 180."""
        azimuth, distance_m = np.degrees(np.arctan2(east_km, north_km)), 1e3 * np.hypot(north_km, east_km)
        paths: Any = np.broadcast_arrays(self.longitude, self.latitude, azimuth, distance_m)
        longitude, latitude, *_ = _WGS84.fwd(*paths)
        return np.asarray(latitude), np.asarray(longitude)

    def true_north(self, latitude: ArrayLike, longitude: ArrayLike) -> Array:
        """The frame's azimuth of true north at the points: add it to an azimuth measured there."""
        azimuth, back_azimuth, distance_km = self._geodesic(latitude, longitude)
        return np.where(distance_km > 0, (azimuth - back_azimuth) % 360 - 180, 0.0)

    def _geodesic(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array, Array]:
        ends: Any = np.broadcast_arrays(self.longitude, self.latitude, longitude, latitude)
        azimuth, back_azimuth, distance_m = _WGS84.inv(*ends)[:3]
        return np.asarray(azimuth), np.asarray(back_azimuth), np.asarray(distance_m) / 1e3
