"""Asperity's own HDF5 file, which holds the whole SlipModel."""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError
from ..fault import Fault, Hypocentre
from ..limits import check_model_size
from ..slip_model import SlipModel
from ..slip_rate import SlipHistory

KIND = "asperity slip model"
VERSION = 1
_ARRAYS = ("slip_m", "rake", "rigidity_pa", "rupture_time_s")


def recognizes(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def write(model: SlipModel, path: Path) -> None:
    image = io.BytesIO()  # HDF5 crashes the process if the disk fills while it writes.
    with h5py.File(image, "w") as file:
        file.attrs.update(format=KIND, version=VERSION)
        file["settings"] = json.dumps(dict(model.settings), default=_plain)
        for number, fault in enumerate(model.faults, 1):
            file.create_group(f"faults/{number}").attrs.update(asdict(fault))
        for name in _ARRAYS:
            if getattr(model, name) is not None:
                file.create_dataset(name, data=getattr(model, name), fletcher32=True)
        if model.rupture_velocity_km_s is not None:
            file.attrs["rupture_velocity_km_s"] = model.rupture_velocity_km_s
        if model.hypocentre is not None:
            values = asdict(model.hypocentre)
            if time := values.pop("time"):
                values["time"] = time.isoformat()
            file.create_group("hypocentre").attrs.update(values)
        if model.history is not None:
            history = file.create_dataset("history_m", data=model.history.slip_m, compression="gzip")
            history.attrs["step_s"] = model.history.step_s
    path.write_bytes(image.getbuffer())


def _plain(value: object) -> object:
    """What JSON can hold of NumPy's values, times and paths."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return value.isoformat() if isinstance(value, datetime) else str(value)


def read(path: Path) -> SlipModel:
    try:
        with h5py.File(path, "r") as file:
            return _model(file)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, AttributeError, RuntimeError, OverflowError) as error:
        raise InputError(f"this HDF5 file is damaged or cut short ({error}). Get a whole copy.") from None


def _model(file: h5py.File) -> SlipModel:
    if file.attrs.get("format") != KIND:
        raise InputError("this HDF5 file is not an Asperity slip model. Give a model.h5.")
    if file.attrs.get("version", 1) > VERSION:
        raise InputError(
            f"this model has format version {file.attrs['version']}, newer than {VERSION}. Upgrade Asperity."
        )
    group = _member(file, "faults")
    faults = tuple(Fault(**_attributes(_member(group, key))) for key in sorted(group, key=int))
    check_model_size(sum(fault.cell_count for fault in faults))
    hypocentre = history = None
    if "hypocentre" in file:
        values = _attributes(_member(file, "hypocentre"))
        if "time" in values:
            values["time"] = datetime.fromisoformat(values["time"])
        hypocentre = Hypocentre(**values)
    if "history_m" in file:
        history = SlipHistory(
            slip_m=_values(file, "history_m"), step_s=float(file["history_m"].attrs["step_s"])
        )
    return SlipModel(
        faults=faults,
        hypocentre=hypocentre,
        history=history,
        rupture_velocity_km_s=_attributes(file).get("rupture_velocity_km_s"),
        settings=dict(json.loads(_values(file, "settings"))),
        **{name: _values(file, name) for name in _ARRAYS if name in file},
    )


def _member(group: h5py.Group, name: str) -> Any:
    """HDF5 can point into other files, which a model from elsewhere must not make us open."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(f"'{name}' is missing, or is a link. Give a model as Asperity wrote it.")
    return group[name]


def _values(file: h5py.File, name: str) -> Any:
    dataset = _member(file, name)
    if dataset.external or dataset.is_virtual:
        raise InputError(f"'{name}' is stored in another file. Give a model as Asperity wrote it.")
    check_model_size(1, dataset.size * max(dataset.dtype.itemsize, 8) / 16)
    return dataset[()]


def _attributes(node: h5py.HLObject) -> dict:
    return {name: value if isinstance(value, str) else value.item() for name, value in node.attrs.items()}
