"""What an inversion gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from asperity.arrays import Array
from asperity.slip_model import SlipModel

from .fitting import Fit
from .project import Project
from .resampling import Bootstrap, Jackknife
from .resolution import Recovery

SUMMARY_FORMAT, SUMMARY_VERSION = "asperity inversion", 1


@dataclass(frozen=True, eq=False)
class Candidate:
    """One of the faults that were compared. A lower `abic` is better."""

    name: str
    model: SlipModel
    variance_reduction: float
    abic: float


@dataclass(frozen=True, eq=False)
class Details:
    """All that the report draws on. `fit` is that of the first candidate, the best."""

    project: Project
    fit: Fit
    candidates: Sequence[Candidate]
    bootstrap: Bootstrap | None = None
    jackknife: Jackknife | None = None
    recoveries: Mapping[str, Recovery] = field(default_factory=dict)

    @cached_property
    def synthetics(self) -> list[Array]:
        return self.fit.system.synthetics(self.fit.unknowns)

    @property
    def clock_errors_s(self) -> list[float]:
        """By record."""
        system = self.fit.system
        return [
            r.picked_shift_s + a.shift_s for r, a in zip(system.data.records, system.adjustments, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Result:
    """The best slip model, and `summary` as in summary.json. `candidates` are ranked, the best first.

    `observed` and `fitted` hold the filtered records in SI, timed by each station's clock and with each
    record's own polarity. Samples that were left out are masked.
    """

    model: SlipModel
    summary: Mapping[str, Any]
    candidates: Sequence[Candidate]
    observed: Stream
    fitted: Stream
    _details: Details = field(repr=False)

    @classmethod
    def _of(cls, details: Details, run: Mapping[str, Any], warnings: Sequence[str]) -> "Result":
        summary = {**_summary(details), "warnings": list(warnings), "run": run}
        chosen = {
            key: summary[key]
            for key in ("beta0", "moment_damping", "variance_reduction", "clock_error_s", "flipped")
        }
        model = replace(
            details.candidates[0].model,
            settings={**run, "layers": details.fit.system.data.earth.rows.tolist(), **chosen},
        )
        observed = _stream(details, [record.observed for record in details.fit.system.data.records])
        return cls(
            model, summary, tuple(details.candidates), observed, _stream(details, details.synthetics), details
        )

    def write(self, folder: str | PathLike[str], export: Sequence[str] = ()) -> None:
        """Write the model, summary, tables, waveforms and report, and the model in each `export` format too.

        Earlier results in the folder are replaced only once all is written.
        """
        from .report.files import write_result  # It needs Matplotlib, which is slow to load.

        write_result(self, self._details, Path(folder), export)


def _stream(details: Details, samples: Sequence[Array]) -> Stream:
    stream, origin = Stream(), UTCDateTime(details.project.event.time)
    for record, values in zip(details.fit.system.data.records, samples, strict=True):
        used = np.flatnonzero(record.used)
        data = np.ma.masked_all(used[-1] - used[0] + 1)
        data[used - used[0]] = values
        header: dict[str, Any] = dict(
            zip(("network", "station", "location", "channel"), record.codes, strict=True)
        )
        header.update(
            delta=record.passband.grid.dt, starttime=origin + record.picked_shift_s + record.times_s[0]
        )
        stream += Trace(data if data.mask.any() else data.data, header)
    return stream


def _summary(details: Details) -> dict[str, Any]:
    fit, best = details.fit, details.candidates[0]
    model, system = best.model, fit.system
    records = list(zip(system.data.records, system.adjustments, strict=True))
    errors_s = {r.station: 0.0 for r, _ in records}
    errors_s |= {r.station: e for (r, _), e in zip(records, details.clock_errors_s, strict=True) if e}
    pendulums = {r.name: r.adjusted_pendulum(a) for r, a in records if r.doubt.period_s or r.doubt.damping}
    return {
        "format": SUMMARY_FORMAT,
        "version": SUMMARY_VERSION,
        "moment_nm": model.moment_nm,
        "mw": model.mw,
        "peak_slip_m": model.peak_slip_m,
        "mean_slip_m": model.mean_slip_m,
        "stress_drop_mpa": model.stress_drop_mpa,
        "duration_s": model.duration_s if records else None,
        "rake": _near(
            model.mean_rake, float(model.cell_moment_nm @ system.basis.rakes.mean(axis=0)) / model.moment_nm
        ),
        "rupture_velocity_km_s": model.rupture_velocity_km_s,
        "variance_reduction": best.variance_reduction,
        "beta0": fit.beta0,
        "moment_damping": fit.moment_damping,
        "clock_error_s": errors_s,
        "flipped": [record.name for record, adjustment in records if adjustment.flipped],
        "pendulums": {
            name: {"period_s": p.period_s, "damping": p.damping} for name, p in pendulums.items() if p
        },
        "paper_speed_ratio": {r.name: 1 / (1 + a.speed) for r, a in records if r.doubt.speed},
        "candidates": [
            {
                "name": c.name,
                "abic": c.abic - best.abic,
                "variance_reduction": c.variance_reduction,
                "moment_nm": c.model.moment_nm,
            }
            for c in details.candidates
            if c.name
        ],
        **_uncertainty(details),
    }


def _near(angle: float, reference: float) -> float:
    """The same angle within 180 degrees of the reference, so that a rake near 180 is not given as -179."""
    return reference + (angle - reference + 180) % 360 - 180


def _uncertainty(details: Details) -> dict[str, Any]:
    bootstrap, jackknife = details.bootstrap, details.jackknife
    return {
        "moment_range_nm": bootstrap and bootstrap.moment_range_nm.tolist(),
        "peak_slip_range_m": bootstrap and bootstrap.peak_slip_range_m.tolist(),
        "jackknife_moment_error_nm": jackknife and jackknife.moment_error_nm,
        "left_out_variance_reduction": jackknife and jackknife.variance_reduction,
        "resolution_correlation": {name: test.correlation for name, test in details.recoveries.items()},
    }
