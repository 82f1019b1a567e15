"""The output folder of an inversion."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

from obspy import Stream

from asperity.errors import InputError, suggest, warn
from asperity.folders import earlier_files
from asperity.formats import cannot_hold, writable_formats
from asperity.output import staged_directory
from asperity.report import Report
from asperity.tables import write_table
from asperity.waveforms import write_miniseed

from ..records.offsets import COMPONENTS
from ..result import SUMMARY_FORMAT, Details, Result
from .page import build_report


def check_export(formats: Sequence[str]) -> None:
    for name in formats:
        if name not in writable_formats():
            raise InputError(f"there is no format '{name}' to export. {suggest(name, writable_formats())}")


def write_result(
    result: Result,
    details: Details,
    folder: Path,
    export: Sequence[str],
    extend: Callable[[Report], None] | None = None,
) -> None:
    """`extend` may add to the report, after its table of results."""
    check_export(export)
    with staged_directory(folder, earlier_files(folder, SUMMARY_FORMAT)) as scratch:
        result.model.write(scratch / "model.h5")
        result.model.write(scratch / "slip.csv")
        for name in export:
            result.model.write(scratch / writable_formats()[name], name)
            if lost := cannot_hold(result.model, name):
                warn(f"{writable_formats()[name]} leaves out {'; '.join(lost)}. model.h5 holds all.")
        if result.observed:
            write_miniseed(_distinct(result.observed), scratch / "observed.mseed")
            write_miniseed(_distinct(result.fitted), scratch / "fitted.mseed")
        _write_tables(result, details, scratch)
        build_report(result, details, extend).write(scratch)
        files = sorted(path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file())
        summary = json.dumps(
            {**result.summary, "files": files}, indent=2, ensure_ascii=False, allow_nan=False
        )
        (scratch / "summary.json").write_text(summary + "\n", encoding="utf-8")


def _distinct(stream: Stream) -> Stream:
    """A channel that was fitted in two bands gets a second location code, or readers would join the two."""
    stream, taken = stream.copy(), set()
    for trace in stream:
        for number in range(1, 100):
            if trace.id not in taken:
                break
            trace.stats.location = f"{number:02d}"
        taken.add(trace.id)
    return stream


def _write_tables(result: Result, details: Details, folder: Path) -> None:
    system, cells = details.fit.system, result.model.cells
    if tables := system.data.offsets:
        columns = {
            "station": [name for table in tables for name in table.stations],
            "component": [COMPONENTS[axis] for table in tables for axis in table.component],
            "observed_m": [value for table in tables for value in table.observed_m],
            "sigma_m": [value for table in tables for value in table.sigma_m],
            "fitted_m": [
                value for fitted in system.fitted_offsets_m(details.fit.unknowns) for value in fitted
            ],
        }
        write_table(folder / "offsets.csv", columns)
    if details.bootstrap:
        low_m, high_m = details.bootstrap.slip_range_m
        place = {
            "segment": cells.segment + 1,
            "along_strike_km": cells.along_strike_km,
            "down_dip_km": cells.down_dip_km,
        }
        write_table(folder / "slip-range.csv", {**place, "slip_5_m": low_m, "slip_95_m": high_m})
