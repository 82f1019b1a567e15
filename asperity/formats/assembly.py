"""From a file's rows to the parts of a SlipModel: segments, slip and rigidity."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..fault import Cells, Fault
from ..limits import MAX_SEGMENTS, check_model_size
from ..slip_model import SlipModel
from .grid import Points, Stated, fit_fault
from .parsing import check_range

DEFAULT_RIGIDITY_PA = 3e10
SIZES_KM = 1e-5, 5000
SLIPS_M = -1000, 1000
TIMES_S = -1e4, 1e5
_PLAUSIBLE_RIGIDITY_PA = 3e9, 1.5e11


def segments(
    points: Points, shapes: Array, groups: Iterable[tuple[Array, Stated]]
) -> tuple[tuple[Fault, ...], Array]:
    """The faults, and for each of their cells the index of its row.

    `shapes` holds each row's strike, dip, length and width, NaN where unknown. A group (the indices of
    its rows, and what is stated of it) that is no even grid becomes a segment for each row.
    """
    check_model_size(len(shapes))
    faults: list[Fault] = []
    order = []
    for rows, stated in groups:
        fitted = fit_fault(points[rows], stated)
        if len(faults) + (1 if fitted else len(rows)) > MAX_SEGMENTS:
            raise InputError(
                f"line {points.line[rows[0]]}: the rows need more than {MAX_SEGMENTS:,} flat segments. "
                "Give the model on even grids."
            )
        faults += [fitted[0]] if fitted else _loose_cells(points[rows], shapes[rows], stated.top_centres)
        order.append(rows[fitted[1]] if fitted else rows)
    if (top_km := min(fault.top_km for fault in faults)) < -0.05:
        warn(f"the fault reaches {-top_km:.2f} km above depth 0, as the rows have it.")
    return tuple(faults), np.concatenate(order)


def _loose_cells(points: Points, shapes: Array, top_centres: bool) -> list[Fault]:
    if np.isnan(shapes).any():
        raise InputError(
            f"line {points.line[0]}: the rows from here form no even grid that would show the strike, dip "
            "and size of the cells. Restore any lost rows, or state those values."
        )
    warn(f"line {points.line[0]}: these {len(shapes)} rows form no even grid, so each is a segment.")
    places = np.column_stack([points.latitude, points.longitude, points.depth_km, shapes]).tolist()
    return [
        replace(Fault(*row), anchor_along_km=row[5] / 2, anchor_down_km=0.0 if top_centres else row[6] / 2)
        for row in places
    ]


def check_shapes(shapes: Array, lines: Array) -> None:
    bounds = {"strike": (-360, 720), "dip": (0, 180), "cell length": SIZES_KM, "cell width": SIZES_KM}
    for (name, allowed), values in zip(bounds.items(), shapes.T, strict=True):
        known = ~np.isnan(values)
        check_range(name, values[known], lines[known], allowed)


def usual_shape(shapes: Array) -> Stated:
    """The median strike, dip, length and width of some rows."""
    turns = (shapes[:, 0] - shapes[0, 0] + 180) % 360 - 180
    values = [shapes[0, 0] + np.median(turns), *np.median(shapes[:, 1:], axis=0)]
    strike, dip, length_km, width_km = (None if np.isnan(value) else float(value) for value in values)
    return Stated(strike, dip, length_km, width_km)


def alike_runs(shapes: Array, labels: Array | None = None) -> list[Array]:
    """The indices of each run of rows with one label and nearly one strike, dip and size."""
    turns = (np.diff(shapes[:, :2], axis=0) + 180) % 360 - 180
    breaks = (np.abs(turns) > 1).any(1) | (np.abs(np.diff(np.log(shapes[:, 2:]), axis=0)) > 0.03).any(1)
    if labels is not None:
        breaks |= np.diff(labels) != 0
    return np.split(np.arange(len(shapes)), np.flatnonzero(breaks) + 1)


def forward_slip(slip_m: Array, rake: Array) -> tuple[Array, Array]:
    """Slip and rake with negative slip turned round."""
    if backward := int((slip_m < 0).sum()):
        warn(f"{backward} cells have negative slip, which is read as slip at the opposite rake.")
    return np.abs(slip_m), np.where(slip_m < 0, rake % 360 - 180, rake)


def rigidity_from_moments(faults: tuple[Fault, ...], slip_m: Array, moment_nm: Array) -> Array | None:
    """Rigidity from each cell's moment, and from the cells of like depth where there is no slip."""
    cells = Cells.of(faults)
    known = np.flatnonzero((np.abs(slip_m) > 1e-30) & (np.abs(moment_nm) > 1e-30))
    if not known.size:
        return None
    known = known[np.argsort(cells.depth_km[known])]
    values = np.abs(moment_nm[known] / slip_m[known]) / (cells.area_km2[known] * 1e6)
    rigidity_pa = np.interp(cells.depth_km, cells.depth_km[known], values)
    rigidity_pa[known] = values
    return rigidity_pa


def assumed_rigidity() -> float:
    warn(f"the file gives no rigidity, so the moment rests on an assumed {DEFAULT_RIGIDITY_PA / 1e9:g} GPa.")
    return DEFAULT_RIGIDITY_PA


def with_stated_moment(model: SlipModel, moment_nm: float, rows_state_moment: bool = False) -> SlipModel:
    """Scale the rigidity to the header's moment, which is the published one, unless the rows rule it out."""
    if model.moment_nm < 1e-30:
        return model
    scale = moment_nm / model.moment_nm
    low, high = _PLAUSIBLE_RIGIDITY_PA
    believable = abs(scale - 1) <= 0.1 or (
        not rows_state_moment and low <= scale * model.mean_rigidity_pa <= high
    )
    if abs(scale - 1) > 0.02:
        outcome = f"Rigidity is scaled by {scale:.3g} to match it." if believable else "The rows' is used."
        warn(
            f"the header's moment is {moment_nm:.4g} N m, but the rows give {model.moment_nm:.4g}. {outcome}"
        )
    return replace(model, rigidity_pa=scale * model.rigidity_pa) if believable else model
