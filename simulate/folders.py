"""Which earlier results a command may replace."""

import json
from contextlib import suppress
from pathlib import Path

from asperity.errors import InputError
from asperity.output import check_directory


def earlier_files(folder: Path, kind: str) -> list[str]:
    """The files that the folder's summary.json lists, if it is of this `kind`. Any other kind is refused.

    An inversion's folder has a report.html and a summary.json too, and is an easy one to name by mistake.
    """
    check_directory(folder)
    if not (path := folder / "summary.json").exists():
        return []
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = json.loads(path.read_bytes())
        if earlier["format"] == kind:
            held = (file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
            return sorted(set(held) & set(earlier.get("files", ())))
    raise InputError(
        f"{folder}: holds the results of another command, which would be lost. Name a new folder."
    )
