"""Dates as ranges of days, and back."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from textindex.sparql.dialects.gravsearch.knora.calendars import CALENDARS, CalendarDate, read_date


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("JULIAN:1700-01-01", 2341983, 2341983),
        ("JULIAN:1497 AD", 2267838, 2268202),
        ("GREGORIAN:1 BC", 1721060, 1721425),
        ("GREGORIAN:1-12-31 BCE:1-1", 1721425, 1721456),
        ("JULIAN:622-07-16", 1948440, 1948440),
        ("ISLAMIC:1-01-01", 1948440, 1948440),
        ("ISLAMIC:1407-02", 2446710, 2446738),
    ],
)
def test_known_days(text, first, last):
    assert read_date(text) == (first, last)


@given(st.dates())
def test_the_gregorian_calendar_is_pythons(date: datetime.date):
    assert read_date(f"GREGORIAN:{date}").first == date.toordinal() + 1721425


@given(st.sampled_from(CALENDARS), st.integers(0, 3_000_000), st.sampled_from(["YEAR", "DAY"]))
def test_a_day_is_in_the_date_that_is_written_for_it(calendar, number, precision):
    number += 1948440 * (calendar == "ISLAMIC")
    first, last = read_date(f"{calendar}:{CalendarDate.of(calendar, number, precision)}")
    assert first <= number <= last < first + (1 if precision == "DAY" else 366)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("MAYAN:1", "must begin"),
        ("JULIAN", "CALENDAR:start"),
        ("JULIAN:12345", "is not like"),
        ("JULIAN:0", "no year 0"),
        ("JULIAN:1-13", "no month 13"),
        ("GREGORIAN:1700-02-29", "no day 29"),
        ("ISLAMIC:1407 CE", "no era"),
        ("JULIAN:1498:1497", "ends before"),
    ],
)
def test_what_is_no_date(text, problem):
    with pytest.raises(ValueError, match=problem):
        read_date(text)
