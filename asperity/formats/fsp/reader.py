"""Geometry, slip and moment from an FSP file."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...arrays import Array
from ...errors import InputError, warn
from ...fault import Hypocentre
from ...mechanism import moment_from_magnitude
from ...slip_model import SlipModel
from .. import assembly
from ..grid import Points, Stated
from ..parsing import check_range, named_number, to_number
from .text import COLUMN_NAMES, Block, positive, section, split
from .windows import add_timing, window_slips

_CENTRES = re.compile(r"^[%# \t]{0,80}Coordinates[a-z ]{0,20} for (the )?cent(er|re)", re.I | re.MULTILINE)


def recognizes(start: str) -> bool:
    return "FINITE-SOURCE RUPTURE MODEL" in start.upper() or bool(
        COLUMN_NAMES.search(start) and section(start, "Mech")
    )


def read(lines: list[str]) -> SlipModel:
    header, blocks = split(lines)
    line = np.concatenate([block.line for block in blocks])
    columns = _joined(blocks)
    points = Points(columns["lat"], columns["lon"], columns["z"], line)
    check_range("slip in m", columns["slip"], line, assembly.SLIPS_M)
    claims = [_stated(header, block, len(blocks)) for block in blocks]
    counts = [len(block.line) for block in blocks]
    shapes = [(claim.strike, claim.dip, claim.cell_length_km, claim.cell_width_km) for claim in claims]
    row_shapes = np.repeat(np.array(shapes, float), counts, axis=0)
    for block, claim in zip(blocks, claims, strict=True):
        _check_count(header, block, claim)
    groups = zip(np.split(np.arange(len(line)), np.cumsum(counts)[:-1]), claims, strict=True)
    faults, order = assembly.segments(points, row_shapes, groups)
    columns = {name: values[order] for name, values in columns.items()}
    slip_m, rake = assembly.forward_slip(columns["slip"], _rake(header, columns, line[0]))
    model = SlipModel(faults, slip_m, rake, np.ones(1), _hypocentre(header), settings=_credits(header))
    return add_timing(_with_rigidity(model, header, columns.get("sf_moment")), header, columns)


def _joined(blocks: list[Block]) -> dict[str, Array]:
    """Each column over all segments, NaN in a segment that lacks it."""
    names = dict.fromkeys(name for block in blocks for name in block.columns)
    return {
        name: np.concatenate([block.columns.get(name, np.full(len(block.line), np.nan)) for block in blocks])
        for name in names
    }


def _stated(header: str, block: Block, block_count: int) -> Stated:
    own = block.notes + "\n" + (section(header, "Size") if block_count == 1 else "")
    angles, grid = (block.notes + "\n" + section(header, label) for label in ("Mech", "Invs"))
    strike, dip = named_number(angles, "STRIKE|STRK"), named_number(angles, "DIP")
    sizes = [positive(grid, "Dx"), positive(grid, "Dz"), positive(own, "LEN"), positive(own, "WID")]
    dx, dz, length_km, width_km = (size if size and size <= assembly.SIZES_KM[1] else None for size in sizes)
    return Stated(
        strike if strike is not None and abs(strike) <= 720 else None,
        dip if dip is not None and 0 <= dip <= 180 else None,
        *(dx, dz, length_km, width_km),
        top_km=None if block.notes else positive(angles, "Htop"),
        top_centres=not _CENTRES.search(header),
    )


def _check_count(header: str, block: Block, claim: Stated) -> None:
    """A wrong count in the header is only warned of, as long as something shows that no row is lost."""
    count, grid = len(block.line), section(header, "Invs")
    counts = {"Nsbfs": positive(block.notes or header, "Nsbfs")}
    if not block.notes:
        counts["Nx times Nz"] = (positive(grid, "Nx") or 0) * (positive(grid, "Nz") or 0)
    wrong = {name: value for name, value in counts.items() if value and value != count}
    expected = [value for value in counts.values() if value]
    if claim.length_km and claim.width_km and claim.cell_length_km and claim.cell_width_km:
        by_area = round(claim.length_km / claim.cell_length_km) * round(claim.width_km / claim.cell_width_km)
        # A segment's cells may differ from the header's, so its own Nsbfs outranks them.
        expected += [by_area] if by_area == count or not expected else []
    if expected and count not in expected and count < expected[0]:
        raise InputError(
            f"line {block.line[-1]}: the rows end after {count} of {expected[0]:.0f} subfaults. "
            "The file is cut short or has lost rows; get a whole copy."
        )
    for name, value in wrong.items():
        warn(
            f"line {block.line[0]}: the header has {name} = {value:g}, but {count} rows follow, and are used."
        )


def _rake(header: str, columns: dict[str, Array], first_line: int) -> Array:
    """From the rake column, else from the time windows, else from the header."""
    usual = named_number(section(header, "Mech"), "RAKE")
    rake = np.full(len(columns["slip"]), usual if usual is not None and abs(usual) <= 720 else np.nan)
    if "raketw1" in columns and (windows := window_slips(columns, np.nan_to_num(rake))) is not None:
        totals = windows.sum(1) * np.where(columns["slip"] < 0, -1, 1)
        rake = np.where(np.abs(totals) > 0, np.angle(totals, deg=True), rake)
    if "rake" in columns:
        rake = np.where(np.abs(columns["rake"]) <= 720, columns["rake"], rake)
    if np.isnan(rake[columns["slip"] != 0]).any():
        raise InputError(f"line {first_line}: neither the rows nor the header give a rake. Add RAKE to Mech.")
    return np.nan_to_num(rake)


def _hypocentre(header: str) -> Hypocentre | None:
    latitude, longitude, depth_km = (
        named_number(section(header, "Loc"), key) for key in ("LAT", "LON", "DEP")
    )
    if latitude is None or longitude is None or depth_km is None:
        return None
    if abs(latitude) > 90 or abs(longitude) > 360 or not -20 <= depth_km < 999:
        return None
    stamp = re.search(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?", section(header, "Event"))
    try:
        time = datetime.fromisoformat(stamp[0]) if stamp else None
    except ValueError:
        time = None
    return Hypocentre(latitude, longitude - 360 * (longitude > 180), depth_km, time)


def _credits(header: str) -> dict[str, str]:
    found = {"event": section(header, "Event"), "event_tag": section(header, "EventTAG")}
    return {key: " ".join(text.split()) for key, text in found.items() if text.strip()}


def _with_rigidity(model: SlipModel, header: str, cell_moment_nm: Array | None) -> SlipModel:
    size = section(header, "Size")
    moment_nm, mw = positive(size, "Mo"), positive(size, "Mw")
    if moment_nm is None and mw is not None and mw < 11:
        moment_nm = moment_from_magnitude(mw)
    from_rows = None
    if cell_moment_nm is not None:
        from_rows = assembly.rigidity_from_moments(model.faults, model.slip_m, np.nan_to_num(cell_moment_nm))
    rigidity_pa = from_rows if from_rows is not None else _structure_rigidity(header, model.cells.depth_km)
    if rigidity_pa is None:
        rigidity_pa = np.array(assembly.DEFAULT_RIGIDITY_PA if moment_nm else assembly.assumed_rigidity())
    model = replace(model, rigidity_pa=rigidity_pa)
    return assembly.with_stated_moment(model, moment_nm, from_rows is not None) if moment_nm else model


def _structure_rigidity(header: str, depth_km: Array) -> Array | None:
    """From the table of layers, or from the single shear modulus that stands in its place."""
    text = header.upper().partition("VELOCITY-DENSITY")[2].partition("SOURCE MODEL")[0]
    rows = [[to_number(word) for word in line.lstrip("%# \t").split()] for line in text.split("\n")]
    rows = [row for row in rows if row and not np.isnan(row[:4]).any()]
    if "SHEAR MODULUS" in text and rows and 1e-3 < rows[0][0] < 99:
        return np.array(1e10 * rows[0][0])
    layers = np.array([row[:4] for row in rows if len(row) >= 4]).reshape(-1, 4)
    solid = (layers[:, 2] > 0.05) & (layers[:, 2] < 10) & (layers[:, 3] > 0.5) & (layers[:, 3] < 10)
    if not solid.any() or (np.diff(layers[:, 0]) < 0).any():
        return None
    # A table that does not start at the surface lists the layers by their bottoms.
    tops_km = layers[:, 0] if layers[0, 0] <= 0.01 else np.append(0, layers[:-1, 0])
    index = np.maximum(np.searchsorted(tops_km[solid], depth_km, side="right") - 1, 0)
    return (1e9 * layers[:, 3] * layers[:, 2] ** 2)[solid][index]
