"""A first project file for a new earthquake."""

import os
import tomllib
from datetime import datetime
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
import tomlkit

from asperity.errors import InputError, located, warn
from asperity.output import atomic_path
from asperity.settings import parse_settings
from greens import LayeredModel

from ..project import VERSION
from . import sizing
from .bulletin import Bulletin
from .draft import Draft
from .event_files import read_event_file

# A continental crust in round numbers, of no particular region.
GENERIC_LAYERS = (
    (0, 4.5, 2.6, 2.4, 300, 150),
    (2, 5.8, 3.4, 2.7, 600, 300),
    (20, 6.5, 3.8, 2.9, 800, 400),
    (35, 8.0, 4.5, 3.3, 1000, 500),
)
_NEEDED = ("time", "latitude", "longitude", "depth_km", "magnitude")
_ANGLES = ("strike", "dip", "rake")
_REMARKS = {
    "hypocentre_along_km": "    # from the edge where strike starts",
    "hypocentre_down_km": "    # from the top edge",
}
_SHALLOW_KM = 0.5


def init_project(
    output: str | PathLike[str],
    event_file: str | PathLike[str] | None = None,
    *,
    layers: str | PathLike[str] | None = None,
    **event: str | float | datetime | None,
) -> Path:
    """Write a commented project with both nodal planes as candidates, and return its path.

    `output` is a new .toml file, or a folder for project.toml. `event_file` is QuakeML or a CMTSOLUTION. The
    keywords `time`, `latitude`, `longitude`, `depth_km`, `magnitude` (Mw), `strike`, `dip`, `rake` and `name`
    replace its values, or stand in for it. `layers` is a table of layers; without it, they are generic.
    """
    path = Path(output) if Path(output).suffix.lower() == ".toml" else Path(output) / "project.toml"
    if path.exists() or path.is_symlink():
        raise InputError(
            f"{path}: exists already, and is left as it is. Give another folder, or a new NAME.toml."
        )
    bulletin = _bulletin(event_file, {key: value for key, value in event.items() if value is not None})
    earth = LayeredModel.from_rows(GENERIC_LAYERS) if layers is None else LayeredModel.read(Path(layers))
    text = _render(bulletin, earth, None if layers is None else _as_seen_from(path.parent, Path(layers)))
    parse_settings(Draft, tomllib.loads(text))
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    if layers is None:
        warn(f"{path} holds generic layers. Replace them with your region's before you trust the result.")
    if not bulletin.planes:
        warn("no mechanism was given, so the project has no fault yet. `asperity mechanism` finds one.")
    return path


def _bulletin(event_file: str | PathLike[str] | None, given: dict[str, Any]) -> Bulletin:
    if 0 < sum(key in given for key in _ANGLES) < len(_ANGLES):
        raise InputError("strike, dip and rake go together. Give all three.")
    if isinstance(given.get("time"), str):
        given["time"] = _parse_time(given["time"])
    values = ({} if event_file is None else read_event_file(Path(event_file))) | given
    with located(event_file or "the event"):
        if missing := [f"--{key.replace('_', '-')}" for key in _NEEDED if key not in values]:
            other = "" if event_file else ", or a QuakeML or CMTSOLUTION file"
            raise InputError(f"not all is known. Give {', '.join(missing)}{other}.")
        if isinstance(depth_km := values["depth_km"], int | float):
            values["depth_km"] = _below_ground_km(depth_km)
        return parse_settings(Bulletin, values)


def _parse_time(text: str) -> datetime:
    try:
        if ":" in text:
            return datetime.fromisoformat(text.strip().removesuffix("UTC").strip())
    except ValueError:
        pass
    raise InputError(f"the time is '{text}'. Write it as 2019-07-06T03:19:53Z.")


def _below_ground_km(depth_km: float) -> float:
    """Catalogues count from sea level, so a depth under a mountain may be a little negative."""
    if not -9 < depth_km < _SHALLOW_KM:
        return round(depth_km, 3)
    warn(f"the depth is only {depth_km:g} km. Correct depth_km if that is not the depth below the ground.")
    return round(max(depth_km, 0.0), 3)


def _as_seen_from(folder: Path, file: Path) -> str:
    """Relative, so that a study can be moved as a whole, unless the two share no folder."""
    folder, file = folder.resolve(), file.resolve()
    if folder.parts[:2] != file.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, folder)).as_posix()


def _render(bulletin: Bulletin, earth: LayeredModel, model: str | None) -> str:
    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True)
    environment.filters["toml"] = _as_toml
    template = files(__package__).joinpath("project.toml.jinja").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        version=VERSION,
        event=bulletin,
        model=model,
        layers=GENERIC_LAYERS,
        faults=[sizing.fault_keys(bulletin, plane) for plane in bulletin.planes],
        remarks=_REMARKS,
        margin=sizing.MARGIN,
        band_hz=sizing.band_hz(bulletin.magnitude),
        window_end_s=sizing.window_end_s(bulletin, earth),
    )


def _as_toml(value: str | datetime) -> str:
    if isinstance(value, str):
        value = "".join(letter if letter.isprintable() else " " for letter in value)
    return tomlkit.item(value).as_string()
