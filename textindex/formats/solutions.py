"""The answer to a SELECT or an ASK as JSON, XML, CSV or TSV."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import IO, cast

from pyoxigraph import (
    Literal,
    NamedNode,
    QueryBoolean,
    QueryResultsFormat,
    QuerySolutions,
    Triple,
)

from textindex import values
from textindex.formats.escapes import UnwritableError, check_xml, turtle_iri
from textindex.terms import Term

_ROWS_IN_A_BATCH = 500
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_IRI = r'<[^\x00-\x20<>"{}|^`\\]*+>'
_TERM = rf'{_IRI}|{_STRING}(?:\^\^{_IRI}|@[^\s<>"]++)?|[^\s<>"]++'
_CELL = rf"{_TERM}|<<\((?: (?:\)>>|<<\(|{_TERM}))++(?<=\)>>)|"
_CELL_WITH_IRI = re.compile(rf"(?P<before>(?:{_STRING}\^\^)?)<(?!<\( )(?P<iri>.*)>")


def write_solutions(
    results: QuerySolutions | QueryBoolean,
    format: QueryResultsFormat,
    out: IO[bytes],
    *,
    guard_formulas: bool = False,
) -> None:
    """Write the results in one of W3C's formats. `guard_formulas` makes CSV for people."""
    if isinstance(results, QueryBoolean) or format == QueryResultsFormat.JSON:
        results.serialize(out, format)
    elif format == QueryResultsFormat.CSV:
        # Oxigraph's own CSV leaves the commas of an IRI unquoted.
        header = [variable.value for variable in results.variables]
        rows = ([*map(plain, row)] for row in results)
        write_csv(chain([header], rows), out, guard_formulas=guard_formulas)
    else:
        is_xml = format == QueryResultsFormat.XML
        mend = _exact_xml if is_xml else _TsvLines(len(results.variables)).exact
        results.serialize(cast(IO[bytes], _MendingFile(out, mend)), format)


def write_csv(
    rows: Iterable[Sequence[str]], out: IO[bytes], *, guard_formulas: bool = True
) -> None:
    rows = ([*map(_as_text, row)] for row in rows) if guard_formulas else iter(rows)
    while batch := list(islice(rows, _ROWS_IN_A_BATCH)):
        text = io.StringIO()
        csv.writer(text).writerows(batch)
        out.write(text.getvalue().encode())


def plain(term: Term | None) -> str:
    """A term as a table shows it: without brackets, quotes, language or type."""
    if term is None:
        return ""
    if isinstance(term, Literal | NamedNode):
        return term.value
    return f"<<( {term} )>>" if isinstance(term, Triple) else str(term)


def _as_text(cell: str) -> str:
    """A spreadsheet would run this as a formula, unless an apostrophe comes first."""
    formula = cell.startswith(("=", "+", "-", "@", "\t", "\r")) and values.number(cell) is None
    return f"'{cell}" if formula else cell


class _MendingFile:
    """Corrects what Oxigraph writes on its way out, which is faster than writing each term."""

    def __init__(self, out: IO[bytes], mend: Callable[[str], str]) -> None:
        self._out, self._mend = out, mend
        self._decoder = codecs.getincrementaldecoder("utf-8")()
        self._failed = False

    def write(self, data: bytes) -> int:
        # After a failure, Oxigraph offers its buffer once more.
        if not self._failed:
            self._failed = True
            self._out.write(self._mend(self._decoder.decode(data)).encode())
            self._failed = False
        return len(data)

    def flush(self) -> None:
        self._out.flush()


def _exact_xml(text: str) -> str:
    """Oxigraph lays nothing out, so each tab and line end is in a value, and has to be kept."""
    if text.isprintable():
        return text
    check_xml(text)
    return text.replace("\r", "&#13;").replace("\n", "&#10;").replace("\t", "&#9;")


class _TsvLines:
    """Escapes the invalid IRIs of a lenient load. A line waits until it is whole."""

    def __init__(self, columns: int) -> None:
        self._rest = ""
        self._sound_lines = re.compile(
            rf"(?:(?:{_CELL})(?:\t(?:{_CELL})){{{max(columns - 1, 0)}}}\n)*+"
        )

    def exact(self, text: str) -> str:
        text = self._rest + text
        end = text.rfind("\n") + 1
        lines, self._rest = text[:end], text[end:]
        if self._sound_lines.fullmatch(lines):
            return lines
        return "".join(self._escaped(line) for line in lines.split("\n")[:-1])

    def _escaped(self, line: str) -> str:
        cells = line.split("\t")
        without_iris = "\t".join(_respelled(cell, lambda _: "<>") for cell in cells)
        if not self._sound_lines.fullmatch(without_iris + "\n"):
            raise UnwritableError(f"TSV cannot hold an invalid IRI in {line[:200]!r}: choose JSON")
        return "\t".join(_respelled(cell, turtle_iri) for cell in cells) + "\n"


def _respelled(cell: str, spell_iri: Callable[[str], str]) -> str:
    found = _CELL_WITH_IRI.fullmatch(cell)
    return found["before"] + spell_iri(found["iri"]) if found else cell
