"""The query tree in OpenSearch's query language."""

from textindex.analysis import wire
from textindex.errors import TextIndexError
from textindex.query import patterns, tree
from textindex.query.schema import ID, Schema, indexed

Query = dict[str, object]
# By name, since from version 3 on ALL leaves out the complement.
_OPERATORS = "INTERSECTION|COMPLEMENT|EMPTY"
# A range that is written as a pattern nests once for each character.
_LONGEST_BOUND = 40


class OpenSearchCompiler:
    """Compiles for one version of OpenSearch."""

    def __init__(self, schema: Schema, version: tuple[int, int]) -> None:
        self._columns, self._version = schema.columns, version

    def query(self, node: tree.Node) -> Query:
        """A query with the node's matches, whose scores mean something only if it has points."""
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
            case tree.Worth(inner, points):
                return {"constant_score": {"filter": self.query(inner), "boost": points}}
            case tree.Boost(inner):
                return self.query(inner)
            case tree.Phrase(column, slots, slop):
                words = {offset: wire.escape(terms[0]) for offset, terms in slots}
                text = " ".join(words.get(at, wire.GAP) for at in range(slots[-1][0] + 1))
                return {"match_phrase": {column: {"query": text, "slop": slop}}}
            case tree.Fuzzy(column, text, edits):
                return _within(column, wire.escape(text), edits)
            case tree.FuzzyPrefix(column, text):
                return self._term_set(tree.Pattern(column, _misspelt_start(text)))
        return self._term_set(node)

    def _term_set(self, node: tree.Node) -> Query:
        match node:
            case tree.Everything():
                # Not `match_all`, which would find the marks of the revision too.
                return {"exists": {"field": ID}}
            case tree.AnyOf(column, values):
                return {"terms": {column: [_held(column, value) for value in values]}}
            case tree.Prefix(column, text):
                return {"prefix": {column: wire.escape(text)}}
            case tree.Pattern(column, regex):
                self._check_complement(regex)
                return {"regexp": {column: {"value": pattern(regex), "flags": _OPERATORS}}}
            case tree.Range(column, None, None) if self._columns[column].kind == "text":
                # A value exists even if analysis left no term of it.
                return {"prefix": {column: ""}}
            case tree.Range(column, None, None):
                return {"exists": {"field": column}}
            case tree.Range(
                column, str() | None as low, str() | None as high, with_low, with_high
            ) if max(len(low or ""), len(high or "")) <= _LONGEST_BOUND:
                # The index holds control characters as others, which sort elsewhere.
                regex = patterns.between(low, high, with_low=with_low, with_high=with_high)
                return self._term_set(tree.Pattern(column, regex))
            case tree.Range(column, low, high, with_low, with_high):
                ends = {"gte" if with_low else "gt": low, "lte" if with_high else "lt": high}
                return {
                    "range": {
                        column: {
                            name: _held(column, end)
                            for name, end in ends.items()
                            if end is not None
                        }
                    }
                }
        raise TypeError(node)

    def _check_complement(self, regex: patterns.Regex) -> None:
        """These versions take the operator for a plain character."""
        if self._version in ((3, 0), (3, 1)) and patterns.has_complement(regex):
            raise TextIndexError("~ in a regular expression needs OpenSearch 2, or 3.2 or later")


def _within(column: str, text: str, edits: int) -> Query:
    if not edits:
        return {"term": {column: text}}
    # The usual rewrite keeps only the 50 nearest terms.
    return {"fuzzy": {column: {"value": text, "fuzziness": edits, "rewrite": "constant_score"}}}


def _misspelt_start(text: str) -> patterns.Regex:
    """OpenSearch has no fuzzy prefix, so each edit is written out."""
    letters, starts = [*map(patterns.literal, text)], []
    for at in range(len(letters)):
        before, (letter, *after) = letters[:at], letters[at:]
        edits = ([patterns.EMPTY], [patterns.ANY_CHAR], [patterns.ANY_CHAR, letter])
        starts += [patterns.sequence([*before, *edit, *after]) for edit in edits]
        starts.append(patterns.sequence([*before, *after[:1], letter, *after[1:]]))
    return patterns.sequence([patterns.either(starts), patterns.ANY_TEXT])


def pattern(regex: patterns.Regex) -> str:
    return patterns.written(regex, _class_member, wire.ESCAPES)


def _class_member(code: int) -> str:
    return "\\" + chr(code) if chr(code) in patterns.CLASS_SIGNS else chr(code)


def _held(column: str, value: tree.Scalar) -> tree.Scalar:
    return indexed(column, value) if isinstance(value, str) else value
