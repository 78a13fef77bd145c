"""SPARQL's JSON results for rows that are at hand as text.

Oxigraph would take three times as long to read them and write them out again.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from json.encoder import encode_basestring
from typing import IO, cast

from pyoxigraph import QueryResultsFormat, QuerySolutions, Store

UNBOUND = "UNDEF"
_ROWS_IN_A_BATCH = 500


class JsonTable:
    """Stands for the solutions of a SELECT, for a caller that will only serialize them as JSON.

    `columns` has terms as VALUES spells them. Raises SyntaxError for one that Oxigraph cannot read.
    """

    def __init__(
        self, variables: Sequence[str], columns: Mapping[str, Sequence[str]], scratch: Store
    ) -> None:
        self._variables = variables
        self._members = [_members(name, column, scratch) for name, column in columns.items()]

    def serialize(self, output: IO[bytes], format: QueryResultsFormat) -> None:
        assert format == QueryResultsFormat.JSON
        names = ",".join(map(encode_basestring, self._variables))
        output.write(f'{{"head":{{"vars":[{names}]}},"results":{{"bindings":['.encode())
        rows, before = zip(*self._members, strict=True), ""
        while batch := [",".join(filter(None, row)) for row in islice(rows, _ROWS_IN_A_BATCH)]:
            output.write(f"{before}{{{'},{'.join(batch)}}}".encode())
            before = ","
        output.write(b"]}}")


def _members(variable: str, column: Sequence[str], scratch: Store) -> list[str]:
    """For each row, what its object says of this variable."""
    name = encode_basestring(variable)
    members, others = {UNBOUND: ""}, []
    for term in set(column).difference(members):
        if term[0] == "<":
            members[term] = f'{name}:{{"type":"uri","value":{encode_basestring(term[1:-1])}}}'
        elif term[-1] == '"' and "\\" not in term:
            members[term] = f'{name}:{{"type":"literal","value":{encode_basestring(term[1:-1])}}}'
        else:
            others.append(term)
    if others:
        for term, written in zip(others, _as_oxigraph_writes(others, scratch), strict=True):
            members[term] = f"{name}:{written}"
    return [*map(members.__getitem__, column)]


def _as_oxigraph_writes(literals: Collection[str], scratch: Store) -> list[str]:
    """It gives numbers and dates their canonical form."""
    query = f"SELECT ?t {{ VALUES ?t {{ {' '.join(literals)} }} }}"
    answer = cast(QuerySolutions, scratch.query(query)).serialize(format=QueryResultsFormat.JSON)
    rows = (answer or b"").decode().partition('[{"t":')[2].removesuffix("}]}}")
    # Inside a string, these quotes would be escaped.
    return rows.split('},{"t":')
