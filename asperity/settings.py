"""Typed TOML files, with messages that name the file, the key and the cure."""

import tomllib
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from .errors import InputError, located, suggest
from .text import read_text


def as_utc(time: Any) -> datetime:
    """A datetime or ObsPy UTCDateTime as an aware datetime in UTC. A time without a zone is UTC."""
    plain: datetime = getattr(time, "datetime", time)
    return plain.replace(tzinfo=UTC) if plain.tzinfo is None else plain.astimezone(UTC)


UtcTime = Annotated[
    datetime, BeforeValidator(lambda time: getattr(time, "datetime", time)), AfterValidator(as_utc)
]


class Settings(BaseModel):
    """Base of every block in a settings file: immutable, finite, and strict about its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return values


S = TypeVar("S", bound=Settings)


def parse_settings(kind: type[S], values: Mapping[str, Any]) -> S:
    """Check nested dictionaries against `kind`, and report the first fault as an InputError."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise InputError(_describe(error.errors()[0], values)) from None


def read_settings(kind: type[S], path: str | Path) -> S:
    with located(path):
        try:
            values = tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}. Correct that line.") from None
        return parse_settings(kind, values)


def _describe(fault: Mapping[str, Any], values: Any) -> str:
    steps = []
    for step in fault["loc"]:
        if isinstance(values, Mapping) and (step in values or fault["type"] == "missing"):
            steps.append(f".{step}")
            values = values.get(step)
        elif isinstance(values, list | tuple) and isinstance(step, int):
            steps.append(f"[{step + 1}]")
            values = values[step] if step < len(values) else None
    place = "".join(steps).lstrip(".")
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
        return f"{place}: {cause}" if place else cause
    if isinstance(fault["input"], Mapping) and fault["type"] in ("tuple_type", "list_type"):
        return f"{place} is a list of blocks. Write its heading as [[{place}]]."
    return f"{place} is {fault['input']!r}. {fault['msg'].replace('Input', 'It', 1)}."
