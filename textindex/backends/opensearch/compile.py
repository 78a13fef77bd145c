"""The query tree in OpenSearch's query language."""

from typing import Any

from textindex.analysis import wire
from textindex.query import patterns, tree
from textindex.query.schema import indexed

Query = dict[str, Any]


class Compiler:
    """Scores are divided by `scale` afterwards, so constant ones are made that large."""

    def __init__(self, scale: float) -> None:
        self._scale = scale

    def query(self, node: tree.Node) -> Query:
        match node:
            case tree.Term(column, text):
                return {"term": {column: indexed(column, text)}}
            case tree.Bool(must, should, must_not, filters):
                if not (must or should or filters):
                    return {"match_none": {}}
                clauses = {"must": must, "should": should, "must_not": must_not, "filter": filters}
                return {
                    "bool": {
                        name: [*map(self.query, parts)] for name, parts in clauses.items() if parts
                    }
                }
            case tree.Boost(inner, factor):
                return {"bool": {"must": self.query(inner), "boost": factor}}
            case tree.Phrase(column, slots, slop):
                words = {offset: wire.escape(terms[0]) for offset, terms in slots}
                text = " ".join(words.get(at, wire.GAP) for at in range(slots[-1][0] + 1))
                return {"match_phrase": {column: {"query": text, "slop": slop}}}
            case tree.Fuzzy(column, text, edits):
                rings = (_within(column, wire.escape(text), ring) for ring in range(edits + 1))
                return {
                    "bool": {
                        "should": [_constant(ring, self._scale / (edits + 1)) for ring in rings]
                    }
                }
        return _constant(_unscored(node), self._scale)


def _constant(query: Query, score: float) -> Query:
    return {"constant_score": {"filter": query, "boost": score}}


def _within(column: str, text: str, edits: int) -> Query:
    if not edits:
        return {"term": {column: text}}
    # The usual rewrite keeps only the 50 nearest terms.
    return {"fuzzy": {column: {"value": text, "fuzziness": edits, "rewrite": "constant_score"}}}


def _unscored(node: tree.Node) -> Query:
    match node:
        case tree.Everything():
            return {"match_all": {}}
        case tree.AnyOf(column, values):
            return {"terms": {column: [_held(column, value) for value in values]}}
        case tree.Prefix(column, text):
            return {"prefix": {column: wire.escape(text)}}
        case tree.Pattern(column, regex):
            return {"regexp": {column: {"value": pattern(regex), "flags": "ALL"}}}
        case tree.Range(column, None, None):
            return {"exists": {"field": column}}
        case tree.Range(column, low, high, with_low, with_high):
            ends = {"gte" if with_low else "gt": low, "lte" if with_high else "lt": high}
            return {
                "range": {
                    column: {
                        name: _held(column, end) for name, end in ends.items() if end is not None
                    }
                }
            }
    raise TypeError(node)


def pattern(regex: patterns.Regex) -> str:
    return patterns.written(
        regex, lambda code: chr(code) if chr(code).isalnum() else "\\" + chr(code), wire.ESCAPES
    )


def _held(column: str, value: tree.Scalar) -> tree.Scalar:
    return indexed(column, value) if isinstance(value, str) else value
