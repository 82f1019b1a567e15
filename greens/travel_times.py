"""First arrivals in flat layers: the direct ray or the earliest head wave."""

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array

from .arguments import lengths_km, one_depth_km
from .layers import LayeredModel


def first_arrivals(
    model: LayeredModel, depth_km: float, distances_km: ArrayLike, receiver_depth_km: float = 0.0
) -> tuple[Array, Array]:
    """Times in s of the first P and the first S, shaped like `distances_km`, at the reference velocities."""
    p, s = (
        first_ray(model, velocities, depth_km, distances_km, receiver_depth_km)[0]
        for velocities in (model.vp_km_s, model.vs_km_s)
    )
    return p, s


def first_ray(
    model: LayeredModel, velocities: Array, depth_km: float, distances_km: ArrayLike, receiver_km: float
) -> tuple[Array, Array]:
    """Time in s and take-off angle in degrees from straight down, of the first ray at these velocities."""
    distances = lengths_km(np.ravel(distances_km), "distances_km", most_km=np.inf)
    depth_km, receiver_km = one_depth_km(depth_km, "depth_km"), one_depth_km(receiver_km, "receiver_depth_km")
    source_velocity = velocities[model.layer_at(depth_km)]
    path_km = model.thickness_between_km(depth_km, receiver_km)
    if path_km.any():
        time_s, slowness = _direct(path_km[path_km > 0], velocities[path_km > 0], distances)
    else:
        time_s, slowness = distances / source_velocity, np.full(len(distances), 1 / source_velocity)
    upward = np.full(len(distances), depth_km > receiver_km)

    for below, interface_km in enumerate(model.top_km[1:], 1):
        # A head wave runs under an interface below both ends, or over one above both.
        for layer, rises in ((below, False), (below - 1, True)):
            if (
                interface_km > min(depth_km, receiver_km)
                if rises
                else interface_km < max(depth_km, receiver_km)
            ):
                continue
            legs_km = model.thickness_between_km([depth_km, receiver_km], interface_km).sum(axis=0)
            crossed, grazing = legs_km > 0, 1 / velocities[layer]
            if (velocities[crossed] >= velocities[layer]).any():
                continue
            vertical = np.sqrt(velocities[crossed] ** -2 - grazing**2)
            head_s = grazing * distances + legs_km[crossed] @ vertical
            first = (head_s < time_s) & (distances >= legs_km[crossed] @ (grazing / vertical))
            time_s[first], slowness[first], upward[first] = head_s[first], grazing, rises

    angle = np.degrees(np.arcsin(np.minimum(slowness * source_velocity, 1)))
    shape = np.shape(distances_km)
    return time_s.reshape(shape), np.where(upward, 180 - angle, angle).reshape(shape)


def _direct(path_km: Array, velocities: Array, distances_km: Array) -> tuple[Array, Array]:
    low, high = np.zeros_like(distances_km), np.full_like(distances_km, 1 / velocities.max())
    for _ in range(48):
        slowness = (low + high) / 2
        vertical = np.sqrt(np.maximum(velocities**-2 - slowness[:, None] ** 2, 1e-30))
        short = slowness * (path_km / vertical).sum(axis=1) < distances_km
        low, high = np.where(short, slowness, low), np.where(short, high, slowness)
    return slowness * distances_km + vertical @ path_km, slowness
