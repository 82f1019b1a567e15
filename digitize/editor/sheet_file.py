"""The sheet file under edit. It may be incomplete, and keeps its comments and its order when saved."""

import json
import os
from collections.abc import MutableMapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import create_model
from tomlkit.exceptions import TOMLKitError

from asperity.errors import InputError, located
from asperity.output import atomic_path
from asperity.settings import Settings, as_utc, parse_settings, parse_toml
from asperity.text import read_text

from ..sheet import NextLine, Sheet

Draft = dict[str, Any]
_PICK_FIELDS: dict[str, Any] = {
    key: (field.annotation, field.default)
    for key, field in NextLine.model_fields.items()
    if key.endswith("_px")
}
_Picks = create_model("Picks", __base__=Settings, **_PICK_FIELDS)


class ChangedElsewhereError(InputError):
    """The file on disk is no longer the one that was opened."""


class SheetFile:
    """Opens a sheet file, or a scan: then the sheet file is the one of the same name, which may be new."""

    def __init__(self, path: Path) -> None:
        is_sheet = path.suffix.lower() == ".toml"
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name one sheet file or one scan.")
        self.path = path if is_sheet else path.with_suffix(".toml")
        self._on_disk = read_text(self.path) if is_sheet or self.path.exists() else None
        self._text = tomlkit.dumps({"image": path.name}) if self._on_disk is None else self._on_disk
        with located(self.path):
            self.draft = _draft_of(self._text)
            self.image = self.path.parent / self.draft["image"]
            if not is_sheet and self.image.resolve() != path.resolve():
                raise InputError(
                    f"belongs to {self.image.name}, not to {path.name}. Rename one of the scans."
                )

    def checked(self, draft: Any) -> Draft:
        """A draft from the page, which may change anything but the files that the sheet names."""
        _check_shape(draft)
        if draft["image"] != self.draft["image"] or not _point_files(draft) <= _point_files(self.draft):
            raise InputError(
                "the editor cannot change which files the sheet names. Edit the sheet file itself."
            )
        return dict(draft)

    def text_of(self, draft: Draft) -> str:
        document = tomlkit.parse(self._text)
        try:
            _update(document, self.draft, draft)
        except (TOMLKitError, ValueError, TypeError) as error:
            raise InputError(
                f"these values cannot be written as TOML ({error}). Undo the last change."
            ) from None
        return tomlkit.dumps(document)

    def save(self, draft: Draft, overwrite: bool = False) -> None:
        text = self.text_of(draft)
        saved = _draft_of(text)
        if not overwrite and self.path.exists() and read_text(self.path) != self._on_disk:
            raise ChangedElsewhereError(
                f"{self.path.name} has been changed by another program since it was opened."
            )
        with atomic_path(self.path.resolve()) as scratch, scratch.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        self._text, self._on_disk, self.draft = text, text, saved


def _draft_of(text: str) -> Draft:
    """The file's values as JSON holds them, with times as text."""
    values = parse_toml(text)
    try:
        draft: Draft = json.loads(json.dumps(values, default=_time_text, allow_nan=False))
    except ValueError:
        raise InputError("holds nan or inf. Give finite numbers.") from None
    Sheet.check_version(draft)
    _check_shape(draft)
    return draft


def _time_text(time: Any) -> str:
    return as_utc(time).replace(tzinfo=None).isoformat() if isinstance(time, datetime) else str(time)


def _check_shape(draft: Any) -> None:
    """Refuse what the page could not show. Wrong and missing constants are for the page to point out."""
    if not isinstance(draft, dict) or not isinstance(draft.get("image"), str):
        raise InputError("image is missing, and the editor needs a scan. Add it.")
    later = draft.get("next_line", [])
    if not isinstance(later, list):
        raise InputError("next_line is a list of blocks. Write its heading as [[next_line]].")
    blocks = [(name, draft.get(name, {})) for name in ("trace", "time", "recorder", "pendulum")]
    for name, block in blocks + [("next_line", line) for line in later]:
        if not isinstance(block, dict):
            raise InputError(f"{name} is a block. Write its heading as [{name}].")
        with located(name):
            parse_settings(_Picks, {key: block[key] for key in _PICK_FIELDS if key in block})


def _point_files(draft: Draft) -> set[str]:
    return {
        repr(line["points"])
        for line in (draft.get("trace", {}), *draft.get("next_line", []))
        if "points" in line
    }


def _update(table: MutableMapping[str, Any], old: Draft, new: Draft) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _update(table[key], old[key], value)
        elif key == "next_line" and len(value) == len(old.get(key, ())) > 0:
            for block, before, after in zip(table[key], old[key], value, strict=True):
                _update(block, before, after)
        elif key not in old or value != old[key]:
            table[key] = _toml_value(key, value)


def _toml_value(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _toml_value(name, inner) for name, inner in value.items()}
    if key == "next_line":
        return [_toml_value("", line) for line in value]
    if key in ("first_mark", "start") and isinstance(value, str):
        with suppress(ValueError, OverflowError):
            return as_utc(datetime.fromisoformat(value))
    if isinstance(value, list) and len(str(value)) > 90:
        rows = tomlkit.array()
        rows.extend(value)
        return rows.multiline(True)
    return value
