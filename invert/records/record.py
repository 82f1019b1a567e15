"""A record as it is fitted, and the way from ground motion at its site to its samples."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asperity.arrays import Array
from digitize import Pendulum
from greens.sites import Site

from .passband import Passband


@dataclass(frozen=True)
class Adjustment:
    """How a record differs from what its label, clock and constants say.

    `shift_s` is clock minus true time. `speed` is the true time in a nominal second, less 1.
    """

    shift_s: float = 0.0
    flipped: bool = False
    period_s: float = 0.0
    damping: float = 0.0
    speed: float = 0.0


@dataclass(frozen=True, eq=False)
class Record:
    """Filtered samples in SI, at `passband.times_s[used]` by the station's clock less `picked_shift_s`.

    `operator` (sample, 2 x frequency) takes a spectrum's interleaved real and imaginary parts to those
    samples. `doubt` bounds the searches: each value is the most that an Adjustment may hold.
    """

    name: str
    station: str
    codes: tuple[str, str, str, str]
    site: Site
    direction: Array
    passband: Passband
    used: Array
    observed: Array
    operator: Array
    noise: float
    weight: float
    arrivals_s: tuple[float, float]
    pendulum: Pendulum | None
    doubt: Adjustment
    picked_shift_s: float
    start_s: float

    @cached_property
    def times_s(self) -> Array:
        return self.passband.times_s[self.used]

    def response(self, adjustment: Adjustment) -> Array:
        """What the clock, the label and the pendulum do to a spectrum."""
        omega = self.passband.grid.omega
        factor = np.exp(-1j * omega * (self.passband.lead_s + adjustment.shift_s))
        if pendulum := self.adjusted_pendulum(adjustment):
            factor *= pendulum.transfer(1j * omega)
        return -factor if adjustment.flipped else factor

    def adjusted_pendulum(self, adjustment: Adjustment) -> Pendulum | None:
        stated = self.pendulum
        return stated and replace(
            stated,
            period_s=stated.period_s + adjustment.period_s,
            damping=stated.damping + adjustment.damping,
        )

    def synthetic(self, spectra: Array, adjustment: Adjustment) -> Array:
        """Samples from spectra (last axis) of displacement along `direction`, timed from the origin."""
        return interleaved(self._stretched(spectra * self.response(adjustment), adjustment)) @ self.operator.T

    def sampling(self, adjustment: Adjustment) -> Array:
        """The matrix K (sample, frequency) for which `synthetic` is the real part of conj(K) spectrum."""
        operator = self.operator
        if adjustment.speed:
            operator = operator @ interleaved(self._stretched(self.passband.unit_spectra(), adjustment)).T
        return operator.view(complex) * self.response(adjustment).conj()

    def _stretched(self, spectra: Array, adjustment: Adjustment) -> Array:
        if not adjustment.speed:
            return spectra
        grid, anchor_s = self.passband.grid, self.start_s + self.passband.lead_s
        nominal_s = np.arange(2 * grid.nt + 64) * grid.dt / 2
        true_s = np.clip(
            anchor_s + (nominal_s - anchor_s) * (1 + adjustment.speed), 0, (grid.nt + 32) * grid.dt
        )
        return grid.spectrum((spectra @ grid.evaluation(true_s)).real, grid.dt / 2)


def interleaved(spectra: Array) -> Array:
    """Real and imaginary parts in turn along the last axis."""
    return np.ascontiguousarray(spectra, complex).view(float)
