"""Counts of a field's values, or of ranges of them, over all the matches."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from textindex.config import Field, FieldType
from textindex.errors import TextIndexError
from textindex.query import tree
from textindex.query.resolve import typed_range
from textindex.search.finder import Finder

_RANGED = (FieldType.INTEGER, FieldType.DECIMAL, FieldType.DATETIME)


def facet(finder: Finder, query: tree.Node, request: str) -> tuple[str, dict[str, int]]:
    """The field's name and its counts. `price[100,200]` asks for the ranges between those bounds."""
    found = re.fullmatch(r"(.*)\[(.*)\]", request)
    field = finder.whole_field(found[1] if found else request, "facet on")
    bounds = [bound.strip() for bound in found[2].split(",")] if found else field.ranges
    if bounds:
        return field.name, _ranges(finder, query, field, bounds)
    column = finder.schema.whole_column(field)
    counts = finder.reader.facet(query, column)
    if counts is None:
        counts = Counter(
            content
            for stored in finder.reader.scan(query)
            for content in {
                cell.content
                for value in finder.rows.document(stored).values
                for cell in finder.schema.cells(value)
                if cell.column == column
            }
        )
    commonest_first = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    return field.name, {_label(field, value): count for value, count in commonest_first}


def _ranges(
    finder: Finder, query: tree.Node, field: Field, bounds: Sequence[str]
) -> dict[str, int]:
    """Each label is the range as a search would write it."""
    if field.type not in _RANGED:
        raise TextIndexError(
            f"only numbers and dates take ranges, and {field.name} is {field.type}"
        )
    counts = {}
    for low, high in pairwise((None, *bounds, None)):
        written = tree.Range(finder.schema.column(field.name), low, high, True, False)
        within = typed_range(finder.schema, field, written)
        if low and high and within.low >= within.high:  # type: ignore[operator]
            raise TextIndexError(f"the bounds of {field.name} must rise, and {high} follows {low}")
        label = f"[{low or '*'} TO {high or '*'}{'}' if high else ']'}"
        counts[label] = finder.reader.count(tree.filtered(query, within))
    return counts


def _label(field: Field, value: tree.Scalar) -> str:
    if field.type is FieldType.DATETIME:
        # Shifted by whole cycles of the calendar into the years that `datetime` has.
        cycles, rest = divmod(int(value), 146_097 * 86_400_000_000)
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=rest)
        year = moment.year + 400 * cycles
        return f"{year:0{4 + (year < 0)}}{moment.isoformat()[4:-6]}Z"
    if field.type is FieldType.INTEGER:
        return str(int(value))
    return repr(float(value)) if field.type is FieldType.DECIMAL else str(value)
