"""Digitizing sheets into files."""

from os import PathLike
from pathlib import Path

from asperity.errors import InputError, located, warn
from asperity.executor import run_pieces
from asperity.output import check_directory, staged_directory
from asperity.plots.style import save_figure
from asperity.progress import track
from asperity.provenance import run_record, write_run_record
from asperity.settings import read_settings

from .digitized import Digitized, digitize_sheet
from .plots import sheet_figure
from .sheet import Sheet
from .trace_files import FORMATS, format_of, write_files


def digitize_to_files(
    source: str | PathLike[str], output: str | PathLike[str], format: str | None = None
) -> dict[Path, Digitized]:
    """Write each sheet's trace, its StationXML, a picture to check it by and the record of the run.

    `source` is a sheet file or a folder of them. `output` is a folder, or for one sheet the trace's own name.
    `format` is "mseed" or "sac". A bad sheet does not hold up the others: they are written first, and
    then one InputError lists all that failed. Returns the results by file.
    """
    targets = _targets(Path(source), Path(output), format)
    outcomes = run_pieces(_try_sheet, list(targets), "Following the pen")
    written, faults = {}, []
    for (sheet, target), outcome in track(list(zip(targets.items(), outcomes, strict=True)), "Writing"):
        try:
            if isinstance(outcome, InputError):
                raise outcome
            _write(sheet, outcome, target)
            written[target] = outcome
        except InputError as error:
            faults.append(str(error))
    if faults:
        summary = [f"{len(faults)} of {len(targets)} sheets failed; the others are written."]
        raise InputError("\n  ".join(summary * (len(targets) > 1) + faults))
    return written


def _targets(source: Path, output: Path, format: str | None) -> dict[Path, Path]:
    if format not in (None, "mseed", "sac"):
        raise InputError(f"the format '{format}' is not known. Choose mseed or sac.")
    if not source.is_dir() and output.suffix and not output.is_dir():
        if format_of(output) != FORMATS.get(f".{format}", format_of(output)):
            raise InputError(f"{output}: is not the name of a {format} file. Leave out the format.")
        check_directory(output.parent)
        return {source: output}
    if output.suffix.lower() in FORMATS and not output.is_dir():
        raise InputError(f"{output}: a folder of sheets makes many files. Name a folder for them.")
    check_directory(output)
    sheets = sorted(source.glob("[!.]*.[tT][oO][mM][lL]")) if source.is_dir() else [source]
    if not sheets:
        raise InputError(f"{source}: holds no sheet files (*.toml). Make one with `asperity edit IMAGE`.")
    return {sheet: output / f"{sheet.stem}.{format or 'mseed'}" for sheet in sheets}


def _try_sheet(path: Path) -> Digitized | InputError:
    try:
        return digitize_sheet(path)
    except InputError as error:
        return error


def _write(sheet: Path, result: Digitized, target: Path) -> None:
    if result.sheet.pendulum is None:
        warn(f"{sheet}: has no [pendulum], so the StationXML holds no response.")
    with located(sheet), staged_directory(target.parent) as scratch:
        write_files(result.trace, scratch / target.name)
        save_figure(sheet_figure(result), scratch / f"{target.stem}.check.png")
        settings = read_settings(Sheet, sheet).model_dump(mode="json", exclude_none=True)
        record = run_record(settings, [sheet, *result.sheet.files], sheet.parent)
        write_run_record(
            scratch / f"{target.stem}.run.json", "digitize", record | {"warnings": result.warnings}
        )
