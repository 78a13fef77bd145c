"""Numbers and instants read from text, as the index compares them."""

import math
import re
from datetime import date
from decimal import Decimal

INT_MIN, INT_MAX = -(2**63), 2**63 - 1
DAY = 86_400_000_000

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_INSTANT = re.compile(
    r"(-?\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?"
    r"(?:Z|([+-])(\d\d)(?::?(\d\d))?)?",
    re.ASCII | re.IGNORECASE,
)
_EPOCH = date(1970, 1, 1).toordinal()
_DAYS_IN_400_YEARS = 146_097


def number(text: str) -> Decimal | None:
    text = text.strip()
    return Decimal(text) if len(text) < 400 and _NUMBER.fullmatch(text) else None


def integer(text: str) -> int | None:
    if len(text) < 19 and text.isascii() and text.isdecimal():
        return int(text)
    value = number(text)
    if value is None or not INT_MIN <= value <= INT_MAX or value != int(value):
        return None
    return int(value)


def decimal(text: str) -> float | None:
    value = number(text)
    # Adding zero turns -0.0 into 0.0, which the engines keep apart.
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None


def boolean(text: str) -> str | None:
    return {"true": "true", "1": "true", "false": "false", "0": "false"}.get(text.strip().lower())


def instant(text: str) -> int | None:
    """A date or date-time as microseconds since 1970. With no zone it is UTC.

    >>> instant("1970-01-01T01:00:01+01:00"), instant("1970-02-30")
    (1000000, None)
    """
    found = _INSTANT.fullmatch(text.strip())
    if not found:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    fraction, sign, zone_hours, zone_minutes = found.groups("0")[6:]
    micros = int(fraction[:6].ljust(6, "0"))
    if hour > 24 or minute > 59 or second > 59 or (hour == 24 and minute + second + micros):
        return None
    if int(zone_hours) > 18 or int(zone_minutes) > 59:
        return None
    # The calendar repeats every 400 years, which carries `date` past its years 1 to 9999.
    cycles, year = divmod(year - 1, 400)
    try:
        days = date(year + 1, month, day).toordinal() + cycles * _DAYS_IN_400_YEARS - _EPOCH
    except ValueError:
        return None
    zone = (int(zone_hours) * 60 + int(zone_minutes)) * (-1 if sign == "-" else 1)
    value = days * DAY + ((hour * 60 + minute - zone) * 60 + second) * 1_000_000 + micros
    return value if INT_MIN < value < INT_MAX else None
