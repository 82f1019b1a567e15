"""The USGS parameter file: slip in cm, moment in dyne cm, and slip rates as asymmetric cosines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..fault import Fault, Hypocentre
from ..slip_model import SlipModel
from ..timing import asymmetric_cosines, centroid_delay_s, shares_along_rake, with_history
from . import assembly
from .grid import Points
from .parsing import NUMBER, check_last_number, check_range, cut_short, named_number, numbers, to_number
from .writing import origin, write_lines

_COLUMNS = "Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo"
_START = re.compile(
    rf"EQ in cell\s*(-?\d{{1,9}})\s*,\s*(-?\d{{1,9}})\s*\.\s*Lon:\s*({NUMBER})\s*Lat:\s*({NUMBER})",
    re.IGNORECASE,
)
# An asymmetric cosine's centroid lies this share of (fall - rise) after its peak.
_LEAN = 0.5 - 2 / np.pi**2


@dataclass
class _Segment:
    line: int
    notes: str
    boundary: list[list[float]] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)


def recognizes(start: str) -> bool:
    return bool(re.search(r"#[ \t]*(Total number of fault_segments|Fault_segment[ \t]*=)", start, re.I))


def read(lines: list[str]) -> SlipModel:
    segments = _segments(lines)
    table = np.concatenate([segment.rows for segment in segments])
    line = table[:, -1].astype(int)
    check_range("slip in m", table[:, 3] / 100, line, assembly.SLIPS_M)
    check_range("t_rup", table[:, 7], line, assembly.TIMES_S)
    check_range("t_ris or t_fal", table[:, 8:10].ravel(), line.repeat(2), (0, 1e4))
    counts = [len(segment.rows) for segment in segments]
    sizes = np.repeat([_header(segment)[2:] for segment in segments], counts, axis=0)
    shapes = np.column_stack([table[:, 5:7], sizes])
    assembly.check_shapes(shapes, line)
    groups = np.split(np.arange(len(table)), np.cumsum(counts)[:-1])
    points = Points(table[:, 0], table[:, 1], table[:, 2], line)
    faults, order = assembly.segments(points, shapes, ((g, assembly.usual_shape(shapes[g])) for g in groups))
    faults, hypocentre = _centred(faults, segments)
    _, _, _, slip_cm, rake, _, _, times_s, rise_s, fall_s, moment, _ = table[order].T
    slip_m, rake = assembly.forward_slip(slip_cm / 100, rake)
    rigidity_pa = assembly.rigidity_from_moments(faults, slip_m, moment * 1e-7)
    rigidity_pa = np.array(assembly.assumed_rigidity()) if rigidity_pa is None else rigidity_pa
    model = SlipModel(faults, slip_m, rake, rigidity_pa, hypocentre)
    if (rise_s + fall_s).max() < 1e-5:
        return replace(model, rupture_time_s=times_s if times_s.any() else None)
    return with_history(replace(model, rupture_time_s=times_s), *asymmetric_cosines(rise_s, fall_s))


def _segments(lines: list[str]) -> list[_Segment]:
    segments: list[_Segment] = []
    for number, line in enumerate(lines, 1):
        words = line.split()
        if re.match(r"\s*#\s*Fault_segment\s*=", line, re.IGNORECASE):
            segments.append(_Segment(number, line))
        elif words and words[0].startswith("#"):
            if segments and "boundary" in line.lower():
                segments[-1].notes += "\n" + line
        elif words and not segments:
            raise InputError(f"line {number}: values stand before the first #Fault_segment line. Restore it.")
        elif len(words) == 3 and not segments[-1].rows:
            segments[-1].boundary.append(numbers(words, number))
        elif words:
            segments[-1].rows.append([*numbers(words, number, len(_COLUMNS.split())), number])
    expected = named_number("\n".join(lines[:20]), "fault_segments") or 1
    if len(segments) < max(expected, 1):
        raise cut_short(lines, f"after {len(segments)} of {expected:g} segments")
    for segment in segments:
        columns, rows, _, _ = _header(segment)
        if len(segment.rows) != columns * rows:
            raise InputError(
                f"line {int(segment.rows[-1][-1]) if segment.rows else segment.line}: the segment has "
                f"{len(segment.rows)} rows where nx times ny is {columns * rows:g}. Get a whole copy."
            )
    check_last_number(lines)
    return segments


def _header(segment: _Segment) -> list[float]:
    names = r"nx[ \t]*\([^()]{0,40}\)|nx", r"ny[ \t]*\([^()]{0,40}\)|ny", "Dx", "Dy"
    values = [named_number(segment.notes, name) or 0 for name in names]
    if min(values[:2]) < 1 or min(values[2:]) <= 0:
        raise InputError(f"line {segment.line}: nx, Dx, ny and Dy must all be positive. Restore the line.")
    return values


def _centred(
    faults: tuple[Fault, ...], segments: list[_Segment]
) -> tuple[tuple[Fault, ...], Hypocentre | None]:
    """The faults with the rows taken for what they are, and the hypocentre.

    In older files a row gives the first of several point sources in its cell, not the centre, and the
    boundary runs through those points. The hypocentre, at the centre of a named cell, shows the offset.
    """
    starts = []
    for fault, segment in zip(faults, segments, strict=True) if len(faults) == len(segments) else ():
        found = _START.search(segment.notes)
        column, row, longitude, latitude = map(to_number, found.groups()) if found else (0, 0, 0, 0)
        if not (1 <= column <= fault.cells_along and 1 <= row <= fault.cells_down):
            continue
        if abs(latitude) <= 90 and abs(longitude) <= 360:
            offset = _offset_in_cells(fault, (column - 0.5, row - 0.5), latitude, longitude)
            depth_km = fault.locate(0, (row - 0.5) * fault.cell_width_km)[2]
            starts.append(
                (np.abs(offset).max(), offset, Hypocentre(latitude, longitude, float(depth_km)), fault)
            )
    if not starts:
        return faults, None
    distance, offset, hypocentre, home = min(starts, key=lambda start: start[0])
    first = np.take(segments[0].rows[0], [1, 0, 2])
    through_points = any(np.abs(corner - first).max() < 2e-4 for corner in segments[0].boundary)
    if not (through_points and 0.05 < distance < 0.6):
        return faults, hypocentre
    warn(
        f"the rows are not cell centres: the epicentre puts those {offset[0]:.2f} cell further along strike "
        f"and {offset[1]:.2f} further down dip, where they are moved."
    )
    deeper_km = offset[1] * home.cell_width_km * np.sin(np.radians(home.dip))
    moved = tuple(
        replace(
            fault,
            anchor_along_km=fault.anchor_along_km - offset[0] * fault.cell_length_km,
            anchor_down_km=fault.anchor_down_km - offset[1] * fault.cell_width_km,
        )
        for fault in faults
    )
    return moved, replace(hypocentre, depth_km=float(hypocentre.depth_km + deeper_km))


def _offset_in_cells(
    fault: Fault, cell: tuple[float, float], latitude: float, longitude: float
) -> list[float]:
    """From the centre of a cell to the point of the plane under the epicentre."""
    depth_km = float(fault.locate(0, cell[1] * fault.cell_width_km)[2])
    along_km, down_km, _ = fault.project(latitude, longitude, depth_km)
    along = along_km / fault.cell_length_km - cell[0]
    if fault.dip > 70:
        # The epicentre says too little of the depth here, so take the same share of a cell both ways.
        return [along, along]
    return [along, float((down_km / fault.cell_width_km - cell[1]) / np.cos(np.radians(fault.dip)) ** 2)]


def write(model: SlipModel, path: Path) -> None:
    write_lines(path, _lines(model))


def _lines(model: SlipModel) -> Iterator[str]:
    cells, start = model.cells, origin(model)
    times_s = np.zeros(len(cells)) if model.rupture_time_s is None else model.rupture_time_s
    columns = [cells.latitude, cells.longitude, cells.depth_km, 100 * model.slip_m, model.rake]
    columns += [cells.strike % 360, cells.dip, times_s, *_rise_and_fall_s(model), 1e7 * model.cell_moment_nm]
    yield f"#Total number of fault_segments= {len(model.faults):5d}"
    for number, (fault, rows) in enumerate(
        zip(model.faults, model.by_segment(np.transpose(columns)), strict=True), 1
    ):
        along, down, _ = fault.project(start.latitude, start.longitude, start.depth_km)
        column = int(np.clip(along // fault.cell_length_km + 1, 1, fault.cells_along))
        row = int(np.clip(down // fault.cell_width_km + 1, 1, fault.cells_down))
        yield (
            f"#Fault_segment = {number:3d} nx(Along-strike)= {fault.cells_along:3d} "
            f"Dx= {fault.cell_length_km:.6f}km ny(downdip)= {fault.cells_down:3d} "
            f"Dy= {fault.cell_width_km:.6f}km"
        )
        yield (
            f"#Boundary of Fault_segment {number:5d}. EQ in cell {column},{row}. "
            f"Lon: {start.longitude:.6f}   Lat: {start.latitude:.6f}\n#Lon.  Lat.  Depth"
        )
        for latitude, longitude, depth_km in np.transpose(fault.corners())[[0, 1, 2, 3, 0]]:
            yield f"{longitude:15.5f} {latitude:14.5f} {depth_km:14.5f}"
        yield "#" + _COLUMNS
        yield from (("%15.6f" * 10 + "%15.6e") % tuple(values) for values in rows.reshape(-1, len(columns)))


def _rise_and_fall_s(model: SlipModel) -> tuple[Array, Array]:
    """The asymmetric cosine with the centroid of each cell's slip rate and, where it can, its peak time."""
    if model.history is None:
        return np.zeros(len(model.slip_m)), np.zeros(len(model.slip_m))
    centroid_s = centroid_delay_s(model)
    peak_s = (shares_along_rake(model).argmax(1) + 1) * model.history.step_s
    rise_s = np.clip(peak_s, 0.2 * centroid_s, 1.35 * centroid_s)
    return rise_s, rise_s + (centroid_s - rise_s) / _LEAN
