"""CSV with a row for each cell centre."""

from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..slip_model import SlipModel
from ..tables import Row, read_table, write_table
from ..text import read_text
from ..timing import centroid_delay_s, triangles, with_history
from . import assembly
from .grid import Points
from .parsing import LARGEST, check_range

_PLACE = ("latitude", "longitude", "depth_km")
_SHAPE = ("strike", "dip", "length_km", "width_km")
_REQUIRED = (*_PLACE, "slip_m", "rake")
_OPTIONAL = ("moment_nm", *_SHAPE, "rigidity_pa", "rupture_time_s", "rise_time_s")


def recognizes(start: str) -> bool:
    return "slip" in start.lower() and "lat" in start.lower()


def write(model: SlipModel, path: Path) -> None:
    cells = model.cells
    columns = {"segment": cells.segment + 1}
    columns |= {name: getattr(cells, name) for name in ("along_strike_km", "down_dip_km", *_PLACE)}
    columns |= {"slip_m": model.slip_m, "rake": model.rake, "moment_nm": model.cell_moment_nm}
    columns |= {name: getattr(cells, name) for name in _SHAPE} | {"rigidity_pa": model.rigidity_pa}
    if model.rupture_time_s is not None:
        columns["rupture_time_s"] = model.rupture_time_s
    if model.history is not None:
        columns["rise_time_s"] = 2 * centroid_delay_s(model)
    # Without the count, a table that has lost whole rows of cells would pass for a smaller fault.
    write_table(path, columns | {"cell_count": np.full(len(cells), len(cells))})


def read(path: Path) -> SlipModel:
    rows = read_table(path, _REQUIRED)
    line = np.array([int(row.place.rpartition(" ")[2]) for row in rows])
    names = [*_REQUIRED, *(name for name in _OPTIONAL if any(row.text(name) for row in rows))]
    column = {name: np.array([row.number(name) for row in rows]) for name in names}
    _check_count(rows, path)
    bounds = {"slip_m": assembly.SLIPS_M, "rupture_time_s": assembly.TIMES_S, "rise_time_s": (0, 1e4)}
    for name, values in column.items():
        check_range(
            name, values, line, (bounds | {"rigidity_pa": (1e3, 1e15)}).get(name, (-LARGEST, LARGEST))
        )
    points = Points(column["latitude"], column["longitude"], column["depth_km"], line)
    shapes = np.column_stack([column.get(name, np.full(len(rows), np.nan)) for name in _SHAPE])
    assembly.check_shapes(shapes, line)
    groups = [(own, assembly.usual_shape(shapes[own])) for own in _segment_rows(rows)]
    faults, order = assembly.segments(points, shapes, groups)
    column = {name: values[order] for name, values in column.items()}
    slip_m, rake = assembly.forward_slip(column["slip_m"], column["rake"])
    rigidity_pa = column.get("rigidity_pa")
    if rigidity_pa is None and "moment_nm" in column:
        rigidity_pa = assembly.rigidity_from_moments(faults, slip_m, column["moment_nm"])
    rigidity_pa = np.array(assembly.assumed_rigidity()) if rigidity_pa is None else rigidity_pa
    model = SlipModel(faults, slip_m, rake, rigidity_pa, rupture_time_s=column.get("rupture_time_s"))
    if "rise_time_s" not in column or column["rise_time_s"].max() < 1e-5:
        return model
    if model.rupture_time_s is None:
        raise InputError(
            f"line {line[0]}: rise_time_s needs a column rupture_time_s. Add it, or remove both."
        )
    return with_history(model, *triangles(column["rise_time_s"]))


def _check_count(rows: list[Row], path: Path) -> None:
    # A table that stops within its first row has lost the count, or digits of it.
    unfinished = len(rows) == 1 and "cell_count" in (text := read_text(path)) and not text.endswith("\n")
    if unfinished or (rows[0].text("cell_count") and rows[-1].number("cell_count", 0) != len(rows)):
        raise InputError(
            f"{rows[-1].place}: the table ends after {len(rows)} rows, which is not its cell_count. "
            "Get a whole copy, or if you changed the rows, remove that column."
        )


def _segment_rows(rows: list[Row]) -> list[Array]:
    """Segments in the order of their numbers, or where they have names, as they come."""
    members: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        members.setdefault(row.text("segment"), []).append(index)
    numbered = all(name.isdecimal() and len(name) < 10 for name in members)
    return [np.array(members[name]) for name in (sorted(members, key=int) if numbered else members)]
