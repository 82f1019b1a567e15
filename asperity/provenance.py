"""What a run was made of, so that it can be repeated."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGES = ("asperity", "numpy", "scipy", "numba", "obspy")


def run_record(
    settings: Mapping[str, Any], inputs: Iterable[Path], root: Path | None = None
) -> dict[str, Any]:
    """Versions, settings and the SHA-256 of each input file, named from `root`, in values that JSON can hold."""
    hashes = {}
    for path in inputs:
        name = path.relative_to(root) if root is not None and path.is_relative_to(root) else Path(path.name)
        with path.open("rb") as file:
            hashes[name.as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    versions = {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
    return {"versions": versions, "settings": dict(settings), "inputs": hashes}
