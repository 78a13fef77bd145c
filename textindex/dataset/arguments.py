"""What `pyoxigraph.Store` refuses as an argument, refused before any work is done."""

from collections.abc import Iterable, Iterator, Mapping
from types import UnionType

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, Variable

from textindex.errors import ArgumentError, ParseError, also
from textindex.terms import Graph, Subject, Term

_Kind = type | UnionType
_TYPES: dict[str, _Kind] = {
    "base_iri": str | None,
    "from_graph": Graph | None,
    "use_default_graph_as_union": bool,
}
# The types of each dictionary's keys and values. pyoxigraph takes anything as a function.
_DICTIONARIES: dict[str, tuple[_Kind, _Kind]] = {
    "custom_aggregate_functions": (NamedNode, object),
    "custom_functions": (NamedNode, object),
    "prefixes": (str, str),
    "substitutions": (Variable, Term),
}


def require(name: str, value: object, kind: _Kind) -> None:
    """Raise a TypeError unless the value is of this kind."""
    if not isinstance(value, kind):
        kinds = getattr(kind, "__args__", [kind])
        wanted = " or ".join(each.__name__ for each in kinds).replace("NoneType", "None")
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def only_quads(quads: Iterable[Quad]) -> Iterator[Quad]:
    for quad in quads:
        if type(quad) is not Quad:
            require("each of the quads", quad, Quad)
        yield quad


def check_sparql(name: str, text: str) -> None:
    if type(text) is not str:
        require(name, text, str)
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError as error:
            problem = f"SPARQL: character {error.start + 1} is not valid Unicode"
            raise also(ParseError, UnicodeError)(problem) from None


def check_types(options: Mapping[str, object]) -> None:
    """Check keyword arguments, which mean the same in each method that has them."""
    for name, value in options.items():
        if name in _TYPES:
            require(name, value, _TYPES[name])
        elif name in _DICTIONARIES and value is not None:
            _check_dictionary(name, value)


def check_options(options: Mapping[str, object]) -> None:
    """Check the options of a query or an update."""
    check_types(options)
    if isinstance(base := options.get("base_iri"), str):
        _check_iri("base_iri", base)
    if isinstance(prefixes := options.get("prefixes"), dict):
        for prefix, iri in prefixes.items():
            _check_iri(f"the prefix {prefix!r}", iri)


def query_options(given: Mapping[str, object]) -> dict[str, object]:
    """The options that are set, checked, with each iterable of graphs as a list."""
    options = {name: value for name, value in given.items() if value is not None}
    if options.get("use_default_graph_as_union") is False:
        del options["use_default_graph_as_union"]
    if not options:
        return options
    check_options(options)
    if "default_graph" in options:
        if "use_default_graph_as_union" in options:
            raise ArgumentError("give either use_default_graph_as_union or default_graph")
        options["default_graph"] = _default_graphs(options["default_graph"])
    if "named_graphs" in options:
        options["named_graphs"] = _graphs("named_graphs", options["named_graphs"], Subject)
    return options


def _default_graphs(given: object) -> list[object]:
    if isinstance(given, NamedNode | BlankNode | DefaultGraph):
        return [given]
    if not isinstance(given, Iterable):
        raise ArgumentError(f"default_graph must be a graph's name or several, not {given!r}")
    return _graphs("default_graph", given, Graph)


def _graphs(name: str, given: object, kind: _Kind) -> list[object]:
    require(name, given, Iterable)
    assert isinstance(given, Iterable)
    graphs = list(given)
    for graph in graphs:
        require(f"each of {name}", graph, kind)
    return graphs


def _check_dictionary(name: str, given: object) -> None:
    require(name, given, dict)
    assert isinstance(given, dict)
    keys, values = _DICTIONARIES[name]
    for key, value in given.items():
        if not (isinstance(key, keys) and isinstance(value, values)):
            require(f"each key of {name}", key, keys)
            require(f"each value of {name}", value, values)


def _check_iri(name: str, iri: str) -> None:
    try:
        NamedNode(iri)
    except ValueError as error:
        raise ArgumentError(f"{name} must be an absolute IRI, not {iri!r}: {error}") from None
