"""A model of several segments laid out as one sheet."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..errors import warn
from ..fault import Fault
from ..limits import check_model_size
from ..slip_model import SlipModel
from .regridding import overlaps

_ALIKE_DEGREES = 45


@dataclass(frozen=True, eq=False)
class Sheet:
    """Slip as (row, column). Columns run along the first segment's strike, rows down from `top_km`."""

    slip_m: Array
    cell_length_km: float
    cell_width_km: float
    top_km: float
    dip: float


def unfold(model: SlipModel) -> Sheet:
    """Lay the segments end to end as they meet on the map. Where they overlap, their slip adds up."""
    faults, first = model.faults, model.faults[0]
    length_km, width_km = min(f.cell_length_km for f in faults), min(f.cell_width_km for f in faults)
    shallowest = min(faults, key=lambda fault: fault.top_km)
    sine = max(float(np.sin(np.radians(shallowest.dip))), 0.02)
    cosines = np.cos(np.radians([fault.strike - first.strike for fault in faults]))
    if np.abs(cosines).min() < np.cos(np.radians(_ALIKE_DEGREES)):
        warn(f"the segments differ in strike by over {_ALIKE_DEGREES}°, so one sheet shows them poorly.")
    columns = _first_columns(faults, cosines < 0, length_km)
    rows = np.round([(fault.top_km - shallowest.top_km) / sine / width_km for fault in faults])
    sizes = np.array([(fault.width_km / width_km, fault.length_km / length_km) for fault in faults])
    # Cells that differ only by a header's rounding still count as one cell each.
    sizes = np.where(np.abs(sizes - sizes.round()) < 0.05, sizes.round(), sizes)
    starts = np.column_stack([rows, columns])
    shape = np.ceil((starts + sizes).max(0))
    check_model_size(shape.prod())
    slip_m = np.zeros(shape.astype(int))
    for grid, start, size, cosine in zip(model.by_segment(model.slip_m), starts, sizes, cosines, strict=True):
        down, along = (_shares(start[i], size[i], grid.shape[i], slip_m.shape[i]) for i in (0, 1))
        slip_m += down @ (grid[:, ::-1] if cosine < 0 else grid) @ along.T
    return Sheet(slip_m, length_km, width_km, shallowest.top_km, shallowest.dip)


def _shares(start: float, size: float, count: int, bins: int) -> Array:
    edges = np.linspace(start, start + size, count + 1)
    return overlaps(edges[:-1], edges[1:], np.arange(bins + 1.0))


def _first_columns(faults: tuple[Fault, ...], backwards: Array, cell_km: float) -> Array:
    """Each segment starts where the start of its top edge falls along the segment before it."""
    starts = [
        tuple(map(float, fault.locate(fault.length_km * back, 0)))
        for fault, back in zip(faults, backwards, strict=True)
    ]
    order = np.argsort([faults[0].project(*start)[0] for start in starts])
    columns = np.zeros(len(faults))
    for before, index in pairwise(order):
        along_km = faults[before].project(*starts[index])[0]
        along_km = faults[before].length_km - along_km if backwards[before] else along_km
        overlap = (faults[before].length_km - along_km) / cell_km
        # Adding slip can make an asperity, so only a column that is overlapped nearly whole is shared.
        shared = np.floor(overlap + 0.25) if overlap > 0 else round(overlap)
        columns[index] = columns[before] + round(faults[before].length_km / cell_km) - shared
    return columns - columns.min()
