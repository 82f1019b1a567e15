"""A project given as a file or as dictionaries."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from asperity.settings import parse_settings, read_settings

from .project import Project

ProjectSource = str | PathLike[str] | Mapping[str, Any]
P = TypeVar("P", bound=Project)


def read_project(
    kind: type[P], project: ProjectSource, data: str | PathLike[str] | None
) -> tuple[P, Path, str]:
    """The settings, the folder where their relative paths start, and their name for messages."""
    if isinstance(project, Mapping):
        settings, root, place = parse_settings(kind, project), Path(), "the project"
    else:
        settings, root, place = read_settings(kind, Path(project)), Path(project).parent, str(project)
    return settings, root if data is None else Path(data), place
