"""What a run was made of, so that it can be repeated."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .output import atomic_path

VERSION = 1
_PACKAGES = ("asperity", "numpy", "scipy", "numba", "obspy")


def run_record(
    settings: Mapping[str, Any], inputs: Iterable[Path], root: Path | None = None
) -> dict[str, Any]:
    """Versions, settings and the SHA-256 of each input file, in values that JSON can hold.

    Files are named from `root`, by default the deepest folder that holds them all.
    """
    paths = list(dict.fromkeys(path.absolute() for path in inputs))
    hashes = {}
    for path, name in zip(paths, _names(paths, root), strict=True):
        with path.open("rb") as file:
            hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()
    versions = {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
    return {"versions": versions, "settings": dict(settings), "inputs": hashes}


def write_run_record(path: Path, command: str, record: Mapping[str, Any]) -> None:
    """For results whose own format has no place for the record."""
    text = json.dumps(
        {"format": f"asperity {command}", "version": VERSION, **record}, indent=2, default=_number
    )
    with atomic_path(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def _number(value: Any) -> Any:
    """NumPy's scalars, which a caller may give as settings."""
    return value.item()


def _names(paths: list[Path], root: Path | None) -> list[str]:
    """A file outside the root goes by its bare name, unless that would not tell it from another."""
    if root is None:
        folders = paths[0].parents if paths else ()
        root = next((each for each in folders if all(path.is_relative_to(each) for path in paths)), Path())
    root = root.absolute()
    inside = {path: path.relative_to(root).as_posix() for path in paths if path.is_relative_to(root)}
    taken, names = set(inside.values()), []
    for path in paths:
        names.append(inside.get(path) or (path.as_posix() if path.name in taken else path.name))
        taken.add(names[-1])
    return names
