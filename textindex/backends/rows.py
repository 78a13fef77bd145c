"""Documents as the JSON rows that both engines take, and the stored form back as a document.

The stored form has a line each for subject, graph and every value. A value's line is its source
(a number for a field and predicate of the map, otherwise both in full), its tag and its text,
with tabs between.
"""

import functools
import re
import zlib
from collections.abc import Sequence
from hashlib import blake2b
from itertools import islice
from json import loads
from json.encoder import encode_basestring
from typing import TypeAlias, cast

from textindex import limits
from textindex.analysis import wire
from textindex.analysis.analyzer import fitted
from textindex.backends.protocol import STORED, Row
from textindex.entity import Document, Value
from textindex.errors import LimitError, PluginError, warn
from textindex.query import schema
from textindex.query.schema import GRAPH, ID, OWNER, SIDE, SIDE_SUBJECT, SUBJECT, Schema
from textindex.query.tree import Scalar

_REMEMBERED_VALUES = 50_000
_ESCAPED = re.compile(r"\\(.)")
_UNESCAPES = {"n": "\n", "t": "\t", "\\": "\\"}
# Looked up once, and twice as fast as `Row()`: `assemble` is the inner loop of a rebuild.
_from_bytes, _new = int.from_bytes, tuple.__new__

# A value's share of a row, as JSON: its stored line, its field, all its cells, and then each cell.
# Very many are remembered, and the garbage collector skips only a plain tuple of strings.
Prepared: TypeAlias = tuple[str, ...]


class Rows:
    """Not for use by two writers at once: it counts what it left out."""

    def __init__(self, columns: Schema) -> None:
        self.schema = columns
        self._sources = sorted(
            (field.name, predicate)
            for field in columns.fields.values()
            for predicate in ("", *field.predicates)
        )
        self._numbers = {source: str(number) for number, source in enumerate(self._sources)}
        self._line_start = functools.lru_cache(4096)(self._source_and_tag)
        self._prepared: dict[Value, Prepared] = {}
        self._stacking = False
        self._left_out: dict[str, int] = {}
        self._examples: dict[str, str] = {}
        # Only then can no two fields of a document write to the same column.
        self._fields_apart = not columns.map.lang_field and all(
            field.indexed for field in columns.fields.values()
        )

    def row(self, document: Document, quietly: bool = False) -> Row | None:
        """None when no value is left to index. `quietly` keeps what is left out from the report."""
        before = self._left_out.copy() if quietly else self._left_out
        prepared = [ready for value in document.values if (ready := self._remembered(value))]
        self._left_out = before
        return self.assemble(document.subject, document.graph, [prepared])[0] if prepared else None

    def prepare(self, field: str, predicate: str, text: str, tag: str) -> Prepared | None:
        """The arguments are those of a `Value`."""
        try:
            limits.check(len(text), limits.LITERAL_LENGTH, "characters in an indexed literal")
            cells = self._cells(field, text, tag)
        except (LimitError, PluginError) as error:
            if not self.schema.config.ignore_errors:
                raise
            self._leave_out(field, f"could not be indexed in {field}", str(error))
            return None
        if not cells:
            kind = self.schema.field(field).type
            self._leave_out(field, f"did not fit the {kind} field {field}", text)
            return None
        stored = encode_basestring(self._line_start(field, predicate, tag) + _escape(text))
        return stored[1:-1], field, ",".join(cells), *cells

    def assemble(
        self,
        subject: str,
        graph: str,
        documents: Sequence[Sequence[Prepared]],
        by_graph: bool = True,
    ) -> list[Row]:
        """Rows of one subject and graph, which are all side documents of one kind or all not.

        Without `by_graph`, no query or delete can pick them by their graph.
        """
        subject_key, subject_line = _key(subject)
        graph_key, graph_line = _graph_key(graph)
        first = documents[0][0][1]
        side = first in schema.SIDE_FIELDS
        owner = f'"{SIDE}":"{first}","{SIDE_SUBJECT}"' if side else f'"{SUBJECT}"'
        lines = f"{subject_line}\\n{graph_line}\\n"
        place = f'"{GRAPH}":"{graph_key}",' if by_graph else ""
        start = (
            f'{{{owner}:"{subject_key}",{place}'
            f'"{OWNER}":{zlib.crc32(subject_line.encode())},"{STORED}":"{lines}'
        )
        begun, rows = blake2b(lines.encode(), digest_size=8), []
        for prepared in documents:
            whole = prepared[0] if len(prepared) == 1 else self._joined(prepared)
            (hashed := begun.copy()).update(whole[0].encode())
            number = _from_bytes(hashed.digest()) >> 1
            json = f'{start}{whole[0]}",{whole[2]},"{ID}":{number}}}'
            rows.append(_new(Row, (number, subject, graph, json, side, self._stacking)))
        return rows

    def _cells(self, field: str, text: str, tag: str) -> list[str]:
        """`Schema.cells`, as members of a JSON object."""
        if field in (schema.TIME_FIELD, schema.SHAPE_FIELD):
            found = self.schema.cells(Value(field, "", text, tag))
            return [f'"{cell.column}":{cell.content!r}' for cell in found]
        cells = []
        for column, content_of, analyzer in self.schema.layout(field, tag):
            if analyzer:
                encoded = analyzer.encode(text)
                self._stacking |= wire.STACK in encoded
                cells.append(f'"{column}":{encode_basestring(encoded)}')
            elif isinstance(content := content_of(text), str):
                cells.append(f'"{column}":{encode_basestring(wire.escape(content))}')
            elif content is None:
                return []
            else:
                cells.append(f'"{column}":{content!r}')
        return cells

    def _source_and_tag(self, field: str, predicate: str, tag: str) -> str:
        source = self._numbers.get((field, predicate)) or f"{_escape(field)}\t{_escape(predicate)}"
        return f"{source}\t{_escape(tag)}\t"

    def _joined(self, prepared: Sequence[Prepared]) -> Prepared:
        lines, fields, members = islice(zip(*sorted(prepared), strict=False), 3)
        apart = self._fields_apart and len(set(fields)) == len(fields)
        return "\\n".join(lines), "", ",".join(members) if apart else _grouped(prepared)

    def document(self, stored: str) -> Document:
        subject, graph, *lines = stored.split("\n")
        values = []
        for line in lines:
            parts = line.split("\t")
            if "\\" in line:
                parts = [*map(_unescape, parts)]
            source = self._sources[int(parts[0])] if len(parts) == 3 else parts[:2]
            values.append(Value(source[0], source[1], parts[-1], parts[-2]))
        return Document(_unescape(subject), _unescape(graph), values)

    def report(self) -> None:
        """Warn of the values left out since the last report."""
        left_out, self._left_out = self._left_out, {}
        for reason, count in left_out.items():
            noun = "value" if count == 1 else "values"
            warn(f"left out {count:,} {noun} that {reason}, such as {self._examples[reason]!r}")

    def _remembered(self, value: Value) -> Prepared | None:
        prepared = self._prepared.get(value) or self.prepare(*value)
        if prepared and len(value.text) < 100:
            if len(self._prepared) >= _REMEMBERED_VALUES:
                self._prepared.clear()
            self._prepared[value] = prepared
        return prepared

    def _leave_out(self, field: str, reason: str, example: str) -> None:
        # Most literals are no time and no shape, and that is no news.
        if field not in (schema.TIME_FIELD, schema.SHAPE_FIELD):
            self._left_out[reason] = self._left_out.get(reason, 0) + 1
            self._examples[reason] = example[:200]


def subjects_of(stored: list[str]) -> list[str]:
    subjects = [text[: text.index("\n")] for text in stored]
    return [*map(_unescape, subjects)] if "\\" in "".join(subjects) else subjects


def id_of(stored: str) -> int:
    """The id that `Rows.assemble` gave it, which hashes the same text in two pieces."""
    escaped = encode_basestring(stored)[1:-1]
    return int.from_bytes(blake2b(escaped.encode(), digest_size=8).digest()) >> 1


def _key(name: str) -> tuple[str, str]:
    """A subject or graph as its indexed term and as its stored line, both escaped for JSON."""
    plain = encode_basestring(name)[1:-1]
    if len(plain) == len(name) < 1000 and " " not in name:
        return plain, plain
    key = wire.escape(fitted(name))
    return encode_basestring(key)[1:-1], encode_basestring(_escape(name))[1:-1]


_graph_key = functools.lru_cache(64)(_key)


def _grouped(prepared: Sequence[Prepared]) -> str:
    columns: dict[str, dict[str, None]] = {}
    for ready in prepared:
        for cell in ready[3:]:
            column, _, content = cell.partition(":")
            columns.setdefault(column, {})[content] = None
    return ",".join(f"{name}:[{','.join(_least_first(cells))}]" for name, cells in columns.items())


def _least_first(contents: dict[str, None]) -> list[str]:
    """Tantivy sorts a document by the first value of a column."""
    return sorted(contents, key=_content) if len(contents) > 1 else list(contents)


def _content(cell: str) -> Scalar:
    """The value that a cell's JSON stands for."""
    if cell[0] == '"' and "\\" not in cell:
        return cell[1:-1]
    return cast(Scalar, loads(cell))


def _escape(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\n", "\\n").replace("\t", "\\t")


def _unescape(text: str) -> str:
    return _ESCAPED.sub(lambda found: _UNESCAPES[found[1]], text) if "\\" in text else text
