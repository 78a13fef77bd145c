"""Instants and intervals in the forms of ISO 8601 that Rya reads, as microseconds since 1970."""

import re

from textindex import values

_YEAR = r"(?P<year>[+-]?\d{4,6})"
_DATES = (
    rf"{_YEAR}(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?))?)?",
    rf"{_YEAR}-(?P<ordinal>\d{{3}})",
    rf"{_YEAR}-W(?P<week>\d\d?)(?:-(?P<weekday>\d))?",
    # The basic format, which has no separators.
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>\d{4})(?P<ordinal>\d{3})(?=T)",
    r"(?P<year>\d{4})W(?P<week>\d\d)(?P<weekday>\d)?",
)
_TIME = r"(?P<time>\d\d?(?::\d\d?){0,2}|\d{4}|\d{6})(?:[.,](?P<fraction>\d+))?"
# Straight after a year or a month, an offset needs its colon: 1750-1800 is no year in a zone.
_ZONE = r"Z|[+-]\d\d:\d\d(?::\d\d)?|(?<=.{10})[+-]\d\d(?:\d\d)?"
# Java writes the region after the offset, as in +01:00[Europe/Paris].
_REST = rf"(?:T|[T ]{_TIME})?(?:(?P<zone>{_ZONE})(?:\[[\w/+-]+\])?)?"
_FORMS = [re.compile(date + _REST, re.ASCII | re.IGNORECASE) for date in _DATES]
_TWO_DIGITS = re.compile(r"\d\d?")
_UNITS = (3_600_000_000, 60_000_000, 1_000_000)
_WIDEST_OFFSET = 18 * _UNITS[0]


def period(text: str, *, interval_only: bool = False) -> tuple[int, int] | None:
    """The ends of `[start,end]` or of `start/end`, or else an instant twice.

    >>> period("[1970,1970-002]"), period("1970-01-01T00,5")
    ((0, 86400000000), (1800000000, 1800000000))
    """
    text = text.strip()
    if (moment := first_instant(text)) is not None:
        return None if interval_only else (moment, moment)
    is_bracketed = text.startswith("[") and text.endswith("]")
    ends, separator = (text[1:-1], ",") if is_bracketed else (text, "/")
    # A fraction may have a comma too, and a region a slash.
    for found in re.finditer(separator, ends):
        start, end = first_instant(ends[: found.start()]), first_instant(ends[found.end() :])
        if start is not None and end is not None and start <= end:
            return start, end
    return None


def first_instant(text: str) -> int | None:
    """When a year, month, week, day or time of day begins. With no zone it is in UTC."""
    text = text.strip()
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = {name: part for name, part in found.groupdict().items() if part}
    midnight = _midnight(parts)
    time = _duration(parts.get("time", "0"), parts.get("fraction", "0"))
    offset = _duration(parts.get("zone", ""), "0")
    if midnight is None or time is None or offset is None:
        return None
    if time > values.DAY or offset > _WIDEST_OFFSET:
        return None
    return midnight + time + (offset if parts.get("zone", "").startswith("-") else -offset)


def _midnight(parts: dict[str, str]) -> int | None:
    year = int(parts["year"])
    if "week" not in parts and "ordinal" not in parts:
        return _day(year, int(parts.get("month", 1)), int(parts.get("day", 1)))
    first, last = _day(year, 1, 1), _day(year, 12, 31)
    if first is None or last is None:
        return None
    if "ordinal" in parts:
        day = first + (int(parts["ordinal"]) - 1) * values.DAY
        return day if first <= day <= last else None
    # A week belongs to the year of its Thursday, and 1970 began with one.
    thursday = first + -first % (7 * values.DAY) + (int(parts["week"]) - 1) * 7 * values.DAY
    weekday = int(parts.get("weekday", 1))
    exists = first <= thursday <= last and 1 <= weekday <= 7
    return thursday + (weekday - 4) * values.DAY if exists else None


def _day(year: int, month: int, day: int) -> int | None:
    return values.instant(f"{'-' * (year < 0)}{abs(year):04}-{month:02}-{day:02}")


def _duration(clock: str, fraction: str) -> int | None:
    """Hours, then perhaps minutes and seconds. The fraction is of the last of them."""
    numbers = [*map(int, _TWO_DIGITS.findall(clock))] or [0]
    if any(number > 59 for number in numbers):
        return None
    whole = sum(number * unit for number, unit in zip(numbers, _UNITS, strict=False))
    return whole + int(fraction[:12].ljust(12, "0")) * _UNITS[len(numbers) - 1] // 10**12
