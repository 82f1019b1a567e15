"""Slip-model files: one reader that detects the format, and a module for each format."""

import gzip
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import AsperityWarning, InputError, located, warn
from ..limits import MAX_FILE_BYTES
from ..output import atomic_path
from ..slip_model import SlipModel
from ..tables import is_workbook
from ..text import read_text
from . import hdf5, table
from .catalogue import FORMATS, choose_format
from .writing import upright

_START_LENGTH = 50_000
_TOO_LARGE = f"the file holds more than the limit of {MAX_FILE_BYTES // 2**20} MB. Use larger cells."


def read_model(path: str | Path) -> SlipModel:
    """Read a slip model from FSP, SRF, USGS param, Coulomb input, CSV or Asperity's HDF5, gzipped or not.

    The content decides the format. A file that is cut short or malformed raises InputError. Where the
    header disagrees with the rows, or something had to be assumed, an AsperityWarning says so.
    """
    with located(path), _warnings_about(path):
        try:
            with _unpacked(Path(path)) as plain:
                return _read(plain)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None


def writable_formats() -> dict[str, str]:
    """The name of each format that a SlipModel can be written in, and the usual name of its file."""
    return {name: each.file_name for name, each in FORMATS.items()}


def write_model(model: SlipModel, path: str | Path, format: str | None = None) -> None:
    """Write the model whole or not at all, in the named format or the one of the name's ending."""
    with located(path), _warnings_about(Path(path).name):
        chosen = choose_format(path, format)
        if chosen.needs_timing and model.history is None:
            raise InputError(
                f"{chosen.name} needs timing, which the model lacks. Give a rupture velocity and a rise time "
                "(--rupture-velocity-km-s and --rise-time-s, or asperity.with_timing)."
            )
        if chosen.name not in ("hdf5", "csv"):
            if model.moment_nm == 0:
                raise InputError(
                    f"the model has no slip, so no magnitude for {chosen.name}. Use hdf5 or csv."
                )
            model = upright(model)
        with atomic_path(path) as scratch:
            chosen.write(model, scratch)


def cannot_hold(model: SlipModel, format: str) -> list[str]:
    """In words, what of this model a file in the named format leaves out. Only HDF5 keeps the settings."""
    return choose_format("", format).cannot_hold(model)


def _read(path: Path) -> SlipModel:
    if hdf5.recognizes(path):
        return hdf5.read(path)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    if is_workbook(path):
        return table.read(path)
    text = read_text(path)
    for each in FORMATS.values():
        if each.recognizes and each.read and each.recognizes(text[:_START_LENGTH]):
            return each.read(text.split("\n"))
    if table.recognizes(text[:_START_LENGTH]):
        return table.read(path)
    raise InputError(
        "line 1: this does not start as a slip model that Asperity reads. "
        "Give a whole FSP, SRF, USGS param, Coulomb input, CSV or model.h5 file."
    )


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """The file itself, or a scratch copy of what it holds if it is gzipped."""
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    if not packed:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain, line = Path(folder) / "model", 1
        try:
            with gzip.open(path) as source, plain.open("wb") as target:
                while chunk := source.read1(2**20):
                    line += chunk.count(b"\n")
                    if target.tell() + target.write(chunk) > MAX_FILE_BYTES:
                        raise InputError(_TOO_LARGE)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"line {line}: the gzip data is damaged or cut short. Get a whole copy."
            ) from None
        try:
            yield plain
        except InputError as error:
            raise InputError(str(error).replace(str(plain), str(path))) from None


@contextmanager
def _warnings_about(path: str | Path) -> Iterator[None]:
    """Name the file in each warning, give each once, and give none if the block fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AsperityWarning)
        yield
    for each in {str(each.message): each for each in caught}.values():
        if issubclass(each.category, AsperityWarning):
            warn(f"{path}: {each.message}")
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
