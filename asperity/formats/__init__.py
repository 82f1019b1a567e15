"""Slip-model files: one reader that detects the format, and a module for each format."""

from pathlib import Path

from ..errors import InputError, located
from ..output import atomic_path
from ..slip_model import SlipModel
from . import hdf5, table

_MODULES = {".h5": hdf5, ".csv": table}


def read_model(path: str | Path) -> SlipModel:
    """Read a slip model in any format that Asperity knows."""
    with located(path):
        return (hdf5 if hdf5.recognizes(Path(path)) else table).read(Path(path))


def write_model(model: SlipModel, path: str | Path) -> None:
    """Write the model in the format that the file name's ending stands for."""
    module = _MODULES.get(Path(path).suffix.lower())
    if module is None:
        raise InputError(f"{path}: no format has this ending. Choose from: {', '.join(_MODULES)}.")
    with atomic_path(path) as scratch:
        module.write(model, scratch)
