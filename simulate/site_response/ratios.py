"""Ratios of S-wave spectra: a site over a reference site or a borehole sensor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from obspy import Stream, UTCDateTime

from asperity.arrays import Array
from asperity.errors import InputError, located, warn

from ..measures.records import Record, gather
from .curves import RatioCurves
from .picks import LEAD_S, Pick, cut_window, s_pick
from .smoothing import SpectrumSettings, combine_horizontals, fourier_amplitudes, smooth

LEAST_SIGNAL_TO_NOISE = 3.0


@dataclass(frozen=True, eq=False)
class SpectralRatios(RatioCurves):
    """Ratios with a row for each pair of records in `labels`.

    `signal_to_noise` is that of the poorer record of each pair, and NaN if neither starts early enough.
    """

    labels: tuple[str, ...]
    signal_to_noise: Array


def site_ratio(
    site: Stream, reference: Stream, picks: Sequence[Pick] = (), settings: SpectrumSettings | None = None
) -> SpectralRatios:
    """One sensor's horizontal S-wave spectrum over another's, for each event that both recorded.

    Both must be in the same unit. Sensors of one station share a window. Where both picks have a distance,
    the spectra are corrected for 1/R spreading.
    """
    records, references = one_sensor(site), one_sensor(reference)
    pairs = []
    for record in records:
        partners = [other for other in references if other.start < record.end and record.start < other.end]
        if len(partners) != 1:
            warn(f"{record.label}: left out, because {len(partners)} reference records share its time.")
            continue
        pick = s_pick(record, picks)
        other_pick = pick if partners[0].station == record.station else s_pick(partners[0], picks)
        pairs.append(((record, pick), (partners[0], other_pick)))
    if not pairs:
        raise InputError("the site and the reference have no event in common. Give records of the same time.")
    return ratios_of_pairs(pairs, settings or SpectrumSettings())


def one_sensor(stream: Stream) -> list[Record]:
    """The records of a stream that must come from a single sensor, in order of time."""
    records = gather(stream)
    if len(names := sorted({record.name for record in records})) > 1:
        raise InputError(f"the records come from {', '.join(names[:4])}. Give those of one sensor.")
    return records


def ratios_of_pairs(
    pairs: Sequence[tuple[tuple[Record, Pick], tuple[Record, Pick]]], settings: SpectrumSettings
) -> SpectralRatios:
    """The first record's spectrum over the second's, with the smoothed horizontals combined as a vector."""
    ratios, clarities = [], []
    for (record, pick), (other, other_pick) in pairs:
        if (pick.distance_km is None) != (other_pick.distance_km is None):
            raise InputError(f"{record.label}: only one of the two picks has a distance. Give both or none.")
        above, clarity = _s_spectrum(record, pick, settings)
        below, other_clarity = _s_spectrum(other, other_pick, settings)
        ratios.append(above / below * (pick.distance_km or 1) / (other_pick.distance_km or 1))
        clarities.append(np.fmin(clarity, other_clarity))
    labels = tuple(record.label for (record, _), _ in pairs)
    return SpectralRatios(settings.frequencies_hz, np.array(ratios), labels, np.array(clarities))


def _s_spectrum(record: Record, pick: Pick, settings: SpectrumSettings) -> tuple[Array, Array]:
    def spectrum(start: UTCDateTime) -> Array:
        with located(record.label):
            window = cut_window(record, start, settings.window_s)
            frequencies_hz, amplitudes = fourier_amplitudes(window, record.dt, settings)
        return combine_horizontals(smooth(frequencies_hz, amplitudes, settings), "vector")

    s_wave = spectrum(pick.s_time - LEAD_S)
    # The record's first window stands for the noise. If P waves reach into it, the estimate is cautious.
    first_window = record.values[:, : round(settings.window_s / record.dt)]
    if pick.s_time - LEAD_S - record.start < settings.window_s or not np.ptp(first_window, axis=1).all():
        return s_wave, np.full_like(s_wave, np.nan)
    return s_wave, s_wave / spectrum(record.start)
