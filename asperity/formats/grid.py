"""Finding the rectangle behind a file's rows. The header's values stand only where the rows bear them out."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import warn
from ..fault import SURFACE_TOLERANCE_KM, Fault
from ..geography import LocalFrame
from ..mechanism import fault_axes
from .parsing import check_range

_EARTH_RADIUS_KM = 6371.0
# Producers turn km into degrees on a flat or spherical Earth, which stretches a long fault by this much.
_SIZE_TOLERANCE = 0.03
_NOTABLE_ANGLE = 1.5


@dataclass(frozen=True, eq=False)
class Points:
    """One place for each cell, and the line of the file that gave it."""

    latitude: Array
    longitude: Array
    depth_km: Array
    line: Array

    def __post_init__(self) -> None:
        check_range("latitude", self.latitude, self.line, (-90, 90))
        check_range("longitude", self.longitude, self.line, (-360, 360))
        check_range("depth in km", self.depth_km, self.line, (-20, 1000))

    def __getitem__(self, which: Array | slice) -> "Points":
        return Points(self.latitude[which], self.longitude[which], self.depth_km[which], self.line[which])

    @property
    def rounding_km(self) -> float:
        """How far the rounding of the degrees can have moved a point."""
        degrees = np.concatenate([self.latitude, self.longitude])
        exact = (places for places in range(2, 7) if np.abs(degrees - degrees.round(places)).max() < 1e-9)
        return 80 * 10.0 ** -next(exact, 7)


@dataclass(frozen=True)
class Stated:
    """What a file says of a segment. `shape` (rows, columns) also says that the points come in that order."""

    strike: float | None = None
    dip: float | None = None
    cell_length_km: float | None = None
    cell_width_km: float | None = None
    length_km: float | None = None
    width_km: float | None = None
    shape: tuple[int, int] | None = None
    top_km: float | None = None
    top_centres: bool = False


def fit_fault(points: Points, stated: Stated) -> tuple[Fault, Array] | None:
    """The fault and the index of each of its cells among the points; None if they form no regular grid."""
    first = LocalFrame(points.latitude[0], points.longitude[0])
    middle = first.to_degrees(*np.mean(first.to_km(points.latitude, points.longitude), axis=1))
    frame = LocalFrame(float(middle[0]), float(middle[1]))
    places = np.column_stack([*frame.to_km(points.latitude, points.longitude), points.depth_km])
    rounding_km = points.rounding_km
    order = np.arange(len(places)).reshape(stated.shape) if stated.shape else _arrange(places, stated)
    if order is None:
        return None
    order, strike = _orient(places, order, stated, rounding_km)
    fault = _measure(places[order], strike, stated, rounding_km)
    if fault is None:
        return None
    strike = strike if stated.strike is None else stated.strike % 360
    fault = _place(fault, frame, places.mean(0), strike, rounding_km)
    fault, off_km = _settled(fault, points[order.ravel()], stated.top_centres)
    off_km -= 2 * rounding_km
    if off_km > _allowed_off_km(fault, rough=stated.shape is not None):
        return fit_fault(points, replace(stated, shape=None)) if stated.shape else None
    _report(fault, stated, off_km, f"line {points.line[0]}")
    return fault, order.ravel()


def _arrange(places: Array, stated: Stated) -> Array | None:
    """Indices as (row, column). Rows are told apart by depth, which files give more exactly than degrees."""
    level, step_km = places[:, 2], (stated.cell_width_km or 0) * np.sin(np.radians(stated.dip or 0))
    if np.ptp(level) < 1e-6 and stated.strike is not None and stated.dip is not None and stated.dip < 0.5:
        level, step_km = places @ fault_axes(stated.strike, 0)[1], 3 * (stated.cell_width_km or 0)
    order = np.argsort(level, kind="stable")
    gaps = np.diff(level[order])
    rows = np.split(order, 1 + np.flatnonzero(gaps > max(0.3 * gaps.max(initial=0), 0.1 * step_km, 1e-6)))
    if len({len(row) for row in rows}) > 1:
        return None
    grid = np.sort(rows, axis=1)
    top = places[grid[0], :2] - places[grid[0], :2].mean(0)
    along = places[grid, :2] @ np.linalg.eigh(top.T @ top)[1][:, 1]
    # Rounded degrees can swap small neighbours, so a file that runs one way keeps its own order.
    steps = np.diff(along) * np.sign(along[0, -1] - along[0, 0])
    if steps.size and (steps.min() < -0.15 or np.ptp(steps) > 0.3):
        return np.take_along_axis(grid, np.argsort(along, axis=1), axis=1)
    return grid


def _steps(grid: Array) -> tuple[Array, Array]:
    """The least-squares step from row to row and from column to column; zero where there is only one."""
    steps = []
    for line in (grid.mean(1), grid.mean(0)):
        index = np.arange(len(line)) - (len(line) - 1) / 2
        steps.append(index @ line / max(index @ index, 0.5))
    return steps[0], steps[1]


def _turn(angle: float) -> float:
    return (angle + 180) % 360 - 180


def _orient(places: Array, order: Array, stated: Stated, rounding_km: float) -> tuple[Array, float]:
    """Rows from the top and columns along strike, and the strike that the points show."""
    down, along = _steps(places[order])
    rows, columns = order.shape
    if down[2] < -1e-9:
        order, down = order[::-1], -down
    if columns > 1:
        strike = float(np.degrees(np.arctan2(along[1], along[0])))
    elif np.hypot(*down[:2]) * (rows - 1) > max(100 * rounding_km, 0.1 * down[2] * (rows - 1)):
        strike = float(np.degrees(np.arctan2(down[1], down[0]))) - 90
    else:
        strike = stated.strike or 0.0
    backwards = stated.strike is not None and abs(_turn(strike - stated.strike)) > 90
    sideways_km = down @ fault_axes(strike + 180 * backwards, 0)[1]
    margin_km = 0.02 * np.linalg.norm(down) + 2 * rounding_km / max(rows - 1, 1)
    if sideways_km < -margin_km and (stated.dip or 0) <= 90:
        backwards = not backwards
    return (order[:, ::-1], (strike + 180) % 360) if backwards else (order, strike % 360)


def _cell_size(spacing_km: float, count: int, claims: list[float | None], rounding_km: float) -> float | None:
    """The claim that the spacing bears out best, or else the spacing. The first claim is less rounded."""
    sizes_km = [claim for claim in claims if claim]
    if count == 1:
        return next(iter(sizes_km), None)
    if sizes_km and np.ptp(sizes_km) > 0.006:
        sizes_km.sort(key=lambda size_km: abs(size_km - spacing_km))
    if sizes_km and abs(sizes_km[0] - spacing_km) <= _SIZE_TOLERANCE * spacing_km + rounding_km / (count - 1):
        return sizes_km[0]
    return spacing_km if spacing_km > 1e-6 else None


def _measure(grid: Array, strike: float, stated: Stated, rounding_km: float) -> Fault | None:
    """Size and dip, with the anchor at the mean of the points but not yet on the globe."""
    rows, columns, _ = grid.shape
    down, along = _steps(grid)
    sideways_km, deeper_km = float(down @ fault_axes(strike, 0)[1]), float(down[2])
    lengths = [stated.length_km and stated.length_km / columns, stated.cell_length_km]
    widths = [stated.width_km and stated.width_km / rows, stated.cell_width_km]
    length_km = _cell_size(float(np.hypot(*along[:2])), columns, lengths, rounding_km)
    width_km = _cell_size(float(np.hypot(sideways_km, deeper_km)), rows, widths, rounding_km)
    dip = stated.dip
    if length_km is None or width_km is None or (dip is None and rows == 1):
        return None
    if rows > 1 and not _dip_fits(dip, width_km, (sideways_km, deeper_km), rows, rounding_km):
        if deeper_km < 0.9 * width_km:
            sideways_km = np.copysign(np.sqrt(width_km**2 - deeper_km**2), sideways_km)
        dip = round(abs(float(np.degrees(np.arctan2(deeper_km, sideways_km)))), 3)
        dip = min(dip, 90.0) if (stated.dip or 0) <= 90 else dip
    assert dip is not None
    anchor = columns * length_km / 2, (rows - stated.top_centres) * width_km / 2
    return Fault(0, 0, 0, strike, dip, columns * length_km, rows * width_km, columns, rows, *anchor)


def _dip_fits(
    dip: float | None, width_km: float, step_km: tuple[float, float], rows: int, rounding_km: float
) -> bool:
    if dip is None:
        return False
    sideways_km = abs(width_km * np.cos(np.radians(dip)) - step_km[0]) - 2 * rounding_km / (rows - 1)
    deeper_km = abs(width_km * np.sin(np.radians(dip)) - step_km[1]) - 0.02 / (rows - 1)
    return bool(sideways_km <= _SIZE_TOLERANCE * width_km and deeper_km <= 0.001 * width_km)


def _place(fault: Fault, frame: LocalFrame, mean: Array, strike: float, rounding_km: float) -> Fault:
    """Put the fault on the globe. Meridians converge, so anchor it where its strike is the stated one."""
    centred = _moved(fault, *frame.to_degrees(mean[0], mean[1]), mean[2])
    turns = frame.true_north(*centred.corners()[:2])
    wanted = _turn(fault.strike - strike)
    miss = abs(wanted - np.clip(wanted, turns.min(), turns.max()))
    slack_km = 0.05 * min(fault.cell_length_km, fault.cell_width_km) + rounding_km
    if miss > 0.25 and np.radians(miss) * max(fault.length_km, fault.width_km) / 2 > slack_km:
        return replace(centred, strike=round(fault.strike, 3) % 360)
    share = np.clip((wanted - turns.min()) / np.ptp(turns), 0, 1) if np.ptp(turns) > 1e-5 else 0.5
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * [fault.length_km, fault.width_km]
    along, down = map(float, (1 - share) * corners[turns.argmin()] + share * corners[turns.argmin() - 2])
    turned = replace(centred, strike=strike + turns.min() + share * np.ptp(turns))
    anchored = replace(fault, strike=strike, anchor_along_km=along, anchor_down_km=down)
    return _moved(anchored, *turned.locate(along, down))


def _settled(fault: Fault, points: Points, top_centres: bool) -> tuple[Fault, float]:
    """The fault shifted onto the points in its own frame, and how far the worst of them then lies off."""
    frame = LocalFrame(fault.latitude, fault.longitude)
    along, down = fault.cell_centres_km()
    misses = np.column_stack([*frame.to_km(points.latitude, points.longitude), points.depth_km])
    misses -= fault.points_km(along, down - top_centres * fault.cell_width_km / 2, frame)
    shift = misses.mean(0)
    fault = _moved(fault, *frame.to_degrees(shift[0], shift[1]), fault.depth_km + shift[2])
    return _at_surface(fault), float(np.linalg.norm(misses - shift, axis=1).max())


def _moved(fault: Fault, latitude: Array, longitude: Array, depth_km: Array) -> Fault:
    return replace(fault, latitude=float(latitude), longitude=float(longitude), depth_km=float(depth_km))


def _at_surface(fault: Fault) -> Fault:
    """Rounding must not lift a fault that reaches the surface out of the ground."""
    if -SURFACE_TOLERANCE_KM < fault.top_km < 0:
        return replace(fault, depth_km=float(fault.anchor_down_km * np.sin(np.radians(fault.dip))))
    return fault


def _allowed_off_km(fault: Fault, rough: bool) -> float:
    size_km = float(np.hypot(fault.length_km, fault.width_km))
    flat_map_km = size_km**2 * min(abs(np.tan(np.radians(fault.latitude))), 6) / (4 * _EARTH_RADIUS_KM)
    cell_km = min(fault.cell_length_km, fault.cell_width_km)
    return 0.3 * cell_km + flat_map_km + (0.05 if rough else _SIZE_TOLERANCE / 3) * size_km


def _report(fault: Fault, stated: Stated, off_km: float, place: str) -> None:
    if off_km > 0.25 * min(fault.cell_length_km, fault.cell_width_km):
        warn(f"{place}: the rows lie up to {off_km:.2g} km off the flat, even grid that stands for them.")
    row_km = fault.cell_width_km * np.sin(np.radians(fault.dip))
    if stated.top_km is not None and abs(stated.top_km - fault.top_km) > 0.05 + 0.25 * row_km:
        warn(
            f"{place}: the header has the top at {stated.top_km:.3g} km, but the rows at {fault.top_km:.3g}."
        )
    for name in ("strike", "dip", "cell_length_km", "cell_width_km", "length_km", "width_km"):
        claim, found = getattr(stated, name), getattr(fault, name)
        if claim is None:
            continue
        if (
            abs(found / claim - 1) > 0.02
            if name.endswith("km")
            else abs(_turn(found - claim)) > _NOTABLE_ANGLE
        ):
            warn(f"{place}: the header has {name} = {claim:g}, but the rows show {found:.4g}, which is used.")
