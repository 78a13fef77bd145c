"""What a configuration will index and serve, in words."""

from collections.abc import Iterable, Iterator

from textindex import plugins
from textindex.assembly.services import Service
from textindex.config import AnalyzerSpec, DatasetConfig, Field, FieldType, PropertyPath

_SKIPPED = ("subjects of", "blank nodes under")
_SIGNS = {"zeroOrMore": "*", "oneOrMore": "+", "zeroOrOne": "?"}


def overview(config: DatasetConfig) -> Iterator[tuple[str, str]]:
    """List the dataset's parts, each with a heading."""
    index = config.index
    graphs = "all its graphs" if config.union_has_default else "its named graphs"
    union = f", with the union of {graphs} as default graph" * config.union_default_graph
    yield "store", f"{config.location or 'in memory'}{union}"
    for path, graph in config.data:
        yield "data", f"{path}{f' into <{graph}>' if graph else ''}"
    if index.cluster:
        yield (
            "index",
            f"OpenSearch, {index.cluster.index_name} at {', '.join(index.cluster.servers)}",
        )
    else:
        yield "index", f"Tantivy, {index.directory or 'in memory'}"
    yield "producer", plugins.name_of(config.producer)
    if index.entity_map.target_classes:
        yield "classes", " ".join(map(_path, index.entity_map.target_classes))
    for which, predicates_of in zip(_SKIPPED, index.entity_map.skipped, strict=True):
        if predicates_of:
            yield "skips", f"{which} {' '.join(map(_path, predicates_of))}"
    for graph, predicate, reason in index.rules:
        yield "rule", f"graph {graph or 'any'}, predicate {predicate or 'any'}: {reason}"
    for name, predicates in (("time", index.temporal_predicates), ("geo", index.geo_predicates)):
        if predicates is not None:
            yield name, " ".join(map(_path, predicates)) or "every predicate"


def fields(config: DatasetConfig) -> Iterator[tuple[str, str, str]]:
    """List each field's name, what fills it, and how it is read."""
    entities = config.index.entity_map
    for field in entities.fields:
        name = field.name + " (default)" * (field.name in entities.default_fields)
        sources = " ".join([*map(_path, field.predicates), *map(_path, field.paths)])
        extras = f", tx:{field.role}" * bool(field.role) + ", facet" * field.facet
        yield name, sources, _reading(field, config.index.analyzer) + extras


def endpoints(services: Iterable[Service]) -> Iterator[tuple[str, str]]:
    """List each path that is served, with its operations."""
    for service in services:
        offered: dict[str, list[str]] = {}
        for endpoint in service.endpoints:
            offered.setdefault(service.path_of(endpoint), []).append(endpoint.operation)
        for path, operations in offered.items():
            remarks = ["no text index"] * (not service.has_index)
            remarks += ["its own choice of graphs"] * (service.selection is not None)
            yield path, ", ".join(operations) + f" ({', '.join(remarks)})" * bool(remarks)


def _reading(field: Field, usual: AnalyzerSpec) -> str:
    if field.type is not FieldType.TEXT:
        return f"tx:{field.type}"
    tokenizer, filters = field.analyzer or usual
    return (
        " + ".join(part.name for part in (tokenizer, *filters)) if field.indexed else "not indexed"
    )


def _path(path: PropertyPath | str) -> str:
    if isinstance(path, str):
        return f"<{path}>"
    operands = [*map(_path, path.operands)]
    if path.operator in _SIGNS:
        return operands[0] + _SIGNS[path.operator]
    joiner = "/" if path.operator == "sequence" else "|"
    return f"^{operands[0]}" if path.operator == "inverse" else f"({joiner.join(operands)})"
