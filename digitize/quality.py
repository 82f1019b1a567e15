"""What a digitized trace says of itself: the spans not to be trusted, and where its time came from.

The notes stand in `trace.stats.digitized`. Spans are kept as absolute times, so they survive slicing,
trimming and resampling.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from obspy import Trace

from asperity.arrays import Array

from .tracing.path import spans

KINDS = ("clipped", "gap", "doubtful")
TimeSource = Literal["marks", "nominal"]


def mark_trace(trace: Trace, masks: Mapping[str, Array], source: TimeSource) -> None:
    start, delta = trace.stats.starttime, trace.stats.delta
    marked = [
        (kind, start + (first - 0.5) * delta, start + (stop - 0.5) * delta)
        for kind in KINDS
        for first, stop in spans(masks[kind])
    ]
    trace.stats.digitized = {"spans": tuple(marked), "time_source": source}


def span_masks(trace: Trace) -> dict[str, Array]:
    """For "clipped", "gap" and "doubtful": which samples are so marked. All False for an unmarked trace.

    Spans are absolute times: take the masks before moving `stats.starttime` by hand.
    """
    masks = {kind: np.zeros(trace.stats.npts, dtype=bool) for kind in KINDS}
    start, delta = trace.stats.starttime, trace.stats.delta
    for kind, begin, end in trace.stats.get("digitized", {}).get("spans", ()):
        # Every sample whose own interval overlaps the span, so that decimation loses no short span.
        first = int(np.floor((begin - start) / delta + 0.51))
        stop = int(np.ceil((end - start) / delta + 0.49))
        masks[kind][max(first, 0) : max(stop, 0)] = True
    return masks


def time_source(trace: Trace) -> TimeSource | None:
    """Whether time came from "marks" or only from a "nominal" paper speed; None if not digitized."""
    source: TimeSource | None = trace.stats.get("digitized", {}).get("time_source")
    return source


def describe(trace: Trace) -> str:
    """One line on a trace's length, size and marked spans."""
    delta = trace.stats.delta
    marked = [f"{kind} {mask.sum() * delta:.1f} s" for kind, mask in span_masks(trace).items() if mask.any()]
    size = f"{(len(trace) - 1) * delta:.1f} s, peak {1000 * np.abs(trace.data).max():.2f} mm"
    return ", ".join([size, *marked, *["nominal paper speed"] * (time_source(trace) == "nominal")])
