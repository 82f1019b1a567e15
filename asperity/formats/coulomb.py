"""Input for the Coulomb stress program: elements by the ends of their top edges, on a map in km."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..slip_model import SlipModel
from . import assembly
from .grid import Points, Stated
from .parsing import check_last_number, check_range, cut_short, named_number, numbers
from .writing import write_lines

# Coulomb's map is linear in degrees, true at its zero latitude on a sphere of 6371 km.
_KM_PER_DEGREE = 111.19
_RULER = re.compile(r"\s*xxx\s+xxxxxxxxxx", re.IGNORECASE)
_SHEAR_ONLY = 100


def recognizes(start: str) -> bool:
    return bool(re.search(r"#fixed[ \t]*=", start, re.IGNORECASE))


def read(lines: list[str]) -> SlipModel:
    ruler = next((index for index, line in enumerate(lines) if _RULER.match(line)), None)
    if ruler is None:
        raise cut_short(lines, "without the line of x marks that stands above the elements")
    header, (table, line) = "\n".join(lines[:ruler]), _elements(lines, ruler)
    label, x0, y0, x1, y1, _, first, second, dip, top_km, bottom_km = table.T
    check_range("dip", dip, line, (0.01, 90))
    strike = np.arctan2(x1 - x0, y1 - y0)
    width_km = (bottom_km - top_km) / np.sin(np.radians(dip))
    shapes = np.column_stack([np.degrees(strike) % 360, dip, np.hypot(x1 - x0, y1 - y0), width_km])
    assembly.check_shapes(shapes, line)
    aside_km = width_km / 2 * np.cos(np.radians(dip))
    east, north = (x0 + x1) / 2 + aside_km * np.cos(strike), (y0 + y1) / 2 - aside_km * np.sin(strike)
    points = Points(*_to_degrees(north, east, lines), (top_km + bottom_km) / 2, line)
    groups = [(rows, _mean_shape(shapes[rows])) for rows in assembly.alike_runs(shapes, label)]
    faults, order = assembly.segments(points, shapes, groups)
    if "rake" not in header.lower().rpartition("kode")[2]:  # Then the columns are right-lateral and reverse.
        first, second = np.degrees(np.arctan2(second, -first)), np.hypot(first, second)
    check_range("slip in m", second, line, assembly.SLIPS_M)
    model = SlipModel(faults, *assembly.forward_slip(second[order], first[order]), _rigidity_pa(header))
    moment = named_number(lines[0], "Mo") if "dyne" in lines[0].lower() else None
    return assembly.with_stated_moment(model, moment * 1e-7) if moment and moment > 0 else model


def _mean_shape(shapes: Array) -> Stated:
    """Rounded end points scatter each element's strike and length, so take their means."""
    strike = round(float(np.angle(np.exp(1j * np.radians(shapes[:, 0])).sum(), deg=True)), 3) % 360
    return replace(assembly.usual_shape(shapes), strike=strike, cell_length_km=float(shapes[:, 2].mean()))


def _elements(lines: list[str], ruler: int) -> tuple[Array, Array]:
    rows, places = [], []
    for number, line in enumerate(lines[ruler + 1 :], ruler + 2):
        if "grid parameters" in line.lower():
            break
        # Full columns run together at a minus sign.
        if words := re.sub(r"(?<=\d)-(?=\d)", " -", line).split()[:11]:
            rows.append(numbers(words, number, 11))
            places.append(number)
            if rows[-1][5] != _SHEAR_ONLY:
                raise InputError(f"line {number}: Kode {words[5]} is not shear slip. Keep only Kode 100.")
    else:
        raise cut_short(lines, "before its Grid Parameters")
    expected = named_number("\n".join(lines[:ruler]), "#fixed") or 1
    if len(rows) < max(expected, 1):
        raise InputError(
            f"line {number}: only {len(rows)} of {expected:g} elements stand above. Restore the rest."
        )
    return np.array(rows), np.array(places)


def _to_degrees(north_km: Array, east_km: Array, lines: list[str]) -> tuple[Array, Array]:
    text = "\n".join(lines)
    latitude, longitude = named_number(text, "zero lat"), named_number(text, "zero lon")
    if latitude is None or longitude is None or abs(latitude) >= 90:
        raise InputError(
            f"line {len(text.rstrip().splitlines())}: the file ends without a usable zero lon and zero lat "
            "under Map info, so the fault has no place. Add them, or get a whole copy."
        )
    check_last_number(lines)
    longitudes = longitude + east_km / (_KM_PER_DEGREE * np.cos(np.radians(latitude)))
    return latitude + north_km / _KM_PER_DEGREE, (longitudes + 180) % 360 - 180


def _rigidity_pa(header: str) -> Array:
    young_bar, poisson = named_number(header, "E1"), named_number(header, "PR1")
    if young_bar is None or poisson is None or young_bar < 1e-6 or not 0 <= poisson <= 0.5:
        return np.array(assembly.assumed_rigidity())
    return np.array(1e5 * young_bar / (2 + 2 * poisson))


def write(model: SlipModel, path: Path) -> None:
    write_lines(path, _lines(model))


def _lines(model: SlipModel) -> Iterator[str]:
    cells, zero = model.cells, model.hypocentre or model.centroid
    if cells.dip.min() < 0.01:
        raise InputError("Coulomb input cannot hold a level segment. Choose another format.")
    zero_degrees = np.array([zero.longitude, zero.latitude]).round(7)
    km_per_degree = _KM_PER_DEGREE * np.array([np.cos(np.radians(zero.latitude)), 1])
    degrees = (np.column_stack([cells.longitude, cells.latitude]) - zero_degrees + 180) % 360 - 180
    strike, dip = np.radians(cells.strike), np.radians(cells.dip)
    up_dip = np.column_stack([-np.cos(strike), np.sin(strike)]) * (cells.width_km / 2 * np.cos(dip))[:, None]
    half = np.column_stack([np.sin(strike), np.cos(strike)]) * cells.length_km[:, None] / 2
    tops = degrees * km_per_degree + up_dip
    depths = cells.depth_km[:, None] + (cells.width_km / 2 * np.sin(dip))[:, None] * [-1, 1]
    yield from _header(model)
    table = np.column_stack([tops - half, tops + half, model.rake, model.slip_m, cells.dip, depths])
    for segment, row in zip(cells.segment, table, strict=True):
        words = [f"{value:z10.4f}" for value in row]
        yield " ".join([f"{segment % 999 + 1:3d}", *words[:4], str(_SHEAR_ONLY), *words[4:]])
    reach_km = float(np.ceil(2 * (np.abs(tops).max() + cells.length_km.max() + cells.width_km.max())))
    yield from _footer(reach_km, zero_degrees, reach_km / km_per_degree)


def _header(model: SlipModel) -> Iterator[str]:
    young_bar = 2.5 * model.mean_rigidity_pa / 1e5
    yield f"""\
Slip model written by Asperity, with Mo = {1e7 * model.moment_nm:.6e} dyne-cm, and Mw = {model.mw:.2f}
The elastic constants give the model's slip-weighted mean rigidity.
#reg1=  0  #reg2=  0  #fixed= {len(model.slip_m):3d}  sym=  1
 PR1=       0.250     PR2=       0.250   DEPTH= {model.centroid.depth_km:12.3f}
  E1= {young_bar:14.3e}   E2= {young_bar:14.3e}
XSYM=       .000     YSYM=       .000
FRIC=          0.400
S1DR=         19.000 S1DP=         -0.010 S1IN=        100.000 S1GD=          0.000
S2DR=         89.990 S2DP=         89.990 S2IN=         30.000 S2GD=          0.000
S3DR=        109.000 S3DP=         -0.010 S3IN=          0.000 S3GD=          0.000

  #   X-start    Y-start     X-fin      Y-fin   Kode  rake     netslip   dip angle     top      bot
xxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx xxxxxxxxxx"""


def _footer(reach_km: float, zero: Array, reach: Array) -> Iterator[str]:
    low, high, step_km = zero - reach, zero + reach, reach_km / 50
    corners = "Start-x", "Start-y", "Finish-x", "Finish-y"
    blocks = {
        "Grid Parameters": dict(zip(corners, reach_km * np.array([-1, -1, 1, 1]), strict=True))
        | {"x-increment": step_km, "y-increment": step_km},
        "Size Parameters": {"Plot size": 2, "Shade/Color increment": 1, "Exaggeration for disp.& dist.": 1e4},
        "Cross section default": dict(zip(corners, [*low, *high], strict=True))
        | {"Distant-increment": step_km, "Z-depth": -30, "Z-increment": 1},
        "Map info": {"min. lon": low[0], "max. lon": high[0], "zero lon": zero[0]}
        | {"min. lat": low[1], "max. lat": high[1], "zero lat": zero[1]},
    }
    for title, values in blocks.items():
        yield f"\n     {title}"
        for number, (name, value) in enumerate(values.items(), 1):
            yield f"{number:3d}  {'  ' + name:->37} = {value:16.7f}"
