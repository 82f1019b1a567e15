"""An inverted slip model as the pattern for a scenario's asperities, and if need be its faults."""

from typing import Any

import numpy as np

from asperity.analysis.characterization import characterize, trim
from asperity.analysis.rectangles import Box, asperity_boxes
from asperity.errors import InputError, warn
from asperity.fault import SURFACE_TOLERANCE_KM
from asperity.slip_model import SlipModel

from .planes import Plane
from .settings import AsperityBlock

_MOST_ASPERITIES = 3  # As many as the Recipe puts on a segment.


def template_faults(model: SlipModel) -> list[dict[str, Any]]:
    """The [[fault]] blocks of the trimmed model, each with its mean rake."""
    if model.hypocentre is None or not model.moment_nm:
        raise InputError(
            "this model lacks a hypocentre or has no slip. Give [[fault]] blocks, or another model."
        )
    trimmed = trim(model)
    vectors = trimmed.by_segment(trimmed.cell_moment_nm * np.exp(1j * np.radians(trimmed.rake)))
    blocks = []
    for fault, vector in zip(trimmed.faults, vectors, strict=True):
        latitude, longitude, top_km = map(float, fault.locate(0, 0))
        place = {"latitude": latitude, "longitude": longitude, "strike": fault.strike, "dip": fault.dip}
        size = {"length_km": fault.length_km, "width_km": fault.width_km}
        top_km = 0.0 if abs(top_km) <= SURFACE_TOLERANCE_KM else top_km
        blocks.append(
            place | size | {"top_km": top_km, "rake": round(float(np.angle(vector.sum(), deg=True)), 1)}
        )
    segment, along_km, down_km = trimmed.nearest_point(model.hypocentre)
    blocks[segment] |= {"hypocentre_along_km": along_km, "hypocentre_down_km": down_km}
    return blocks


def template_asperities(
    model: SlipModel, planes: list[Plane], split_ratio: float
) -> list[tuple[AsperityBlock, ...]]:
    """For each plane, the centres, shapes and relative areas of the model's asperities.

    Each trimmed segment is stretched over the seismogenic part of the plane with its number. For a single
    plane, all segments are first laid end to end.
    """
    if len(planes) == 1:
        grids = [characterize(model).sheet.slip_m]
    elif len(planes) == len(model.faults):
        trimmed = trim(model)
        grids = trimmed.by_segment(trimmed.slip_m)
    else:
        raise InputError(
            f"this model has {len(model.faults)} segments and the scenario {len(planes)}. Give as many "
            "[[fault]] blocks, a single one, or none."
        )
    found = []
    for plane, slip_m in zip(planes, grids, strict=True):
        rows, columns = slip_m.shape
        boxes = asperity_boxes(slip_m / (slip_m.mean() or 1), Box(0, rows, 0, columns), split_ratio)
        if not boxes and plane.block.places_no_asperities:
            warn(f"{plane.name}: the slip model has no asperity there, so all of it is background.")
        cell_km = plane.fault.length_km / columns, plane.seismogenic_width_km / rows
        blocks = [_block(box, *cell_km, plane.shallow_km) for box in boxes]
        if len(blocks) > _MOST_ASPERITIES and plane.block.places_no_asperities:
            warn(
                f"{plane.name}: the largest {_MOST_ASPERITIES} of the slip model's {len(blocks)} asperities "
                "are taken. A lower split_ratio would join neighbours."
            )
        found.append(tuple(sorted(blocks, key=lambda block: -(block.share or 0))[:_MOST_ASPERITIES]))
    return found


def _block(box: Box, column_km: float, row_km: float, shallow_km: float) -> AsperityBlock:
    length_km, width_km = (box.end - box.start) * column_km, (box.bottom - box.top) * row_km
    return AsperityBlock(
        along_km=box.start * column_km + length_km / 2,
        down_km=shallow_km + box.top * row_km + width_km / 2,
        share=length_km * width_km,
        aspect=float(np.clip(length_km / width_km, 0.01, 100)),
    )
