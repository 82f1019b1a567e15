"""Telling Shift-JIS from Windows-1252.

Many files are valid in both: "Montréal" in Windows-1252 is "Montr饌l" in Shift-JIS. So each line is read both
ways, and a reading counts only if it is spelled as its languages are.
"""

import re
from itertools import islice
from pathlib import Path

from .errors import InputError, warn

_LINES_JUDGED = 2000
_LINE_LENGTH_JUDGED = 2000
_FOREIGN_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*")
_UPPER, _LOWER = "À-ÖØ-ÞŠŽŒŸ", "ß-öø-ÿšžœ"
_ACCENTED = _UPPER + _LOWER
_SIGNS = "\xa0°±²³µ·×÷§©®«»¿¡ºª¼½¾£€‰™•…´\u2013\u2014\u2018\u2019“”„"  # noqa: RUF001
_NOT_WESTERN = re.compile(
    rf"[^\0-\x7f{_ACCENTED}{_SIGNS}]"
    rf"|[{_ACCENTED}]{{4}}"
    rf"|(?<![A-Za-z{_ACCENTED}])[{_ACCENTED}]{{2,}}(?![A-Za-z{_ACCENTED}])"
    rf"|[a-z{_LOWER}][{_UPPER}]"
    r"|[•…‰™€„][\\\[^_`{|~@]"
    rf"|[{_ACCENTED}][±²³µ·×÷§©¿¡ºª¼½¾£€‰•]"  # noqa: RUF001
    rf"|[±²³µ·×÷§©®ºª¼½¾£€‰™•…][{_ACCENTED}]"  # noqa: RUF001
    rf"|(?<![A-Za-z])[{_SIGNS}][{_ACCENTED}](?![A-Za-z ])"
    rf"|(?<![\w.])[{_SIGNS[1:]}]{{2}}"
)
# Letters that a Central European or Turkish Windows stores alike, inside a word; and the signs of units.
_SHARED = "ÁÂÄÇÉËÍÎÓÔÖÚÜßáâäçéëíîóôöúü\u2019"
_BEYOND_DOUBT = re.compile(
    rf"(?<=[A-Za-z]{{2}})[{_SHARED}](?![^\0-\x7f])|(?<![^\0-\x7f])[{_SHARED}](?=[A-Za-z]{{2}})"
    r"|(?<=[\d (\[])°(?![^\0-\x7f])|(?<=[/ ]m)[²³]|(?<=[/ ][ck]m)[²³]"
    r"|(?<![^\0-\x7f])[\xa0\u2013](?![^\0-\x7f])"
)
_WIDE = r"[^\0-\x7f\uff61-\uff9f]"
_NOT_JAPANESE = re.compile(rf"[\x80\ue000-\uf8ff\ufffd]|[A-Za-z]{_WIDE}[a-z]|(?<!{_WIDE})[一-鿿][a-z]{{2}}")
_JAPANESE_WORD = re.compile(rf"{_WIDE}{{2}}|(?<![A-Za-z]){_WIDE}(?![A-Za-z\uff61-\uff9f])")
_NAMES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS"}
_FIRST_RARE_KANJI = b"\x98\x9f"


def decode_code_page(content: bytes, path: str | Path) -> str:
    """Text that is not Unicode. Where the code page is in doubt, that is said."""
    found = (match[0][:_LINE_LENGTH_JUDGED] for match in _FOREIGN_LINE.finditer(content))
    lines = list(islice(found, _LINES_JUDGED))
    encoding = _verdict(lines)
    matter = [line for line in lines if not line.lstrip().startswith((b"#", b"%"))]
    if encoding is None and not matter and len(lines) < _LINES_JUDGED:
        warn(f"{_place(path, content, lines[0])}: this comment is in an unknown encoding. Save it as UTF-8.")
        return content.decode("utf-8", "replace")
    if encoding is None:
        line = (matter or lines)[0]
        western, japanese = (_excerpt(line, name) for name in ("cp1252", "cp932"))
        raise InputError(
            f"{_place(path, content, line)}: the encoding cannot be told. This reads {western} in "
            f"Windows-1252 and {japanese} in Shift-JIS. Save the file as UTF-8."
        )
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line_number = len(content[: error.start + 1].splitlines())
        raise InputError(
            f"{path}, line {line_number}: a character is damaged or in another encoding than the rest. "
            "Correct it, and save the file as UTF-8."
        ) from None
    if doubtful := _doubtful(matter, encoding):
        warn(
            f"{_place(path, content, doubtful[0])}: read as {_NAMES[encoding]}, "
            f"{_excerpt(doubtful[0], encoding)}. If that is misspelled, save the file as UTF-8."
        )
    return text


def _verdict(lines: list[bytes]) -> str | None:
    if any("\ufffd" not in line.decode("utf-8", "replace") for line in lines):
        return None  # UTF-8 that is damaged, or mixed with something else
    votes = [(_is_western(line), _is_japanese(line)) for line in lines]
    western, japanese, neither = map(votes.count, [(True, False), (False, True), (False, False)])
    if max(western, japanese) <= 10 * min(western, japanese) or max(western, japanese) < neither:
        return None
    return "cp1252" if western > japanese else "cp932"


def _is_western(line: bytes) -> bool:
    return not _NOT_WESTERN.search(line.decode("cp1252", "replace") + "\n")


def _is_japanese(line: bytes) -> bool:
    """Accented letters, Cyrillic and other Asian code pages all turn into rare kanji and half-width kana."""
    text = line.decode("cp932", "replace")
    if _NOT_JAPANESE.search(text):
        return False
    common = [letter.encode("cp932") < _FIRST_RARE_KANJI for letter in re.findall(_WIDE, text)]
    return any(common) and 2 * sum(common) >= len(common)


def _doubtful(lines: list[bytes], encoding: str) -> list[bytes]:
    """The lines that a third code page could have meant otherwise."""
    if encoding == "cp1252":
        return [line for line in lines if not _BEYOND_DOUBT.sub("", line.decode(encoding)).isascii()]
    return [] if any(_JAPANESE_WORD.search(line.decode(encoding, "replace")) for line in lines) else lines


def _excerpt(line: bytes, encoding: str) -> str:
    first = next((index for index, byte in enumerate(line) if byte > 127), 0)
    return repr(line[max(first - 15, 0) : first + 20].decode(encoding, "replace"))


def _place(path: str | Path, content: bytes, line: bytes) -> str:
    return f"{path}, line {len(content[: content.index(line) + 1].splitlines())}"
