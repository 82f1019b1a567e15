"""Arrays kept on disk between runs, under a key made of all that affects them."""

import hashlib
import os
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.output import atomic_path

MAX_BYTES, MAX_ENTRIES = 4e9, 5000


def cache_folder() -> Path:
    return Path(os.environ.get("ASPERITY_CACHE") or platformdirs.user_cache_dir("asperity")) / "greens"


def cached(inputs: Iterable[ArrayLike], compute: Callable[[], Array]) -> Array:
    """The stored array for these inputs; it is computed if it is absent or damaged."""
    key = hashlib.sha256(_code_digest())
    for values in map(np.asarray, inputs):
        key.update(f"{values.dtype}{values.shape}".encode() + values.tobytes())
    path = cache_folder() / f"{key.hexdigest()[:40]}.npz"
    if (stored := _read(path)) is not None:
        with suppress(OSError):
            os.utime(path)
        return stored
    values = compute()
    try:
        with atomic_path(path) as scratch:
            np.savez(scratch, values=values)
        _forget_oldest(path.parent)
    except InputError:
        warn(f"{path.parent}: cannot be written, so Green's functions are not kept. Set ASPERITY_CACHE.")
    return values


def _read(path: Path) -> Array | None:
    # A damaged header can raise nearly anything. Other damage fails the checksum, at the last byte.
    with suppress(Exception), zipfile.ZipFile(path) as archive, archive.open("values.npy") as member:
        values: Array = np.lib.format.read_array(member, allow_pickle=False)
        return None if member.read(1) else values
    return None


@cache
def _code_digest() -> bytes:
    """A corrected engine must never be answered from the cache of the old one."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


def _forget_oldest(folder: Path) -> None:
    # Another run may be clearing the same entries.
    with suppress(OSError):
        entries = sorted(((path.stat(), path) for path in folder.glob("*.npz")), key=lambda e: -e[0].st_mtime)
        total = 0
        for number, (status, path) in enumerate(entries):
            total += status.st_size
            if total > MAX_BYTES or number >= MAX_ENTRIES:
                path.unlink(missing_ok=True)
