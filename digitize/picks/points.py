"""Reading a pen's path from a table, a WebPlotDigitizer project or an SVG drawing."""

import json
import re
from pathlib import Path

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located
from asperity.tables import Row, read_table
from asperity.text import read_text

from .choice import choose
from .svg import svg_points

_FARTHEST = 1e6
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error value


def read_points(path: Path, unit: str = "px", name: str | None = None, width_px: int | None = None) -> Array:
    """Rows of x, y. `name` chooses among several curves; `width_px` is the scan's, to scale a drawing."""
    with located(path):
        text, kind = read_text(path), path.suffix.lower()
        if kind in (".svg", ".json"):
            if unit != "px":
                raise InputError("these points are in pixels. Remove points_unit.")
            corner_px = svg_points(text, name, width_px) if kind == ".svg" else _project_points(text, name)
            points = corner_px - 0.5  # both count from the first pixel's corner, not its centre
        else:
            points = _table_points(path, text, unit)
        if not (np.abs(points) < _FARTHEST).all():
            raise InputError(
                "a coordinate is not a number that could lie on a sheet. Export the points again."
            )
        if len(points) < 2 or np.ptp(points[:, 0]) == 0:
            raise InputError("the points do not move along the paper. Give two or more, in pen order.")
        return points


def _table_points(path: Path, text: str, unit: str) -> Array:
    stripped = (line.replace('"', "").rstrip(" \t,;").strip() for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line and not _COMMENT.match(line)]
    if lines and re.fullmatch(r"[-+\d.,;\seE]+", lines[0][1]):
        rows, columns = [_bare_row(f"{path}, line {n}", line) for n, line in lines], ("x", "y")
    else:
        if stated := re.search(r"\bx[\W_]{1,2}(px|mm)\b", text, re.IGNORECASE):
            if stated[1].lower() != unit:
                raise InputError(f'its header says {stated[1]}. Set points_unit = "{stated[1].lower()}".')
            columns = f"x_{unit}", f"y_{unit}"
        else:
            columns = "x", "curve1" if re.search(r"\bcurve1\b", text, re.IGNORECASE) else "y"
        rows = read_table(path, columns)
    return np.array([[row.number(column) for column in columns] for row in rows])


def _bare_row(place: str, line: str) -> Row:
    """A line of a table without a header, as WebPlotDigitizer exports it."""
    spaced = line.split()
    decimal_comma = ";" in line or (len(spaced) == 2 and not spaced[0].endswith(",") and spaced[1][0] != ",")
    cells = line.split(";") if ";" in line else spaced if decimal_comma else line.split(",")
    if len(cells) != 2:
        raise InputError(f"{place}: {len(cells)} values. Give x and y, or add a header that names them.")
    return Row(place, {"x": cells[0].strip(), "y": cells[1].strip()}, decimal_comma)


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
