"""Fault traces and zones from GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, located, warn
from ..formats.parsing import to_number
from ..text import read_text
from .zones import Zone

_ZONE_NUMBERS = ("max_magnitude", "annual_rate", "b_value", "rake", "top_km", "bottom_km")
_SPELLINGS = {"mmax": "max_magnitude", "m_max": "max_magnitude", "max_mag": "max_magnitude", "b": "b_value"}


def read_traces(path: str | Path) -> list[Array]:
    """Each LineString, and each part of a MultiLineString, as rows of longitude and latitude."""
    traces = []
    with located(path):
        for number, parts, _ in _features(path, "LineString"):
            with located(f"feature {number}"):
                traces += [_positions(part, fewest=2) for part in parts]
    return traces


def read_zones(path: str | Path, max_magnitude: float | None = None) -> list[Zone]:
    """A zone for each Polygon or MultiPolygon. `max_magnitude` serves those that state none."""
    zones = []
    with located(path):
        for number, parts, properties in _features(path, "Polygon"):
            with located(f"feature {number}"):
                polygons = tuple(tuple(_positions(ring, fewest=3) for ring in _list(part)) for part in parts)
                zones.append(_zone(number, polygons, properties, max_magnitude))
    return zones


def _zone(number: int, polygons: tuple, properties: dict, max_magnitude: float | None) -> Zone:
    given = {
        _SPELLINGS.get(key.lower(), key.lower()): value
        for key, value in properties.items()
        if value is not None
    }
    values = {name: to_number(str(given[name])) for name in _ZONE_NUMBERS if name in given}
    if unusable := [name for name, value in values.items() if np.isnan(value)]:
        raise InputError(f"{unusable[0]} is {str(given[unusable[0]])[:40]!r}. Give a number.")
    if max_magnitude is not None:
        values.setdefault("max_magnitude", max_magnitude)
    if "max_magnitude" not in values:
        raise InputError("the zone has no property max_magnitude. Add it, or give --max-magnitude.")
    name = "".join(letter if letter.isprintable() else " " for letter in str(given.get("name", number)))
    return Zone(name, polygons, **values)


def _features(path: str | Path, kind: str) -> Iterator[tuple[int, list, dict]]:
    """The number, the parts and the properties of each feature."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: this is not valid JSON ({error.msg}). Get a whole copy."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "this JSON is nested too deeply or has endless numbers. Give plain GeoJSON."
        ) from None
    features = content.get("features", [content]) if isinstance(content, dict) else None
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("this is not GeoJSON. Give a FeatureCollection.")
    geometries = [feature.get("geometry", feature) for feature in features]
    if not any(geometries):
        raise InputError(f"there is no {kind} here. Add at least one.")
    if empty := geometries.count(None):
        warn(f"{path}: {empty} features have no geometry, and are left out.")
    for number, (feature, geometry) in enumerate(zip(features, geometries, strict=True), 1):
        if geometry is None:
            continue
        if not isinstance(geometry, dict) or geometry.get("type") not in (kind, "Multi" + kind):
            raise InputError(
                f"feature {number} is no {kind} or Multi{kind}. Remove it, or swap the two files."
            )
        coordinates, properties = geometry.get("coordinates"), feature.get("properties")
        with located(f"feature {number}"):
            parts = [coordinates] if geometry["type"] == kind else _list(coordinates)
        yield number, parts, properties if isinstance(properties, dict) else {}


def _list(value: Any) -> list:
    if not isinstance(value, list) or not value:
        raise InputError("its coordinates are empty or wrongly nested. Correct them.")
    return value


def _positions(value: Any, fewest: int) -> Array:
    try:
        positions = np.array([_list(position)[:2] for position in _list(value)], float)
    except (TypeError, ValueError, OverflowError):
        positions = np.empty(0)
    if positions.shape[1:] != (2,) or len(positions) < fewest:
        raise InputError(f"it needs {fewest} or more positions, each a longitude and a latitude. Correct it.")
    if not (np.abs(positions) <= [360, 90]).all():
        raise InputError("a position is not on the globe. Give degrees (WGS 84), longitude first.")
    return positions
