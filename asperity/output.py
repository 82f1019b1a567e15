"""Output that appears whole or not at all."""

import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Free some space or choose another place."
        ) from error


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    path = Path(path)
    scratch = path.with_name(f".partial-{secrets.token_hex(4)}-{path.name}")
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def staged_directory(folder: str | Path, outdates: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` if the block succeeds.

    Other files in `folder` stay, except those named in `outdates`: an earlier run's optional
    output, which would otherwise pass for this run's.
    """
    folder = Path(folder)
    scratch = folder / f".partial-{secrets.token_hex(4)}"
    with _writing(folder):
        scratch.mkdir(parents=True)
        try:
            yield scratch
            written = {file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file()}
            for name in written:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name in written:
                (scratch / name).replace(folder / name)
            for name in set(map(Path, outdates)) - written:
                (folder / name).unlink(missing_ok=True)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def check_directory(folder: str | Path) -> None:
    """Refuse, before long work starts, an output folder that can never be made."""
    nearest = next(path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, but the output needs a folder there. Choose another name.")


def safe_name(text: str) -> str:
    """A file name made from a user's text, which cannot lead out of its folder."""
    return re.sub(r"[^\w.-]", "_", text).strip(".") or "_"
