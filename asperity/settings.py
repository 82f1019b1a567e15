"""Typed TOML files, with messages that name the file, the key and the cure."""

import re
import reprlib
import tomllib
from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from .errors import InputError, located, suggest
from .text import read_text
from .times import parse_time

MAX_SETTINGS_BYTES = 8 * 2**20
# tomllib's time grows with the square of a key's depth.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,99}+"|'[^'\n]{0,99}+')[ \t]*+){50}""")
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 200
_CURES = (
    (r"[\u201c\u201d\u2018\u2019]", 'Use straight quotes (").'),
    (r"[\xa0\u3000]", "Replace its wide or non-breaking spaces with plain ones."),
    (r'"[^"]*\\', "Write paths with /, or between single quotes."),
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"""=\s*(0\d|\d+[-/.]\d+[-/.]|[^-+\d\s"'\[{.])""", "Put quotes round text, codes and dates."),
)


def as_utc(time: Any) -> datetime:
    """A datetime or ObsPy UTCDateTime as an aware datetime in UTC. A time without a zone is UTC."""
    plain: datetime = getattr(time, "datetime", time)
    return plain.replace(tzinfo=UTC) if plain.tzinfo is None else plain.astimezone(UTC)


def _checked_time(value: Any) -> datetime:
    value = getattr(value, "datetime", value)
    if not isinstance(value, str | date):
        raise ValueError(f"{value} is not a date and time. Write it like 1945-01-12T18:38:00Z.")
    try:
        return as_utc(value) if isinstance(value, datetime) else parse_time(str(value))
    except OverflowError:
        raise ValueError(f"{value} lies outside the calendar. Check the year.") from None


UtcTime = Annotated[datetime, BeforeValidator(_checked_time)]


class Settings(BaseModel):
    """Base of every block in a settings file: immutable, finite, and strict about its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key).lower(), cls.model_fields)}")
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
        return parse_settings(kind, parse_toml(read_text(path, MAX_SETTINGS_BYTES)))


def parse_toml(text: str) -> dict[str, Any]:
    """The values, or an InputError that quotes the line at fault."""
    try:
        if not _DEEP_KEY.search(text) and not re.search(r"\b0[xob]\w{1000}", text):
            return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1][:100]
        cures = (cure for sign, cure in _CURES if re.search(sign, line) and "overwrite" not in str(error))
        quoted = f" in `{line.strip()}`" if line.strip() and line.replace("\t", "").isprintable() else ""
        raise InputError(f"not valid TOML: {error}{quoted}. {next(cures, 'Correct that line.')}") from None
    except (RecursionError, ValueError):
        pass
    raise InputError("not valid TOML: it is nested too deeply, or a number is too long. Check the file.")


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
    return f"{place} is {_BRIEF.repr(fault['input'])}. {fault['msg'].replace('Input', 'It', 1)}."
