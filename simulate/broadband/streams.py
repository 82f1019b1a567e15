"""Stochastic and hybrid seismograms at sites."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import fft

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.executor import run_pieces
from asperity.slip_model import SlipModel
from greens.layers import LayeredModel
from greens.sites import Site

from ..measures.records import differentiate
from ..motion.summation import MAX_BYTES, check_site_count
from ..motion.synthetics import ground_motion, location_codes
from .boore import StochasticSettings
from .stochastic import StochasticSource

MAX_REALIZATIONS = 10_000
# The matched filters hand over between these multiples of the crossover frequency.
_HANDOVER = 2 / 3, 4 / 3
_LEAD_PERIODS = 8


def broadband_motion(
    model: SlipModel,
    sites: Sequence[Site],
    layers: LayeredModel | None = None,
    settings: StochasticSettings | None = None,
    *,
    realizations: int = 1,
    seed: int = 0,
    crossover_hz: float | None = None,
) -> list[Stream]:
    """Acceleration in m/s^2 from stochastic Green's functions: a stream for each realization.

    Each site has the traces HXN, HXE and HXZ, on its own layers, else on `layers`, else on a generic profile
    that ends in engineering bedrock of 600 m/s. A site's Vs30 does not enter the waveforms.

    With `crossover_hz`, the motion below that frequency is the complete wave field of `ground_motion`,
    permanent displacement included. The traces then start eight periods before the origin time, which holds
    the precursors of the zero-phase filters; otherwise they start at it.
    """
    check_site_count(len(sites))
    check_realizations(realizations)
    source = StochasticSource.of(model, layers, settings, seed)
    dt, duration_s = source.settings.dt, source.settings.duration_s
    count = max(map(source.sample_count, sites)) if duration_s is None else round(duration_s / dt)
    if (needed_bytes := 48.0 * len(sites) * realizations * count) > MAX_BYTES:
        raise InputError(
            f"these seismograms need {needed_bytes / 1e9:.0f} GB; the limit is {MAX_BYTES / 1e9:.0f}. "
            "Take fewer sites or realizations, or make an intensity map, which keeps no seismograms."
        )
    pieces = run_pieces(partial(_at_site, source, realizations, count), sites, "Stochastic motion")
    motions, start = [motion for motion, _ in pieces], _origin_time(model)
    if cut := [site.name for site, (_, unfinished) in zip(sites, pieces, strict=True) if unfinished]:
        warn(f"{cut[0]}: the shaking has not ended at {duration_s:g} s. Lengthen duration_s.")
    if crossover_hz is not None:
        lows = _long_periods(model, sites, layers, crossover_hz, source.settings)
        motions = [blend(low, high, dt, crossover_hz) for low, high in zip(lows, motions, strict=True)]
        start -= _lead_count(crossover_hz, dt) * dt
    return [_as_stream(sites, [motion[n] for motion in motions], start, dt) for n in range(realizations)]


def check_realizations(count: int) -> None:
    if not 1 <= count <= MAX_REALIZATIONS:
        raise InputError(f"realizations is {count}. Give 1 to {MAX_REALIZATIONS:,}.")


def low_pass_gain(f: Array, crossover_hz: float) -> Array:
    """A half cosine from 1 to 0 around the crossover. The matched high-pass is 1 minus this."""
    return 0.5 + 0.5 * np.cos(np.interp(f / crossover_hz, _HANDOVER, (0, np.pi)))


def blend(low_displacement_m: Array, high_acceleration_m_s2: Array, dt: float, crossover_hz: float) -> Array:
    """Acceleration with the long periods of one motion and the short periods of another, after a lead."""
    lead = _lead_count(crossover_hz, dt)
    low = differentiate(low_displacement_m, dt, 1)
    low *= np.minimum(np.arange(low.shape[-1])[::-1] * dt * crossover_hz / 2, 1)
    count = lead + max(low.shape[-1], high_acceleration_m_s2.shape[-1])
    size = fft.next_fast_len(count + lead, real=True)
    f = fft.rfftfreq(size, dt)
    gain = low_pass_gain(f, crossover_hz)
    spectra = gain * 2j * np.pi * f * fft.rfft(low, size) + (1 - gain) * fft.rfft(
        high_acceleration_m_s2, size
    )
    return np.roll(fft.irfft(spectra, size), lead, axis=-1)[..., :count]


def _lead_count(crossover_hz: float, dt: float) -> int:
    return round(_LEAD_PERIODS / crossover_hz / dt)


def _at_site(source: StochasticSource, realizations: int, count: int, site: Site) -> tuple[Array, bool]:
    """Motion as (realization, component, sample), and whether `count` cuts off some of the shaking."""
    motions, unfinished = np.zeros((realizations, 3, count)), False
    for motion, whole in zip(motions, source.accelerations(site, range(realizations)), strict=True):
        motion[:, : whole.shape[1]] = whole[:, :count]
        unfinished |= bool((whole[:, count:] ** 2).sum() > 0.01 * (whole**2).sum())
    return motions, unfinished


def _long_periods(
    model: SlipModel,
    sites: Sequence[Site],
    layers: LayeredModel | None,
    crossover_hz: float,
    settings: StochasticSettings,
) -> Iterator[Array]:
    if layers is None:
        raise InputError("a hybrid needs an earth model for its long periods. Give the layers.")
    if not 0.01 <= crossover_hz <= 4:
        raise InputError(f"the crossover is at {crossover_hz:g} Hz. Give 0.01 to 4 Hz; 1 is usual.")
    top_hz = _HANDOVER[1] * crossover_hz
    motion = ground_motion(model, sites, layers, top_hz, duration_s=settings.duration_s, dt=settings.dt)
    return (motion.samples("displacement", sites=[index])[0] for index in range(len(sites)))


def _origin_time(model: SlipModel) -> UTCDateTime:
    return UTCDateTime(model.hypocentre.time if model.hypocentre and model.hypocentre.time else 0)


def _as_stream(sites: Sequence[Site], motions: Sequence[Array], start: UTCDateTime, dt: float) -> Stream:
    stream, common = Stream(), {"starttime": start, "delta": dt, "quantity": "acceleration"}
    for site, location, motion in zip(sites, location_codes(sites), motions, strict=True):
        codes = {"network": site.network, "station": site.name, "location": location}
        for letter, values in zip("NEZ", motion, strict=True):
            place = {
                "latitude": site.latitude,
                "longitude": site.longitude,
                "local_depth": 1e3 * site.depth_km,
            }
            stream.append(Trace(values, common | codes | {"channel": f"HX{letter}", "coordinates": place}))
    return stream
