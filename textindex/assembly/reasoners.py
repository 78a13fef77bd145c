"""Jena's ja:InfModel and ja:DatasetRDFS: which graphs have a reasoner, and its schema."""

from collections.abc import Iterator
from pathlib import Path

from pyoxigraph import BlankNode, Literal, NamedNode

from textindex.assembly.description import Resource
from textindex.config import Reasoner, SchemaLink
from textindex.errors import TextIndexError
from textindex.files import format_of, read_quads
from textindex.terms import RDFS, key_of

_LINKS = (RDFS + "subClassOf", RDFS + "subPropertyOf")
_RULES = ("ja:rule", "ja:rules", "ja:rulesFrom")
_DOMAINS = "types from rdfs:domain and rdfs:range"
_RDFS = f"{_DOMAINS}, and RDFS's axioms"
_OWL = (
    f"{_DOMAINS}, and what follows from OWL: equivalent classes and properties, inverse, "
    "symmetric and transitive properties, intersections, unions, restrictions and owl:sameAs"
)
# By the end of a ja:reasonerURL: what that reasoner infers beyond the two hierarchies.
_NOT_INFERRED = {
    "TransitiveReasoner": "its direct subclass and subproperty relations",
    "RDFSExptRuleReasoner": _RDFS,
    "OWLFBRuleReasoner": _OWL,
    "OWLMiniFBRuleReasoner": _OWL,
    "OWLMicroFBRuleReasoner": _OWL,
}


def is_inferred(model: Resource) -> bool:
    """Whether this graph is another one seen through a reasoner."""
    return "ja:InfModel" in model.types or bool(model.all("ja:reasoner") or _bases(model))


def base_models(model: Resource) -> list[Resource]:
    """The graph, and each that it is a view of. The last one holds the triples."""
    bases = _bases(model)
    return [model, *base_models(bases[0])] if bases else [model]


def model_reasoners(model: Resource, graph: str, *, whole_store: bool) -> tuple[Reasoner, ...]:
    """The reasoner of this graph, if it has one. With `whole_store`, any graph may hold schema."""
    layers = [layer for layer in base_models(model) if is_inferred(layer)]
    if not layers:
        return ()
    schemas = []
    for layer in layers:
        factory = layer.get("ja:reasoner") or layer
        _warn(layer, _not_inferred(factory))
        schemas += factory.all("ja:schema")
    stored = [name for schema in schemas for name in tdb_graph_names(schema)]
    links = tuple(link for schema in schemas for link in _links(schema))
    return (Reasoner(graph, links, None if whole_store else (graph, *stored), shows_schema=True),)


def dataset_reasoner(dataset: Resource) -> Reasoner:
    """The reasoner of a ja:DatasetRDFS, which covers every graph and knows only its own schema."""
    schema = dataset.need("ja:rdfsSchema")
    _warn(dataset, _DOMAINS)
    return Reasoner(None, tuple(_links(schema)), tuple(tdb_graph_names(schema)))


def merged(reasoners: tuple[Reasoner, ...]) -> tuple[Reasoner, ...]:
    """One reasoner for them all if any covers every graph, since a pattern follows only one."""
    if len(reasoners) < 2 or all(each.graph for each in reasoners):
        return reasoners
    graphs = [each.schema_graphs for each in reasoners]
    together = Reasoner(
        schema=tuple(link for each in reasoners for link in each.schema),
        schema_graphs=None if None in graphs else tuple(g for each in graphs for g in each or ()),
        shows_schema=any(each.shows_schema for each in reasoners),
    )
    return (together,)


def _bases(model: Resource) -> list[Resource]:
    return model.all("ja:baseModel")


def _warn(resource: Resource, missing: str) -> None:
    resource.warn(
        "queries follow rdfs:subClassOf and rdfs:subPropertyOf. "
        f"Jena's reasoner would also infer {missing}, and that is not done here"
    )


def _not_inferred(factory: Resource) -> str:
    if any(map(factory.all, _RULES)):
        return "whatever its rules say"
    named = factory.get("ja:reasonerURL") or factory.get("ja:reasonerClass")
    if named is None:
        return _RDFS
    name = named.name()
    return _NOT_INFERRED.get(name.rpartition("/")[2], f"whatever {name} does")


def tdb_graph_names(model: Resource) -> list[str]:
    """The graph's name, if it is a named graph of a TDB dataset."""
    names = ("tdb:graphName", "tdb2:graphName", "tdb:namedGraph", "tdb2:namedGraph")
    given = (graph for name in names for graph in model.all(name))
    return [graph.text() if isinstance(graph.term, Literal) else graph.iri() for graph in given]


def _links(schema: Resource) -> Iterator[SchemaLink]:
    for path in _files(schema):
        try:
            quads = list(read_quads(None, format_of(path), path, lenient=True, outcome=""))
        except TextIndexError as error:
            schema.fail(str(error))
        for lower, link, upper, _ in quads:
            if link.value in _LINKS and isinstance(upper, NamedNode | BlankNode):
                yield SchemaLink(key_of(lower), link.value, key_of(upper))


def _files(schema: Resource) -> Iterator[Path]:
    """The schema is a file's name, or a graph that is filled from files."""
    if not schema.properties:
        yield schema.path()
    for model in base_models(schema):
        yield from content_files(model)


def content_files(model: Resource) -> Iterator[Path]:
    """The files that a graph in memory is filled from."""
    for part in (*model.all("ja:rootModel"), *model.all("ja:subModel")):
        yield from content_files(part)
    for holder in (model, *model.all("ja:content")):
        if holder.all("ja:literalContent") or holder.all("ja:quotedContent"):
            holder.warn("triples inside the assembler file are not loaded: use ja:externalContent")
        for item in (*holder.all("ja:externalContent"), *holder.all("ja:data")):
            yield item.path()
