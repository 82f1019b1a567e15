"""QuakeML and CMTSOLUTION, read into the keys of a Bulletin. Keys that a file lacks are left out."""

import re
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from obspy import read_events

from asperity.arrays import Array
from asperity.errors import InputError, located, warn
from asperity.fault import Hypocentre
from asperity.mechanism import moment_magnitude
from asperity.text import read_text

from ..records.metadata import is_xml
from .bulletin import planes_of

MAX_FILE_BYTES = 100e6
_COMPONENTS = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
_CMT_KEYS = ("latitude", "longitude", "depth", *_COMPONENTS)
_NUMBER = r"[-+]?\d+(?:\.\d*)?"
# The catalogue's name may touch the year, and a minus sign the number before it.
_CMT_HYPOCENTRE = re.compile(
    r"\s*[A-Za-z_]*\s*(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?(?:\.\d*)?)"
    + rf"(?:\s+|(?=-))({_NUMBER})" * 3
    + rf"(?:\s+{_NUMBER}){{0,2}}(?:\s+(.*))?"
)
_NM_PER_DYNE_CM = 1e-7
# A moment further than this from the stated magnitude is in the wrong unit.
_MOST_MAGNITUDE_GAP = 2.0


def read_event_file(path: Path) -> dict[str, Any]:
    with located(path):
        xml = is_xml(path)
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"it is over {MAX_FILE_BYTES / 1e6:g} MB. Give a file of one event.")
        values = _read_quakeml(path) if xml else _read_cmtsolution(read_text(path))
    return {key: value for key, value in values.items() if value is not None}


def _of_tensor(up_south_east_nm: Array) -> dict[str, Any]:
    rr, tt, pp, rt, rp, tp = up_south_east_nm
    tensor = np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    if not np.isfinite(tensor).all() or not (moment_nm := np.ptp(np.linalg.eigvalsh(tensor)) / 2) > 0:
        raise InputError("its moment tensor has no double couple, so there is no fault to invert for.")
    strike, dip, rake = planes_of(tensor)[0]
    return {"magnitude": moment_magnitude(moment_nm), "strike": strike, "dip": dip, "rake": rake}


def _read_cmtsolution(text: str) -> dict[str, Any]:
    """The first line is the hypocentre, the rest the centroid. A finite source's points are summed."""
    first_lines, sources = _cmt_blocks(text)
    if len({match.groups()[:9] for match in first_lines}) > 1:
        raise InputError(f"it holds {len(first_lines)} events. Keep one.")
    for key in _CMT_KEYS:
        if not all(key in source for source in sources):
            raise InputError(f"the line '{key}:' is missing. Give the whole CMTSOLUTION.")
    table = np.array([[source[key] for key in _CMT_KEYS] for source in sources])
    *date, seconds, latitude, longitude, depth_km, region = first_lines[0].groups()
    try:
        year, month, day, hour, minute = map(int, date)
        time = datetime(year, month, day, hour, minute, tzinfo=UTC) + timedelta(seconds=float(seconds))
    except (ValueError, OverflowError) as error:
        raise InputError(f"the date in its first line is impossible ({error}). Correct it.") from None
    return {
        "name": (region or "").strip(),
        "time": time,
        "latitude": float(latitude),
        "longitude": float(longitude),
        "depth_km": float(depth_km),
        "centroid": Hypocentre(*table[0, :3]) if len(table) == 1 else None,
        **_of_tensor(table[:, 3:].sum(axis=0) * _NM_PER_DYNE_CM),
    }


def _cmt_blocks(text: str) -> tuple[list[re.Match[str]], list[dict[str, float]]]:
    first_lines: list[re.Match[str]] = []
    sources: list[dict[str, float]] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, colon, value = (part.strip() for part in line.lower().partition(":"))
        if match := _CMT_HYPOCENTRE.fullmatch(line.rstrip()[:200]):
            first_lines.append(match)
            sources.append({})
        elif sources and key in _CMT_KEYS and key not in sources[-1]:
            try:
                sources[-1][key] = float(value.replace("d", "e"))
            except ValueError:
                raise InputError(f"line {number}: {key} is '{value[:30]}'. Give a number.") from None
        elif sources and key and (not colon or key in _CMT_KEYS):
            raise InputError(f"line {number}: '{line[:40]}' does not belong in a CMTSOLUTION. Correct it.")
    if not sources:
        raise InputError("this is neither QuakeML nor a CMTSOLUTION. Give one of those, or use the flags.")
    return first_lines, sources


def _read_quakeml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            events = read_events(file, format="QUAKEML")
    except Exception as error:  # ObsPy's parser raises every kind of exception.
        raise InputError(f"cannot be read as QuakeML ({str(error)[:150]}). Get it again.") from None
    if len(events) != 1:
        raise InputError(f"it holds {len(events)} events. Give a file of one event.")
    event = events[0]
    mechanisms = _preferred_first(event.focal_mechanisms, event.preferred_focal_mechanism_id)
    values = next(filter(None, map(_of_mechanism, mechanisms)), {})
    values["magnitude"] = _magnitude(event, values.get("magnitude"))
    return {"name": next((d.text for d in event.event_descriptions), None), **_places(event), **values}


def _preferred_first(items: list[Any], preferred_id: Any) -> list[Any]:
    return sorted(items, key=lambda item: str(item.resource_id) != str(preferred_id))


def _of_mechanism(mechanism: Any) -> dict[str, Any]:
    values, solution = {}, mechanism.moment_tensor
    if solution is not None and solution.tensor is not None:
        components = [solution.tensor[f"m_{name[1:]}"] for name in _COMPONENTS]
        values = {} if None in components else _of_tensor(np.array(components))
    if solution is not None and (solution.scalar_moment or 0) > 0:
        values["magnitude"] = moment_magnitude(solution.scalar_moment)
    if (planes := mechanism.nodal_planes) is not None:
        plane = planes.nodal_plane_2 if planes.preferred_plane == 2 else planes.nodal_plane_1
        angles = {key: getattr(plane, key, None) for key in ("strike", "dip", "rake")}
        values |= {} if None in angles.values() else angles
    return values


def _magnitude(event: Any, from_moment: float | None) -> float | None:
    stated = [
        m for m in _preferred_first(event.magnitudes, event.preferred_magnitude_id) if m.mag is not None
    ]
    moment_based = [m for m in stated if (m.magnitude_type or "").lower().startswith("mw")]
    best = next(iter(moment_based + stated), None)
    if best is None:
        return from_moment
    if from_moment is not None:
        if abs(from_moment - best.mag) < _MOST_MAGNITUDE_GAP:
            return from_moment
        warn(
            f"the file's moment gives Mw {from_moment:.1f}, so it is not in N m. Its M {best.mag:g} is used."
        )
    elif not moment_based:
        warn(f"the file has no Mw, so {best.magnitude_type or 'magnitude'} {best.mag:g} stands in for it.")
    return float(best.mag)


def _places(event: Any) -> dict[str, Any]:
    """A catalogue may prefer the centroid, and may mark it only as the origin of a moment tensor."""
    derived = {str(m.moment_tensor.derived_origin_id) for m in event.focal_mechanisms if m.moment_tensor}
    hypocentres: list[tuple[dict[str, Any], Any]] = []
    centroids: list[tuple[dict[str, Any], Any]] = []
    for origin in _preferred_first(event.origins, event.preferred_origin_id):
        kind = origin.origin_type or ("centroid" if str(origin.resource_id) in derived else "")
        depth_km = None if origin.depth is None else origin.depth / 1e3
        place = {"latitude": origin.latitude, "longitude": origin.longitude, "depth_km": depth_km}
        (centroids if kind == "centroid" else hypocentres).append((place, origin.time))
    if not hypocentres and not centroids:
        return {}
    if not hypocentres:
        warn("the file has only a centroid, which stands in for the hypocentre. Correct [event] if you can.")
    place, time = (hypocentres or centroids)[0]
    centroid = next((Hypocentre(**p) for p, _ in centroids if None not in p.values()), None)
    return {**place, "time": time, "centroid": centroid}
