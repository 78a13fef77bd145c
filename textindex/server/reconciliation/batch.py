"""A batch of reconciliation queries, read from its JSON and checked."""

import json
from typing import NamedTuple, TypeAlias

from textindex.errors import ArgumentError

_KEYS = ("query", "type", "type_strict", "limit", "properties")
_USUAL_LIMIT = 10
MOST_CANDIDATES = 1000


class EntityReference(NamedTuple):
    """A value that the client has already reconciled."""

    id: str


GivenValue: TypeAlias = str | float | bool | EntityReference


class Condition(NamedTuple):
    """A property, and the values of which a candidate should have one."""

    pid: str
    values: list[GivenValue]


class ReconciliationQuery(NamedTuple):
    text: str
    types: list[str]
    needs_all_types: bool
    conditions: list[Condition]
    limit: int


def read_batch(text: str) -> dict[str, object]:
    """Give each query of the batch under its key, as `read_query` takes it."""
    try:
        batch = json.loads(text)
        # An escape can spell half of a surrogate pair, and Python reads NaN.
        json.dumps(batch, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise ArgumentError(f"queries is not JSON: {error}") from None
    if not isinstance(batch, dict):
        raise ArgumentError('queries must be an object, such as {"q0": {"query": "heron"}}')
    return batch


def read_query(given: object) -> ReconciliationQuery:
    """Check one query. A key whose value is null counts as left out."""
    if not isinstance(given, dict):
        raise ArgumentError('it must be an object, such as {"query": "heron"}')
    if unknown := given.keys() - set(_KEYS):
        raise ArgumentError(f"it has the key {min(unknown)!r}. The keys are {', '.join(_KEYS)}")
    given = {key: value for key, value in given.items() if value is not None}
    if "query" not in given and not given.get("properties"):
        raise ArgumentError("it needs a query or properties")
    text, limit = given.get("query", ""), given.get("limit", _USUAL_LIMIT)
    if not isinstance(text, str):
        raise ArgumentError("query must be a string")
    if isinstance(limit, bool) or limit not in range(1, MOST_CANDIDATES + 1):
        raise ArgumentError(f"limit must be a whole number from 1 to {MOST_CANDIDATES:,}")
    strictness = given.get("type_strict", "any")
    if strictness not in ("any", "should", "all"):
        raise ArgumentError("type_strict must be any, should or all")
    conditions = map(_condition, _listed(given.get("properties")))
    return ReconciliationQuery(
        text=text.strip(),
        types=[*map(_type, _listed(given.get("type")))],
        needs_all_types=strictness == "all",
        conditions=[condition for condition in conditions if condition.values],
        limit=int(limit),
    )


def _listed(given: object) -> list[object]:
    """One item or several as a list, without what a table's empty cells become."""
    several = given if isinstance(given, list) else [given]
    return [each for each in several if each is not None and str(each).strip()]


def _type(given: object) -> str:
    if not isinstance(given, str):
        raise ArgumentError("type must be a string, or a list of strings")
    return given


def _condition(given: object) -> Condition:
    match given:
        case {"pid": str(pid), "v": values}:
            return Condition(pid, [*map(_value, _listed(values))])
    raise ArgumentError('each of its properties must have the form {"pid": "…", "v": …}')


def _value(given: object) -> GivenValue:
    match given:
        case str() | int() | float():
            return given
        case {"id": str(key)}:
            return EntityReference(key)
    raise ArgumentError("a value must be a string, a number, a boolean, or an object with an id")
