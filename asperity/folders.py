"""Which earlier results a command may replace."""

import json
from pathlib import Path

from .errors import InputError
from .output import check_directory


def earlier_files(folder: Path, kind: str) -> list[str]:
    """The files that the folder's summary.json lists. A summary of another `kind` is refused.

    Many commands write a report.html and a summary.json, so another's folder is easy to name by mistake.
    """
    check_directory(folder)
    try:
        earlier = json.loads((folder / "summary.json").read_bytes())
        listed, own = set(earlier.get("files", ())), earlier.get("format") == kind
    except (OSError, ValueError, AttributeError, TypeError):
        return []
    if not own:
        raise InputError(
            f"{folder}: holds the results of another command, which would be lost. Name a new folder."
        )
    return sorted(
        listed & {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}
    )
