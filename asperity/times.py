"""Dates and times as people write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from .errors import InputError

_EXAMPLE = "Write it like 2009-04-06T01:32:40.4Z."
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# Only names with one meaning: CST, IST, BST, PST and EST each stand for several zones.
_ZONE_HOURS = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET"), 0),
    **{"WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "TRT": 3, "WIB": 7, "JST": 9, "KST": 9},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "CLT": -4, "CLST": -3, "EDT": -4, "MDT": -6},
    **{"PDT": -7, "AKDT": -8, "AKST": -9, "HST": -10, "日本時間": 9},
}
_DATES = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?{form}", re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/. 年] ?(?P<month>\d\d?|[a-z]{3,9})[-/. 月] ?(?P<day>\d\d?)(?![\d:])日?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})[-,.](?P<ordinal>\d{3})(?!\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]{3,9})\.?,?[-/ ]?(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<one>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})",
    )
]
_CLOCKS = [
    re.compile(
        rf"(?:T|_|-|,? at |,? ?){form} ?(?P<half>[ap]\.?m\b\.?)? ?(?P<zone>[^\d.,:].*)?", re.IGNORECASE
    )
    for form in (
        r"(?P<hour>\d\d?)[:h時] ?(?P<minute>\d\d?)(?:[:m分] ?(?P<second>\d\d?(?:[.,]\d+)?)[s秒]?|[m分])?",
        r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:[.,]\d+)?)?",
    )
]
_OFFSET = re.compile(r"(?:UTC?|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?")


def parse_time(text: str, zone: str = "") -> datetime:
    """The time in UTC, on the Gregorian calendar. One that names no zone is in `zone`, or else in UTC."""
    plain = " ".join(unicodedata.normalize("NFKC", text[:200]).replace("\N{MINUS SIGN}", "-").split())
    day = next(filter(None, (form.match(plain) for form in _DATES)), None)
    if day is None or len(text) > 200:
        raise InputError(f"'{text[:60]}' does not start with a date that has a four-digit year. {_EXAMPLE}")
    clock = next(filter(None, (form.fullmatch(plain[day.end() :] or "0:0") for form in _CLOCKS)), None)
    if clock is None:
        raise InputError(f"'{text}' has no time of day that can be read. {_EXAMPLE}")
    try:
        local = datetime.combine(_date(day.groupdict()), datetime.min.time()) + _since_midnight(clock)
        return _in_utc(local, parse_zone(clock["zone"] or zone))
    except InputError as error:
        raise InputError(f"'{text}': {error}") from None
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is not a time that exists. {_EXAMPLE}") from None


def parse_zone(text: str) -> tzinfo:
    """A zone from an offset, an abbreviation or a name such as Asia/Tokyo. No text means UTC."""
    name = text.strip("()[] ")
    if not name or name.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS.get(name.upper(), 0)))
    if (offset := _OFFSET.fullmatch(name.upper())) and int(offset[2]) <= 14:
        sign = -1 if offset[1] == "-" else 1
        return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        if re.fullmatch(r"[A-Za-z]+(/[A-Za-z_-]+){1,2}", name):
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise InputError(
        f"the time zone '{name}' is unknown or has several meanings. Give its offset, as +09:00."
    )


def _date(parts: dict[str, str]) -> date:
    year = int(parts["year"])
    if "ordinal" in parts:
        day = date(year, 1, 1) + timedelta(int(parts["ordinal"]) - 1)
        if day.year != year:
            raise ValueError
        return day
    if "one" in parts:
        low, high = sorted((int(parts["one"]), int(parts["other"])))
        if low != high and high <= 12:
            raise InputError(f"either the day or the month may come first. {_EXAMPLE}")
        return date(year, low, high)
    month = parts["month"].lower()
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    return date(year, named[0] if named else int(month), int(parts["day"]))


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    # Bulletins round 59.96 s up to 60.0, and end a day at 24:00.
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0) or (clock["half"] and hour > 12):
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"][0] in "pP")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _in_utc(local: datetime, zone: tzinfo) -> datetime:
    early, late = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if early != late:
        raise InputError("the clocks were changed in that hour. Give the zone's offset, as +09:00.")
    return early
