"""The query tree as a Tantivy query."""

import functools
from itertools import takewhile

import tantivy
from tantivy import Occur, Query

from textindex.analysis import wire
from textindex.query import patterns, tree
from textindex.query.match import term_test
from textindex.query.schema import Schema, indexed

_NUMBERS = {"integer": tantivy.FieldType.Integer, "decimal": tantivy.FieldType.Float}
_MUST, _SHOULD, _NOT = Occur.Must, Occur.Should, Occur.MustNot


class TantivyCompiler:
    def __init__(self, fields: tantivy.Schema, searcher: tantivy.Searcher, schema: Schema) -> None:
        self._fields, self._searcher, self._columns = fields, searcher, schema.columns
        # The bands of lengths come with every word.
        self._term = functools.lru_cache(256)(functools.partial(_term_query, fields))

    def query(self, node: tree.Node) -> Query:
        """A query with the node's matches, whose scores mean something only if it has points."""
        match node:
            case tree.Term():
                return self._term(node.field, node.text)
            case tree.Worth():
                return Query.const_score_query(self.query(node.inner), node.points)
            case tree.Bool():
                return self._bool(node)
            case tree.Boost(inner):
                return self.query(inner)
            case tree.Phrase(column, slots, slop):
                words: list[str | tuple[int, str]]
                words = [(offset, wire.escape(terms[0])) for offset, terms in slots]
                return Query.phrase_query(self._fields, column, words, slop)
            case tree.Fuzzy(column, text, edits):
                return self._within(column, text, edits)
            case tree.FuzzyPrefix(column, text):
                return self._within(column, text, 1, prefix=True)
        return self._term_set(node)

    def _bool(self, node: tree.Bool) -> Query:
        if not (node.must or node.should or node.filter):
            return Query.empty_query()
        clauses = []
        for occur, parts in ((_MUST, node.must), (_SHOULD, node.should), (_NOT, node.must_not)):
            for part in parts:
                clauses.append((occur, self.query(part)))
        for part in node.filter:
            clauses.append((_MUST, Query.const_score_query(self.query(part), 0)))
        return Query.boolean_query(clauses)

    def _term_set(self, node: tree.Node) -> Query:
        match node:
            case tree.Everything():
                return Query.all_query()
            case tree.AnyOf(column, values):
                terms = [
                    indexed(column, item) if isinstance(item, str) else item for item in values
                ]
                if len(terms) == 1:
                    return Query.term_query(self._fields, column, terms[0], "basic")
                return Query.term_set_query(self._fields, column, terms)
            case tree.Prefix(column, text) if len(text) < 200:
                # An automaton for no edits is made in microseconds, and a regex in milliseconds.
                return self._within(column, text, 0, prefix=True)
            case tree.Prefix(_, text):
                return self._listed(node, text)
            case tree.Pattern(column, regex):
                try:
                    pattern = patterns.written(regex, r"\x{{{:x}}}".format, wire.ESCAPES)
                    if not set(pattern) & set("&~#"):
                        return Query.regex_query(self._fields, column, f"(?s){pattern}")
                except ValueError:
                    pass  # more than the 1,000 states that Tantivy allows
                return self._listed(node, patterns.fixed_start(regex))
            case tree.Range(column, low, high) if self._columns[column].kind not in _NUMBERS:
                pairs = zip(str(low or ""), str(high or ""), strict=False)
                shared = takewhile(lambda pair: pair[0] == pair[1], pairs)
                return self._listed(node, "".join(char for char, _ in shared))
            case tree.Range(column, None, None):
                return Query.exists_query(column)
            case tree.Range(column, low, high, with_low, with_high):
                kind = _NUMBERS[self._columns[column].kind]
                with_low, with_high = with_low or low is None, with_high or high is None
                return Query.range_query(self._fields, column, kind, low, high, with_low, with_high)
        raise TypeError(node)

    def _within(self, column: str, text: str, edits: int, *, prefix: bool = False) -> Query:
        return Query.fuzzy_term_query(
            self._fields,
            column,
            wire.escape(text),
            edits,
            transposition_cost_one=True,
            prefix=prefix,
        )

    def _listed(self, leaf: tree.Leaf, start: str) -> Query:
        """What Tantivy cannot express is tested on each term with this beginning."""
        test = term_test(leaf)
        known = self._searcher.terms_with_prefix(leaf.field, wire.escape(start))
        terms = [term for term, _ in known if test(wire.unescape(term))]
        return Query.term_set_query(self._fields, leaf.field, terms)


def _term_query(fields: tantivy.Schema, column: str, text: str) -> Query:
    return Query.term_query(fields, column, indexed(column, text), "basic")
