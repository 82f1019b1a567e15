"""Synthetics of the five elementary tensors, and their products with the records."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.geography import LocalFrame
from asperity.slip_rate import triangle_spectrum
from greens import LayeredModel
from greens.cache import cached
from greens.engine import fundamental_spectra
from greens.finite.synthesizer import MAX_DISTANCE_KM
from greens.radiation import radiation

from ..records.record import Adjustment, Record
from .double_couples import elementary_tensors

_SHIFTS_PER_SHORTEST_PERIOD = 16
_MOST_SHIFTS_EACH_WAY = 60
# The earth model misses about a third of a signal, so noise a third as large does as much harm.
_NOISE_FACTOR = 3.0


@dataclass(frozen=True, eq=False)
class Products:
    """By station and shift: the elementary synthetics times the data (5), and times each other (5, 5).

    All is weighted so that the data's energy is 1.
    """

    with_data: Array
    with_each_other: Array


@dataclass(frozen=True, eq=False)
class Network:
    """Records around an epicentre. A station's records share one shift, each within its own bound."""

    records: Sequence[Record]
    earth: LayeredModel
    frame: LocalFrame

    @cached_property
    def stations(self) -> list[str]:
        return list(dict.fromkeys(record.station for record in self.records))

    @cached_property
    def station_of(self) -> Array:
        return np.array([self.stations.index(record.station) for record in self.records])

    @cached_property
    def places_km(self) -> Array:
        """North + i east of each record."""
        north, east = self.frame.to_km(
            *np.array([(r.site.latitude, r.site.longitude) for r in self.records]).T
        )
        return north + 1j * east

    @cached_property
    def weights(self) -> Array:
        """Each instrument counts alike unless it is noisy; its components keep their proportions."""
        kinds = np.unique([f"{r.station} {r.passband}" for r in self.records], return_inverse=True)[1]
        energy = np.array([record.observed @ record.observed for record in self.records])
        noise = np.array([len(r.observed) * (_NOISE_FACTOR * r.noise) ** 2 for r in self.records])
        weights = [r.weight for r in self.records] / np.sqrt(np.bincount(kinds, energy + noise))[kinds]
        return weights / np.sqrt(weights**2 @ energy)

    @cached_property
    def shifts_s(self) -> Array:
        """As (station, shift), from none outwards, so that a tie goes to the smaller."""
        bounds_s = np.full(len(self.stations), np.inf)
        np.minimum.at(bounds_s, self.station_of, [record.doubt.shift_s for record in self.records])
        periods = max(record.doubt.shift_s * record.passband.band.high_hz for record in self.records)
        count = min(math.ceil(periods * _SHIFTS_PER_SHORTEST_PERIOD), _MOST_SHIFTS_EACH_WAY)
        return np.outer(bounds_s, sorted(np.arange(-count, count + 1) / max(count, 1), key=abs))

    def spectra(self, depths_km: Array) -> list[Array]:
        """Each record's displacement per unit moment, as (depth, elementary tensor, frequency)."""
        distances_km, groups = np.abs(self.places_km), defaultdict(list)
        if distances_km.max() > MAX_DISTANCE_KM:
            raise InputError(
                f"{self.records[int(distances_km.argmax())].station} is {distances_km.max():.0f} km away; "
                f"flat layers serve up to {MAX_DISTANCE_KM:.0f} km. Check its coordinates, or exclude it."
            )
        for number, record in enumerate(self.records):
            groups[record.site.layers or self.earth, record.site.depth_km, record.passband.grid].append(
                number
            )
        spectra = {}
        for (layers, sensor_km, grid), numbers in groups.items():
            nodes_km, node_of = np.unique(distances_km[numbers], return_inverse=True)
            settings = [layers.q_reference_hz, grid.nt, grid.dt, grid.tolerance, sensor_km]
            fundamentals = cached(
                ["point source", layers.rows, settings, depths_km, nodes_km],
                partial(fundamental_spectra, layers, grid, depths_km, nodes_km, sensor_km),
            )
            for number, node in zip(numbers, node_of, strict=True):
                spectra[number] = self._radiation(number) @ fundamentals[:, node]
        return [spectra[number] for number in range(len(self.records))]

    def synthetics(self, number: int, spectra: Array, duration_s: float) -> Array:
        """One record's samples as (shift, elementary tensor, sample), from its spectra at one depth."""
        record = self.records[number]
        omega = record.passband.grid.omega
        moment = triangle_spectrum(omega, duration_s / 2) / (1j * omega)
        delays = np.exp(-1j * np.outer(self.shifts_s[self.station_of[number]], omega))
        shifted = delays[:, None] * (spectra * moment)
        return record.synthetic(shifted.reshape(-1, len(omega)), Adjustment()).reshape(*shifted.shape[:2], -1)

    def products(self, spectra: Sequence[Array], duration_s: float) -> Products:
        with_data, with_each_other = (
            np.zeros((*self.shifts_s.shape, 5)),
            np.zeros((*self.shifts_s.shape, 5, 5)),
        )
        for number, (record, weight) in enumerate(zip(self.records, self.weights, strict=True)):
            synthetics = weight * self.synthetics(number, spectra[number], duration_s)
            with_data[self.station_of[number]] += synthetics @ (weight * record.observed)
            with_each_other[self.station_of[number]] += synthetics @ synthetics.swapaxes(1, 2)
        return Products(with_data, with_each_other)

    def _radiation(self, number: int) -> Array:
        record = self.records[number]
        # The station's north is not the epicentre's.
        turn = np.exp(1j * np.radians(self.frame.true_north(record.site.latitude, record.site.longitude)))
        level = complex(*record.direction[:2]) * turn
        direction = np.array([level.real, level.imag, record.direction[2]])
        return direction @ radiation(elementary_tensors(), np.angle(self.places_km[number]))
