"""Look at data, and propose an assembler file for it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad

from textindex.errors import TextIndexError, warn
from textindex.terms import XSD

_FEW_VALUES = 30
_NAMING = re.compile("label|name|title", re.IGNORECASE)
_TEMPLATE = """\
# A Jena assembler file, proposed by `textindex init`. Edit it freely; `textindex check` validates
# it, and `textindexer` rebuilds the index after a change to the fields.
PREFIX :       <#>
PREFIX fuseki: <http://jena.apache.org/fuseki#>
PREFIX tdb2:   <http://jena.apache.org/2016/tdb#>
PREFIX text:   <http://jena.apache.org/text#>
PREFIX tx:     <urn:x-textindex:>

:dataset a text:TextDataset ;
    text:dataset :store ;
    text:index :index ;
    # One document for each subject, so that a search can ask for several fields at once.
    text:textDocProducer "TextDocProducerEntities" .

# These two folders are made beside this file.
:store a tdb2:DatasetTDB2 ;{union}
    tdb2:location <{stem}-store> .

:index a text:TextIndexLucene ;
    text:directory <{stem}-index> ;
    text:storeValues true ;
    text:entityMap :map .

:map a text:EntityMap ;
    text:entityField "uri" ;
    text:langField "lang" ;
    # Words with no field before them are looked for in these.
    text:defaultField ( {defaults} ) ;
    text:map (
{entries}    ) .
"""
_UNION = "\n    # The data is in named graphs. Let queries see them all.\n    tdb2:unionDefaultGraph true ;"


class Proposal(NamedTuple):
    """An assembler file, and the names of its fields."""

    text: str
    field_names: list[str]


@dataclass
class _Seen:
    count: int = 0
    values: set[str] = field(default_factory=set)  # no more than it takes to know they are many


def propose(quads: Iterable[Quad], stem: str) -> Proposal:
    """Write an assembler file for the strings of these quads. `stem` begins the names of its folders."""
    seen: dict[str, _Seen] = {}
    in_default: Counter[bool] = Counter()
    for quad in quads:
        in_default[type(quad.graph_name) is DefaultGraph] += 1
        term = quad.object
        if type(term) is Literal and (term.language or term.datatype.value == XSD + "string"):
            entry = seen.get(iri := quad.predicate.value) or seen.setdefault(iri, _Seen())
            entry.count += 1
            if len(entry.values) <= _FEW_VALUES:
                entry.values.add(term.value)
    for iri in list(seen):
        try:
            NamedNode(iri)
        except ValueError:
            warn(f"<{iri}> gets no field, since a field's predicate must be a valid IRI")
            del seen[iri]
    if not seen:
        raise TextIndexError("the data has no strings, so there is nothing to index")
    commonest = sorted(seen, key=lambda iri: (-seen[iri].count, iri))
    names = dict(zip(commonest, _names(commonest), strict=True))
    text = _TEMPLATE.format(
        union=_UNION * (not in_default[True]),
        stem=re.sub(r"[^\w-]", "_", stem),
        defaults=" ".join(f'"{name}"' for name in names.values()),
        entries="".join(_entry(names[iri], iri, seen[iri]) for iri in commonest),
    )
    return Proposal(text, list(names.values()))


def _names(predicates: list[str]) -> Iterator[str]:
    taken = {"uri", "lang", "AND", "OR", "NOT"}
    for iri in predicates:
        stem = re.sub(r"\W", "_", re.split("[/#:]", iri.rstrip("/#:"))[-1]) or "field"
        name, number = stem, 1
        while name in taken:
            number += 1
            name = f"{stem}{number}"
        taken.add(name)
        yield name


def _entry(name: str, iri: str, seen: _Seen) -> str:
    example = Literal(re.sub(r"\s+", " ", min(seen.values)[:50]))
    repeats = 1 < len(seen.values) <= min(_FEW_VALUES, seen.count // 3)
    extras = " ; tx:boost 2" * bool(_NAMING.search(name)) + " ; tx:facet true" * repeats
    return (
        f"        # {seen.count:,} value{'s' * (seen.count > 1)}, such as {example}\n"
        f'        [ text:field "{name}" ; text:predicate <{iri}>{extras} ]\n'
    )
