"""Unpacking compressed records, as data centres serve them, within a stated size."""

import bz2
import gzip
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..output import safe_name

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_MEMBERS = 50_000
_DEEPEST_NESTING = 4
_CHUNK_BYTES = 1024**2


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(262)
    return start.startswith((b"\x1f\x8b", b"BZh", b"PK\x03\x04")) or start[257:] == b"ustar"


def unpack(archive: Path, folder: Path) -> list[tuple[str, Path]]:
    """Name and scratch path of each file inside, nested archives included. Names never steer a path."""
    files, waiting = [], [(archive.name, archive, 0)]
    size_bytes = count = 0
    while waiting:
        name, path, depth = waiting.pop(0)
        if depth == _DEEPEST_NESTING or not is_archive(path):
            files.append((name, path))
            continue
        for member_name, member in _members(name, path):
            count += 1
            target = folder / f"{count}-{safe_name(member_name)[-50:]}"
            with member, target.open("wb") as file:
                while count <= MAX_MEMBERS and size_bytes <= MAX_UNPACKED_BYTES:
                    if not (chunk := member.read(_CHUNK_BYTES)):
                        break
                    size_bytes += file.write(chunk)
                else:
                    raise InputError(
                        f"the archive holds over {MAX_UNPACKED_BYTES / 1024**3:g} GB or {MAX_MEMBERS} files. "
                        "Unpack it and name the records that you need."
                    )
            waiting.append((member_name, target, depth + 1))
    return files


def _members(name: str, path: Path) -> Iterator[tuple[str, IO[bytes] | Any]]:
    with path.open("rb") as file:
        start = file.read(3)
    if start.startswith(b"\x1f\x8b"):
        yield Path(name).stem, gzip.open(path)  # noqa: SIM115  (the caller closes it)
    elif start == b"BZh":
        yield Path(name).stem, bz2.open(path)  # noqa: SIM115
    elif start == b"PK\x03":
        with zipfile.ZipFile(path) as zipped:
            yield from (
                (entry.filename, zipped.open(entry)) for entry in zipped.infolist() if entry.file_size
            )
    else:
        with tarfile.open(path, "r:") as tar:
            yield from ((entry.name, tar.extractfile(entry)) for entry in tar if entry.isfile())
