"""Layers from a table that gives their tops or thicknesses, in any units."""

import re
from pathlib import Path

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.tables import Row, read_table

MAX_LAYERS = 10_000
_POSITIONS = ("top_km", "thickness_km", "depth_km", "bottom_km")
_PROPERTIES = (("vp_km_s", "vp"), ("vs_km_s", "vs"), ("density_g_cm3", "density"))
_ENDLESS = re.compile(r"(?i)|inf(inity|inite)?\.?|∞|half.?space")


def read_layer_rows(path: str | Path) -> tuple[Array, list[str]]:
    """Rows of top_km, vp_km_s, vs_km_s, density_g_cm3, qp and qs, and the place of each for messages."""
    rows = read_table(path, (_POSITIONS, *_PROPERTIES, "qp", "qs"))
    if len(rows) > MAX_LAYERS:
        raise InputError(f"{path}: has {len(rows):,} layers; the limit is {MAX_LAYERS:,}. Merge thin ones.")
    properties = [_property(rows, *names) for names in _PROPERTIES]
    table = np.column_stack([_tops_km(rows), *properties, _numbers(rows, "qp"), _numbers(rows, "qs")])
    for row, (_, _, vs_km_s, density_g_cm3, *_) in zip(rows, table, strict=True):
        if 0 < vs_km_s < 0.01 or 0 < density_g_cm3 < 0.1:
            raise InputError(
                f"{row.place}: this makes vs {vs_km_s:g} km/s and the density {density_g_cm3:g} g/cm3. "
                "Check the units in the header, and write no marks between thousands."
            )
    return table, [f"{row.place} (layer {number})" for number, row in enumerate(rows, 1)]


def _numbers(rows: list[Row], column: str) -> Array:
    return np.array([row.number(column) for row in rows])


def _property(rows: list[Row], column: str, bare: str) -> Array:
    if column in rows[0].header.columns:
        return _numbers(rows, column)
    # No ground has 20 km/s or 20 g/cm3, nor as little in m/s or kg/m3, so the values tell their unit.
    values = _numbers(rows, bare)
    if values.min() <= 20 < values.max():
        raise InputError(
            f"{rows[0].header.place}: {bare} runs from {values.min():g} to {values.max():g}, so its unit "
            f"cannot be told. Check the values, and name the unit, as in {column}."
        )
    return values / 1e3 if values.max() > 20 else values


def _tops_km(rows: list[Row]) -> Array:
    """From the first column that gives them. Any others must agree."""
    given = [column for column in _POSITIONS if column in rows[0].header.columns]
    if len(given) > 1 and "depth_km" in given:
        given.remove("depth_km")  # It may be the top, the middle or the bottom, and is not needed.
    tops_km, *others = (_tops_from(rows, column) for column in given)
    for column, other_km in zip(given[1:], others, strict=True):
        if (differing := np.flatnonzero(~np.isclose(other_km, tops_km, rtol=0.01))).size:
            index = differing[0]
            raise InputError(
                f"{rows[index].place}: {given[0]} puts this layer at {tops_km[index]:g} km, but {column} at "
                f"{other_km[index]:g} km. Correct one, or remove its column."
            )
    has_end = given == ["thickness_km"] and not _ENDLESS.fullmatch(rows[-1].text("thickness_km"))
    if has_end and 0 < (last_km := rows[-1].number("thickness_km")) < 99:
        warn(f"{rows[-1].place}: the last layer is the half-space, so it goes on below its {last_km:g} km.")
    return tops_km


def _tops_from(rows: list[Row], column: str) -> Array:
    if column == "bottom_km":
        return np.append(0.0, _numbers(rows[:-1], column))
    if column == "thickness_km":
        for row in rows[:-1]:
            if not 0 < row.number(column) < 7000:
                raise InputError(
                    f"{row.place}: the thickness is {row.number(column):g} km. Give a positive one in the "
                    "unit of its heading; only the last layer, the half-space, needs none."
                )
        return np.append(0.0, np.cumsum(_numbers(rows[:-1], column)).round(9))
    tops_km = _numbers(rows, column)
    if column == "depth_km" and tops_km[0] != 0:
        raise InputError(
            f"{rows[0].place}: the first depth is not 0, so these may be bottoms or thicknesses. Name the "
            "column top, bottom or thickness, with its unit."
        )
    return tops_km
