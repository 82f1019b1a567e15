"""What the writers share."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..fault import SURFACE_TOLERANCE_KM, Hypocentre
from ..slip_model import SlipModel


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in lines)


def origin(model: SlipModel) -> Hypocentre:
    """The hypocentre, or where there is none, the centroid."""
    if model.hypocentre is None:
        warn("the model has no hypocentre, so its centroid stands in for it. Give one with --hypocentre.")
    return model.hypocentre or model.centroid


def origin_time(model: SlipModel) -> datetime:
    if model.hypocentre is not None and model.hypocentre.time is not None:
        return model.hypocentre.time
    warn("the model has no origin time, so 1970-01-01 stands in for it. Give one with --time.")
    return datetime(1970, 1, 1, tzinfo=UTC)


def event_name(model: SlipModel) -> str:
    """The name that an FSP file gave the event, as one line that no reader can take for a header value."""
    name = model.settings.get("event")
    return (
        " ".join(re.sub(r"[^\w.,:/()\[\]&+-]", " ", name).split()) if isinstance(name, str) else "Slip model"
    )


def event_tag(model: SlipModel) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "_", str(model.settings.get("event_tag") or "asperity"))


def upright(model: SlipModel) -> SlipModel:
    """The same model with no dip above 90 degrees, which other programs refuse."""
    if all(fault.dip <= 90 for fault in model.faults):
        return model
    faults, parts = [], []
    for fault, cells in zip(model.faults, model.by_segment(np.arange(len(model.slip_m))), strict=True):
        if fault.dip > 90:
            angles = {"strike": (fault.strike + 180) % 360, "dip": 180 - fault.dip}
            fault = replace(fault, anchor_along_km=fault.length_km - fault.anchor_along_km, **angles)  # type: ignore[arg-type]
            cells = cells[:, ::-1]
        faults.append(fault)
        parts.append(cells.ravel())
    sign = np.where(model.cells.dip > 90, -1, 1)
    history = model.history and replace(
        model.history, slip_m=model.history.slip_m * np.stack([np.abs(sign), sign], axis=1)[..., None]
    )
    return replace(model, rake=sign * model.rake, history=history).with_cells(faults, np.concatenate(parts))


def buried_corners(model: SlipModel) -> list[Array]:
    """Each segment's corners as rows of longitude, latitude and depth in km, cut off at the surface."""
    outlines = []
    for fault in model.faults:
        sine = np.sin(np.radians(fault.dip))
        if sine < 1e-6 or fault.top_km + sine * fault.width_km <= 0:
            raise InputError("this format cannot hold a level segment or one above ground. Choose another.")
        if fault.top_km < -SURFACE_TOLERANCE_KM:
            warn(f"the {-fault.top_km:.2f} km of the fault above depth 0 are cut off.")
        top_km = max(0.0, -fault.top_km / sine)
        latitude, longitude, depth_km = fault.locate(
            [0, fault.length_km, fault.length_km, 0], [top_km, top_km, fault.width_km, fault.width_km]
        )
        outlines.append(np.column_stack([longitude, latitude, np.maximum(depth_km, 0)]).round(6))
    return outlines
