"""Output that appears whole or not at all."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .scratch import scratch_folder, stays_inside, switch


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Free some space or choose another place."
        ) from error


@contextmanager
def _named_as(scratch: Path, folder: Path) -> Iterator[None]:
    """Messages name the place that the user gave."""
    try:
        yield
    except InputError as error:
        error.args = (str(error).replace(str(scratch), str(folder)),)
        raise


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` if the block succeeds."""
    path = Path(path)
    with _writing(path), scratch_folder(path.parent) as scratch:
        with _named_as(scratch / "new", path.parent):
            yield scratch / "new" / path.name
        switch(scratch, [Path(path.name)], [])


@contextmanager
def staged_directory(folder: str | Path, outdates: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files appear in `folder`, all at once, if the block succeeds.

    Other files in `folder` stay, except those named in `outdates`: an earlier run's optional
    output, which would otherwise pass for this run's.
    """
    folder = Path(folder)
    with _writing(folder), scratch_folder(folder) as scratch:
        new = scratch / "new"
        with _named_as(new, folder):
            yield new
        written = {file.relative_to(new) for file in new.rglob("*") if file.is_file()}
        # Where letter case does not count, an outdated name may be a written one.
        outdated = {name for name in map(Path, outdates) if stays_inside(name) and not (new / name).exists()}
        switch(scratch, sorted(written), sorted(name for name in outdated if (folder / name).is_file()))


def check_directory(folder: str | Path) -> None:
    """Refuse, before long work starts, an output folder that can never be made."""
    with _writing(Path(folder)):
        nearest = next(path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, but the output needs a folder there. Choose another name.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: cannot be written (it is read-only). Choose another place.")


def safe_name(text: str) -> str:
    """A file name made from a user's text, which cannot lead out of its folder."""
    return re.sub(r"[^\w.-]", "_", text).strip(".") or "_"
