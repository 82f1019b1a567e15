"""ShakeMap's rupture.json: each segment as a quadrilateral, top edge first, with depths in km."""

import json
from pathlib import Path

from ..slip_model import SlipModel
from .writing import buried_corners, event_name, event_tag, origin, origin_time


def write(model: SlipModel, path: Path) -> None:
    start = origin(model)
    metadata = {
        "reference": event_name(model),
        "id": event_tag(model),
        "netid": "",
        "network": "",
        "locstring": "",
        "lat": start.latitude,
        "lon": (start.longitude + 180) % 360 - 180,
        "depth": start.depth_km,
        "mag": round(model.mw, 4),
        "rake": round(model.mean_rake, 3),
        "time": origin_time(model).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z",
    }
    rings = [corners[[0, 1, 2, 3, 0]].tolist() for corners in buried_corners(model)]
    feature = {
        "type": "Feature",
        "properties": {"rupture type": "rupture extent"},
        "geometry": {"type": "MultiPolygon", "coordinates": [rings]},
    }
    collection = {"type": "FeatureCollection", "metadata": metadata, "features": [feature]}
    path.write_text(json.dumps(collection, indent=1) + "\n", encoding="utf-8")
