"""Jena's `ja:context` settings, which a server, a service, a dataset or an endpoint can have."""

from collections.abc import Iterable
from typing import NamedTuple

from textindex import values
from textindex.assembly.description import Resource

QUERY_TIMEOUT = "arq:queryTimeout"
# A setting's name may also be written in full, as an IRI or as a string.
_NAMESPACES = {
    "arq:": "http://jena.apache.org/ARQ#",
    "tdb:": "http://jena.hpl.hp.com/TDB#",
    "tdb2:": "http://jena.apache.org/TDB#",
}
_LONGEST_SECONDS = 1e6


class TimeLimit(NamedTuple):
    """Seconds until a query's results begin, and until they end. None is no limit."""

    first: float | None = None
    whole: float | None = None

    def within(self, other: "TimeLimit") -> "TimeLimit":
        """Give the stricter of each of the two limits."""
        pairs = zip(self, other, strict=True)
        return TimeLimit(*(min(filter(None, pair), default=None) for pair in pairs))


def parse_time_limit(text: str, *, units_in_a_second: int) -> TimeLimit | None:
    """Read Jena's `whole` or `first,whole`, where 0 or less is no limit. None if it is neither."""
    seconds: list[float | None] = []
    for part in text.split(","):
        number = values.decimal(part.strip())
        if number is None:
            return None
        seconds.append(min(number / units_in_a_second, _LONGEST_SECONDS) if number > 0 else None)
    if len(seconds) == 1:
        return TimeLimit(whole=seconds[0])
    return TimeLimit(*seconds) if len(seconds) == 2 else None


def query_time_limit(owners: Iterable[Resource]) -> TimeLimit:
    """Give the `arq:queryTimeout` of the first owner that has one."""
    given = _nearest(owners, QUERY_TIMEOUT)
    if given is None:
        return TimeLimit()
    limit = parse_time_limit(given.text(), units_in_a_second=1000)
    if limit is None:
        given.fail(
            f'{QUERY_TIMEOUT} takes milliseconds, as "9000" or "1000,9000", not {given.term}'
        )
    return limit


def setting(owners: Iterable[Resource], name: str) -> str | None:
    """Give the value that the first owner with such a setting has, in lower case."""
    given = _nearest(owners, name)
    return given.text().strip().lower() if given else None


def setting_names(owner: Resource) -> list[str]:
    return [_name_of(entry) for entry in owner.all("ja:context")]


def _nearest(owners: Iterable[Resource], name: str) -> Resource | None:
    entries = (entry for owner in owners for entry in owner.all("ja:context"))
    return next((entry.need("ja:cxtValue") for entry in entries if _name_of(entry) == name), None)


def _name_of(entry: Resource) -> str:
    name = entry.need("ja:cxtName").name()
    for prefix, namespace in _NAMESPACES.items():
        if name.startswith(namespace):
            return prefix + name.removeprefix(namespace)
    return name
