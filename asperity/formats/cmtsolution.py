"""CMTSOLUTION with a point source for each cell that slips, as SPECFEM takes a finite fault."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..mechanism import moment_tensor_ned
from ..slip_model import SlipModel
from ..tensors import up_south_east
from ..timing import centroid_delay_s
from .writing import event_tag, origin, origin_time, write_lines

_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")


def write(model: SlipModel, path: Path) -> None:
    write_lines(path, _lines(model))


def _lines(model: SlipModel) -> Iterator[str]:
    assert model.rupture_time_s is not None
    cells, start, time = model.cells, origin(model), origin_time(model)
    seconds = min(time.second + time.microsecond / 1e6, 59.99)
    first_line = (
        f" PDE {time.year:4d} {time.month:2d} {time.day:2d} {time.hour:2d} {time.minute:2d} {seconds:5.2f} "
        f"{start.latitude:8.4f} {(start.longitude + 180) % 360 - 180:9.4f} {start.depth_km:5.1f} "
        f"{model.mw:3.1f} {model.mw:3.1f} {event_tag(model)}"
    )
    tensors = 1e7 * up_south_east(
        moment_tensor_ned(cells.strike, cells.dip, model.rake, model.cell_moment_nm)
    )
    half_s = centroid_delay_s(model)
    values = {"time shift": model.rupture_time_s + half_s, "half duration": half_s}
    values |= {"latitude": cells.latitude, "longitude": cells.longitude, "depth": cells.depth_km}
    for cell in np.flatnonzero(model.slip_m):
        yield from (first_line, f"event name: {cell + 1:14d}")
        yield from (f"{name + ':':14} {column[cell]:11.5f}" for name, column in values.items())
        yield from (f"{name}: {value:21.6e}" for name, value in zip(_COMPONENTS, tensors[cell], strict=True))
