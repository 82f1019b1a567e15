"""Asperity's own HDF5 file, which holds the whole SlipModel."""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import h5py

from ..errors import InputError
from ..fault import Fault, Hypocentre
from ..slip_model import SlipModel
from ..slip_rate import SlipHistory

KIND = "asperity slip model"
VERSION = 1
_ARRAYS = ("slip_m", "rake", "rigidity_pa", "rupture_time_s")


def recognizes(path: Path) -> bool:
    return bool(h5py.is_hdf5(path))


def write(model: SlipModel, path: Path) -> None:
    with h5py.File(path, "w") as file:
        file.attrs.update(format=KIND, version=VERSION)
        file["settings"] = json.dumps(dict(model.settings))
        for number, fault in enumerate(model.faults, 1):
            file.create_group(f"faults/{number}").attrs.update(asdict(fault))
        for name in _ARRAYS:
            if getattr(model, name) is not None:
                file[name] = getattr(model, name)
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


def read(path: Path) -> SlipModel:
    try:
        with h5py.File(path, "r") as file:
            return _model(file)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(f"this HDF5 file is damaged or cut short ({error}). Get a whole copy.") from None


def _model(file: h5py.File) -> SlipModel:
    if file.attrs.get("format") != KIND:
        raise InputError("this HDF5 file is not an Asperity slip model. Give a model.h5.")
    if file.attrs["version"] > VERSION:
        raise InputError(
            f"this model has format version {file.attrs['version']}, newer than {VERSION}. Upgrade Asperity."
        )
    hypocentre = history = None
    if "hypocentre" in file:
        values = _attributes(file["hypocentre"])
        if "time" in values:
            values["time"] = datetime.fromisoformat(values["time"])
        hypocentre = Hypocentre(**values)
    if "history_m" in file:
        history = SlipHistory(float(file["history_m"].attrs["step_s"]), file["history_m"][()])
    return SlipModel(
        faults=tuple(Fault(**_attributes(file["faults"][name])) for name in sorted(file["faults"], key=int)),
        hypocentre=hypocentre,
        history=history,
        rupture_velocity_km_s=_attributes(file).get("rupture_velocity_km_s"),
        settings=json.loads(file["settings"][()]),
        **{name: file[name][()] for name in _ARRAYS if name in file},
    )


def _attributes(node: h5py.HLObject) -> dict:
    return {name: value if isinstance(value, str) else value.item() for name, value in node.attrs.items()}
