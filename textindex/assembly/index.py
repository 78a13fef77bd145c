"""The index resource: where the index is, and how it reads text."""

import re

from pyoxigraph import Literal

from textindex.assembly.analyzers import Analyzers
from textindex.assembly.description import Resource
from textindex.assembly.entity_map import entity_map
from textindex.config import STANDARD, Cluster, EntityMap, IndexConfig, Rule
from textindex.errors import did_you_mean
from textindex.terms import graph_of, key_of

_KINDS = ("text:TextIndexLucene", "tx:TextIndexTantivy", "text:TextIndexES")
_PARSERS = [f"text:{name}QueryParser" for name in ("", "Analyzing", "ComplexPhrase", "Surround")]
_SERVER = re.compile(r"(?:(https?)://)?([A-Za-z0-9._-]+|\[[0-9a-fA-F:]+\])(?::([0-9]{1,5}))?/?")


def index_config(index: Resource) -> IndexConfig:
    """Read an index of any kind, with its entity map and its analyzers."""
    kind = next((kind for kind in index.described().types if kind in _KINDS), None)
    if kind is None:
        given = next(iter(index.types), "")
        index.fail(f"an index's type is one of {', '.join(_KINDS)}{did_you_mean(given, _KINDS)}")
    cluster = _cluster(index) if kind == "text:TextIndexES" else None
    directory = index.get("text:directory") if cluster else index.need("text:directory")
    analyzers = Analyzers(index)
    languages = analyzers.languages()
    multilingual = index.flag("text:multilingualSupport") or bool(languages)
    rules = tuple(map(_rule, index.listed("tx:rules")))
    temporal, geo = (
        tuple(item.iri() for item in index.listed(name)) if index.all(name) else None
        for name in ("tx:temporalPredicates", "tx:geoPredicates")
    )
    mapped = index.get("text:entityMap")
    parser = index.get("text:queryParser")
    return IndexConfig(
        entity_map=entity_map(mapped, analyzers, multilingual=multilingual)
        if mapped
        else EntityMap(),
        directory=directory.path() if directory and directory.term != Literal("mem") else None,
        cluster=cluster,
        analyzer=analyzers.optional(index, "text:analyzer") or STANDARD,
        query_analyzer=analyzers.optional(index, "text:queryAnalyzer"),
        query_parser=parser.one_of(_PARSERS).removeprefix("text:") if parser else "QueryParser",
        multilingual=multilingual,
        languages=languages,
        store_values=index.flag("text:storeValues"),
        ignore_errors=index.flag("text:ignoreIndexErrors"),
        property_lists=tuple(
            (
                entry.need("text:propListProp").iri(),
                tuple(p.iri() for p in entry.need("text:props").items()),
            )
            for entry in index.listed("text:propLists")
        ),
        rules=rules,
        temporal_predicates=temporal,
        geo_predicates=geo,
        max_terms=index.whole("tx:maxTerms", 100),
        prefixes=tuple(index.description.prefixes.items()),
    )


def _rule(entry: Resource) -> Rule:
    if isinstance(entry.term, Literal) or entry.is_list():
        entry.fail(
            'write a rule as [ tx:graph <g>; tx:predicate <p>; tx:reason "why" ], leaving out any'
        )
    graph, predicate = entry.get("tx:graph"), entry.get("tx:predicate")
    return Rule(
        key_of(graph_of(graph.iri())) if graph else None,
        predicate.iri() if predicate else None,
        entry.string("tx:reason") or "",
    )


def _cluster(index: Resource) -> Cluster:
    listed = index.need("text:serverList")
    servers = []
    for address in listed.text().replace(",", " ").split() or [""]:
        if "@" in address:
            index.fail(
                "text:serverList must hold no credentials: set OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD"
            )
        if not (found := _SERVER.fullmatch(address)):
            listed.fail(f"expected host:port or a URL but found {address!r}")
        if found[3] == "9300":
            listed.fail(
                "9300 is the old transport port. The list means HTTP addresses here, "
                f"such as {found[2]}:9200"
            )
        servers.append(f"{found[1] or 'http'}://{found[2]}:{found[3] or 9200}")
    name = index.string("text:indexName") or "jena-text"
    if not re.fullmatch("[a-z0-9][a-z0-9._-]{0,200}", name):
        index.fail(f"text:indexName {name!r} may hold only small letters, digits, dots, _ and -")
    return Cluster(
        servers=tuple(servers),
        index_name=name,
        shards=index.whole("text:shards", usual=1),
        replicas=index.whole("text:replicas", usual=1, least=0),
    )
