from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy import UTCDateTime

from asperity.errors import InputError
from asperity.settings import Settings, UtcTime, parse_settings, read_settings
from asperity.times import parse_time

NOBI = datetime(1891, 10, 27, 21, 38, 50, 500000, UTC)


class Segment(Settings):
    length_km: float


class Study(Settings):
    name: str = ""
    time: UtcTime | None = None
    fault: tuple[Segment, ...] = ()


@pytest.fixture
def study(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.toml").write_bytes(text.encode(encoding))
        return read_settings(Study, tmp_path / "a.toml")

    return read


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "濃尾"),
        ("utf-16", "濃尾"),
        ("utf-16-be", "濃尾"),
        ("cp932", "濃尾表"),
        ("cp1252", "Curicó"),
    ],
)
def test_encodings_and_line_ends(study, encoding, name, line_end):
    text = f'name = "{name}"\n[[fault]]\nlength_km = 80\n'.replace("\n", line_end)
    assert study(text, encoding) == Study(name=name, fault=[Segment(length_km=80)])


@pytest.mark.parametrize(
    "text",
    [
        "1891-10-27T21:38:50.5Z",
        "1891-10-27 21:38:50,5",
        "1891/10/28 6:38:50.5 JST",
        "1891.10.28 06:38:50.50 (UTC+9)",
        "1891-10-28T06:38:50.5+0900",
        "1891-10-27T18:08:50.5-03:30",
        "1891-10-28 06:38:50.5 Asia/Tokyo",
        "1891年10月28日 6時38分50.5秒 JST",
        "18911027T213850.5",
        "18911027213850.5",
        "1891-300T21:38:50.5",
        "27.10.1891 21:38:50.5 UT",
        "27/10/1891 21:38:50.5",
        "10/27/1891 9:38:50.5 PM",
        "27-Oct-1891 21:38:50.5",
        "Tuesday, October 27th, 1891 at 9:38:50.5 p.m. GMT",
    ],
)
def test_spellings_of_a_time(study, text):
    assert study(f'time = "{text}"').time == NOBI


@pytest.mark.parametrize("value", ["1891-10-28T06:38:50.5+09:00", "1891-10-27 21:38:50.5"])
def test_tomls_own_times(study, value):
    time = study(f"time = {value}").time
    assert (time, time.tzinfo) == (NOBI, UTC)


def test_obspys_times():
    assert parse_settings(Study, {"time": UTCDateTime(NOBI)}).time == NOBI


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1945-01-12 12:05 AM", "1945-01-12T00:05"),
        ("1945-01-12 12:05 PM", "1945-01-12T12:05"),
        ("1945-01-12 24:00", "1945-01-13T00:00"),
        ("1945-01-12 18:38:60.0", "1945-01-12T18:39"),
        ("2009-04-06 03:32 Europe/Rome", "2009-04-06T01:32"),
        ("0869-07-13", "0869-07-13T00:00"),
    ],
)
def test_edges_of_the_clock(text, expected):
    assert parse_time(text) == datetime.fromisoformat(expected + "Z")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time = "06/04/2009 01:32"', "time: .*day or the month"),
        ('time = "06.04.09 01:32"', "four-digit year"),
        ('time = "2009-04-06 01:32 CST"', "'CST' is unknown or has several meanings"),
        ('time = "2009-10-25 02:30 Europe/Rome"', "clocks were changed"),
        ('time = "2009-02-29 01:32"', "not a time that exists"),
        ("time = 20090406", "not a date and time"),
        ("time = 01:32:40", "not a date and time"),
        ("time = 0001-01-01T00:00:00+09:00", "outside the calendar"),
        ("time = 2009/04/06 01:32", "line 1.*Put quotes"),
        ("name = 007", "Put quotes"),
        ("name = “a”", "straight quotes"),
        (r'name = "C:\data"', "Write paths with /"),
        ("[[fault]]\nlength_km = 1,5", "line 2.*decimals with a point"),
        ("[[fault]]\nLENGTH_KM = 1", r"fault\[1\]: unknown key.*'length_km'"),
        ("[[fault]]\nlength_km = nan", r"fault\[1\].length_km is nan"),
        ("[[fault]]", r"fault\[1\].length_km is missing"),
        ("[fault]\nlength_km = 1", r"\[\[fault\]\]"),
        ("name = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("name = " + "1" * 5000, "too long"),
        ("name = 0x" + "f" * 5000, "too long"),
        ("#" * 2**24, "limit.*8 MB"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(study, text, message):
    with pytest.raises(InputError, match=rf"a\.toml: .*{message}"):
        study(text)


@settings(max_examples=100)
@given(st.datetimes(datetime(2, 1, 1), datetime(9998, 1, 1)), st.integers(-12, 14))
def test_iso_times_agree_with_the_standard_library(time, hours):
    text = f"{time.isoformat()}{hours:+03d}:00"
    assert parse_time(text) == datetime.fromisoformat(text)


PIECES = [*"\n=\"'[]{}.,-/: TZ+\\#", "time", "name", "fault", "2009", "04", "6", "9999-12-31", "24:00", "Oct"]


@settings(max_examples=300)
@given(
    st.sampled_from(["{}", "time = {}", 'time = "{}"', 'time = "9999-12-31 {}"']),
    st.lists(st.sampled_from(PIECES)),
)
def test_any_text_gives_settings_or_our_error(tmp_path_factory, template, pieces):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(template.format("".join(pieces)))
    with suppress(InputError):
        time = read_settings(Study, path).time
        assert time is None or time.tzinfo is UTC
