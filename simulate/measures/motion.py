"""All the measures of each record of a stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from obspy import Stream

from asperity.arrays import Array
from asperity.errors import located
from asperity.progress import track

from .jma import intensity_of
from .records import Quantity, Record, gather
from .spectra import DEFAULT_PERIODS_S, ResponseSpectra, response_spectra, velocity_m_s


@dataclass(frozen=True, eq=False)
class Measures:
    """The measures of one record. PGA and PGV are those of the larger horizontal component.

    The vector peaks are those of the horizontal vector. `intensity` is unrounded, and None without a
    vertical component.
    """

    record: Record
    velocity_m_s: Array
    intensity: float | None
    spectra: ResponseSpectra

    @property
    def pga_m_s2(self) -> float:
        return float(np.abs(self.record.values[:2]).max())

    @property
    def pgv_m_s(self) -> float:
        return float(np.abs(self.velocity_m_s[:2]).max())

    @property
    def vector_pga_m_s2(self) -> float:
        return float(np.hypot(*self.record.values[:2]).max())

    @property
    def vector_pgv_m_s(self) -> float:
        return float(np.hypot(*self.velocity_m_s[:2]).max())


def measure(
    stream: Stream,
    quantity: Quantity | None = None,
    periods_s: ArrayLike = DEFAULT_PERIODS_S,
    damping: float = 0.05,
    low_cut_hz: float = 0.1,
) -> list[Measures]:
    """JMA intensity, peaks and response spectra of each sensor and event in a stream in SI units.

    `quantity` says what the traces without `stats.quantity` measure. The mean acceleration is removed.
    Only velocity passes through the low cut; 0 switches it off, as suits synthetics.
    """
    measures = []
    for raw in track(gather(stream), "Measuring records"):
        record = raw.in_acceleration(quantity)
        values, dt = record.values, record.dt
        with located(record.label):
            intensity = intensity_of(values, dt) if len(values) == 3 else None
        spectra = response_spectra(values, dt, periods_s, damping)
        measures.append(Measures(record, velocity_m_s(values, dt, low_cut_hz), intensity, spectra))
    return measures
