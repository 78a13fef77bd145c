"""Documents as the JSON rows that both engines take, and the stored form back as a document.

The stored form has a line each for subject, graph and every value. A value's line is its source
(a number for a field and predicate of the map, otherwise both in full), its tag and its text,
with tabs between. A long value is slow to analyse for its score, so its terms follow it: for each
corpus, a line of a tab, the corpus, a tab and the analysed text.
"""

import functools
import re
import zlib
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from itertools import chain
from json import loads
from json.encoder import encode_basestring
from operator import itemgetter
from typing import TypeAlias, cast

from textindex import limits
from textindex.analysis import wire
from textindex.analysis.analyzer import fitted
from textindex.backends import tallies
from textindex.backends.find_terms import FindTerms
from textindex.backends.protocol import STORED
from textindex.backends.writes import Row
from textindex.entity import Document, Value
from textindex.errors import LimitError, PluginError, warn
from textindex.query import schema
from textindex.query.schema import (
    GRAPH,
    ID,
    LENGTHS,
    OWNER,
    REPEATS,
    SIDE,
    SIDE_SUBJECT,
    SUBJECT,
    Schema,
)
from textindex.query.tree import Scalar

_REMEMBERED_VALUES = 50_000
_LONG_VALUE = 100
# Of a value that is kept whole, scores need to know only that it is there.
_WHOLE_VALUE = "_"
_ESCAPED = re.compile(r"\\(.)")
_UNESCAPES = {"n": "\n", "t": "\t", "\\": "\\"}
# Twice as fast as `Row()`: `assemble` is the inner loop of a rebuild.
_new = tuple.__new__
# To copy it is faster than to make one.
_BLANK_HASH = blake2b(digest_size=8)

# A corpus, and a value's analysed text in it.
_Text: TypeAlias = tuple[str, str]
# A value's share of a row. Very many are remembered, and the garbage collector skips only plain
# tuples, so its parts have no names:
#   the hash of its stored line, and its field;
#   the JSON from that line on, of a row that has no other value;
#   for rows of several, its stored line, cells, length terms, repeat terms and scored texts.
Prepared: TypeAlias = tuple[int, str, str, str, tuple[str, ...], str, str, tuple[_Text, ...]]


class Rows:
    """Makes rows, and reads their stored form. It counts what it leaves out, for one writer."""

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
        self._find_terms = FindTerms(columns) if columns.has_roles else None
        # Only then can no two fields of a document write to the same column.
        self._fields_apart = not (columns.map.lang_field or columns.has_roles) and all(
            field.indexed for field in columns.fields.values()
        )

    def row(self, document: Document, *, quietly: bool = False) -> Row | None:
        """The document's row, or None when no value is left to index.

        `quietly` keeps what is left out from the report.
        """
        before = self._left_out.copy() if quietly else self._left_out
        prepared = [ready for value in document.values if (ready := self._remembered(value))]
        self._left_out = before
        return self.assemble(document.subject, document.graph, [prepared])[0] if prepared else None

    def prepare(self, field: str, predicate: str, text: str, tag: str) -> Prepared | None:
        """A `Value` with these parts, ready for `assemble`. None if it is left out."""
        try:
            limits.check(len(text), limits.LITERAL_LENGTH, "characters in an indexed literal")
            cells, texts = self._cells(field, text, tag)
        except (LimitError, PluginError) as error:
            if not self.schema.config.ignore_errors:
                raise
            self._leave_out(field, f"could not be indexed in {field}", str(error))
            return None
        if not cells:
            kind = self.schema.field(field).type
            self._leave_out(field, f"did not fit the {kind} field {field}", text)
            return None
        if self._find_terms:
            cells += self._find_terms.of_value(field, text, tag)
        line = self._line_start(field, predicate, tag) + _escape(text)
        if len(text) >= _LONG_VALUE:
            line += "".join([f"\n\t{corpus}\t{encoded}" for corpus, encoded in texts])
        stored, (lengths, repeats) = encode_basestring(line)[1:-1], _tallies(texts)
        ending = _ending(stored, ",".join(cells), lengths, repeats)
        return _hash(stored), field, ending, stored, tuple(cells), lengths, repeats, tuple(texts)

    def assemble(
        self,
        subject: str,
        graph: str,
        documents: Sequence[Sequence[Prepared]],
        *,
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
        if self._find_terms and not side:
            place += self._find_terms.of_subject(subject)
        start = (
            f'{{{owner}:"{subject_key}",{place}'
            f'"{OWNER}":{zlib.crc32(subject_line.encode())},"{STORED}":"{lines}'
        )
        start_hash, stacking, rows = _hash(lines), self._stacking, []
        for prepared in documents:
            whole = prepared[0] if len(prepared) == 1 else self._joined(prepared)
            number = start_hash ^ whole[0]
            json = f"{start}{whole[2]}{number}}}"
            rows.append(_new(Row, (number, subject, graph, json, side, stacking)))
        return rows

    def _cells(self, field: str, text: str, tag: str) -> tuple[list[str], list[_Text]]:
        """The value's cells as members of a JSON object, and the text of those that are scored.

        This follows the layout itself: by way of `Schema.cells` it takes 1.7 times as long.
        """
        if field in (schema.TIME_FIELD, schema.SHAPE_FIELD):
            found = self.schema.cells(Value(field, "", text, tag))
            return [f'"{cell.column}":{cell.content!r}' for cell in found], []
        cells: list[str] = []
        texts: list[_Text] = []
        for column, content_of, analyzer, language in self.schema.layout(field, tag):
            if analyzer:
                encoded = analyzer.encode(text)
                if wire.STACK in encoded:
                    self._stacking = True
                cells.append(f'"{column}":{encode_basestring(encoded)}')
                texts.append((tallies.corpus_of(column, language), encoded))
            elif isinstance(content := content_of(text), str):
                cells.append(f'"{column}":{encode_basestring(wire.escape(content))}')
                if column == self.schema.column(field):
                    texts.append((column, _WHOLE_VALUE))
            elif content is None:
                return [], []
            else:
                cells.append(f'"{column}":{content!r}')
        return cells, texts

    def _source_and_tag(self, field: str, predicate: str, tag: str) -> str:
        source = self._numbers.get((field, predicate)) or f"{_escape(field)}\t{_escape(predicate)}"
        return f"{source}\t{_escape(tag)}\t"

    def _joined(self, prepared: Sequence[Prepared]) -> tuple[int, str, str]:
        """The first three parts of a `Prepared`, for several values."""
        in_order = sorted(prepared, key=itemgetter(3))
        _, fields, _, lines, cells, lengths, repeats, texts = zip(*in_order, strict=True)
        fields_differ = len(set(fields)) == len(fields)
        apart = fields_differ and self._fields_apart
        members = ",".join(chain.from_iterable(cells)) if apart else _grouped(cells)
        if fields_differ:
            tallied = "".join(lengths), "".join(repeats)
        else:
            tallied = _tallies(_by_corpus(chain.from_iterable(texts)))
        stored = "\\n".join(lines)
        return _hash(stored), "", _ending(stored, members, *tallied)

    def document(self, stored: str) -> Document:
        """The document whose stored form this is."""
        subject, graph, *lines = stored.split("\n")
        values = [self._value(line) for line in lines if line[0] != "\t"]
        return Document(_unescape(subject), _unescape(graph), values)

    def values_apart(self, stored: str) -> list[str]:
        """For each value of a stored document, the stored form of one that has no other."""
        subject, graph, *values = re.split("\n(?!\t)", stored)
        return [f"{subject}\n{graph}\n{value}" for value in values]

    def analysed(self, stored: str) -> dict[str, list[str]]:
        """For each corpus, a stored document's values in it, as `wire` encodes them."""
        lines = stored.split("\n")[2:]
        found: dict[str, list[str]] = {}
        for line, following in zip(lines, [*lines[1:], ""], strict=True):
            if line[0] == "\t":
                _, corpus, encoded = line.split("\t", 2)
                found.setdefault(corpus, []).append(encoded)
            elif following[:1] != "\t":
                field, _, text, tag = self._value(line)
                _, texts = self._cells(field, text, tag)
                for corpus, encoded in texts:
                    found.setdefault(corpus, []).append(encoded)
        return found

    def _value(self, line: str) -> Value:
        parts = line.split("\t")
        if "\\" in line:
            parts = [*map(_unescape, parts)]
        source = self._sources[int(parts[0])] if len(parts) == 3 else parts[:2]
        return _new(Value, (source[0], source[1], parts[-1], parts[-2]))

    def report(self) -> None:
        """Warn of the values left out since the last report."""
        left_out, self._left_out = self._left_out, {}
        for reason, count in left_out.items():
            noun = "value" if count == 1 else "values"
            warn(f"left out {count:,} {noun} that {reason}, such as {self._examples[reason]!r}")

    def _remembered(self, value: Value) -> Prepared | None:
        prepared = self._prepared.get(value) or self.prepare(*value)
        if prepared and len(value.text) < _LONG_VALUE:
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
    """The subject of each stored document."""
    subjects = [text[: text.index("\n")] for text in stored]
    return [*map(_unescape, subjects)] if "\\" in "".join(subjects) else subjects


def graphs_of(stored: list[str]) -> list[str]:
    """The graph of each stored document."""
    graphs = [text.split("\n", 2)[1] for text in stored]
    return [*map(_unescape, graphs)] if "\\" in "".join(graphs) else graphs


def values_of(stored: list[str]) -> list[str]:
    """The lines of each stored document's values."""
    return [text.split("\n", 2)[2] for text in stored]


def id_of(stored: str) -> int:
    """The id of a stored document: the hash of its subject and graph, with that of its values."""
    subject, graph, values = stored.split("\n", 2)
    start = encode_basestring(f"{subject}\n{graph}\n")[1:-1]
    return _hash(start) ^ _hash(encode_basestring(values)[1:-1])


def _hash(json: str) -> int:
    hashed = _BLANK_HASH.copy()
    hashed.update(json.encode())
    return int.from_bytes(hashed.digest()) >> 1


def _key(name: str) -> tuple[str, str]:
    """A subject or graph as its indexed term and as its stored line, both escaped for JSON."""
    plain = encode_basestring(name)[1:-1]
    if len(plain) == len(name) < 1000 and " " not in name:
        return plain, plain
    key = wire.escape(fitted(name))
    return encode_basestring(key)[1:-1], encode_basestring(_escape(name))[1:-1]


_graph_key = functools.lru_cache(64)(_key)


def _tallies(texts: Iterable[_Text]) -> tuple[str, str]:
    """The length terms and the repeat terms of the texts."""
    lengths = repeats = ""
    for corpus, encoded in texts:
        words = tallies.words_of(encoded)
        length = len(words)
        if wire.STACK in encoded:
            length = tallies.length_of(wire.closed_up(encoded))
            lengths += tallies.stacked_terms(corpus, len(words) - length)
        lengths += tallies.length_terms(corpus, length)
        repeats += tallies.repeat_terms(corpus, words)
    return lengths, repeats


def _ending(stored: str, members: str, lengths: str, repeats: str) -> str:
    """A row's JSON from its values' stored lines up to its id."""
    if lengths:
        # One term is read faster without an array round it.
        terms = f"[{lengths[1:]}]" if lengths.count('"') > 2 else lengths[1:]
        members = f'{members},"{LENGTHS}":{terms}'
    if repeats:
        members = f'{members},"{REPEATS}":{encode_basestring(repeats[1:])}'
    return f'{stored}",{members},"{ID}":'


def _by_corpus(texts: Iterable[_Text]) -> list[_Text]:
    corpora: dict[str, list[str]] = {}
    for corpus, encoded in texts:
        corpora.setdefault(corpus, []).append(encoded)
    return [(corpus, " ".join(parts)) for corpus, parts in corpora.items()]


def _grouped(cells_by_value: Iterable[Sequence[str]]) -> str:
    columns: dict[str, dict[str, None]] = {}
    for cells in cells_by_value:
        for cell in cells:
            column, _, content = cell.partition(":")
            columns.setdefault(column, {})[content] = None
    return ",".join(f"{name}:[{','.join(_least_first(cells))}]" for name, cells in columns.items())


def _least_first(contents: dict[str, None]) -> list[str]:
    """A column's cells, sorted: Tantivy sorts a document by the first of them."""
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
