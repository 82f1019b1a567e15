import codecs
import os
import threading
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asperity.errors import AsperityWarning, InputError
from asperity.text import decode, read_text

pytestmark = pytest.mark.filterwarnings("error")

JAPANESE = "東京 名古屋 津 呉 堺 柏 蕨 岐阜 益城町宮園 5弱 6強 つくば アスペリティ 表 K-NET小千谷 檮原 35°"
WESTERN = [
    *("Montréal", "São Paulo", "Zürich", "L’Aquila", "Città", "Forlì", "Ñuñoa", "Curicó", "Évora"),  # noqa: RUF001
    *("Tromsø", "Ísafjörður", "CONCEPCIÓN", "35.5°N", "g/cm³", "µm", "Gießen", "Açores", "“Ovalle”"),
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_and_without_a_mark(tmp_path, encoding, mark, line_end):
    text = "# 一覧\nstation,latitude\n最上,35.4\nCuricó,-35\n"
    (tmp_path / "a").write_bytes((mark + text.replace("\n", line_end)).encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("name", JAPANESE.split())
def test_one_japanese_name_is_enough(name):
    text = f"site,latitude\n{name},35\n"
    assert decode(text.encode("cp932"), "a") == text


@pytest.mark.parametrize("name", WESTERN)
def test_one_western_name_is_enough(name):
    text = f"site,latitude\n{name},35\n"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*read as Windows-1252")
        assert decode(text.encode("cp1252"), "a") == text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Петропавловск", "cp1251"),
        ("Αθήνα", "cp1253"),
        ("Balıkesir", "cp1254"),  # noqa: RUF001
        ("Průhonice", "cp1250"),
        ("Łódź", "cp1250"),
        ("Białystok", "cp1250"),
        ("ŚWINOUJŚCIE", "cp1250"),
        ("北京", "gbk"),
        ("台北", "big5"),
        ("서울", "cp949"),
        ("名古屋", "euc-jp"),
        ("ﾄｳｷｮｳ", "cp932"),
        ("Montréal", "mac-roman"),
        ("Montréal", "cp850"),
    ],
)
def test_other_code_pages_are_never_misread_in_silence(name, encoding):
    with pytest.raises((InputError, AsperityWarning), match=r"a, line 2: .*UTF-8"):
        decode(f"site,latitude\n{name},35\n".encode(encoding), "a")


def test_a_comment_in_an_unknown_code_page_does_not_stop_the_file():
    with pytest.warns(AsperityWarning, match="line 1: this comment"):
        assert decode("# Москва\nx = 1".encode("cp1251"), "a").endswith("\nx = 1")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("é\n".encode() + "Montréal\n".encode("cp1252"), "cannot be told"),
        (codecs.BOM_UTF8 + b"a\nCuric\xf3", "line 2: this UTF-8 text is damaged"),
        ("a\nbc".encode("utf-16")[:-1], "line 2: this UTF-16 text is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "not text"),
    ],
)
def test_damage_is_named(content, message):
    with pytest.raises(InputError, match=message):
        decode(content, "a")


@pytest.mark.parametrize("name", ["absent", ".", "a\0b"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / name)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(2**36)
    with pytest.raises(InputError, match=r"65,536 MB.*limit.*1,024 MB"):
        read_text(tmp_path / "a")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")
def test_an_endless_pipe_is_refused(tmp_path):
    def pour():
        with suppress(BrokenPipeError), (tmp_path / "a").open("wb") as pipe:
            while True:
                pipe.write(b"x" * 2**16)

    os.mkfifo(tmp_path / "a")
    threading.Thread(target=pour, daemon=True).start()
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path / "a", 2**21)


@settings(max_examples=400)
@given(st.sampled_from([b"", b"# ", b"a,b\n", codecs.BOM_UTF16_LE, codecs.BOM_UTF8]), st.binary(max_size=30))
def test_any_bytes_give_text_or_our_error(start, content):
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=AsperityWarning):
        assert not set(decode(start + content, "a")) & set("\r\0\ufeff")
