"""Where sites lie with respect to a model's faults."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.fault import SURFACE_TOLERANCE_KM, Fault
from asperity.geography import LocalFrame
from asperity.mechanism import fault_axes
from asperity.slip_model import SlipModel
from greens.finite.quadrature import seen_from
from greens.sites import Site

# Displacement jumps across a fault, and the integration over cells resolves that jump down to this distance.
CLEARANCE_KM = 0.005


def coordinates(sites: Sequence[Site]) -> Array:
    """Latitude, longitude and depth in km, as (3, site)."""
    return np.array([(site.latitude, site.longitude, site.depth_km) for site in sites], float).T


def segment_distances_km(faults: Sequence[Fault], sites: Sequence[Site]) -> Array:
    """The shortest distance to each segment, as (segment, site)."""
    latitude, longitude, depth_km = coordinates(sites)
    distances_km = []
    for fault in faults:
        frame = LocalFrame(fault.latitude, fault.longitude)
        seen_km = seen_from(fault, frame, np.column_stack([*frame.to_km(latitude, longitude), depth_km]))
        nearest_km = np.clip(seen_km, 0, [fault.length_km, fault.width_km, 0])
        distances_km.append(np.linalg.norm(seen_km - nearest_km, axis=1))
    return np.array(distances_km)


def nearest_strikes(faults: Sequence[Fault], sites: Sequence[Site]) -> Array:
    """The strike of the segment nearest each site, from true north at the site."""
    latitude, longitude, _ = coordinates(sites)
    strikes = [f.strike - LocalFrame(f.latitude, f.longitude).true_north(latitude, longitude) for f in faults]
    return np.array(strikes)[segment_distances_km(faults, sites).argmin(axis=0), np.arange(len(sites))] % 360


def to_fault_axes(north_east_up: Array, strikes: Array) -> Array:
    """Turn (site, component, ...) to along strike, 90 degrees clockwise from that, and up."""
    cos, sin = (
        turn(np.radians(strikes)).reshape(-1, *[1] * (north_east_up.ndim - 2)) for turn in (np.cos, np.sin)
    )
    north, east, up = np.moveaxis(north_east_up, 1, 0)
    return np.stack([cos * north + sin * east, cos * east - sin * north, up], axis=1)


def under_ground(model: SlipModel) -> SlipModel:
    """The model with any segment whose top edge is in the air lowered to the surface.

    Some published models have such an edge, since they were computed from their cells' centres alone.
    """
    heights_km = [-fault.top_km if fault.top_km < -SURFACE_TOLERANCE_KM else 0.0 for fault in model.faults]
    if not any(heights_km):
        return model
    depths_km = model.cells.depth_km
    if depths_km.min() < 0:
        raise InputError(
            f"fault {model.cells.segment[depths_km.argmin()] + 1} has cells {-depths_km.min():.2f} km above "
            "the ground. Move it down: depths count from the surface."
        )
    warn(
        f"{np.count_nonzero(heights_km)} of the model's top edges lie up to {max(heights_km):.2f} km above "
        "the ground. Those segments are lowered until they just reach the surface."
    )
    faults = [replace(f, depth_km=f.depth_km + km) for f, km in zip(model.faults, heights_km, strict=True)]
    return replace(model, faults=tuple(faults))


def clear_of_faults(faults: Sequence[Fault], sites: Sequence[Site]) -> list[Site]:
    """The sites, with any that lies on a fault moved a few metres off it: to the hanging wall if in doubt."""
    cleared = list(sites)
    distances_km = segment_distances_km(faults, sites)
    touching = np.flatnonzero(distances_km.min(axis=0) < 0.99 * CLEARANCE_KM)
    for index in touching.tolist():
        cleared[index] = _moved_off(faults[int(distances_km[:, index].argmin())], sites[index])
    if touching.size:
        others = f" and {touching.size - 1} more" if touching.size > 1 else ""
        warn(
            f"{sites[touching[0]].name}{others}: on a fault, where displacement has two values. The motion "
            f"given is that {1e3 * CLEARANCE_KM:g} m off it, on the site's side or else on the hanging wall."
        )
    return cleared


def _moved_off(fault: Fault, site: Site) -> Site:
    off_km = fault.project(site.latitude, site.longitude, site.depth_km)[2]
    step_km = (CLEARANCE_KM if off_km > -1e-4 else -CLEARANCE_KM) - off_km
    north, east, down = fault_axes(fault.strike, fault.dip)[2]
    if site.depth_km > CLEARANCE_KM:
        site = replace(site, depth_km=max(0.0, float(site.depth_km + step_km * down)))
    else:
        step_km /= max(north**2 + east**2, 1e-3)
    latitude, longitude = LocalFrame(site.latitude, site.longitude).to_degrees(
        step_km * north, step_km * east
    )
    return replace(site, latitude=float(latitude), longitude=float(longitude))
