"""Unpacking compressed records, as data centres serve them, within a stated size."""

import bz2
import gzip
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..output import safe_name

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_MEMBERS = 50_000
_DEEPEST_NESTING = 4
_CHUNK_BYTES = 1024**2
_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}
_ZIP = b"PK\x03\x04"


class _Member(NamedTuple):
    name: str
    size_bytes: int
    open: Callable[[], Any]


def is_archive(path: Path) -> bool:
    start = _start(path)
    return start.startswith((*_STREAMS, _ZIP)) or start[257:] == b"ustar"


def unpack(archive: Path, folder: Path) -> list[tuple[str, Path]]:
    """Name and scratch path of each file inside, nested archives included. Names never steer a path."""
    files, waiting = [], [(archive.name, archive, 0)]
    size_bytes = count = 0
    while waiting:
        name, path, depth = waiting.pop(0)
        if depth == _DEEPEST_NESTING or not is_archive(path):
            files.append((name, path))
            continue
        with _members(name, path) as members:
            # Measured before anything is written, so that a refusal is quick and fills no disk.
            targets = {}
            for member in members:
                count, size_bytes = count + 1, size_bytes + member.size_bytes
                _check_size(count, size_bytes)
                targets[folder / f"{count}-{safe_name(member.name)[-50:]}"] = member
            for target, member in targets.items():
                with member.open() as source, target.open("wb") as file:
                    shutil.copyfileobj(source, file, _CHUNK_BYTES)
                waiting.append((member.name, target, depth + 1))
    return files


def _check_size(count: int, size_bytes: int) -> None:
    if count > MAX_MEMBERS or size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the archive holds over {MAX_UNPACKED_BYTES / 1024**3:g} GB or {MAX_MEMBERS} files: "
            f"about {size_bytes / 1024**3:.1f} GB in the first {count} file(s). "
            "Unpack it and name the records that you need."
        )


@contextmanager
def _members(name: str, path: Path) -> Iterator[Iterable[_Member]]:
    """Zip and tar state their members' sizes, and their readers give no more than that."""
    start = _start(path)
    if opener := _STREAMS.get(start[:3]):
        yield [_Member(Path(name).stem, _stream_size_bytes(path, opener), partial(opener, path))]
    elif start.startswith(_ZIP):
        with zipfile.ZipFile(path) as zipped:
            yield (
                _Member(entry.filename, entry.file_size, partial(zipped.open, entry))
                for entry in zipped.infolist()
                if entry.file_size
            )
    else:
        with tarfile.open(path, "r:") as tar:
            yield (
                _Member(entry.name, entry.size, partial(tar.extractfile, entry))
                for entry in tar
                if entry.isfile()
            )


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
        return file.read(262)
