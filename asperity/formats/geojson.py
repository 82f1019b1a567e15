"""GeoJSON (RFC 7946) for maps: a polygon for each cell, with heights in m, cut at the date line."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..slip_model import SlipModel
from ..timing import centroid_delay_s
from .writing import event_name


def write(model: SlipModel, path: Path) -> None:
    metadata = {"event": event_name(model), "moment_nm": model.moment_nm, "mw": model.mw}
    if (start := model.hypocentre) is not None:
        metadata |= {"latitude": start.latitude, "longitude": start.longitude, "depth_km": start.depth_km}
    write_features(path, _features(model), metadata)


def _features(model: SlipModel) -> Iterator[tuple[dict, dict]]:
    cells = model.cells
    columns = {"segment": cells.segment + 1, "slip_m": model.slip_m, "rake": model.rake}
    columns |= {"moment_nm": model.cell_moment_nm, "depth_km": cells.depth_km}
    columns |= {"strike": cells.strike, "dip": cells.dip}
    if model.rupture_time_s is not None:
        columns["rupture_time_s"] = model.rupture_time_s
    if model.history is not None:
        columns["rise_time_s"] = 2 * centroid_delay_s(model)
    latitude, longitude, depth_km = np.concatenate([fault.cell_corners() for fault in model.faults], axis=1)
    # Outer rings run anticlockwise, and corners along strike and then down dip run clockwise.
    rings = np.stack([longitude, latitude, -1e3 * depth_km], axis=-1)[:, [0, 3, 2, 1, 0]]
    for cell, ring in enumerate(rings):
        yield geometry("Polygon", ring), {name: values[cell].item() for name, values in columns.items()}


def geometry(kind: str, positions: Array) -> dict[str, Any]:
    """A convex "Polygon" (its closed ring) or a straight "LineString", cut in two at the date line."""
    parts = [positions]
    if np.ptp(positions[:, 0]) > 180:
        whole = positions.copy()
        whole[:, 0] %= 360
        parts = [part for side in (-1, 1) if len(part := _one_side(whole, side, closed=kind == "Polygon"))]
    listed = [[part.round(6).tolist()] if kind == "Polygon" else part.round(6).tolist() for part in parts]
    return (
        {"type": kind, "coordinates": listed[0]}
        if len(parts) == 1
        else {"type": "Multi" + kind, "coordinates": listed}
    )


def _one_side(positions: Array, side: int, closed: bool) -> Array:
    beyond = side * (positions[:, 0] - 180)
    if beyond.max() <= 0:
        return positions[:0]
    kept = [positions[0]] if beyond[0] >= 0 else []
    for (start, before), (end, after) in pairwise(zip(positions, beyond, strict=True)):
        if before * after < 0:
            kept.append(start + (end - start) * before / (before - after))
        if after >= 0:
            kept.append(end)
    part = np.array([*kept, kept[0]] if closed and beyond[0] < 0 else kept)
    part[:, 0] -= 360 * (side > 0)
    return part


def write_features(path: Path, features: Iterable[tuple[dict, dict]], metadata: dict[str, Any]) -> None:
    """A FeatureCollection of (geometry, properties), a line each."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type": "FeatureCollection", "metadata": {json.dumps(metadata)}, "features": [')
        for index, (shape, properties) in enumerate(features):
            feature = {"type": "Feature", "properties": properties, "geometry": shape}
            file.write(("," if index else "") + "\n" + json.dumps(feature))
        file.write("\n]}\n")
