"""The cells of an Excel workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import date, time
from pathlib import Path
from typing import Any

from ..errors import InputError
from .records import COMMENT, Record

MAX_UNPACKED_BYTES = 100 * 2**20
_MAX_CELLS = 10_000_000
_EXCELS_ROWS = 2**20
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CURE = "Save it as .xlsx without a password, or as CSV."


def is_workbook(path: str | Path) -> bool:
    """Whether the file starts as a spreadsheet's own formats do, whatever its name."""
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(4) in (_ZIP, _OLD_EXCEL)
    except (OSError, ValueError):
        return False


def read_sheets(content: bytes, path: str | Path) -> dict[str, list[Record]]:
    """The rows of each visible sheet."""
    import openpyxl

    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old (.xls) or encrypted workbook. {_CURE}")
    try:
        _check_size(content, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only, keep_links=False)
                for only in (True, False)
            )
            visible = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
            allowance = _MAX_CELLS // max(len(visible), 1)
            return {name: _records(values[name], formulas[name], allowance, path) for name in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file causes.
        raise InputError(f"{path}: cannot be read as an Excel workbook ({error}). {_CURE}") from None


def _check_size(content: bytes, path: str | Path) -> None:
    # zipfile never unpacks more than a member declares.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise zipfile.BadZipFile("it is not packed as workbooks are")
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to {size / 2**20:,.0f} MB, and the limit for a workbook is "
            f"{MAX_UNPACKED_BYTES // 2**20} MB. Save the table as CSV."
        )


def _records(values: Any, formulas: Any, allowance: int, path: str | Path) -> list[Record]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs state too few rows, and the rest would be dropped.
    records = []
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        allowance -= len(row) + 1
        if allowance < 0 or number > _EXCELS_ROWS:
            raise InputError(f"{path}: sheet '{values.title}' has too many cells. Save the table as CSV.")
        cells = [_text(cell, source) for cell, source in zip(row, sources, strict=True)]
        if any(cells):
            if comment := COMMENT.match(cells[0]):
                cells[0] = cells[0][comment.end() :].strip()
            records.append(Record(number, cells, bool(comment)))
    return records


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has worked out must not pass for an empty cell.
        return str(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0{2,20}", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return str(value).strip()
