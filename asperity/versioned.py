"""The version that each kind of settings file carries."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import PositiveInt, model_validator

from .errors import InputError
from .settings import Settings


class SettingsFile(Settings):
    """The top level of a TOML file. A file without a `version` has version 1."""

    NEWEST_VERSION: ClassVar[int] = 1

    version: PositiveInt = 1

    @classmethod
    def check_version(cls, values: Any) -> None:
        version = values.get("version") if isinstance(values, Mapping) else None
        if isinstance(version, int | float) and version > cls.NEWEST_VERSION:
            raise InputError(f"this file has version {version}, from a newer Asperity. Upgrade to read it.")

    @model_validator(mode="before")
    @classmethod
    def _refuse_newer(cls, values: Any) -> Any:
        """Ahead of the check on keys, since a newer file may have keys that are unknown here."""
        cls.check_version(values)
        return values
