"""From a channel to its filtered record."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from obspy import Trace, UTCDateTime

import digitize
import greens
from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.geography import LocalFrame

from ..project import Event, Project, Waveforms
from . import baseline
from .channels import Channel
from .metadata import is_named
from .passband import Passband
from .record import Adjustment, Record, interleaved
from .series import Series, bridged, bridges, digital_series, paper_series

PAPER_MAX_SHIFT_S = 5.0
# The P wave may come this much sooner than the layers predict.
_EARLY_SHARE = 0.9
# Resampling looks this many samples ahead; a record that ends sooner is continued.
_LOOK_AHEAD = 64
_FEWEST_SAMPLES = 4


def arrivals_s(event: Event, earth: greens.LayeredModel, site: greens.Site) -> tuple[float, float]:
    """First P and S from the hypocentre."""
    distance_km = np.hypot(*LocalFrame(event.latitude, event.longitude).to_km(site.latitude, site.longitude))
    p_s, s_s = greens.first_arrivals(site.layers or earth, event.depth_km, distance_km, site.depth_km)
    return float(p_s), float(s_s)


def prepare_record(
    channel: Channel, block: Waveforms, project: Project, earth: greens.LayeredModel
) -> Record:
    stats, arrivals = channel.trace.stats, arrivals_s(project.event, earth, channel.site)
    doubt, picked_s = _doubt(channel, block), _picked_shift_s(channel.trace, block, arrivals)
    origin = UTCDateTime(project.event.time) + picked_s
    # Trusted or not, the records of a block share one passband, and so their Green's functions.
    passband = Passband.of(block, stats.delta, _max_shift_s(channel, block), project.earth.tolerance)
    onset_s = _EARLY_SHARE * arrivals[0] - doubt.shift_s
    needed_s = -passband.lead_s, block.window_s[1]
    if channel.pendulum:
        series = paper_series(channel, origin, needed_s, block.drop_after_clip)
    else:
        series = digital_series(channel, origin, needed_s)
        _check_start(series, channel, block, arrivals[0] + doubt.shift_s)
    series = _baseline_corrected(series, channel, block, onset_s)

    times_s, end_s = passband.times_s, series.times_s[-1]
    count = int(np.searchsorted(times_s, end_s + series.dt))
    nearest = np.clip(((times_s - series.start_s) / series.dt).round().astype(int), 0, len(series.values) - 1)
    used = (
        (times_s > block.window_s[0] - 1e-6)
        & (times_s < block.window_s[1] + 1e-6)
        & ~series.unusable[nearest]
    )
    used[count:] = False
    if used.sum() < _FEWEST_SAMPLES or times_s[used][-1] < onset_s:
        last_s = max(piece.stats.endtime for piece in channel.pieces) - origin
        raise InputError(
            f"it has nothing to fit in window_s: it ends {last_s:.1f} s after the origin, and P is due at "
            f"{arrivals[0]:.1f} s. Check the event's time (UTC) and window_s, or list it in exclude."
        )
    if end_s + passband.grid.dt < block.window_s[1]:
        warn(f"{channel.trace.id} ends early, {end_s:.1f} s after the origin, and is used as far as it goes.")

    part = series.between(-passband.lead_s, times_s[-1] + _LOOK_AHEAD * passband.grid.dt)
    if part.unusable.any():
        operator = _bridging_operator(passband, part, count)[used[:count]]
    else:
        operator = _plain_operator(passband, count, *np.flatnonzero(used)[[0, -1]])
    observed = _filtered(part, channel, passband, count)[used[:count]]
    if block.prefiltered and block.zero_phase and channel.sensor.slope:
        # The filter spread the motion to before the record's start, so its constants of integration are lost.
        trends = np.linalg.qr(np.vander(times_s[used], channel.sensor.slope))[0]
        observed, operator = (values - trends @ (trends.T @ values) for values in (observed, operator))
    quiet = series.between(onset_s - passband.grid.times_s[-1], onset_s)
    return Record(
        name=f"{stats.station}.{stats.channel[-1:]}",
        station=stats.station,
        codes=(stats.network, stats.station, stats.location, stats.channel),
        site=channel.site,
        direction=channel.direction,
        passband=passband,
        used=used,
        observed=observed,
        operator=operator,
        noise=_noise(quiet, channel, passband),
        weight=block.weight
        * np.prod([w for key, w in block.weights.items() if is_named(channel.trace, [key])]),
        arrivals_s=arrivals,
        pendulum=channel.pendulum,
        doubt=doubt,
        picked_shift_s=picked_s,
        start_s=stats.starttime - origin,
    )


def _max_shift_s(channel: Channel, block: Waveforms) -> float:
    return PAPER_MAX_SHIFT_S * bool(channel.pendulum) if block.max_shift_s is None else block.max_shift_s


def _doubt(channel: Channel, block: Waveforms) -> Adjustment:
    pendulum = channel.pendulum
    return Adjustment(
        shift_s=0.0 if is_named(channel.trace, block.trusted_clocks) else _max_shift_s(channel, block),
        flipped=bool(pendulum) if block.check_polarity is None else block.check_polarity,
        period_s=min(block.max_period_error_s, 0.8 * pendulum.period_s) if pendulum else 0.0,
        damping=min(block.max_damping_error, 0.8 * pendulum.damping) if pendulum else 0.0,
        speed=block.max_speed_error * (digitize.time_source(channel.trace) == "nominal"),
    )


def _picked_shift_s(trace: Trace, block: Waveforms, arrivals: tuple[float, float]) -> float:
    for picks, due_s in zip((block.p_picks_s, block.s_picks_s), arrivals, strict=True):
        for pattern, pick_s in picks.items():
            if is_named(trace, [pattern]) and not is_named(trace, block.trusted_clocks):
                return pick_s - due_s
    return 0.0


def _check_start(series: Series, channel: Channel, block: Waveforms, p_s: float) -> None:
    # The filter and the integration need all the motion from its start, whatever the window.
    settled = block.prefiltered and channel.sensor.slope == 0
    if series.start_s > (max(p_s, block.window_s[0]) if settled else p_s) + series.dt:
        raise InputError(
            f"it starts {series.start_s:.1f} s after the origin and misses the P wave at {p_s:.1f} s. Check "
            "the event's time (UTC), or list it in exclude."
        )


def _baseline_corrected(series: Series, channel: Channel, block: Waveforms, onset_s: float) -> Series:
    accelerometer, good = channel.sensor.slope == 2, ~series.unusable
    default = (
        "none" if block.prefiltered else "tilt" if accelerometer and not block.band_hz[0] else "pre-event"
    )
    method, values, times_s = block.baseline or default, series.values.copy(), series.times_s
    if method == "tilt" and not accelerometer:
        raise InputError("baseline 'tilt' is for accelerometers. Remove that key.")
    if channel.sensor.slope > 2 and not block.band_hz[0]:
        raise InputError("its sensor does not record 0 Hz. Give band_hz a low corner.")
    # A paper record has its rest line already, which stands if nothing before P can improve on it.
    if method != "none" and not (channel.pendulum and times_s[good][0] > onset_s - 1):
        values[good] = baseline.without_offset(values[good], times_s[good], onset_s)
    return replace(
        series, values=baseline.without_tilt(values, times_s, onset_s) if method == "tilt" else values
    )


def _filtered(series: Series, channel: Channel, passband: Passband, count: int) -> Array:
    grid, values = passband.grid, bridged(series.values, series.unusable)
    missing = max(int((passband.times_s[-1] + _LOOK_AHEAD * grid.dt - series.times_s[-1]) / series.dt), 0)
    values = np.pad(values, (0, missing), "constant" if channel.sensor.slope else "edge")
    spectrum = grid.spectrum(values, series.dt, series.start_s + passband.lead_s)
    displacement = spectrum / channel.sensor.transfer(grid.omega)
    if passband.prefiltered_dt:
        return passband.unfiltered(displacement)[:count]
    return passband.filtered(displacement, count)


def _noise(quiet: Series, channel: Channel, passband: Passband) -> float:
    """The rms, through the same filter, of what precedes the P wave."""
    count = int(len(quiet.values) * quiet.dt / passband.grid.dt)
    if count < _FEWEST_SAMPLES:
        return 0.0
    return float(
        np.sqrt(np.mean(_filtered(replace(quiet, start_s=-passband.lead_s), channel, passband, count) ** 2))
    )


@lru_cache(maxsize=8)
def _plain_operator(passband: Passband, count: int, first: int, last: int) -> Array:
    return np.ascontiguousarray(passband.filtered(passband.unit_spectra(), count).T[first : last + 1])


def _bridging_operator(passband: Passband, series: Series, count: int) -> Array:
    """Synthetics are bridged over the same spans as the record, so the filter spreads no error from them."""
    grid, times_s = passband.grid, series.times_s + passband.lead_s
    left, right, share = bridges(series.unusable)
    line = (1 - share) * (left >= 0) * grid.evaluation(times_s[left]) + share * grid.evaluation(
        times_s[right]
    )
    change = interleaved((line - grid.evaluation(times_s[series.unusable])).T.conj()).T
    transform = series.dt * np.exp(-1j * np.outer(times_s[series.unusable], grid.omega))
    spectra = passband.unit_spectra() + (change @ interleaved(transform)).view(complex)
    return np.ascontiguousarray(passband.filtered(spectra, count).T)
