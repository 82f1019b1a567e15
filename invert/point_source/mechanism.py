"""From a project to its point source."""

from os import PathLike
from typing import Any

import numpy as np
from obspy import Inventory, Stream

from asperity.arrays import Array
from asperity.errors import InputError, collected_warnings, located, warn
from asperity.geography import LocalFrame
from asperity.settings import parse_settings

from ..new_event.draft import Draft
from ..project_source import ProjectSource, read_project
from ..provenance import provenance
from ..records.channels import Inputs
from ..records.dataset import read_dataset, read_earth
from .duration import trial_durations_s, typical_duration_s
from .search import Search, search
from .seismograms import Network
from .solution import PointSource

MAX_DEPTHS = 200
_DEFAULT_DEPTHS = 13
_LEAST_DEPTH_SPAN_KM, _SHALLOWEST_KM = 8.0, 1.0
# Half a period would let a station turn its polarity round.
_SHIFT_SHARE_OF_SHORTEST_PERIOD = 0.25
_POOR_VARIANCE_REDUCTION, _FAR_RIVAL_DEG = 0.5, 30.0


def find_mechanism(
    project: ProjectSource,
    *,
    data: str | PathLike[str] | None = None,
    stream: Stream | None = None,
    inventory: Inventory | None = None,
    depths_km: tuple[float, float, float] | None = None,
    duration_s: float | None = None,
    band_hz: tuple[float, float] | None = None,
) -> PointSource:
    """Strike, dip, rake, depth and M0 of the double couple under the epicentre that best fits the records.

    The project needs no fault; `data`, `stream` and `inventory` are as for `run`. `depths_km` is the first,
    the last and the step, by default around the event's depth. The moment rate is a triangle from the origin
    time; its `duration_s` is searched unless given. `band_hz` replaces that of every block.
    """
    draft, root, place = read_project(Draft, project, data)
    inputs, depths = Inputs(root, stream, inventory), _depths_km(draft.event.depth_km, depths_km)
    if duration_s is not None and not 0 < duration_s < np.inf:
        raise InputError(f"the duration is {duration_s:g} s. Give a positive one.")
    with collected_warnings() as warnings, located(place):
        draft = _for_point_source(draft, band_hz)
        dataset = read_dataset(draft, inputs, read_earth(draft, inputs))
        network = Network(
            dataset.records, dataset.earth, LocalFrame(draft.event.latitude, draft.event.longitude)
        )
        top_hz = max(block.band_hz[1] for block in draft.waveforms)
        window_s = max(block.window_s[1] for block in draft.waveforms)
        durations = trial_durations_s(top_hz, window_s) if duration_s is None else np.array([duration_s])
        found = search(network, depths, durations)
        _warn_of_doubts(found, network, top_hz)
    options = {"depths_km": depths.tolist(), "durations_s": durations.tolist()}
    return PointSource(
        draft.event, network, found, warnings, {**provenance(draft, inputs, dataset), **options}
    )


def _depths_km(event_km: float, given: tuple[float, float, float] | None) -> Array:
    if given is None:
        span_km = max(_LEAST_DEPTH_SPAN_KM, event_km / 2)
        return np.linspace(
            max(event_km - span_km, _SHALLOWEST_KM), event_km + span_km, _DEFAULT_DEPTHS
        ).round(3)
    first, last, step = given
    if not (0 < first <= last <= 800 and step > 0 and (last - first) / step < MAX_DEPTHS):
        raise InputError(
            f"the depths are {first:g} to {last:g} km by {step:g}. Give the first and the last, above 0 "
            f"and up to 800 km, and a positive step that makes at most {MAX_DEPTHS}."
        )
    return np.minimum(first + min(step, 800) * np.arange(int((last - first) / step + 1e-6) + 1), last).round(
        3
    )


def _for_point_source(draft: Draft, band_hz: tuple[float, float] | None) -> Draft:
    """Without offsets, with the given band, and with small shifts where a block says nothing of them."""
    if not draft.waveforms:
        raise InputError("the search needs records. Add a [[waveforms]] block.")
    if draft.offsets:
        warn("the search fits records only, so [[offsets]] is not used.")
    blocks: list[dict[str, Any]] = []
    for block in draft.waveforms:
        if band_hz is not None and block.prefiltered:
            raise InputError("prefiltered records keep their band. Give no other.")
        blocks.append(block.model_dump() | {"band_hz": band_hz or block.band_hz})
        if block.max_shift_s is None and not block.sheets and blocks[-1]["band_hz"][1] > 0:
            blocks[-1]["max_shift_s"] = min(_SHIFT_SHARE_OF_SHORTEST_PERIOD / blocks[-1]["band_hz"][1], 120)
    return parse_settings(Draft, draft.model_dump() | {"waveforms": blocks, "offsets": ()})


def _warn_of_doubts(found: Search, network: Network, top_hz: float) -> None:
    best, depths_km = found.best, [trial.depth_km for trial in found.by_depth]
    if best.variance_reduction < _POOR_VARIANCE_REDUCTION:
        warn(
            f"the variance reduction is only {best.variance_reduction:.2f}, so M0 is probably too low. "
            "Lower the band, and check the origin time, the layers and the records."
        )
    if len(depths_km) > 1 and best.depth_km in (depths_km[0], depths_km[-1]):
        warn(f"the best depth, {best.depth_km:g} km, is at the end of the search. Widen the depths.")
    if found.rival_deg > _FAR_RIVAL_DEG:
        warn(
            f"a mechanism {found.rival_deg:.0f} degrees away fits nearly as well. Add stations at other "
            "azimuths."
        )
    if (lasts_s := typical_duration_s(best.moment_nm)) * top_hz > 1:
        warn(
            f"a source of this size lasts about {lasts_s:.2g} s, so it is no point at {top_hz:g} Hz. "
            f"Lower the band to under {1 / lasts_s:.2g} Hz, and prefer distant stations."
        )
    if any(record.doubt.flipped for record in network.records):
        warn("the search takes each record's polarity as labelled. Exclude those in doubt.")
