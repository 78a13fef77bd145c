"""Plain records for pandas and JSON, and their table in a notebook."""

from collections.abc import Sequence
from typing import TypeAlias

from pyoxigraph import Literal, Triple

from textindex import values
from textindex.terms import XSD, Graph, Term, key_of

PlainValue: TypeAlias = "str | int | float | bool | list[PlainValue] | dict[str, PlainValue] | None"
Record: TypeAlias = dict[str, PlainValue]

ROWS_IN_A_TABLE = 50
_LONGEST_CELL = 300
_INTEGERS = """integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger
    negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte""".split()
_INTEGER_TYPES = frozenset(XSD + name for name in _INTEGERS)
_FLOAT_TYPES = frozenset(XSD + name for name in ("decimal", "double", "float"))


def plain_value(term: Term | Graph | None) -> str | int | float | bool | None:
    """A number or a boolean as Python's, and any other term as its text.

    >>> plain_value(Literal(7)), plain_value(Literal("7")), plain_value(Literal(float("inf")))
    (7, '7', 'INF')
    """
    if isinstance(term, Triple):
        return f"<<( {term} )>>"
    if not isinstance(term, Literal):
        return None if term is None else key_of(term)
    text, datatype = term.value, term.datatype.value
    if datatype in _INTEGER_TYPES:
        number = values.number(text)
        return int(number) if number is not None and text.lstrip("+-").isdecimal() else text
    if datatype in _FLOAT_TYPES and (fraction := values.decimal(text)) is not None:
        return fraction
    if datatype == XSD + "boolean" and (truth := values.boolean(text)):
        return truth == "true"
    return text


def html_table(columns: Sequence[str], records: Sequence[Record], caption: str) -> str:
    """A table in which every name and value stays text."""
    head = "".join(f"<th>{_as_text(name)}</th>" for name in columns)
    rows = (
        "".join(f'<td style="text-align: left">{_as_text(record[name])}</td>' for name in columns)
        for record in records
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # The classes keep a notebook from typesetting what stands between dollar signs.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{_as_text(caption)}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def hits_caption(shown: int, total: int) -> str:
    """Say how many of the hits a table shows."""
    part = f"{shown:,} of " * (shown < total)
    return f"{part}{total:,} hit{'s' * (total != 1)}"


def _as_text(value: PlainValue) -> str:
    import html

    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return html.escape(text[:_LONGEST_CELL] + "…" * (len(text) > _LONGEST_CELL))
