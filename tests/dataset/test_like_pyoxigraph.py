"""The same calls, right and wrong, on a `TextDataset` and on a `pyoxigraph.Store`."""

import copy
import inspect
import io
import pickle
import random

import pytest
from pyoxigraph import (
    BlankNode,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    QueryBoolean,
    QueryResultsFormat,
    QuerySolutions,
    QueryTriples,
    RdfFormat,
    Store,
    Triple,
    Variable,
    parse,
    parse_query_results,
)

from textindex import TextDataset, TextIndexError, errors

A, B, LABEL, G, H = (NamedNode(f"urn:{name}") for name in ("a", "b", "label", "g", "h"))
INT = NamedNode("http://www.w3.org/2001/XMLSchema#int")
SUBJECTS = [A, B, BlankNode("x")]
OBJECTS = [A, Literal("fox"), Literal("Fuchs", language="de"), Literal("007", datatype=INT)]
GRAPHS = [DefaultGraph(), G, H, BlankNode("g")]
QUADS = [Quad(s, p, o, g) for s in SUBJECTS for p in (LABEL, B) for o in OBJECTS for g in GRAPHS]
WRONG = [
    *(None, 0, 1, True, "", "urn:g", b"x", [], [1], (G,), {}, {"x": 1}, {1: "urn:x"}),
    *(Literal("x"), Variable("s"), Triple(A, B, A), DefaultGraph(), QueryResultsFormat.CSV),
]
QUERIES = [
    "SELECT ?s ?o { ?s ?p ?o }",
    "SELECT ?s ?g ?none { GRAPH ?g { ?s <urn:label> ?o } }",
    "SELECT ?s FROM <urn:g> FROM NAMED <urn:h> { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
    "SELECT ?s (<urn:f>(?o) AS ?x) { ?s ?p ?o }",
    "SELECT ?s (<urn:n>(?o) AS ?x) { ?s ?p ?o } GROUP BY ?s",
    "SELECT ?s { ?s u:label ?o }",
    "SELECT ?s { ?s <label> ?o }",
    "SELECT * {}",
    "ASK { ?s ?p 'fox' }",
    "CONSTRUCT { ?s ?p 1 } { ?s ?p ?o FILTER(isIRI(?s)) }",
    "SELECT ?s { ?s",
    "ASK { '\ud800' ?p ?o }",
]
UPDATES = [
    "INSERT DATA { <urn:a> <urn:label> 'dog' GRAPH <urn:g> { <urn:b> <urn:label> 'cat' } }",
    "INSERT DATA { u:a <label> 1 }",
    "INSERT { ?s <urn:label> ?x } WHERE { ?s <urn:b> ?o BIND(<urn:f>(?o) AS ?x) }",
    "DELETE WHERE { ?s <urn:label> ?o }",
    "DELETE DATA { _:x <urn:b> 1 }",
    "CREATE GRAPH <urn:g>",
    "CLEAR GRAPH <urn:h>; DROP GRAPH <urn:g>",
    "DROP SILENT GRAPH <urn:h>",
    "COPY <urn:g> TO DEFAULT",
    "MOVE DEFAULT TO <urn:h>",
    "INSERT",
    "",
]
DOCUMENTS = [
    "<urn:a> <urn:label> 'hen' .",
    b'<urn:b> <urn:label> "owl" <urn:g> .',
    "<urn:a> <label> 2 .",
    "\n<urn:a> <urn:b> .",
]


class Count:
    def __init__(self):
        self.count = 0

    def accumulate(self, _):
        self.count += 1

    def finish(self):
        return Literal(self.count)


class Fresh:
    """An argument that can be used only once, so each side gets its own."""

    def __init__(self, make):
        self.make = make

    def __repr__(self):
        return f"Fresh({self.make()!r})"


def failing(items):
    yield from items
    raise LookupError("half way")


def several(chance, choices):
    items = chance.sample(choices, chance.randrange(4))
    wrong = [*items, chance.choice(WRONG)]
    once = [Fresh(lambda: iter(items)), Fresh(lambda: failing(items))]
    return chance.choice([items, items, tuple(items), wrong, *once])


def argument(chance, name):
    """A value for the parameter of this name. Most are of the right type."""
    if name in ("quads", "named_graphs"):
        return several(chance, QUADS if name == "quads" else GRAPHS[1:])
    return chance.choice(
        {
            "quad": QUADS,
            "key": QUADS,
            "subject": [None, *SUBJECTS],
            "predicate": [None, LABEL],
            "object": [None, None, *OBJECTS],
            "graph_name": GRAPHS,
            "from_graph": GRAPHS,
            "to_graph": GRAPHS,
            "default_graph": [*GRAPHS, several(chance, GRAPHS)],
            "query": QUERIES,
            "update": UPDATES,
            "input": DOCUMENTS,
            "output": [None, None, Fresh(io.BytesIO), "missing/data.nq"],
            "path": ["missing.ttl"],
            "format": [RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N_QUADS, "application/trig"],
            "lenient": [False],
            "base_iri": ["urn:/", "urn:/", "no iri"],
            "prefixes": [{"u": "urn:"}, {"u": "urn:"}, {"u": "no iri"}],
            "use_default_graph_as_union": [True, False],
            "substitutions": [{Variable("s"): A}, {Variable("other"): A}, {Variable("s"): None}],
            "custom_functions": [{NamedNode("urn:f"): f} for f in (str, lambda o: o, None)],
            "custom_aggregate_functions": [{NamedNode("urn:n"): Count}, {"urn:n": Count}],
        }[name]
    )


METHODS = [
    *("add", "extend", "bulk_extend", "remove", "load", "bulk_load", "update", "update"),
    *("add_graph", "clear_graph", "remove_graph", "contains_named_graph", "named_graphs"),
    *("query", "query", "query", "query", "quads_for_pattern", "dump", "flush", "optimize"),
    *("__contains__", "__len__", "__bool__", "__iter__", "__str__", "extend", "add"),
]


def random_call(chance):
    method = "clear" if chance.random() < 0.01 else chance.choice(METHODS)
    parameters = list(inspect.signature(getattr(Store, method)).parameters.values())[1:]
    given = {
        parameter.name: argument(chance, parameter.name)
        for parameter in parameters
        if parameter.kind is not parameter.KEYWORD_ONLY or chance.random() < 0.25
    }
    if "input" in given and "path" in given:
        del given["input"]
    if given and chance.random() < 0.3:
        name = chance.choice(list(given))
        given[name] = 1.5 if name in ("output", "path") else chance.choice(WRONG)
    if "load" in method and (given["format"] is None or given.get("base_iri") in ("", "no iri")):
        # Unlike pyoxigraph, we tell the format from the content, and check even an unused base.
        return random_call(chance)
    if method.startswith("__"):
        return method, list(given.values()), {}
    return method, [], given | ({"unknown": 1} if chance.random() < 0.02 else {})


def plain(result):
    """A result as values that can be compared."""
    if isinstance(result, QueryBoolean):
        return bool(result)
    if isinstance(result, QuerySolutions):
        return result.variables, sorted(str([*row]) for row in result)
    if isinstance(result, str):
        return sorted(result.splitlines())
    if hasattr(result, "__next__"):
        shape = iter(result) is result, hasattr(result, "serialize"), hasattr(result, "variables")
        return isinstance(result, QueryTriples), shape, sorted(map(str, result))
    return result


def outcome(store, method, positional, keywords):
    keywords = {k: v.make() if isinstance(v, Fresh) else v for k, v in keywords.items()}
    try:
        result = getattr(store, method)(*positional, **keywords)
        if method == "dump":
            written = keywords["output"].getvalue() if result is None else result
            return set(parse(written, keywords["format"], base_iri=keywords.get("base_iri")))
        return plain(result)
    except Exception as error:
        return error


def faults(method, keywords, store):
    """The errors of a call's arguments taken singly: of two faults, either may come first."""
    sound = {"query": "ASK {}", "update": "", "input": "", "output": None, "format": RdfFormat.TRIG}
    least = {name: value for name, value in sound.items() if name in keywords}
    parts = [{name} for name in keywords] + [{"use_default_graph_as_union", "default_graph"}]
    calls = [least | {name: keywords[name] for name in part & keywords.keys()} for part in parts]
    return [outcome(copy_of(store), method, [], call) for call in calls]


def copy_of(store):
    other = Store()
    other.extend(store)
    for graph in store.named_graphs():
        other.add_graph(graph)
    return other


def same_error(ours, theirs):
    if isinstance(theirs, TypeError | LookupError | AttributeError):
        return isinstance(ours, type(theirs))
    kind = UnicodeError if isinstance(theirs, UnicodeError) else type(theirs)
    return (
        isinstance(theirs, Exception)
        and isinstance(ours, kind)
        and isinstance(ours, TextIndexError)
    )


def compare(seed, calls):
    chance = random.Random(seed)
    store, ds = Store(), TextDataset(Store(), {"label": LABEL})
    for _ in range(calls):
        call = method, _, keywords = random_call(chance)
        theirs, ours = outcome(store, *call), outcome(ds, *call)
        if isinstance(theirs, Exception):
            assert same_error(ours, theirs) or any(
                same_error(ours, other) for other in faults(method, keywords, store)
            ), (call, ours, theirs)
            if (
                "load" in method
                and isinstance(ours, SyntaxError)
                and isinstance(theirs, SyntaxError)
            ):
                assert (ours.lineno, ours.offset) == (theirs.lineno, theirs.offset), call
            assert type(pickle.loads(pickle.dumps(ours))) is type(ours)
        else:
            assert ours == theirs, (call, ours, theirs)
        assert set(ds) == set(store), call
        assert set(ds.named_graphs()) == set(store.named_graphs()), call
    assert ds.verify().clean


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(5))
def test_generated_calls_give_what_pyoxigraph_gives(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compare(seed, calls=400)


@pytest.fixture
def ds():
    with TextDataset(Store(), {"label": LABEL}) as ds:
        yield ds


def test_each_method_has_pyoxigraphs_parameters():
    def parameters(kind, method):
        found = list(inspect.signature(getattr(kind, method)).parameters.values())[1:]
        return [(each.name, each.kind, each.default) for each in found]

    for method in {name for name in dir(Store) if name[0] != "_"} - {"read_only"}:
        assert parameters(TextDataset, method) == parameters(Store, method)


@pytest.mark.parametrize("method", ["clear_graph", "remove_graph", "add_graph"])
def test_none_names_no_graph(ds, method):
    ds.extend(QUADS)
    with pytest.raises(TypeError, match="graph_name must be NamedNode or BlankNode or Default"):
        getattr(ds, method)(None)
    assert len(ds) == len(QUADS)


def test_a_search_takes_graphs_from_any_iterable(ds):
    ds.extend([Quad(A, LABEL, Literal("fox"), G), Quad(B, LABEL, Literal("fox"), H)])
    rows = ds.query("SELECT ?s { ?s text:query 'fox'; ?p ?o }", default_graph=iter([G]))
    assert [row["s"] for row in rows] == [A]


def test_a_backup_in_memory_is_refused_as_in_pyoxigraph(ds, tmp_path):
    with pytest.raises(RuntimeError, match="in-memory") as caught:
        ds.backup(tmp_path / "copy")
    assert isinstance(caught.value, errors.StorageError)


@pytest.mark.parametrize("kept", [False, True], ids=["lazy", "kept at close"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * {}",
        "SELECT ?none { VALUES ?x { 1 2 } }",
        "SELECT ?s ?none ?o { ?s ?p ?o } ORDER BY ?s STR(?o)",
        "SELECT ?x { VALUES ?x { 1.50 1e0 true 'a\\t\"b'@en--rtl <<( <urn:a> <urn:b> 1 )>> } }",
        "CONSTRUCT WHERE { <urn:a> ?p 'fox' } ORDER BY ?p",
    ],
)
def test_results_serialize_as_pyoxigraphs_do(ds, query, kept):
    ds.extend(QUADS)
    store = copy_of(ds)
    formats = [QueryResultsFormat.JSON, QueryResultsFormat.TSV, QueryResultsFormat.XML]
    formats = [RdfFormat.TURTLE] if "CONSTRUCT" in query else formats
    results = [ds.query(query) for _ in formats]
    if kept:
        ds.close()
    for ours, format in zip(results, formats, strict=True):
        theirs = store.query(query)
        for _ in ("all", "then none"):
            assert ours.serialize(format=format).replace(b"&#9;", b"\t") == theirs.serialize(
                format=format
            )
        with pytest.raises(ValueError, match="format"):
            ours.serialize()
        with pytest.raises(TypeError):
            copy.copy(ours)


@pytest.mark.parametrize("text", ["a\rb", "a\r\nb", " a\tb\n"])
def test_xml_keeps_each_value(ds, tmp_path, text):
    ds.add(quad := Quad(A, NamedNode("urn:x/p"), Literal(text)))
    ds.dump(tmp_path / "dump.rdf", from_graph=DefaultGraph())
    triples = ds.query("CONSTRUCT WHERE { ?s ?p ?o }").serialize(format=RdfFormat.RDF_XML)
    ds.query("SELECT ?o { ?s ?p ?o }").serialize(tmp_path / "rows.srx")
    for written in ((tmp_path / "dump.rdf").read_bytes(), triples):
        assert b"\r" not in written
        assert list(parse(written, RdfFormat.RDF_XML)) == [quad]
    assert b"\r" not in (tmp_path / "rows.srx").read_bytes()
    assert [row["o"] for row in parse_query_results(path=tmp_path / "rows.srx")] == [quad.object]


def test_errors_survive_pickling():
    engines = [
        SyntaxError("bad", ("a.ttl", 2, 3, None, 2, 4)),
        FileNotFoundError(2, "missing"),
        io.UnsupportedOperation("write"),
        RuntimeError("no"),
        OverflowError("large"),
    ]
    translated = [errors.translate(error, "doing") for error in engines]
    assert all(isinstance(*pair) for pair in zip(translated, map(type, engines), strict=True))
    assert (translated[0].lineno, translated[1].errno) == (2, 2)
    kinds = [kind for kind in vars(errors).values() if isinstance(kind, type)]
    made = [kind("problem") for kind in kinds if issubclass(kind, TextIndexError)]
    for error in [*translated, *made, errors.SearchParseError("problem", "a AND", 2)]:
        back = pickle.loads(pickle.dumps(error))
        assert (type(back), str(back), vars(back)) == (type(error), str(error), vars(error))
        for name in ("lineno", "offset", "filename", "errno"):
            assert getattr(back, name, None) == getattr(error, name, None)
