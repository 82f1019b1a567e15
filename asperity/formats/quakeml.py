"""QuakeML: the model as a catalogue entry, with hypocentre, centroid, magnitude and moment tensor."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..fault import Hypocentre
from ..slip_model import SlipModel
from ..tensors import nodal_planes, up_south_east
from ..timing import centroid_delay_s
from .writing import event_name, event_tag, origin_time


def write(model: SlipModel, path: Path) -> None:
    from obspy.core import event as quakeml  # Slow to import, and no other format needs it.

    def named(part: str) -> str:
        return f"smi:local/{event_tag(model).lstrip('.-')}/{part}"

    def place(kind: str, point: Hypocentre, delay_s: float) -> Any:
        return quakeml.Origin(
            resource_id=named(kind),
            origin_type=kind,
            time=time + timedelta(seconds=delay_s),
            latitude=point.latitude,
            longitude=(point.longitude + 180) % 360 - 180,
            depth=1e3 * point.depth_km,
        )

    time, tensor = origin_time(model), model.moment_tensor_ned
    origins = [place("hypocenter", model.hypocentre, 0)] if model.hypocentre else []
    origins.append(place("centroid", model.centroid, _centroid_time_s(model)))
    components = zip(("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp"), up_south_east(tensor), strict=True)
    planes = (quakeml.NodalPlane(*angles) for angles in nodal_planes(tensor, near=model.faults[0]))
    mechanism = quakeml.FocalMechanism(
        resource_id=named("mechanism"),
        nodal_planes=quakeml.NodalPlanes(*planes, preferred_plane=1),
        moment_tensor=quakeml.MomentTensor(
            resource_id=named("tensor"),
            derived_origin_id=named("centroid"),
            moment_magnitude_id=named("magnitude"),
            scalar_moment=model.moment_nm,
            tensor=quakeml.Tensor(**dict(components)),
        ),
    )
    magnitude = quakeml.Magnitude(
        resource_id=named("magnitude"),
        mag=round(model.mw, 4),
        magnitude_type="Mw",
        origin_id=named("centroid"),
    )
    event = quakeml.Event(
        resource_id=named("event"),
        event_type="earthquake",
        event_descriptions=[quakeml.EventDescription(event_name(model), "earthquake name")],
        origins=origins,
        magnitudes=[magnitude],
        focal_mechanisms=[mechanism],
        preferred_origin_id=origins[0].resource_id,
        preferred_magnitude_id=magnitude.resource_id,
        preferred_focal_mechanism_id=mechanism.resource_id,
    )
    quakeml.Catalog([event], resource_id=named("catalogue")).write(str(path), format="QUAKEML")


def _centroid_time_s(model: SlipModel) -> float:
    if model.rupture_time_s is None:
        return 0.0
    times_s = model.rupture_time_s + (centroid_delay_s(model) if model.history else 0)
    return float(np.average(times_s, weights=model.cell_moment_nm))
