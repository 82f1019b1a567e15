"""Reading SRF."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError, warn
from ...fault import Hypocentre
from ...limits import check_model_size
from ...slip_model import SlipModel
from ...timing import refined, with_history
from .. import assembly
from ..grid import Points, Stated
from ..parsing import LARGEST, check_last_number, check_range, cut_short, numbers

_PLANE = ("lon", "lat", "columns", "rows", "length", "width", "strike", "dip", "top", "along", "down")
_PLACE = ("lon", "lat", "depth", "strike", "dip", "area", "time", "dt")
_SLIP = ("rake", "slip1", "count1", "slip2", "count2", "slip3", "count3")
_LINES_AT_ONCE = 20_000


def recognizes(start: str) -> bool:
    lines = [line.strip() for line in start.split("\n") if line.strip() and line.strip()[0] != "#"]
    return len(lines) > 1 and bool(
        re.match(r"\d\.?\d*$", lines[0]) and re.match("PLANE|POINTS", lines[1], re.I)
    )


@dataclass(frozen=True, eq=False)
class _Block:
    """The numbers from a PLANE or POINTS line up to the next. The format breaks lines freely."""

    keyword: str
    values: Array
    lines: Array
    line_ends: Array

    def line_of(self, index: Array | int) -> Array:
        return self.lines[np.minimum(np.searchsorted(self.line_ends, index, "right"), len(self.lines) - 1)]

    def count_at(self, index: int) -> int:
        value = self.values[index] if index < len(self.values) else -1
        if value < 0 or value != int(value):
            raise InputError(
                f"line {self.line_of(index)}: a count belongs here, but is missing or no whole number. "
                "Restore any values lost above."
            )
        return int(value)


def read(lines: list[str]) -> SlipModel:
    version, blocks = _blocks(lines)
    planes = _planes(blocks.pop(0)) if blocks[0].keyword == "PLANE" else []
    if not blocks:
        raise cut_short(lines, "before its POINTS")
    names = (*_PLACE, *(("vs", "density") if version == 2 else ()), *_SLIP)
    found = [_point_starts(block, len(names)) for block in blocks]
    check_last_number(lines)
    line = np.concatenate([block.line_of(starts) for block, starts in zip(blocks, found, strict=True)])
    offsets = np.cumsum([0] + [len(block.values) for block in blocks])
    starts = np.concatenate([own + offset for own, offset in zip(found, offsets, strict=False)])
    values = np.concatenate([block.values for block in blocks])
    column = {name: values[starts + index] for index, name in enumerate(names)}
    model, order = _static_model(column, line, planes)
    column = {name: each[order] for name, each in column.items()}
    model = replace(model, hypocentre=_hypocentre(model, planes))
    return _with_slip_rates(model, column, values, starts[order] + len(names))


def _blocks(lines: list[str]) -> tuple[float, list[_Block]]:
    content = [
        (number, text) for number, line in enumerate(lines, 1) if (text := line.partition("#")[0].strip())
    ]
    (version,) = numbers(content[0][1].split(), content[0][0], 1)
    if version not in (1, 2):
        raise InputError(f"line {content[0][0]}: SRF version {version:g} is unknown. Give 1.0 or 2.0.")
    heads = [
        index for index, (_, text) in enumerate(content) if text[:6].upper().startswith(("PLANE", "POINTS"))
    ]
    blocks: list[_Block] = []
    for first, last in zip(heads, [*heads[1:], len(content)], strict=True):
        number, text = content[first]
        keyword = "PLANE" if text[:5].upper() == "PLANE" else "POINTS"
        if keyword == "PLANE" and blocks:
            raise InputError(f"line {number}: a second header starts here. Keep one rupture in a file.")
        own = [(number, text[len(keyword) :]), *content[first + 1 : last]]
        parts = [
            _numbers(own[start : start + _LINES_AT_ONCE]) for start in range(0, len(own), _LINES_AT_ONCE)
        ]
        ends = np.cumsum([len(text.split()) for _, text in own])
        blocks.append(_Block(keyword, np.concatenate(parts), np.array([number for number, _ in own]), ends))
    if not blocks:
        raise cut_short(lines, "before its POINTS")
    return version, blocks


def _numbers(lines: list[tuple[int, str]]) -> Array:
    text = " ".join(line for _, line in lines)
    try:
        values = np.array(text.split(), float)
        if (np.abs(values) <= LARGEST).all() and "_" not in text:
            return values
    except ValueError:
        pass
    return np.array([value for number, line in lines for value in numbers(line.split(), number)])


def _planes(block: _Block) -> list[dict[str, float]]:
    count = block.count_at(0)
    if len(block.values) != 1 + count * len(_PLANE):
        raise InputError(
            f"line {block.lines[-1]}: {count} planes need {count * len(_PLANE)} values, but "
            f"{len(block.values) - 1} follow. The header is cut short or damaged; get a whole copy."
        )
    planes = []
    for start in range(1, len(block.values), len(_PLANE)):
        plane = dict(zip(_PLANE, block.values[start:].tolist(), strict=False))
        counts = np.array([block.count_at(start + 2), block.count_at(start + 3)])
        line = np.full(2, block.line_of(start))
        check_range("a plane's count of points", counts.astype(float), line, (1, 1e6))
        check_range("a plane's size in km", block.values[start + 4 : start + 6], line, assembly.SIZES_KM)
        planes.append(plane)
    return planes


def _point_starts(block: _Block, width: int) -> Array:
    count, index = block.count_at(0), 1
    starts: list[int] = []
    while len(starts) < count and index + width <= len(block.values):
        starts.append(index)
        index += width + sum(block.count_at(index + width - back) for back in (5, 3, 1))
    if len(starts) < count or index > len(block.values) or count == 0:
        whole = len(starts) - (index > len(block.values))
        raise InputError(
            f"line {block.lines[-1]}: the values end after {whole} of {count} points. "
            "The file is cut short; get a whole copy."
        )
    if index < len(block.values):
        raise InputError(
            f"line {block.line_of(index)}: more values follow the {count} points. Correct POINTS."
        )
    return np.array(starts)


def _static_model(column: dict[str, Array], line: Array, planes: list[dict]) -> tuple[SlipModel, Array]:
    points = Points(column["lat"], column["lon"], column["depth"], line)
    slip = (column["slip1"] + 1j * column["slip2"]) / 100
    check_range("slip in m", np.abs(slip), line, assembly.SLIPS_M)
    check_range("the rupture time", column["time"], line, assembly.TIMES_S)
    check_range("the area in cm2", column["area"], line, (1, 1e17))
    moving = column["count1"] + column["count2"] > 0
    check_range("the time step", column["dt"][moving], line[moving], (1e-6, 1e4))
    side_km = np.sqrt(column["area"]) / 1e5
    shapes = np.column_stack([column["strike"], column["dip"], side_km, side_km])
    assembly.check_shapes(shapes, line)
    faults, order = assembly.segments(points, shapes, _groups(shapes, planes, line))
    if column["slip3"].any():
        warn("slip normal to the fault (SLIP3) is left out.")
    rake = column["rake"] + np.angle(slip, deg=True)
    model = SlipModel(
        faults, np.abs(slip)[order], rake[order], np.ones(1), rupture_time_s=column["time"][order]
    )
    if np.abs((column["strike"][order] - model.cells.strike + 180) % 360 - 180).max() > 3:
        warn("the points' strikes vary within a plane. Each takes the strike of its plane.")
    # The rows' areas hold the moment, whatever the header says of the plane's size.
    stretch = column["area"][order] / (model.cells.area_km2 * 1e10)
    return replace(model, rigidity_pa=_rigidity_pa(column)[order] * stretch), order


def _groups(shapes: Array, planes: list[dict], line: Array) -> list[tuple[Array, Stated]]:
    if not planes:
        return [(rows, _without_size(shapes[rows])) for rows in assembly.alike_runs(shapes)]
    counts = [int(plane["rows"] * plane["columns"]) for plane in planes]
    if sum(counts) != len(shapes):
        raise InputError(
            f"line {line[-1]}: the planes need {sum(counts)} points, but there are {len(shapes)}. "
            "The file is cut short or its header is wrong; get a whole copy."
        )
    groups = []
    for rows, plane in zip(np.split(np.arange(len(shapes)), np.cumsum(counts)[:-1]), planes, strict=True):
        usual, shape = assembly.usual_shape(shapes[rows]), (int(plane["rows"]), int(plane["columns"]))
        groups.append(
            (rows, Stated(usual.strike, usual.dip, None, None, plane["length"], plane["width"], shape))
        )
    return groups


def _without_size(shapes: Array) -> Stated:
    """A point's area does not say that it is square."""
    stated = assembly.usual_shape(shapes)
    return stated if len(shapes) == 1 else Stated(stated.strike, stated.dip)


def _rigidity_pa(column: dict[str, Array]) -> Array:
    if "vs" in column and (column["vs"] > 1e-3).all() and (column["density"] > 1e-3).all():
        return 0.1 * column["density"] * column["vs"] ** 2
    return np.full(len(column["rake"]), assembly.assumed_rigidity())


def _hypocentre(model: SlipModel, planes: list[dict]) -> Hypocentre:
    """As the header of the plane that breaks first gives it, or else the point that breaks first."""
    assert model.rupture_time_s is not None
    cells, first = model.cells, int(np.argmin(model.rupture_time_s))
    place = cells.latitude[first], cells.longitude[first], cells.depth_km[first]
    if len(planes) == len(model.faults):
        for segment in sorted(range(len(planes)), key=lambda segment: segment != cells.segment[first]):
            plane, fault = planes[segment], model.faults[segment]
            if (
                abs(plane["along"]) <= 0.501 * fault.length_km
                and 0 <= plane["down"] <= 1.001 * fault.width_km
            ):
                place = fault.locate(fault.length_km / 2 + plane["along"], plane["down"])
                break
    return Hypocentre(float(place[0]), float(place[1]), float(place[2]))


def _with_slip_rates(model: SlipModel, column: dict[str, Array], values: Array, starts: Array) -> SlipModel:
    counts = np.column_stack([column["count1"], column["count2"]]).astype(int)
    moving = np.flatnonzero(counts.any(1))
    if not moving.size:
        return model
    step_s = float(column["dt"][moving].min())
    length = np.ceil((counts.max(1) * column["dt"] / step_s)[moving].max()) + 2
    check_model_size(len(counts), length)
    shapes = np.zeros((len(counts), int(length)), complex)
    for cell in moving:
        (along, across), start = counts[cell], starts[cell]
        samples = np.zeros(max(along, across, 2), complex)
        samples[:along] = values[start : start + along]
        samples[:across] += 1j * values[start + along : start + along + across]
        # A history starts from rest, so a sample at the rupture time itself joins the next.
        samples[1] += samples[0]
        samples = refined(samples[1:], column["dt"][cell] / step_s)[: shapes.shape[1]]
        shapes[cell, : len(samples)] = samples
    if np.abs(np.abs(shapes.sum(1)) * step_s / 100 - model.slip_m).sum() > 0.05 * model.slip_m.sum():
        warn("the slip rates do not add up to the stated slip, and are scaled to match it.")
    used = np.flatnonzero(shapes.any(0))
    return with_history(model, step_s, shapes[:, : used.max(initial=0) + 1])
