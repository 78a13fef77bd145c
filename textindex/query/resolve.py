"""From a parser's tree to one the index can run: fields become columns, and words become terms."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence

from textindex import limits, values
from textindex.analysis.analyzer import Analyzer, analyzer_for, fitted
from textindex.analysis.graph import Stretch
from textindex.config import Field, FieldType
from textindex.errors import SearchParseError, did_you_mean, warn
from textindex.query import patterns, schema, tree
from textindex.query.schema import Schema


@dataclasses.dataclass(slots=True)
class _Target:
    column: str
    field: Field
    analyzer: Analyzer | None = None  # None where values are kept whole
    language: str = ""


class Resolver:
    """Resolves one search.

    `language` picks the language columns of a multilingual index. A word that ends at `typing_at`
    in the search string may be unfinished. Given a column and such a word, `passed_stems` names the
    stems of its completions that do not begin with it.
    """

    def __init__(
        self,
        columns: Schema,
        defaults: Sequence[str],
        language: str = "",
        typing_at: int = -1,
        passed_stems: Callable[[str, str], list[str]] = lambda _column, _begun: [],
    ) -> None:
        self._schema, self._defaults, self._language = columns, defaults, language
        self._typing_at, self._passed_stems = typing_at, passed_stems
        self._leaves = 0
        self._reaches_side_documents = False

    def resolve(self, node: tree.Node) -> tree.Node:
        resolved = self._node(node) or tree.NOTHING
        if not self._reaches_side_documents:
            return resolved
        hidden = schema.SIDE_FIELDS[schema.RULE_FIELD in self._defaults :]
        return tree.without(resolved, tree.AnyOf(schema.SIDE, frozenset(hidden)))

    def _node(self, node: tree.Node) -> tree.Node | None:
        """None when analysis leaves nothing of it: such a clause is dropped, as in Lucene."""
        match node:
            case tree.Leaf():
                return self._leaf(node)
            case tree.Clauses():
                return self._clauses(node.clauses)
            case tree.Boost(inner, factor):
                resolved = self._node(inner)
                return resolved and tree.Boost(resolved, factor)
            case tree.Near(parts, slop, ordered):
                return self._near(parts, slop, ordered)
            case tree.Bool(must, should, must_not):
                must, should, must_not = self._all(must), self._all(should), self._all(must_not)
                return tree.Bool(must, should, must_not) if must or should else None
        self._reaches_side_documents = True
        return node

    def _all(self, nodes: Sequence[tree.Node]) -> tuple[tree.Node, ...]:
        return tuple(filter(None, map(self._node, nodes)))

    def _signed(self, clauses: list[tree.Clause]) -> list[tuple[str, tree.Node]]:
        """Lucene's rule: AND makes both its neighbours required, and there is no precedence."""
        signed: list[tuple[str, tree.Node]] = []
        for clause in clauses:
            if clause.after_and and signed and signed[-1][0] != "-":
                signed[-1] = ("+", signed[-1][1])
            node = self._node(clause.node)
            if clause.run and type(node) is tree.Bool and not node.must:
                signed += [("", part) for part in node.should]
            elif node:
                signed.append((clause.modifier or "+" * clause.after_and, node))
        return signed

    def _clauses(self, clauses: list[tree.Clause]) -> tree.Node | None:
        signed = self._signed(clauses)
        if len(signed) == 1 and signed[0][0] != "-":
            return signed[0][1]
        by_sign: dict[str, list[tree.Node]] = {"+": [], "": [], "-": []}
        for sign, node in signed:
            by_sign[sign].append(node)
        return tree.Bool(*map(tuple, by_sign.values())) if signed else None

    def _near(self, parts: tuple[tree.Node, ...], slop: int, ordered: bool) -> tree.Node | None:
        if not isinstance(parts[0], tree.Clauses):
            resolved = self._all(parts)
            return tree.Near(resolved, slop, ordered) if resolved else None
        # A complex phrase: each clause is one of its positions, and a negated one must not be there.
        signed = self._signed(parts[0].clauses)
        wanted = tree.Near(tuple(node for sign, node in signed if sign != "-"), slop, ordered)
        if not wanted.parts:
            return None
        if len(wanted.parts) == len(signed):
            return wanted
        return tree.without(wanted, tree.Near(tuple(node for _, node in signed), slop, ordered))

    def _leaf(self, leaf: tree.Leaf) -> tree.Node | None:
        names = [leaf.field] if leaf.field else self._defaults
        targets = []
        for name in names:
            targets += self._targets(name, not leaf.field)
        found = []
        for target in targets:
            node = self._in_target(leaf, target, lenient=len(names) > 1)
            if isinstance(leaf, tree.Words) and leaf.span[1] == self._typing_at:
                node = self._with_completions(node, leaf.text, target)
            if node and target.language:
                node = tree.InLanguage(node, tree.Term(schema.LANGUAGE, target.language))
            if node and target.field.boost != 1:
                node = tree.Boost(node, target.field.boost)
            if node:
                found.append(node)
        return tree.any_of(found) if found or not targets else None

    def _targets(self, name: str, by_default: bool) -> list[_Target]:
        columns, config = self._schema, self._schema.config
        if name in columns.fields or name == schema.RULE_FIELD:
            field = columns.field(name)
            if field.type is not FieldType.TEXT:
                return [_Target(columns.column(name), field)]
            if by_default and self._language and name != schema.RULE_FIELD:
                return self._language_targets(field, self._language, search_for=True)
            return [_Target(columns.column(name), field, self._analyzer(columns.analyzer(field)))]
        base, _, tag = name.rpartition("_")
        if (
            config.multilingual
            and columns.field(base).type is FieldType.TEXT
            and base in columns.fields
        ):
            return self._language_targets(columns.field(base), tag.lower(), search_for=False)
        reserved = {
            columns.map.entity_field: schema.SUBJECT,
            columns.map.graph_field: schema.GRAPH,
            columns.map.lang_field: schema.LANGUAGE,
        }
        if name in reserved:
            self._reaches_side_documents = True
            return [_Target(reserved[name], Field(name, type=FieldType.KEYWORD))]
        known = ", ".join(columns.fields)
        hint = did_you_mean(name, columns.fields)
        warn(f"there is no field {name!r}, so it matches nothing. The fields are {known}{hint}")
        return []

    def _language_targets(self, field: Field, language: str, search_for: bool) -> list[_Target]:
        columns = self._schema
        entry = columns.languages.get(language)
        analyzer = columns.language_analyzer(language, indexing=False)
        tags = entry.search_for if entry and search_for else ()
        if not tags:
            analyzer = self._analyzer(analyzer)
        targets = []
        for tag in tags or (language,):
            targets.append(_Target(columns.local_column(field.name), field, analyzer, tag))
            if aux := columns.aux_column(field.name, tag):
                targets.append(_Target(aux, field, analyzer))
        return targets

    def _analyzer(self, usual: Analyzer) -> Analyzer:
        spec = self._schema.config.query_analyzer
        return analyzer_for(spec) if spec else usual

    def _in_target(self, leaf: tree.Leaf, target: _Target, lenient: bool) -> tree.Node | None:
        self._count(1)
        if target.field.type not in (FieldType.TEXT, FieldType.KEYWORD):
            try:
                return self._typed(leaf, target)
            except SearchParseError:
                # Among several default fields, a word is simply not for this one.
                if lenient:
                    return None
                raise
        column, analyzer = target.column, target.analyzer
        normalize: Callable[[str], str] = analyzer.normalize if analyzer else str
        if column == schema.LANGUAGE:
            normalize = str.lower
        match leaf:
            case tree.Words() | tree.Quoted():
                if analyzer is None:
                    return tree.Term(column, fitted(normalize(leaf.text)))
                return self._analysed(leaf, column, analyzer)
            case tree.Prefix(text=text):
                return tree.Prefix(column, normalize(text))
            case tree.Fuzzy(text=text, edits=edits):
                limits.check(len(text), limits.PATTERN_LENGTH, "characters in a fuzzy term")
                return tree.Fuzzy(column, normalize(text), edits)
            case tree.Pattern(regex=regex):
                return tree.Pattern(column, patterns.normalized(regex, normalize))
            case tree.Range(_, low, high, with_low, with_high):
                low, high = (None if end is None else normalize(str(end)) for end in (low, high))
                return tree.Range(column, low, high, with_low, with_high)
        return dataclasses.replace(leaf, field=column)

    def _analysed(
        self, leaf: tree.Words | tree.Quoted, column: str, analyzer: Analyzer
    ) -> tree.Node | None:
        if analyzer.makes_graphs:
            return self._in_all_readings(leaf, column, analyzer)
        reading = analyzer.terms(leaf.text)
        filled = [*filter(None, reading)]
        if not filled:
            return None
        self._count(len(filled) - 1)
        if isinstance(leaf, tree.Quoted):
            return _phrase(column, reading, leaf.slop)
        return tree.any_of([tree.any_term(column, terms) for terms in filled])

    def _in_all_readings(
        self, leaf: tree.Words | tree.Quoted, column: str, analyzer: Analyzer
    ) -> tree.Node | None:
        """Where synonyms or split words give a text several readings, of different lengths."""
        stretches = analyzer.stretches(leaf.text)
        positions = sum(
            any(reading) * len(reading) for part in stretches for reading in part.readings
        )
        if not positions:
            return None
        if isinstance(leaf, tree.Words):
            self._count(positions - 1)
            worded = (part for part in stretches if any(part.readings[0]))
            return tree.any_of(_any_reading(column, part) for part in worded)
        phrases: list[tree.Node] = []
        for parts in (stretches, *analyzer.stretches_from_inside(leaf.text)):
            for readings in itertools.product(*(part.readings for part in parts)):
                reading = tuple(itertools.chain(*readings))
                if any(reading):
                    self._count(sum(map(bool, reading)) - (not phrases))
                    phrases.append(_phrase(column, reading, leaf.slop))
        return tree.any_of(phrases)

    def _with_completions(
        self, node: tree.Node | None, text: str, target: _Target
    ) -> tree.Node | None:
        column, analyzer = target.column, target.analyzer
        if target.field.type is FieldType.KEYWORD:
            return tree.Prefix(column, text)
        slots = analyzer.slots(text) if analyzer else ()
        if not (analyzer and slots):
            return node
        begun = analyzer.normalize(analyzer.tidied(text[slots[-1].start :]))
        stems = self._passed_stems(column, begun) if analyzer.stems else []
        passed = [tree.Variant(column, stem) for stem in stems if stem not in slots[-1].terms]
        return tree.any_of(filter(None, (node, tree.Prefix(column, begun), *passed)))

    def _typed(self, leaf: tree.Leaf, target: _Target) -> tree.Node:
        field = target.field
        match leaf:
            case tree.Words(text=text) | tree.Quoted(text=text) | tree.Term(text=text):
                parts = text.split() if isinstance(leaf, tree.Words) else [text]
                ranges = (tree.Range(target.column, part, part) for part in parts)
                return tree.any_of(typed_range(self._schema, field, part) for part in ranges)
            case tree.Range():
                by_column = dataclasses.replace(leaf, field=target.column)
                return typed_range(self._schema, field, by_column)
            case tree.Prefix(text=""):
                return tree.Range(target.column, None, None)
        raise SearchParseError(
            f"{field.name} holds {field.type} values: give it a value or a range, not a pattern"
        )

    def _count(self, leaves: int) -> None:
        self._leaves += leaves
        limits.check(self._leaves, limits.SEARCH_CLAUSES, "terms in a search")


def _any_reading(column: str, stretch: Stretch) -> tree.Node:
    """As in Lucene, all the words of a reading are needed, in any order."""
    readings = []
    for reading in stretch.readings:
        words = tuple(tree.any_term(column, terms) for terms in reading if terms)
        readings.append(words[0] if len(words) == 1 else tree.Bool(must=words))
    if not stretch.implied:
        return tree.any_of(readings)
    return tree.Bool(
        must=(tree.any_of(readings),), should=(tree.any_term(column, stretch.implied),)
    )


def _phrase(column: str, reading: Sequence[Sequence[str]], slop: int) -> tree.Node:
    slots = [(at, tuple(terms)) for at, terms in enumerate(reading) if terms]
    if len(slots) == 1:
        return tree.any_term(column, slots[0][1])
    return tree.Phrase(column, tuple([(at - slots[0][0], terms) for at, terms in slots]), slop)


def typed_range(columns: Schema, field: Field, written: tree.Range) -> tree.Range:
    """A range whose ends are text, by value. A date without a time stands for its whole day."""

    def end(text: tree.Scalar | None, upward: bool) -> tree.Scalar | None:
        if text is None:
            return None
        value = columns.typed(field, str(text))
        if (
            value is None
            and field.type is FieldType.INTEGER
            and (number := values.number(str(text)))
        ):
            # Rounding away from the inside would let in a neighbour; this keeps the meaning.
            rounded = math.floor(number) if upward else math.ceil(number)
            value = max(values.INT_MIN, min(rounded, values.INT_MAX))
        if value is None:
            raise SearchParseError(f"{field.name} holds {field.type} values, and {text!r} is none")
        if field.type is FieldType.DATETIME and upward and not set(str(text).upper()) & {"T", " "}:
            return int(value) + values.DAY - 1
        return value

    low, high = end(written.low, not written.with_low), end(written.high, written.with_high)
    return dataclasses.replace(written, low=low, high=high)
