"""The text dataset of an assembler file, and the store under it."""

import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex.assembly.context import setting
from textindex.assembly.description import Description, Resource
from textindex.assembly.index import index_config
from textindex.config import DataFile, DatasetConfig, EntityMap, IndexConfig
from textindex.errors import ConfigError
from textindex.producers import TextDocProducerBatch, TextDocProducerTriples
from textindex.producers.names import producer_named

_TDB = {
    "tdb:DatasetTDB",
    "tdb:GraphTDB",
    "tdb2:DatasetTDB2",
    "tdb2:DatasetTDB",
    "tdb2:GraphTDB2",
    "tdb2:GraphTDB",
}
_MEMORY = {"ja:RDFDataset", "ja:MemoryDataset", "ja:DatasetTxnMem", "ja:RDFDatasetOne"}


class Storage(NamedTuple):
    resource: Resource
    location: Path | None = None
    union: bool = False
    data: tuple[DataFile, ...] = ()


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
    """The dataset inside any wrappers that we do not serve."""
    while not {"text:TextDataset", *_TDB} & set(resource.described().types):
        inner = [iri for iri in resource.properties if iri.endswith(("#dataset", "#baseDataset"))]
        if not inner:
            break
        kind = next(iter(resource.types), "this wrapper")
        if "access#" in kind:
            resource.fail(
                "access control is not served here, and the data is not served without it"
            )
        resource.warn(f"{kind} is not served here: the dataset inside it is used as it is")
        resource = resource.reach(resource.properties[inner[0]][0], "its dataset")
    return resource


def storage_of(resource: Resource) -> Storage:
    resource = unwrapped(resource)
    types = set(resource.types)
    if "text:TextDataset" in types:
        resource.fail("a text dataset cannot be the store of another")
    if types & _TDB:
        union = any(resource.flag(f"{prefix}:unionDefaultGraph") for prefix in ("tdb", "tdb2"))
        union = union or any(
            setting([resource], f"{name}:unionDefaultGraph") == "true" for name in ("tdb", "tdb2")
        )
        if whole := resource.get("tdb:dataset") or resource.get("tdb2:dataset"):
            if resource.all("tdb:graphName") or resource.all("tdb2:graphName"):
                resource.fail("one graph of a TDB dataset cannot be served alone: name the dataset")
            return storage_of(whole)
        prefix = "tdb2" if any(kind.startswith("tdb2:") for kind in types) else "tdb"
        location = (
            resource.get("tdb:location")
            or resource.get("tdb2:location")
            or resource.need(f"{prefix}:location")
        )
        in_memory = isinstance(location.term, Literal) and location.text().startswith("--mem--")
        return Storage(resource, None if in_memory else location.path(), union)
    if not types & _MEMORY:
        resource.fail(f"a store's type is one of {', '.join(sorted(_TDB | _MEMORY))}")
    default = resource.get("ja:defaultGraph")
    if default and set(default.types) & _TDB:
        if resource.all("ja:namedGraph"):
            resource.fail("a TDB graph cannot be mixed with others here: name the TDB dataset")
        return storage_of(default)
    data = [DataFile(item.path()) for item in resource.all("ja:data")]
    data += _contents(default, None) if default else ()
    for named in resource.all("ja:namedGraph"):
        name = named.need("ja:graphName").iri()
        data += [DataFile(item.path(), name) for item in named.all("ja:data")]
        data += _contents(graph, name) if (graph := named.get("ja:graph")) else ()
    return Storage(resource, None, resource.flag("ja:unionDefaultGraph"), tuple(data))


def _contents(model: Resource, graph: str | None) -> Iterator[DataFile]:
    if model.all("ja:reasoner") or model.all("ja:baseModel") or set(model.types) & _TDB:
        model.fail("only a graph in memory can be served here, without a reasoner")
    for holder in (model, *model.all("ja:content")):
        for item in (*holder.all("ja:externalContent"), *holder.all("ja:data")):
            yield DataFile(item.path(), graph)


def dataset_config(dataset: Resource) -> DatasetConfig:
    """For a text dataset, or for a plain one that a service names."""
    description = dataset.description
    services = [
        service
        for service in description.of_type("fuseki:Service")
        if any(unwrapped(served).term == dataset.term for served in service.all("fuseki:dataset"))
    ]
    textual = "text:TextDataset" in dataset.types
    store = storage_of(dataset.need("text:dataset") if textual else dataset)
    resource = dataset.need("text:index") if textual else dataset
    index = index_config(resource) if textual else IndexConfig(EntityMap())

    def owner(name: str) -> Resource:
        return resource if resource.all(name) else dataset

    contexts = [dataset, store.resource, *services, *description.of_type("fuseki:Server")]
    durability = owner("tx:durability").get("tx:durability")
    allowed = setting(contexts, "arq:httpServiceAllowed")
    several = len(description.of_type("text:TextDataset")) > 1
    chosen = ["--dataset", str(dataset.term).strip("<>")] * several
    return DatasetConfig(
        index=index,
        producer=_producer(dataset, index.entity_map),
        location=store.location,
        union_default_graph=store.union,
        data=store.data,
        sync=_sync(owner("tx:sync").get("tx:sync")),
        fsync=bool(
            durability and durability.one_of(("tx:ProcessCrash", "tx:PowerCut")) == "tx:PowerCut"
        ),
        page_size=owner("tx:pageSize").whole("tx:pageSize", 25),
        inference=owner("tx:inference").flag("tx:inference"),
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
        named.fail("sh:path and sh:targetClass need entity documents: name TextDocProducerBatch")
    return producer


def _sync(given: Resource | None) -> float | None:
    if given is None:
        return 0
    if isinstance(given.term, Literal):
        return given.number()
    return 0 if given.one_of(("tx:Immediate", "tx:Manual")) == "tx:Immediate" else None
