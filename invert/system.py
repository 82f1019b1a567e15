"""The linear system: weighted data and their response to each unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.lazy import cached_property
from asperity.slip_rate import window_spectra

from .basis import SlipBasis
from .records.dataset import Dataset
from .records.record import Adjustment, interleaved
from .reduction import Reduction
from .responses import Response


@dataclass(frozen=True, eq=False)
class System:
    """One candidate fault at one rupture velocity, with one set of adjustments to the records.

    Rows are the records' samples and then the offsets. `statics` has the offsets' responses by table.
    Unknowns are those of `reduction`.
    """

    data: Dataset
    basis: SlipBasis
    responses: Sequence[Response]
    weights: Array
    statics: Sequence[Array]
    offset_weights: Sequence[Array]
    velocity_km_s: float
    adjustments: tuple[Adjustment, ...]
    reduction: Reduction

    @cached_property
    def observed(self) -> Array:
        """All weighted data."""
        records = [w * record.observed for w, record in zip(self.weights, self.data.records, strict=True)]
        offsets = [self.weighted_offsets(n, table.observed_m) for n, table in enumerate(self.data.offsets)]
        return np.concatenate(records + offsets)

    @cached_property
    def record_rows(self) -> list[slice]:
        ends = np.cumsum([len(record.observed) for record in self.data.records], dtype=int)
        return [slice(end - len(r.observed), end) for end, r in zip(ends, self.data.records, strict=True)]

    @cached_property
    def row_stations(self) -> Array:
        records = [record.station for record in self.data.records for _ in record.observed]
        return np.array(records + [name for table in self.data.offsets for name in table.stations])

    def weighted_offsets(self, table: int, values: Array) -> Array:
        """Values by row of a table. Relative ones lose their weighted mean, since their datum is unknown."""
        return (self.offset_weights[table] * (values - self.datum(table, values)).T).T

    def datum(self, table: int, values: Array) -> Array:
        offsets = self.data.offsets[table]
        if not offsets.block.relative:
            return np.zeros_like(values)
        shares = (offsets.component == np.arange(3)[:, None]) * self.offset_weights[table] ** 2
        return (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300) @ values)[offsets.component]

    @cached_property
    def offset_design(self) -> Array:
        """The offsets' weighted rows for one time window; all windows have the same."""
        rows = [
            self.weighted_offsets(n, static.reshape(len(static), -1)) for n, static in enumerate(self.statics)
        ]
        return self.reduction.over_cells(np.concatenate([np.empty((0, self.basis.rakes.size)), *rows]).T).T

    def timed_spectra(self, record: int) -> Array:
        """A record's response timed from the origin, as (direction x cell, frequency)."""
        grid = self.data.records[record].passband.grid
        if grid not in self._delays:
            times_s = self.basis.rupture_time_s(self.velocity_km_s)
            self._delays[grid] = np.exp(-1j * np.outer(times_s, grid.omega))
        timed = (self.responses[record].spectra * self._delays[grid]).reshape(self.basis.rakes.size, -1)
        return self.reduction.over_cells(timed.view(float)).view(complex)

    def window_spectra(self, record: int) -> Array:
        omega = self.data.records[record].passband.grid.omega
        return self.reduction.windows.T @ window_spectra(omega, self.basis.step_s, self.basis.windows)

    @cached_property
    def _delays(self) -> dict[object, Array]:
        return {}

    def window_sampling(self, record: int, adjustment: Adjustment) -> Array:
        """From interleaved spectra to a record's weighted samples, as (sample, window, 2 x frequency)."""
        windows = self.weights[record] * self.window_spectra(record)
        return interleaved(self.data.records[record].sampling(adjustment)[:, None, :] * windows.conj())

    def record_design(self, record: int, spectra: Array, adjustment: Adjustment) -> Array:
        """A record's weighted rows, given its `timed_spectra`."""
        sampling = self.window_sampling(record, adjustment)
        return (sampling.reshape(-1, sampling.shape[2]) @ interleaved(spectra).T).reshape(len(sampling), -1)

    def design(self) -> Array:
        """G, with all rows and unknowns."""
        design = np.empty((len(self.observed), self.reduction.size))
        for record, rows in enumerate(self.record_rows):
            design[rows] = self.record_design(record, self.timed_spectra(record), self.adjustments[record])
        design[len(design) - len(self.offset_design) :] = self.offset_rows()
        return design

    def offset_rows(self) -> Array:
        return np.kron(self.reduction.windows.sum(axis=0), self.offset_design)

    def design_norm2(self) -> float:
        """The sum of G squared, without forming G."""
        total = float((self.offset_rows() ** 2).sum())
        for record, adjustment in enumerate(self.adjustments):
            spectra = interleaved(self.timed_spectra(record))
            sampling = self.window_sampling(record, adjustment).reshape(-1, spectra.shape[1])
            total += np.vdot(sampling.T @ sampling, spectra.T @ spectra)
        return total

    def ground_spectrum(self, record: int, unknowns: Array) -> Array:
        """The displacement along a record's direction."""
        windows = self.window_spectra(record)
        by_window = unknowns.reshape(len(windows), -1) @ interleaved(self.timed_spectra(record))
        return (by_window.view(complex) * windows).sum(axis=0)

    def synthetics(self, unknowns: Array) -> list[Array]:
        """The fitted samples of each record, unweighted."""
        return [
            record.synthetic(self.ground_spectrum(number, unknowns), self.adjustments[number])
            for number, record in enumerate(self.data.records)
        ]

    def predicted(self, unknowns: Array) -> Array:
        """G x, without forming G."""
        records = [w * samples for w, samples in zip(self.weights, self.synthetics(unknowns), strict=True)]
        return np.concatenate([*records, self.offset_rows() @ unknowns])

    def fitted_offsets_m(self, unknowns: Array) -> list[Array]:
        """By table; relative ones on the datum of the observed."""
        final = self.reduction.expand(unknowns).reshape(self.basis.shape).sum(axis=0)
        fitted = [np.tensordot(static, final, 2) for static in self.statics]
        return [f + self.datum(n, self.data.offsets[n].observed_m - f) for n, f in enumerate(fitted)]
