"""A project that may have no fault yet, as the steps before the inversion read it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from asperity.settings import parse_settings, read_settings

from ..project import Project, Segment

ProjectSource = str | PathLike[str] | Mapping[str, Any]


class Draft(Project):
    fault: tuple[Segment, ...] = ()


def read_draft(project: ProjectSource, data: str | PathLike[str] | None) -> tuple[Draft, Path, str]:
    """The settings, the folder where their relative paths start, and their name for messages."""
    if isinstance(project, Mapping):
        draft, root, place = parse_settings(Draft, project), Path(), "the project"
    else:
        draft, root, place = read_settings(Draft, Path(project)), Path(project).parent, str(project)
    return draft, root if data is None else Path(data), place
