"""The one place where users' text files are decoded."""

import codecs
import re
from pathlib import Path

from .code_pages import decode_code_page
from .errors import InputError
from .limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def read_text(path: str | Path, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32, Shift-JIS or Windows-1252."""
    return decode(read_bytes(path, max_bytes), path)


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """The file's content. One that is too large is refused before it is read."""
    chunks = []
    try:
        size = Path(path).stat().st_size
        with Path(path).open("rb") as file:
            while size <= max_bytes and (chunk := file.read(2**20)):
                chunks.append(chunk)
                size = max(size, (len(chunks) - 1) * 2**20 + len(chunk))  # A pipe does not tell its size.
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from None
    if size > max_bytes:
        raise InputError(
            f"{path}: holds {size / 2**20:,.0f} MB, and the limit for such a file is "
            f"{max_bytes / 2**20:,.0f} MB. Check that it is the right file, or split it."
        )
    return b"".join(chunks)


def decode(content: bytes, path: str | Path) -> str:
    """What `read_text` gives for this content. `path` is for messages."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _wide(content)
    if not encoding and b"\0" in content:
        raise _not_text(path, content[: content.index(b"\0")].decode("latin-1"))
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = _line_after(content[: error.start].decode(encoding, "replace"))
            raise InputError(
                f"{path}, line {line}: this {encoding.upper()} text is damaged or cut short. "
                "Get a whole copy, or save it again as UTF-8."
            ) from None
        text = decode_code_page(content, path)
    if "\0" in text:
        raise _not_text(path, text[: text.index("\0")])
    # Joined files carry a mark each, and DOS ends a file with Ctrl-Z.
    return _unix_lines(text).replace("\ufeff", "").removesuffix("\x1a")


def _wide(content: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: the one that puts most ASCII, which every format needs, in view."""
    start = content[:4096]
    if b"\0" not in start:
        return None
    readings = {name: start.decode(name, "replace") for name in _WIDE}
    shares = {
        name: len(re.findall(r"[ -~\t\r\n]", text)) / len(text)
        for name, text in readings.items()
        if "\0" not in text
    }
    return max((name for name in shares if shares[name] > 0.2), key=shares.__getitem__, default=None)


def _unix_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _line_after(text: str) -> int:
    return _unix_lines(text).count("\n") + 1


def _not_text(path: str | Path, start: str) -> InputError:
    return InputError(
        f"{path}, line {_line_after(start)}: this is not text. Check that it is the right file, "
        "and save it as UTF-8 text."
    )
