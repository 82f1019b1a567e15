"""A channel's samples around the window, checked and timed from the origin."""

from dataclasses import dataclass

import numpy as np
from obspy import Stream, UTCDateTime

import digitize
from asperity.arrays import Array
from asperity.errors import InputError

from .channels import Channel

_EXCLUDE = "Mend it, or list it in exclude."


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced samples. `unusable` marks a paper record's clipped, missing and doubtful ones."""

    start_s: float
    dt: float
    values: Array
    unusable: Array

    @property
    def times_s(self) -> Array:
        return self.start_s + self.dt * np.arange(len(self.values))

    def between(self, start_s: float, end_s: float) -> "Series":
        first, stop = np.searchsorted(self.times_s, [start_s - 1e-6, end_s + 1e-6])
        part = slice(first, stop)
        return Series(self.start_s + first * self.dt, self.dt, self.values[part], self.unusable[part])


def digital_series(channel: Channel, origin: UTCDateTime, needed_s: tuple[float, float]) -> Series:
    """The unbroken stretch that holds the needed times, as far as the record reaches."""
    if len({round(piece.stats.sampling_rate, 6) for piece in channel.pieces}) > 1:
        raise InputError(f"its pieces have different sampling rates. {_EXCLUDE}")
    start_s, end_s = needed_s
    span_s = end_s - start_s
    near = Stream(channel.pieces).slice(origin + start_s - span_s, origin + end_s + 3 * span_s).copy()
    for piece in near:
        piece.data, piece.stats.calib = piece.data.astype(float), 1.0
    parts = [
        Series(t.stats.starttime - origin, t.stats.delta, t.data, np.zeros(len(t), bool))
        for t in near.merge().split()
    ]
    inside = [part for part in parts if part.start_s < end_s and part.times_s[-1] > start_s]
    if not inside:
        raise _misses_window(channel, origin)
    if len(inside) > 1:
        raise InputError(
            f"it has a gap or a conflicting overlap from {inside[0].times_s[-1]:.2f} to "
            f"{inside[1].start_s:.2f} s after the origin. {_EXCLUDE}"
        )
    return inside[0]


def paper_series(
    channel: Channel, origin: UTCDateTime, needed_s: tuple[float, float], drop_after_clip: bool
) -> Series:
    """From the first needed time to the last usable sample; what the sheet does not cover is unusable."""
    if len(channel.pieces) > 1:
        raise InputError("several sheets give it. Set location in their files to tell them apart.")
    trace = channel.trace
    masks = digitize.span_masks(trace)
    unusable = np.ma.getmaskarray(trace.data) | np.any(list(masks.values()), axis=0)
    start_s, dt = trace.stats.starttime - origin, trace.stats.delta
    series = Series(start_s, dt, np.ma.filled(trace.data, 0).astype(float), unusable)
    if drop_after_clip:
        unusable |= np.logical_or.accumulate(masks["clipped"] & (series.times_s > needed_s[0]))
    usable_s = series.times_s[~unusable]
    if not ((usable_s > needed_s[0]) & (usable_s < needed_s[1])).any():
        raise _misses_window(channel, origin)
    before = max(int(np.ceil((start_s - needed_s[0]) / dt)), 0)
    padded = np.pad(series.values, (before, 0)), np.pad(unusable, (before, 0), constant_values=True)
    return Series(start_s - before * dt, dt, *padded).between(-np.inf, usable_s[-1])


def _misses_window(channel: Channel, origin: UTCDateTime) -> InputError:
    start_s = min(piece.stats.starttime for piece in channel.pieces) - origin
    end_s = max(piece.stats.endtime for piece in channel.pieces) - origin
    return InputError(
        f"it runs from {start_s:.1f} to {end_s:.1f} s after the origin, and has no usable "
        "sample in window_s. Check the event's time (UTC), or list it in exclude."
    )


def bridged(values: Array, unusable: Array) -> Array:
    """Straight lines over the unusable samples, along the last axis; zero before the first usable one."""
    left, right, share = bridges(unusable)
    result = values.copy()
    result[..., unusable] = (1 - share) * values[..., left] * (left >= 0) + share * values[..., right]
    return result


def bridges(unusable: Array) -> tuple[Array, Array, Array]:
    """For each unusable sample: the usable ones before (or -1) and after, and the share of the latter."""
    good, bad = np.append(-1, np.flatnonzero(~unusable)), np.flatnonzero(unusable)
    after = np.searchsorted(good, bad)
    left, right = good[after - 1], good[np.minimum(after, len(good) - 1)]
    return left, right, np.where(right > left, (bad - left) / np.maximum(right - left, 1), 0)
