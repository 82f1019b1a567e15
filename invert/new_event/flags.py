"""What can be wrong with a record that the inversion would still accept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from asperity.arrays import Array

from ..point_source.duration import typical_duration_s
from ..project import Waveforms
from ..records.record import Record
from ..records.series import Series

Flag = Literal["unusable", "dead", "clipped", "noisy", "short", "implausible"]

LEAST_SIGNAL_TO_NOISE = 3.0
# Radiation and sites spread amplitudes by several times; a wrong unit or gain goes beyond these.
MOST_FACTOR_FROM_OTHERS, MOST_FACTOR_FROM_SOURCE = 20.0, 30.0
_FEWEST_TO_COMPARE = 3
_FEWEST_CLIPPED_SAMPLES, _FEWEST_LEVELS = 5, 100
_STUCK_SHARE = 0.25
_DENSITY_KG_M3, _VS_M_S, _MEAN_RADIATION = 2700.0, 3500.0, 0.6


@dataclass(frozen=True, eq=False)
class CheckedRecord:
    """One channel or file. `flags` says what is wrong with it, and why; `peak` is filtered, in m or m/s."""

    name: str
    distance_km: float | None = None
    arrivals_s: tuple[float, float] | None = None
    flags: dict[Flag, str] = field(default_factory=dict)
    raw: Series | None = field(default=None, repr=False)
    record: Record | None = field(default=None, repr=False)

    @property
    def peak(self) -> float | None:
        return None if self.record is None else float(np.abs(self.record.observed).max())

    @property
    def signal_to_noise(self) -> float | None:
        """The rms in the window over that before P; None if too little precedes P."""
        if self.record is None or not self.record.noise:
            return None
        return float(np.sqrt(np.mean(self.record.observed**2)) / self.record.noise)


def own_flags(checked: CheckedRecord, block: Waveforms, is_displacement: bool) -> Iterator[tuple[Flag, str]]:
    """Those that a prepared record shows by itself."""
    record, raw, ratio = checked.record, checked.raw, checked.signal_to_noise
    assert record is not None and raw is not None
    p_s, s_s = record.arrivals_s
    shaking = raw.between(p_s, block.window_s[1]).values
    # Displacement comes to rest at its permanent offset, which looks stuck or clipped and is neither.
    if not is_displacement and len(shaking):
        if count := _clipped_count(shaking):
            yield "clipped", f"{count} samples pile up at its extremes"
        elif (stuck := _longest_constant(shaking)) > _STUCK_SHARE * len(shaking) + 1:
            yield "dead", f"it is stuck at one value for {stuck * raw.dt:.1f} s"
    if ratio is not None and ratio < LEAST_SIGNAL_TO_NOISE:
        yield "noisy", f"in the band it is only {ratio:.1f} times the noise before P"
    if record.times_s[-1] + 2 * record.passband.grid.dt < block.window_s[1]:
        yield (
            "short",
            f"it ends {record.times_s[-1]:.1f} s after the origin, and window_s at {block.window_s[1]:g}",
        )
    elif s_s > block.window_s[1]:
        yield "short", f"S is due at {s_s:.1f} s, after the end of window_s"


def _clipped_count(values: Array) -> int:
    """A smooth peak spends half as long in its top 2 % as in the 18 % below. A clipped one spends longer."""
    if len(np.unique(values)) < _FEWEST_LEVELS:
        return 0
    count, swings = 0, values - np.median(values)
    for side in (swings, -swings):
        top = int((side > 0.98 * side.max()).sum())
        if top >= _FEWEST_CLIPPED_SAMPLES and top > (side > 0.8 * side.max()).sum() - top:
            count += top
    return count


def _longest_constant(values: Array) -> int:
    return int(np.diff(np.flatnonzero(np.r_[True, np.diff(values) != 0, True])).max())


def flag_amplitudes(checked: Sequence[CheckedRecord], depth_km: float, moment_nm: float | None) -> None:
    """Compare a block's records, scaled by distance, with each other and with a source of this moment."""
    live = [(each, each.record) for each in checked if each.record is not None and each.peak]
    if not live:
        return
    scaled = np.array([_scaled_peak_m2(each, record, depth_km) for each, record in live])
    typical = float(np.median(scaled))
    if moment_nm is not None and not live[0][1].pendulum:
        ratio = typical / _expected_m2(live[0][1], moment_nm)
        if not 1 / MOST_FACTOR_FROM_SOURCE < ratio < MOST_FACTOR_FROM_SOURCE:
            for each, _ in live:
                each.flags["implausible"] = f"its block is {ratio:.2g} times what a fault of this size gives"
    if len(live) >= _FEWEST_TO_COMPARE:
        for (each, _), ratio in zip(live, scaled / typical, strict=True):
            if not 1 / MOST_FACTOR_FROM_OTHERS < ratio < MOST_FACTOR_FROM_OTHERS:
                each.flags["implausible"] = f"for its distance it is {ratio:.2g} times the others"


def _scaled_peak_m2(checked: CheckedRecord, record: Record, depth_km: float) -> float:
    magnification = record.pendulum.magnification if record.pendulum else 1.0
    distance_m = 1e3 * max(np.hypot(checked.distance_km or 0.0, depth_km), 1.0)
    return float((checked.peak or 0.0) / magnification * distance_m)


def _expected_m2(record: Record, moment_nm: float) -> float:
    """Far-field S at the surface, times distance, for a pulse as long as the source or the band makes it."""
    pulse_s = max(typical_duration_s(moment_nm), 1 / record.passband.band.high_hz)
    area_m2_s = 2 * _MEAN_RADIATION * moment_nm / (4 * np.pi * _DENSITY_KG_M3 * _VS_M_S**3)
    return float(area_m2_s / pulse_s * (2 * np.pi / pulse_s) ** record.passband.derivative)
