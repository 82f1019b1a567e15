"""Scratch folders beside the output, and the switch from the files of one run to those of the next.

A scratch folder holds `lock`, which its run keeps locked while it lives, and `new/`, which it writes into.
No file system renames several files at once, so the switch goes through links:

1. Each earlier file gets a second name in `old/`, and the link `current` points there.
2. Each output name becomes a link through `current`. It still reads as before.
3. `current` is turned to `new/`. This one rename changes every name.
4. The new files take the places of the links.

Without links (FAT, most of Windows) all earlier files move to `old/` before the first new one arrives: some
may be absent after a kill, but two runs never mix. The next run finishes or undoes what a dead one left.
"""

import errno
import json
import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_NAME = re.compile(r"\.partial-([0-9a-f]{8})-[0-9a-f]{12}")
_OTHER_HOSTS_AGE_S = 86_400
_LONGEST_WAIT_S = 60


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A new hidden folder in `folder` with an empty `new/`, removed when the block ends."""
    folder.mkdir(parents=True, exist_ok=True)
    if _scratch_folders(folder):
        with _turn_in(folder):
            _clear_dead(folder)
    scratch, lock = _claim(folder)
    try:
        (scratch / "new").mkdir()
        yield scratch
    finally:
        _remove(scratch, lock)


def switch(scratch: Path, written: Sequence[Path], outdated: Sequence[Path]) -> None:
    """Move the written files out of `new/` and remove the outdated ones, all at one instant."""
    folder, names = scratch.parent, [*written, *outdated]
    for name in written:
        if (folder / name).is_dir():
            raise IsADirectoryError(errno.EISDIR, f"{name} is a folder")
        _flush(scratch / "new" / name)
    for name in written:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with _turn_in(folder):
        _clear_dead(folder)
        if len(written) == len(names) == 1:
            (scratch / "new" / names[0]).replace(folder / names[0])
            return
        (scratch / "names").write_text(json.dumps([name.as_posix() for name in names]), encoding="ascii")
        _flush(scratch / "names")
        try:
            _switch_by_links(scratch, names)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            _settle(scratch)
            _switch_by_moves(scratch, names)
        finally:
            _settle(scratch)


def _switch_by_links(scratch: Path, names: Sequence[Path]) -> None:
    _point(scratch, scratch / "current", "old")
    for name, kept in _earlier(scratch, names):
        os.link(scratch.parent / name, kept, follow_symlinks=False)
    through = scratch.resolve() / "current"
    for name in names:
        target = scratch.parent / name
        _point(scratch, target, os.path.relpath(through / name, target.parent.resolve()))
    _point(scratch, scratch / "current", "new")


def _switch_by_moves(scratch: Path, names: Sequence[Path]) -> None:
    shutil.rmtree(scratch / "old", ignore_errors=True)
    for name, kept in _earlier(scratch, names):
        (scratch.parent / name).replace(kept)
    (scratch / "switched").touch()


def _earlier(scratch: Path, names: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    """The names that are taken, each with its place in `old/`."""
    for name in names:
        if os.path.lexists(scratch.parent / name):
            (scratch / "old" / name).parent.mkdir(parents=True, exist_ok=True)
            yield name, scratch / "old" / name


def _point(scratch: Path, link: Path, destination: str) -> None:
    (scratch / "link").symlink_to(destination)
    (scratch / "link").replace(link)


def _settle(scratch: Path) -> None:
    """Leave plain files: the new ones if the switch was made, else the earlier. It can be repeated."""
    try:
        names = [Path(name) for name in json.loads((scratch / "names").read_bytes())]
    except (FileNotFoundError, ValueError, TypeError):
        return
    switched = _destination(scratch / "current") == ("new",) or (scratch / "switched").exists()
    for name in filter(stays_inside, names):
        source, target = scratch / ("new" if switched else "old") / name, scratch.parent / name
        is_our_link = scratch.name in _destination(target)
        if os.path.lexists(source) and (is_our_link or not os.path.lexists(target)):
            source.replace(target)
        elif is_our_link:
            target.unlink()


def stays_inside(name: Path) -> bool:
    return not name.anchor and ".." not in name.parts


def _destination(link: Path) -> tuple[str, ...]:
    return link.readlink().parts if link.is_symlink() else ()


def _flush(path: Path) -> None:
    """Network file systems report a full disk only now."""
    with path.open("r+b" if sys.platform == "win32" else "rb") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise


def _claim(folder: Path) -> tuple[Path, int]:
    # Until it is locked, another run may take the folder for a dead one's and remove it.
    while True:
        scratch = folder / f".partial-{_HOST}-{secrets.token_hex(6)}"
        scratch.mkdir()
        try:
            lock = _open_lock(scratch)
        except FileNotFoundError:
            continue
        except OSError:
            scratch.rmdir()
            raise
        with suppress(FileNotFoundError):
            if _try_lock(lock) is not False and os.path.samestat(os.fstat(lock), (scratch / "lock").stat()):
                return scratch, lock
        os.close(lock)


def _remove(scratch: Path, lock: int) -> None:
    """A folder that cannot be settled stays, since it may hold the only copy of earlier results."""
    try:
        _settle(scratch)
        (scratch / "names").unlink(missing_ok=True)
        shutil.rmtree(scratch, ignore_errors=True)
    finally:
        os.close(lock)
    shutil.rmtree(scratch, ignore_errors=True)  # Windows and NFS keep a file while it is open.


def _scratch_folders(folder: Path) -> list[Path]:
    with suppress(PermissionError):
        return [folder / name for name in os.listdir(folder) if _NAME.fullmatch(name)]  # noqa: PTH208
    return []


def _clear_dead(folder: Path) -> None:
    for scratch in _scratch_folders(folder):
        with suppress(OSError):
            # On some clusters a lock is seen only on the host that took it.
            is_recent = time.time() - scratch.stat().st_mtime < _OTHER_HOSTS_AGE_S
            if scratch.is_symlink() or (_HOST not in scratch.name and is_recent):
                continue
            if _try_lock(lock := _open_lock(scratch)):
                _remove(scratch, lock)
            else:
                os.close(lock)


@contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """Runs switch their files one at a time, where a folder can be locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            deadline = time.monotonic() + _LONGEST_WAIT_S
            while _try_lock(handle) is False and time.monotonic() < deadline:
                time.sleep(0.005)
        yield


def _open_lock(scratch: Path) -> int:
    return os.open(scratch / "lock", os.O_RDWR | os.O_CREAT, 0o666)


def _try_lock(handle: int) -> bool | None:
    """Whether the lock was free, or None if the file system has no locks. It ends with the process."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True
