"""What a user supplies where a file is silent."""

from dataclasses import replace
from datetime import datetime

from .errors import InputError, warn
from .fault import Hypocentre
from .slip_model import SlipModel


def with_origin(model: SlipModel, place: tuple[float, float, float] | None, time: str | None) -> SlipModel:
    """The model with a hypocentre (latitude, longitude, depth in km) or an ISO 8601 origin time, or both."""
    start = model.hypocentre
    if place is not None:
        if not (abs(place[0]) <= 90 and abs(place[1]) <= 360 and -20 <= place[2] <= 1000):
            raise InputError("this hypocentre is not in the Earth. Give latitude, longitude and depth in km.")
        start = Hypocentre(*place, time=start.time if start else None)
        fault = model.faults[model.nearest_point(start)[0]]
        along_km, down_km, off_km = fault.project(*place)
        if max(abs(off_km), -along_km, -down_km, along_km - fault.length_km, down_km - fault.width_km) > 10:
            warn("the hypocentre lies over 10 km from the fault.")
    if time is not None:
        if start is None:
            raise InputError("an origin time needs a hypocentre, which this model lacks. Give --hypocentre.")
        try:
            start = replace(start, time=datetime.fromisoformat(time))
        except (ValueError, OverflowError):
            raise InputError(f"'{time}' is not a time. Write it as 1995-01-16T20:46:52Z.") from None
    return replace(model, hypocentre=start)


def with_rigidity(model: SlipModel, rigidity_gpa: float) -> SlipModel:
    """The same slip in a uniform medium."""
    if not 0.01 <= rigidity_gpa <= 500:
        raise InputError(f"a rigidity of {rigidity_gpa:g} GPa is impossible. Give GPa, such as 30.")
    return replace(model, rigidity_pa=0 * model.rigidity_pa + 1e9 * rigidity_gpa)
