"""Unpacking compressed records, as data centres serve them, within a stated size."""

import bz2
import gzip
import itertools
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..output import safe_name

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_MEMBERS = 50_000
_DEEPEST_NESTING = 4
_CHUNK_BYTES = 1024**2
_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}
_ZIP = b"PK\x03"


def is_archive(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(262)
    return start.startswith((*_STREAMS, b"PK\x03\x04")) or start[257:] == b"ustar"


def unpack(archive: Path, folder: Path) -> list[tuple[str, Path]]:
    """Name and scratch path of each file inside, nested archives included. Names never steer a path."""
    files, waiting = [], [(archive.name, archive, 0)]
    size_bytes = count = 0
    numbers = itertools.count(1)
    while waiting:
        name, path, depth = waiting.pop(0)
        if depth == _DEEPEST_NESTING or not is_archive(path):
            files.append((name, path))
            continue
        # Measured before anything is written, so that a refusal is quick and fills no disk.
        for member_bytes in _member_sizes_bytes(path):
            count, size_bytes = count + 1, size_bytes + member_bytes
            if count > MAX_MEMBERS or size_bytes > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"the archive holds over {MAX_UNPACKED_BYTES / 1024**3:g} GB or {MAX_MEMBERS} files: "
                    f"about {size_bytes / 1024**3:.1f} GB in the first {count} file(s). "
                    "Unpack it and name the records that you need."
                )
        for member_name, member in _members(name, path):
            target = folder / f"{next(numbers)}-{safe_name(member_name)[-50:]}"
            with member, target.open("wb") as file:
                shutil.copyfileobj(member, file, _CHUNK_BYTES)
            waiting.append((member_name, target, depth + 1))
    return files


def _members(name: str, path: Path) -> Iterator[tuple[str, IO[bytes] | Any]]:
    start = _start(path)
    if start in _STREAMS:
        yield Path(name).stem, _STREAMS[start](path)
    elif start == _ZIP:
        with zipfile.ZipFile(path) as zipped:
            yield from (
                (entry.filename, zipped.open(entry)) for entry in zipped.infolist() if entry.file_size
            )
    else:
        with tarfile.open(path, "r:") as tar:
            yield from ((entry.name, tar.extractfile(entry)) for entry in tar if entry.isfile())


def _member_sizes_bytes(path: Path) -> Iterator[int]:
    """Zip and tar state their members' sizes, and their readers give no more than that."""
    start = _start(path)
    if start in _STREAMS:
        yield _stream_size_bytes(path, _STREAMS[start])
    elif start == _ZIP:
        with zipfile.ZipFile(path) as zipped:
            yield from (entry.file_size for entry in zipped.infolist() if entry.file_size)
    else:
        with tarfile.open(path, "r:") as tar:
            yield from (entry.size for entry in tar if entry.isfile())


def _stream_size_bytes(path: Path, opener: Callable[..., Any]) -> int:
    """The unpacked size. Counting is slow, so it is estimated for a stream that heads far past the limit."""
    size_bytes, packed_bytes = 0, path.stat().st_size
    with path.open("rb") as packed, opener(packed) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            size_bytes += len(chunk)
            estimate_bytes = size_bytes * packed_bytes // packed.tell()
            if size_bytes > MAX_UNPACKED_BYTES or (
                size_bytes > MAX_UNPACKED_BYTES / 8 and estimate_bytes > 2 * MAX_UNPACKED_BYTES
            ):
                return estimate_bytes
    return size_bytes


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(3)
