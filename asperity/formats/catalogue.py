"""The table of formats: what each is called, what reads and writes it, and what it cannot hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError, suggest
from ..slip_model import SlipModel
from ..timing import window_vectors
from . import cmtsolution, coulomb, fsp, geojson, hdf5, nrml, param, quakeml, shakemap, srf, table
from .fsp.writer import MAX_WINDOWS


def _rake_turns(model: SlipModel) -> bool:
    if model.history is None:
        return False
    across = (window_vectors(model.history) * np.exp(-1j * np.radians(model.rake))[:, None]).imag
    return bool(np.abs(across).max() > 1e-3 * model.peak_slip_m)


def _window_count(model: SlipModel) -> int:
    return 0 if model.history is None else model.history.slip_m.shape[2]


# Each thing that a format may lack: its words, and whether a model has it.
_FEATURES: dict[str, tuple[str, Callable[[SlipModel], object]]] = {
    "slip": ("the slip and rake of each cell", lambda model: len(model.slip_m) > 1),
    "planes": ("the fault planes", lambda model: True),
    "timing": ("rupture times and slip rates", lambda model: model.rupture_time_s is not None),
    "shapes": (
        "the shapes of the slip rates (their mean times stay)",
        lambda model: _window_count(model) > 1,
    ),
    "windows": (f"more than {MAX_WINDOWS} time windows", lambda model: _window_count(model) > MAX_WINDOWS),
    "turning": ("changes of rake during slip", _rake_turns),
    "rigidity": ("the rigidity, on which the moment rests", lambda model: True),
    "layers": (
        "differences in rigidity",
        lambda model: np.ptp(model.rigidity_pa) > 1e-3 * model.rigidity_pa[0],
    ),
    "hypocentre": ("the hypocentre", lambda model: model.hypocentre),
    "depth": ("the hypocentre's depth within its cell", lambda model: model.hypocentre),
    "time": ("the origin time", lambda model: model.hypocentre and model.hypocentre.time),
}


@dataclass(frozen=True)
class Format:
    """`recognizes` takes the start of a text, and `read` its lines. HDF5 and CSV are read by path."""

    name: str
    file_name: str
    endings: tuple[str, ...]
    write: Callable[[SlipModel, Path], None]
    lacks: str = ""
    needs_timing: bool = False
    recognizes: Callable[[str], bool] | None = None
    read: Callable[[list[str]], SlipModel] | None = None

    def cannot_hold(self, model: SlipModel) -> list[str]:
        return [words for words, has in map(_FEATURES.__getitem__, self.lacks.split()) if has(model)]


# fmt: off
FORMATS = {each.name: each for each in (
    Format("hdf5", "model.h5", (".h5", ".hdf5"), hdf5.write),
    Format("csv", "slip.csv", (".csv",), table.write, "shapes turning hypocentre"),
    Format("fsp", "model.fsp", (".fsp",), fsp.write_srcmod, "windows", False, fsp.recognizes, fsp.read),
    Format("usgs-fsp", "model-usgs.fsp", (), fsp.write_usgs, "shapes turning"),
    Format("srf", "model.srf", (".srf",), srf.write, "turning time", True, srf.recognizes, srf.read),
    Format("srf1", "model-v1.srf", (), partial(srf.write, version=1), "rigidity turning time", True),
    Format("param", "model.param", (".param",), param.write, "shapes turning depth time",
           False, param.recognizes, param.read),
    Format("coulomb", "coulomb.inp", (".inp", ".inr"), coulomb.write, "timing layers hypocentre",
           False, coulomb.recognizes, coulomb.read),
    Format("nrml", "rupture.xml", (".xml", ".nrml"), nrml.write, "slip timing time"),
    Format("shakemap", "rupture.json", (".json",), shakemap.write, "slip timing"),
    Format("cmtsolution", "CMTSOLUTION", ("cmtsolution", ".cmt"), cmtsolution.write,
           "planes shapes turning", True),
    Format("geojson", "slip.geojson", (".geojson",), geojson.write, "shapes turning time"),
    Format("quakeml", "event.quakeml", (".quakeml", ".qml", "quakeml.xml"), quakeml.write,
           "planes slip timing"),
)}
# fmt: on


def choose_format(path: str | Path, name: str | None = None) -> Format:
    """The named format, or else the one with the longest ending that the file's name has."""
    if name is not None:
        if name.lower() not in FORMATS:
            raise InputError(f"no format is called '{name}'. {suggest(name.lower(), FORMATS)}")
        return FORMATS[name.lower()]
    endings = {ending: each for each in FORMATS.values() for ending in each.endings}
    matches = [ending for ending in endings if Path(path).name.lower().endswith(ending)]
    if not matches:
        raise InputError(f"no format has this ending. Use one of {', '.join(endings)}, or name a format.")
    return endings[max(matches, key=len)]
