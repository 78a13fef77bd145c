"""The queries that read a map's values. Each row is a subject, a source's number and an object.

The sources are numbered as `RowMapper.sources` lists them. A number costs less to write than a
predicate costs to look up.
"""

import sys

from textindex.config import PropertyPath
from textindex.producers.paths import INSTANCE_OF
from textindex.query.schema import Schema
from textindex.terms import TX

_REPEATS = {"zeroOrMore": "*", "oneOrMore": "+", "zeroOrOne": "?"}


def in_one_pass(schema: Schema) -> str:
    """On disk, a graph's rows come subject by subject."""
    numbered = "".join(f"(<{iri}> {n})" for n, iri in enumerate(schema.by_predicate))
    # The limit makes Oxigraph read the graph once, and not once for each predicate.
    everything = f"{{SELECT * {{?s ?p ?o}} LIMIT {sys.maxsize}}}"
    return f"SELECT ?s ?n ?o {{VALUES (?p ?n) {{{numbered}}} {everything}}}"


def for_each_subject(schema: Schema, subjects: str) -> str:
    """Linked values too, for the subjects of a query. A value may come more than once."""
    choices = "".join(f"IF(sameTerm(?p,<{p}>),{n},?x)," for n, p in enumerate(schema.by_predicate))
    branches = [f"{{?s ?p ?o BIND(COALESCE({choices}?x) AS ?n) FILTER(BOUND(?n))}}"]
    paths = (path for field in schema.map.fields for path in field.paths)
    for number, path in enumerate(paths, len(schema.by_predicate)):
        branches.append(f"{{?s {_walked(path)} ?o BIND({number} AS ?n)}}")
    if classes := ",".join(f"<{iri}>" for iri in schema.map.target_classes):
        typed = f"?s {_walked(INSTANCE_OF)} ?class FILTER(?class IN ({classes}))"
        subjects = f"{{{subjects}}} FILTER EXISTS {{{typed}}}"
    marks, links = ("|".join(f"<{iri}>" for iri in iris) for iris in schema.map.skipped)
    if marks:
        subjects = f"{{{subjects}}} FILTER NOT EXISTS {{?s {marks}|<{TX}none> ?any}}"
    if links:
        nested = f"EXISTS {{?any {links}|<{TX}none> ?s}}"
        subjects = f"{{{subjects}}} FILTER(!(isBlank(?s) && {nested}))"
    return f"SELECT ?s ?n ?o {{{{{subjects}}} LATERAL {{{' UNION '.join(branches)}}}}}"


def _walked(path: PropertyPath | str) -> str:
    """The idle alternative keeps Oxigraph from making joins of it, for which it might scan."""
    return f"{_written(path)}|<{TX}none>"


def _written(path: PropertyPath | str) -> str:
    if isinstance(path, str):
        return f"<{path}>"
    operands = [*map(_written, path.operands)]
    if path.operator == "inverse":
        return f"(^{operands[0]})"
    if path.operator in _REPEATS:
        return f"({operands[0]}{_REPEATS[path.operator]})"
    return f"({('/' if path.operator == 'sequence' else '|').join(operands)})"
