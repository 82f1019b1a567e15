"""Synthetic smoked-paper sheets, with the faults of real ones."""

from dataclasses import dataclass
from datetime import UTC
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from obspy import Trace, UTCDateTime
from PIL import Image
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.output import staged_directory
from asperity.settings import parse_settings

from .corrections.arc import Arc
from .corrections.geometry import MM_PER_INCH, Geometry
from .instrument.pendulum import Pendulum
from .sheet import Sheet

_STEP_S = 0.01
_MARGIN_MM = 9.0
_MOST_PIXELS = 100_000_000


@dataclass(frozen=True)
class SmokedPaper:
    """The recorder and the scan of a synthetic sheet. What is None is drawn at random."""

    dpi: float = 400
    speed_mm_min: float = 30.0
    speed_variation: float = 0.04
    arm_mm: float = 300.0
    arm_offset_mm: float | None = None
    stop_mm: float = 30.0
    lift_s: float = 0.6
    rotation_deg: float | None = None
    helix_drift: float | None = None
    line_spacing_mm: float = 4.5


def draw_sheet(
    path: str | PathLike[str],
    pen: Trace,
    pendulum: Pendulum,
    up: str,
    *,
    clock_error_s: float = 0.0,
    mislabelled: bool = False,
    paper: SmokedPaper = SmokedPaper(),
    seed: int = 0,
) -> Path:
    """Write the sheet file `path` and its image, with the suffix .jpg, beside it. Returns `path`.

    `pen` is the deflection in m by true time, positive north, east or up: ground displacement that has been
    through `pendulum`. `up` is the label (N, S, E, W, U or D); on a `mislabelled` sheet the pen moves against
    it. The clock shows true time plus `clock_error_s`. The line runs from the clock's whole minute before
    `pen` starts to the one after it ends. As in life, the sheet file is silent on rotation, drift, paper
    speed, the stops and the clock's error.
    """
    path, random = Path(path), np.random.default_rng(seed)
    start = pen.stats.starttime + clock_error_s
    first_mark = UTCDateTime(start.datetime.replace(second=0, microsecond=0))
    minutes = max(int(np.ceil((start - first_mark + pen.times()[-1]) / 60 - 1e-6)), 1)
    geometry, shape = _lay_out(paper, minutes, random)
    times_s = np.arange(round(60 * minutes / _STEP_S) + 1) * _STEP_S
    sign = (1 if up in ("N", "E", "U") else -1) * (-1 if mislabelled else 1)
    swing_mm = 1000 * sign * _deflection_m(pen, times_s - (start - first_mark), pendulum)
    lengths_mm = paper.speed_mm_min * (1 + paper.speed_variation * random.uniform(-1, 1, minutes))
    travel_mm = PchipInterpolator(np.arange(minutes + 1), np.cumsum([0, *lengths_mm]))(times_s / 60)
    points_px = geometry.to_pixels(travel_mm, np.clip(swing_mm, -paper.stop_mm, paper.stop_mm))
    marks_px = points_px[:: round(60 / _STEP_S)].round(1).tolist()
    values: dict[str, Any] = {
        "image": path.with_suffix(".jpg").name,
        "dpi": paper.dpi,
        "station": pen.stats.station,
        "up": up,
        "recorder": {"arm_mm": paper.arm_mm, "arm_offset_mm": geometry.arc.offset_mm},
        "pendulum": {key: float(getattr(pendulum, key)) for key in ("period_s", "damping", "magnification")},
        "trace": {"start_px": marks_px[0], "end_px": marks_px[-1]},
        "time": {
            "first_mark": first_mark.datetime.replace(tzinfo=UTC),
            "mark_interval_s": 60,
            "marks_px": marks_px,
        },
    }
    parse_settings(Sheet, values)
    # A fast pen clears less soot.
    speed_px = np.hypot(*np.gradient(points_px, _STEP_S, axis=0).T)
    strength = (0.5 + 0.5 / (1 + speed_px / 60)) * (times_s % 60 >= paper.lift_s)
    strokes = [
        (points_px, strength),
        *_quiet_lines(geometry, paper, shape, random),
        *_blemishes(shape, random),
    ]
    with staged_directory(path.parent) as scratch:
        image = Image.fromarray(_smoke(strokes, shape, paper.dpi, random))
        image.save(scratch / values["image"], quality=85, dpi=(paper.dpi, paper.dpi))
        (scratch / path.name).write_text(f"# A synthetic sheet.\n{tomlkit.dumps(values)}", encoding="utf-8")
    return path


def _deflection_m(pen: Trace, times_s: Array, pendulum: Pendulum) -> Array:
    """At rest before the trace, and swinging out freely after it."""
    if len(pen) < 2 or not np.isfinite(pen.data).all():
        raise InputError(f"{pen.id}: the pen's deflection needs two or more samples, all finite.")
    end_s, pole = pen.times()[-1], pendulum.poles[0]
    during = CubicSpline(pen.times(), pen.data)(np.clip(times_s, 0, end_s))
    return during * (times_s >= 0) * np.exp(pole * np.maximum(times_s - end_s, 0)).real


def _lay_out(
    paper: SmokedPaper, minutes: int, random: np.random.Generator
) -> tuple[Geometry, tuple[int, int]]:
    def chosen(value: float | None, widest: float) -> float:
        drawn = random.uniform(-widest, widest)
        return drawn if value is None else value

    arc = Arc(paper.arm_mm, round(chosen(paper.arm_offset_mm, 0.05 * paper.arm_mm), 1))
    arc.check_reach(np.array([-paper.stop_mm, paper.stop_mm]))
    rotation_rad = np.radians(chosen(paper.rotation_deg, 0.8))
    slope_rad = rotation_rad + np.arctan(chosen(paper.helix_drift, 0.003))
    length_mm = minutes * paper.speed_mm_min * (1 + paper.speed_variation)
    rise_mm, scale = length_mm * np.tan(slope_rad), paper.dpi / MM_PER_INCH
    width_px = round((length_mm + 2 * _MARGIN_MM) * scale)
    height_px = round((2 * (paper.stop_mm + _MARGIN_MM) + abs(rise_mm)) * scale)
    if width_px * height_px > _MOST_PIXELS:
        raise InputError(
            f"the sheet would be {width_px} x {height_px} px. Shorten the trace or lower the dpi."
        )
    rest_px = _MARGIN_MM * scale, (height_px + rise_mm * scale) / 2
    return Geometry(paper.dpi, rest_px, slope_rad, rotation_rad, arc), (height_px, width_px)


def _quiet_lines(
    geometry: Geometry, paper: SmokedPaper, shape: tuple[int, int], random: np.random.Generator
) -> list[tuple[Array, Array]]:
    """The drum's other turns, with microseisms and their own minute marks."""
    travel_mm = np.arange(-_MARGIN_MM, shape[1] * geometry.pixel_mm, geometry.pixel_mm)
    count, lines = int(paper.stop_mm / paper.line_spacing_mm) + 1, []
    for turn in (*range(-count, 0), *range(1, count + 1)):
        tremor_mm = 0.08 * gaussian_filter1d(random.standard_normal(len(travel_mm)), 4)
        points_px = geometry.to_pixels(travel_mm, tremor_mm)
        points_px[:, 1] += turn * paper.line_spacing_mm / geometry.pixel_mm
        seconds = 60 * (travel_mm / paper.speed_mm_min + random.random())
        lines.append((points_px, random.uniform(0.6, 0.8) * (seconds % 60 >= paper.lift_s)))
    return lines


def _blemishes(shape: tuple[int, int], random: np.random.Generator) -> list[tuple[Array, Array]]:
    """Curved scratches, and specks where the soot has come off."""
    share, area = np.linspace(0, 1, 40)[:, None], shape[0] * shape[1]
    marks = []
    for reach_px, count, brightest in (160, area // 250_000, 0.6), (1.5, area // 12_000, 1.2):
        for _ in range(count):
            run, bend = random.normal(0, reach_px, 2), random.normal(0, reach_px / 3, 2)
            points_px = random.random(2) * shape[::-1] + share * run + share**2 * bend
            marks.append((points_px, np.full(len(share), brightest * random.uniform(0.3, 1))))
    return marks


def _smoke(
    strokes: list[tuple[Array, Array]], shape: tuple[int, int], dpi: float, random: np.random.Generator
) -> Array:
    cleared = np.zeros(shape, dtype=np.float32)
    for points_px, strength in strokes:
        _scratch(cleared, points_px, strength)
    width_px = max(0.05 * dpi / MM_PER_INCH, 0.6)
    cleared = np.minimum(gaussian_filter(cleared, width_px, truncate=3) * np.float32(2.8 * width_px), 1)
    patches = random.normal(58, 12, (shape[0] // 200 + 2, shape[1] // 200 + 2)).astype(np.float32)
    soot = np.asarray(Image.fromarray(patches).resize(shape[::-1], Image.Resampling.BICUBIC))
    grain = 9 * random.standard_normal(shape, dtype=np.float32)
    return np.clip(soot + (225 - soot) * cleared + grain, 0, 255).astype(np.uint8)


def _scratch(cleared: Array, points_px: Array, strength: Array) -> None:
    """Lay `strength` per pixel of length along the polygon, shared among the four nearest pixels."""
    length_px = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points_px, axis=0).T))])
    along_px = np.arange(0, length_px[-1], 0.25)
    x, y, weight = (np.interp(along_px, length_px, values) for values in (*points_px.T, strength / 4))
    inside = (x >= 0) & (y >= 0) & (x < cleared.shape[1] - 1) & (y < cleared.shape[0] - 1)
    x, y, weight = x[inside], y[inside], weight[inside]
    for right, down in np.ndindex(2, 2):
        share = np.abs((1 - right - x % 1) * (1 - down - y % 1))
        np.add.at(cleared, (y.astype(int) + down, x.astype(int) + right), (weight * share).astype(np.float32))
