"""Sheets for tests. `pen_px` is the recorder's geometry written out apart from the product's."""

from datetime import UTC, datetime

import numpy as np
import tomlkit
from obspy import Trace, UTCDateTime

import digitize

NOON = datetime(1923, 9, 1, 12, tzinfo=UTC)
TIMES_S = np.linspace(0, 180, 9001)
PX_PER_MM = 400 / 25.4


def quake_mm(times_s, size_mm=20.0):
    envelope = np.exp(-(((times_s - 85) / 16) ** 2))
    return size_mm * envelope * (0.8 * np.sin(2 * np.pi * times_s / 5.3) + 0.3 * np.sin(times_s * 0.7))


def pen_px(travel_mm, swing_mm, arm_mm=300.0, offset_mm=8.0, rotation_deg=0.0, drift=0.0):
    tip = np.sqrt(arm_mm**2 - offset_mm**2) - np.sqrt(arm_mm**2 - (swing_mm - offset_mm) ** 2)
    place = (travel_mm + tip + 1j * (swing_mm + drift * travel_mm)) * np.exp(1j * np.radians(rotation_deg))
    return np.column_stack([150 + PX_PER_MM * place.real, 700 - PX_PER_MM * place.imag])


def write_points(path, points):
    np.savetxt(path, points, delimiter=",", header="x,y", comments="")
    return path.name


def write_sheet(folder, points_px, name="sheet", **changes):
    """A sheet of picked points at TIMES_S, with a mark each minute. A change of None removes its key."""
    values = {
        "dpi": 400,
        "station": "TOK",
        "up": "N",
        "recorder": {"arm_mm": 300, "arm_offset_mm": 8},
        "pendulum": {"period_s": 5, "epsilon": 8, "magnification": 2},
        "trace": {"points": write_points(folder / f"{name}.csv", points_px)},
        "time": {"first_mark": NOON, "marks_px": points_px[::3000].tolist()},
    } | changes
    path = folder / f"{name}.toml"
    path.write_text(tomlkit.dumps({key: value for key, value in values.items() if value is not None}))
    return path


def drawn_sheet(folder, size_mm=12.0, up="N", **options):
    pen = Trace(quake_mm(TIMES_S, size_mm) / 1000, {"delta": 0.02, "station": "TOK", "starttime": NOON})
    return digitize.draw_sheet(folder / "drawn.toml", pen, digitize.Pendulum(5, 0.3, 2), up, **options)


def rewrite(path, change):
    document = tomlkit.parse(path.read_text())
    change(document)
    path.write_text(tomlkit.dumps(document))
    return path


def seconds(trace):
    return trace.times() + (trace.stats.starttime - UTCDateTime(NOON))


def misfit(trace, truth_mm=quake_mm):
    expected = truth_mm(seconds(trace))
    return np.linalg.norm(1000 * trace.data - expected) / np.linalg.norm(expected)
