"""The text dataset of an assembler file, and the store under it."""

import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.assembly import reasoners
from textindex.assembly.context import setting
from textindex.assembly.description import Description, Resource
from textindex.assembly.index import index_config
from textindex.assembly.selected_graphs import TDB_GRAPHS, selected_graphs
from textindex.config import (
    USUAL_PREDICATE_CACHE,
    DataFile,
    DatasetConfig,
    EntityMap,
    IndexConfig,
    Reasoner,
)
from textindex.errors import ConfigError
from textindex.graph_selection import GraphSelection
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.names import producer_named
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, Term

_TDB = {"tdb:DatasetTDB", "tdb2:DatasetTDB2", "tdb2:DatasetTDB", *TDB_GRAPHS}
_RDFS = "ja:DatasetRDFS"
_MEMORY = {"ja:RDFDataset", "ja:MemoryDataset", "ja:DatasetTxnMem", "ja:RDFDatasetOne"}


class Storage(NamedTuple):
    resource: Resource
    location: Path | None = None
    union: bool = False
    data: tuple[DataFile, ...] = ()
    reasoners: tuple[Reasoner, ...] = ()
    selection: GraphSelection | None = None  # if the dataset is only a part of that store


def choose_dataset(description: Description, iri: str | None) -> Resource:
    found = description.of_type("text:TextDataset")
    names = ", ".join(str(resource.term) for resource in found)
    if not found:
        raise ConfigError(f"{description.name}: nothing in it is a text:TextDataset")
    if iri is not None:
        wanted = iri.strip("<>")
        named = ((r, r.term.value) for r in found if isinstance(r.term, NamedNode))
        found = [
            r
            for r, name in named
            if name == wanted or (wanted[:1] == "#" and name.endswith(wanted))
        ]
        if not found:
            raise ConfigError(f"{description.name}: {iri} is none of its text datasets: {names}")
    if len(found) > 1:
        raise ConfigError(
            f"{description.name} has several text datasets. Choose one with --dataset: {names}"
        )
    return found[0]


def unwrapped(resource: Resource) -> Resource:
    """The dataset inside any wrappers, with a warning for each that we do not serve."""
    *wrappers, inside = _layers(resource)
    for wrapper in wrappers:
        if _RDFS not in wrapper.types:
            kind = next(iter(wrapper.types), "this wrapper")
            wrapper.warn(f"{kind} is not served here: the dataset inside it is used as it is")
    return inside


def _layers(resource: Resource) -> list[Resource]:
    """The resource, and each dataset that the one before it wraps."""
    if {"text:TextDataset", *_TDB} & set(resource.described().types):
        return [resource]
    inner = [iri for iri in resource.properties if iri.endswith(("#dataset", "#baseDataset"))]
    if not inner:
        return [resource]
    if "access#" in next(iter(resource.types), ""):
        resource.fail("access control is not served here, and the data is not served without it")
    return [resource, *_layers(resource.reach(resource.properties[inner[0]][0], "its dataset"))]


def _wrapping_reasoners(outermost: list[Resource]) -> tuple[Reasoner, ...]:
    layers = {layer.term: layer for each in outermost for layer in _layers(each)}.values()
    return tuple(reasoners.dataset_reasoner(layer) for layer in layers if _RDFS in layer.types)


def _reasoners_of_services(description: Description, datasets: set[Term]) -> tuple[Reasoner, ...]:
    """Those that services put round these datasets, which are served here as a single one."""
    services = description.of_type("fuseki:Service")
    named = (each for service in services for each in service.all("fuseki:dataset"))
    served = [each for each in named if _layers(each)[-1].term in datasets]
    found = _wrapping_reasoners(served)
    for each in served if found else ():
        if not any(_RDFS in layer.types for layer in _layers(each)):
            each.warn("another service has a reasoner over this dataset, so this one has it too")
    return found


def storage_of(resource: Resource) -> Storage:
    resource = unwrapped(resource)
    types = set(resource.types)
    if "text:TextDataset" in types:
        resource.fail("a text dataset cannot be the store of another")
    if "ja:RDFDatasetZero" in types:
        return Storage(resource, selection=GraphSelection())
    if selected := selected_graphs(resource):
        selection, graphs = selected
        stores = [_whole_store(graph) for graph in graphs]
        if len({store.location or store.resource.term for store in stores}) > 1:
            resource.fail("graphs of several TDB stores cannot be served as one dataset")
        return stores[0]._replace(selection=selection)
    return _whole_store(resource)


def _whole_store(resource: Resource) -> Storage:
    types = set(resource.types)
    if types & _TDB:
        union = any(resource.flag(f"{prefix}:unionDefaultGraph") for prefix in ("tdb", "tdb2"))
        union = union or any(
            setting([resource], f"{name}:unionDefaultGraph") == "true" for name in ("tdb", "tdb2")
        )
        is_union_graph = reasoners.tdb_graph_names(resource) == [UNION_GRAPH]
        if whole := resource.get("tdb:dataset") or resource.get("tdb2:dataset"):
            stored = storage_of(whole)
            return stored._replace(union=stored.union or is_union_graph)
        prefix = "tdb2" if any(kind.startswith("tdb2:") for kind in types) else "tdb"
        location = (
            resource.get("tdb:location")
            or resource.get("tdb2:location")
            or resource.need(f"{prefix}:location")
        )
        in_memory = isinstance(location.term, Literal) and location.text().startswith("--mem--")
        return Storage(resource, None if in_memory else location.path(), union or is_union_graph)
    if not types & _MEMORY:
        resource.fail(f"a store's type is one of {', '.join(sorted(_TDB | _MEMORY))}")
    return _storage_of_graphs(resource)


def _storage_of_graphs(dataset: Resource) -> Storage:
    """For a dataset that is put together from graphs, each of which may have a reasoner."""
    default = dataset.get("ja:defaultGraph") or dataset.get("ja:graph")
    if default and set((base := reasoners.base_models(default)[-1]).types) & _TDB:
        stored = storage_of(base)
        found = reasoners.model_reasoners(default, DEFAULT_GRAPH, whole_store=stored.union)
        return stored._replace(reasoners=found)
    data = [DataFile(item.path()) for item in dataset.all("ja:data")]
    inferred: list[Reasoner] = []
    if default:
        data += _contents(default, None)
        inferred += reasoners.model_reasoners(default, DEFAULT_GRAPH, whole_store=False)
    for named in dataset.all("ja:namedGraph"):
        name = named.need("ja:graphName").iri()
        data += [DataFile(item.path(), name) for item in named.all("ja:data")]
        if graph := named.get("ja:graph"):
            data += _contents(graph, name)
            inferred += reasoners.model_reasoners(graph, name, whole_store=False)
    union = dataset.flag("ja:unionDefaultGraph")
    return Storage(dataset, None, union, tuple(data), tuple(inferred))


def _contents(model: Resource, graph: str | None) -> Iterator[DataFile]:
    for layer in reasoners.base_models(model):
        if set(layer.types) & _TDB:
            layer.fail("a TDB dataset is no graph: name one of its graphs, with tdb2:GraphTDB2")
        yield from (DataFile(path, graph) for path in reasoners.content_files(layer))


def dataset_config(dataset: Resource) -> DatasetConfig:
    """For a text dataset, or for a plain one that a service names."""
    description = dataset.description
    services = [
        service
        for service in description.of_type("fuseki:Service")
        if any(unwrapped(served).term == dataset.term for served in service.all("fuseki:dataset"))
    ]
    textual = "text:TextDataset" in dataset.types
    beneath = dataset.need("text:dataset") if textual else dataset
    store = storage_of(beneath)
    if textual and store.selection is not None:
        beneath.fail("a text index covers a whole store, not selected graphs: name the TDB dataset")
    around = _reasoners_of_services(description, {dataset.term, store.resource.term})
    inferred = (*store.reasoners, *_wrapping_reasoners([beneath]), *around)
    resource = dataset.need("text:index") if textual else dataset
    index = index_config(resource) if textual else IndexConfig(EntityMap())

    def owner(name: str) -> Resource:
        return resource if resource.all(name) else dataset

    contexts = [dataset, store.resource, *services, *description.of_type("fuseki:Server")]
    durability = owner("tx:durability").get("tx:durability")
    allowed = setting(contexts, "arq:httpServiceAllowed")
    merges = store.resource.flag("tx:mergeGraphs")
    several = len(description.of_type("text:TextDataset")) > 1
    chosen = ["--dataset", str(dataset.term).strip("<>")] * several
    return DatasetConfig(
        index=index,
        producer=_producer(dataset, index.entity_map),
        location=store.location,
        union_default_graph=store.union or merges,
        union_has_default=merges,
        data=store.data,
        reasoners=reasoners.merged(inferred),
        sync=_sync(owner("tx:sync").get("tx:sync")),
        fsync=bool(
            durability and durability.one_of(("tx:ProcessCrash", "tx:PowerCut")) == "tx:PowerCut"
        ),
        page_size=owner("tx:pageSize").whole("tx:pageSize", 25),
        predicate_cache=owner("tx:predicateCache").whole(
            "tx:predicateCache", USUAL_PREDICATE_CACHE, least=0
        ),
        inference=owner("tx:inference").flag("tx:inference"),
        value_predicates=tuple(
            item.iri() for item in owner("tx:valuePredicates").listed("tx:valuePredicates")
        ),
        allow_service=None if allowed is None else allowed == "true",
        allow_load=dataset.flag("tx:allowLoad") if dataset.all("tx:allowLoad") else None,
        rebuild_command=shlex.join(["textindexer", "--desc", description.name, *chosen]),
    )


def _producer(dataset: Resource, entities: EntityMap) -> Callable[..., Any]:
    named = dataset.get("text:textDocProducer") or dataset.get("text:docProducer")
    if named is None:
        return TextDocProducerBatch if entities.linked else TextDocProducerTriples
    name = named.name()
    try:
        producer = producer_named(name, dataset.description.folder)
    except ConfigError as error:
        named.fail(str(error))
    if producer is TextDocProducerTriples and entities.linked:
        named.fail(
            "sh:path, sh:targetClass, tx:skipSubjectsOf and tx:skipNested need entity documents: "
            "name TextDocProducerBatch"
        )
    return producer


def _sync(given: Resource | None) -> float | None:
    if given is None:
        return 0
    if isinstance(given.term, Literal):
        return given.number()
    return 0 if given.one_of(("tx:Immediate", "tx:Manual")) == "tx:Immediate" else None
