"""CSV with a row for each cell centre."""

from pathlib import Path

import numpy as np

from ..fault import Fault
from ..slip_model import SlipModel
from ..tables import read_table, write_table

_PLACE = ("along_strike_km", "down_dip_km", "latitude", "longitude", "depth_km")
_SHAPE = ("strike", "dip", "length_km", "width_km")


def write(model: SlipModel, path: Path) -> None:
    cells = model.cells
    columns = {"segment": cells.segment + 1} | {name: getattr(cells, name) for name in _PLACE}
    columns |= {"slip_m": model.slip_m, "rake": model.rake, "moment_nm": model.cell_moment_nm}
    columns |= {name: getattr(cells, name) for name in _SHAPE} | {"rigidity_pa": model.rigidity_pa}
    if model.rupture_time_s is not None:
        columns["rupture_time_s"] = model.rupture_time_s
    write_table(path, columns)


def read(path: Path) -> SlipModel:
    names = ["segment", *_PLACE, *_SHAPE, "slip_m", "rake", "rigidity_pa"]
    rows = read_table(path, names)
    names += ["rupture_time_s"] if rows[0].text("rupture_time_s") else []
    column = {name: np.array([row.number(name) for row in rows]) for name in names}
    faults = []
    for segment in np.unique(column["segment"]):
        own = np.flatnonzero(column["segment"] == segment)
        first = {name: float(values[own[0]]) for name, values in column.items()}
        along, down = (len(np.unique(column[name][own])) for name in _PLACE[:2])
        anchor = (first[name] for name in (*_PLACE[2:], "strike", "dip"))
        size = along * first["length_km"], down * first["width_km"]
        faults.append(Fault(*anchor, *size, along, down, *(first[name] for name in _PLACE[:2])))  # type: ignore[call-arg,arg-type]
    return SlipModel(
        tuple(faults),
        column["slip_m"],
        column["rake"],
        column["rigidity_pa"],
        rupture_time_s=column.get("rupture_time_s"),
    )
