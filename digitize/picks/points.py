"""Reading a pen's path from a table, a WebPlotDigitizer project or an SVG drawing."""

import json
from pathlib import Path

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located
from asperity.tables import read_table
from asperity.text import read_text

from .choice import choose
from .svg import svg_points

_FARTHEST = 1e6
_MAX_DRAWING_BYTES = 256 * 2**20  # A drawing or project may hold its scan.


def read_points(path: Path, unit: str = "px", name: str | None = None, width_px: int | None = None) -> Array:
    """Rows of x, y. `name` chooses among several curves; `width_px` is the scan's, to scale a drawing."""
    with located(path):
        kind = path.suffix.lower()
        if kind in (".svg", ".json"):
            if unit != "px":
                raise InputError("these points are in pixels. Remove points_unit.")
            text = read_text(path, _MAX_DRAWING_BYTES)
            corner_px = svg_points(text, name, width_px) if kind == ".svg" else _project_points(text, name)
            points = corner_px - 0.5  # both count from the first pixel's corner, not its centre
        else:
            points = _table_points(path, unit)
        if not (np.abs(points) < _FARTHEST).all():
            raise InputError(
                "a coordinate is not a number that could lie on a sheet. Export the points again."
            )
        if len(points) < 2 or np.ptp(points[:, 0]) == 0:
            raise InputError("the points do not move along the paper. Give two or more, in pen order.")
        return points


def _table_points(path: Path, unit: str) -> Array:
    choices = [(axis, f"{axis}_px", f"{axis}_mm") for axis in "xy"]
    rows = read_table(path, choices, unnamed=("x", "y"))
    columns = []
    for bare, *with_units in choices:
        present = [name for name in (f"{bare}_{unit}", *with_units, bare) if name in rows[0].header.columns]
        if (stated := present[0][2:]) not in ("", unit):
            raise InputError(f'its header says {stated}. Set points_unit = "{stated}".')
        columns.append(present[0])
    return np.array([[row.number(column) for column in columns] for row in rows])


def _project_points(text: str, name: str | None) -> Array:
    try:
        project = json.loads(text)
        sets = project["wpd"]["dataSeries"] if "wpd" in project else project["datasetColl"]
        curves = [
            (str(one["name"]), np.array([[point["x"], point["y"]] for point in one["data"]], dtype=float))
            for one in sets
            if one["data"]
        ]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError("this is not a WebPlotDigitizer project. Save the project there as JSON.") from None
    return choose(curves, name)
