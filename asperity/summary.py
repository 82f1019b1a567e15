"""A slip model's figures, for people and for scripts."""

from collections.abc import Mapping
from typing import Any

from .slip_model import SlipModel

_FAULT_VALUES = ("strike", "dip", "length_km", "width_km", "top_km", "cells_along", "cells_down")


def model_summary(model: SlipModel) -> dict[str, Any]:
    """Values that JSON can hold; None where the model cannot say."""
    slips, start = model.moment_nm > 0, model.hypocentre
    event = model.settings.get("event")
    values: dict[str, Any] = {"event": event if isinstance(event, str) else None}
    values |= {"cells": len(model.slip_m), "moment_nm": model.moment_nm, "mw": model.mw if slips else None}
    values |= {"peak_slip_m": model.peak_slip_m, "rake": model.mean_rake if slips else None}
    values["mean_rigidity_pa"] = model.mean_rigidity_pa
    values["hypocentre"] = start and vars(start) | {"time": start.time and start.time.isoformat()}
    values["centroid"] = {name: value for name, value in vars(model.centroid).items() if name != "time"}
    values["rupture_velocity_km_s"] = model.rupture_velocity_km_s
    values["last_rupture_time_s"] = (
        None if model.rupture_time_s is None else float(model.rupture_time_s.max())
    )
    values["duration_s"] = model.duration_s if model.history and slips else None
    return values | {"segments": [{name: getattr(f, name) for name in _FAULT_VALUES} for f in model.faults]}


def as_text(values: Mapping[str, Any]) -> str:
    """A line for each known value, and a table for each list of rows."""
    lines, width = [], max(map(len, values))
    for name, value in values.items():
        if isinstance(value, list) and value:
            cells = [list(value[0]), *([_word(*item) for item in row.items()] for row in value)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines += [name, *("  " + "  ".join(map(str.rjust, row, widths)) for row in cells)]
        elif value is not None:
            lines.append(f"{name:{width}}  {_word(name, value)}")
    return "\n".join(lines)


def _word(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_word(key, each)}" for key, each in value.items() if each is not None)
    if isinstance(value, tuple | list):
        return " to ".join(_word(name, each) for each in value) or "none"
    if isinstance(value, float):
        return f"{value:.4f}" if name in ("latitude", "longitude") else f"{round(value, 9):z.4g}"
    return "".join(letter if letter.isprintable() else " " for letter in str(value))
