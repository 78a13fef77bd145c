"""Dates in the Gregorian, Julian and Islamic calendars, as ranges of Julian day numbers."""

import functools
import re
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

CALENDARS = ("GREGORIAN", "JULIAN", "ISLAMIC")
_END = re.compile(r"([0-9]{1,4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?(?: (BCE?|AD|CE))?")
_YEARS = range(-100_000, 100_000)


class DayRange(NamedTuple):
    """The first and the last day, both included."""

    first: int
    last: int


# Two dates are equal if they overlap, so neither is before the other.
COMPARISONS: dict[str, Callable[[DayRange, DayRange], bool]] = {
    "=": lambda one, other: one.first <= other.last and one.last >= other.first,
    "!=": lambda one, other: one.first > other.last or one.last < other.first,
    "<": lambda one, other: one.last < other.first,
    "<=": lambda one, other: one.first <= other.last,
    ">": lambda one, other: one.first > other.last,
    ">=": lambda one, other: one.last >= other.first,
}


class CalendarDate(NamedTuple):
    """A year, a month or a day as it is written: there is no year 0, and no Islamic era."""

    year: int
    month: int | None
    day: int | None
    era: str | None

    @classmethod
    def of(cls, calendar: str, number: int, precision: str) -> "CalendarDate":
        """The YEAR, MONTH or DAY that has this day."""
        year = _YEARS[bisect_right(_YEARS, number, key=lambda y: _number(calendar, y, 1)) - 1]
        month = bisect_right(range(1, 13), number, key=lambda m: _number(calendar, year, m))
        day = number - _number(calendar, year, month) + 1
        era = None if calendar == "ISLAMIC" else "CE" if year > 0 else "BCE"
        return cls(
            1 - year if era == "BCE" else year,
            None if precision == "YEAR" else month,
            None if precision in ("YEAR", "MONTH") else day,
            era,
        )

    def __str__(self) -> str:
        parts = [f"{self.year:04}", *(f"{part:02}" for part in (self.month, self.day) if part)]
        return "-".join(parts) + (f" {self.era}" if self.era else "")


@functools.lru_cache(4096)
def read_date(text: str) -> DayRange:
    """The days of `CALENDAR:start` or `CALENDAR:start:end`. A ValueError says what is wrong."""
    calendar, *ends = text.split(":")
    if calendar not in CALENDARS:
        raise ValueError("it must begin with GREGORIAN:, JULIAN: or ISLAMIC:")
    if len(ends) not in (1, 2):
        raise ValueError("it must be CALENDAR:start or CALENDAR:start:end")
    days = DayRange(_days(calendar, ends[0]).first, _days(calendar, ends[-1]).last)
    if days.last < days.first:
        raise ValueError("it ends before it starts")
    return days


def _days(calendar: str, text: str) -> DayRange:
    parts = _END.fullmatch(text)
    if parts is None:
        raise ValueError(f"{text!r} is not like 1497, 1497-03, 1497-03-01 or 44 BC")
    if parts[4] and calendar == "ISLAMIC":
        raise ValueError("an Islamic date has no era")
    if int(parts[1]) == 0:
        raise ValueError("there is no year 0")
    year = 1 - int(parts[1]) if parts[4] in ("BC", "BCE") else int(parts[1])
    if parts[2] is None:
        return DayRange(_number(calendar, year, 1), _number(calendar, year + 1, 1) - 1)
    month = int(parts[2])
    if not 1 <= month <= 12:
        raise ValueError(f"there is no month {month}")
    first = _number(calendar, year, month)
    after = _number(calendar, year + month // 12, month % 12 + 1)
    if parts[3] is None:
        return DayRange(first, after - 1)
    day = first + int(parts[3]) - 1
    if not first <= day < after:
        raise ValueError(f"that month has no day {int(parts[3])}")
    return DayRange(day, day)


def _number(calendar: str, year: int, month: int) -> int:
    """The Julian day number of a month's first day. Year 0 is 1 BC."""
    if calendar == "ISLAMIC":
        return (59 * (month - 1) + 1) // 2 + 354 * (year - 1) + (3 + 11 * year) // 30 + 1948440
    # Years are counted from March, so that a leap day is the last.
    years, months = divmod((year + 4800) * 12 + month - 3, 12)
    days = (153 * months + 2) // 5 + 365 * years + years // 4
    if calendar == "JULIAN":
        return days - 32082
    return days - years // 100 + years // 400 - 32044
