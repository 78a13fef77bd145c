"""The lines that compare us with ourselves, with plain pyoxigraph, and with rdflib and Whoosh."""

import itertools
import random
import shutil
from datetime import datetime, timedelta

import rdflib
from pyoxigraph import BlankNode, NamedNode, Quad, RdfFormat, Store, parse
from whoosh import fields, index, qparser

from textindex import TextDataset, assemble
from tools import opensearch as launcher
from tools import peers
from tools.addresses import FIELDS, GRAPH, NS, addresses, nquads
from tools.benchmark import data, measure, queries
from tools.benchmark.measure import Load
from tools.benchmark.versus import Figures, Run, compacted, compared, costs

_SMALL = 10_000


def overhead(run: Run) -> Figures:
    keys = [key for key, _, _ in addresses(4000)]
    asked = [
        f"{data.PREFIXES} SELECT * {{ <http://example.org/address/{key}> :town ?t; :street ?r }}"
        for key in keys
    ]
    with assemble(run.config("ours", "entities")) as ds:
        plain, graph = ds._indexed.store, NamedNode(GRAPH)
        timers = {
            "ours": lambda query: list(ds.query(query)),
            "plain": lambda query: list(plain.query(query, default_graph=graph)),
        }
        loaded = {name: (measure.timing(run), Load(asked, asked)) for name, run in timers.items()}
        yield from (("no search", *figure) for figure in measure.in_turns(loaded).items())


def orders(run: Run) -> Figures:
    """Each of the 720 orders of six patterns with a cycle, on addresses that are blank nodes."""
    store = Store()
    blank = {}
    for quad in parse("".join(nquads(min(run.size, 30_000))), RdfFormat.N_QUADS):
        terms = [
            blank.setdefault(t, BlankNode()) if "/address/" in t.value else t for t in quad.triple
        ]
        store.add(Quad(*terms))
    town, word = run.asked.large[0]
    patterns = [
        f"?s text:query 'town:{town} AND street:{word}'",
        *("?sale :address ?s", "?sale :price ?price"),
        *("?other :price ?price", "?other :address ?s", "?s :county ?county"),
    ]
    ds, answers = TextDataset(store, {name: NS + name for name in FIELDS}), set()
    seconds: dict[str, float] = {}
    for order in [*itertools.permutations(patterns)] * 5:
        query = f"{data.PREFIXES} SELECT ?sale ?other {{ {' . '.join(order)} }}"
        answers.add(frozenset(map(tuple, ds.query(query))))
        seconds[query] = min(seconds.get(query, 1), measure.in_process(ds)(query))
    assert len(answers) == 1 and answers.pop()
    yield "orders", "best", min(seconds.values())
    yield "orders", "worst", max(seconds.values())


def times_and_shapes(run: Run) -> Figures:
    rng, count = random.Random(1), run.size * 10 // 3
    xsd, geo = "http://www.w3.org/2001/XMLSchema#", "http://www.opengis.net/ont/geosparql#"

    def moment(minutes: float) -> str:
        return f"{datetime(2000, 1, 1) + timedelta(minutes=int(minutes)):%Y-%m-%dT%H:%M:%SZ}"

    lines = (
        f'<urn:e:{n}> <{NS}at> "{moment(rng.uniform(0, 1e7))}"^^<{xsd}dateTime> <{GRAPH}> .\n'
        f'<urn:e:{n}> <{NS}shape> "POINT({rng.uniform(0, 50):.5f} {rng.uniform(0, 50):.5f})"'
        f"^^<{geo}wktLiteral> <{GRAPH}> .\n"
        for n in range(count)
    )
    shutil.rmtree(folder := run.folder / "events", ignore_errors=True)
    config = data.config(
        folder, "events", [], index="tx:temporalPredicates (:at); tx:geoPredicates (:shape)"
    )
    measure.ours("textindex", "load", "--desc", config, data.written(folder / "events.nq", lines))
    select = f"{data.PREFIXES} SELECT ?s {{{{ ?s :{{}} ?x FILTER({{}}) }}}}".format
    spans = [(moment(at), moment(at + 1000)) for at in (rng.uniform(0, 9e6) for _ in range(20))]
    boxes = [f"POLYGON(({x} 5,{x}.5 5,{x}.5 5.5,{x} 5.5,{x} 5))" for x in range(20)]
    within = [
        select(
            "shape",
            f"<http://www.opengis.net/def/function/geosparql/sfWithin>(?x, '{box}'^^<{geo}wktLiteral>)",
        )
        for box in boxes
    ]
    pairs = {
        "time filter": (
            [
                select("at", f"<tag:rya-rdf.org,2015:temporal#insideInterval>(?x, '[{a},{b}]')")
                for a, b in spans
            ],
            [
                select("at", f"?x > '{a}'^^<{xsd}dateTime> && ?x < '{b}'^^<{xsd}dateTime>")
                for a, b in spans
            ],
        ),
        "geo filter": (within, within),
    }
    with assemble(config) as ds:

        def scan(query: str) -> set[object]:
            return {
                row[0] for row in ds._indexed.store.query(query, default_graph=NamedNode(GRAPH))
            }

        for line, (indexed, plain) in pairs.items():
            assert {row[0] for row in ds.query(indexed[0])} == scan(plain[0]) != set()
            yield line, "ours", measure.median(measure.in_process(ds), Load.of(indexed[1:], 10))
            yield line, "plain", measure.median(measure.timing(scan), Load((), plain[1:4]))


def whoosh(run: Run) -> Figures:
    """What a Python user would write today, at a size that it can manage."""
    shutil.rmtree(folder := run.folder / "whoosh", ignore_errors=True)
    config = data.config(folder, "small", data.ADDRESS_MAP, entities=True)
    file, graph = (
        data.written(folder / "small.nq", nquads(_SMALL)),
        rdflib.Dataset(default_union=True),
    )
    schema = fields.Schema(uri=fields.STORED, **dict.fromkeys(FIELDS, fields.TEXT))

    def build(_: str) -> None:
        graph.parse(file, format="nquads")
        with index.create_in(folder, schema).writer() as writer:
            for subject in graph.subjects(rdflib.URIRef(NS + "town")):
                values = {
                    name: str(graph.value(subject, rdflib.URIRef(NS + name))) for name in FIELDS
                }
                writer.add_document(uri=str(subject), **values)

    yield "small: file to searchable", "whoosh", measure.timing(build)("")
    yield (
        "small: file to searchable",
        "ours",
        measure.ours("textindex", "load", "--desc", config, file).seconds,
    )
    pairs, parser = data.Names(_SMALL).pairs(12, 200), qparser.QueryParser("town", schema)
    searches = [f"town:{town} AND street:{word}" for town, word in pairs]
    with index.open_dir(folder).searcher() as searcher, assemble(config) as ds:

        def ask(search: str, limit: int | None = 10) -> set[tuple[str, str]]:
            subjects = [
                rdflib.URIRef(hit["uri"])
                for hit in searcher.search(parser.parse(search), limit=limit)
            ]
            sales = (
                (s, sale)
                for s in subjects
                for sale in graph.subjects(rdflib.URIRef(NS + "address"), s)
            )
            return {
                (str(s), str(graph.value(sale, rdflib.URIRef(NS + "price")))) for s, sale in sales
            }

        own = ds.query(run.asked.joined(pairs[:1])[0])
        assert ask(searches[0], None) == {(row[0].value, row[1].value) for row in own}
        yield "small: top 10", "whoosh", measure.median(measure.timing(ask), Load.of(searches, 100))
        yield (
            "small: top 10",
            "ours",
            measure.median(measure.in_process(ds), Load.of(run.asked.joined(pairs, 10), 100)),
        )


def opensearch(run: Run) -> Figures:
    shutil.rmtree(home := run.folder / "opensearch", ignore_errors=True)
    with launcher.node(home, port := peers.free_port()):
        cluster = f'a text:TextIndexES; text:serverList "127.0.0.1:{port}"; text:replicas 0;'
        config = run.config("ours", "cluster", index=cluster)
        yield (
            "rebuild entities",
            "opensearch",
            measure.ours("textindexer", "--desc", config).seconds,
        )
        with assemble(config) as ds:
            for line, load in run.asked.on_entities().items():
                yield line, "opensearch", measure.median(measure.in_process(ds), load)


def tenfold(run: Run) -> Figures:
    """The same queries, which now find ten times as much."""
    shutil.rmtree(folder := run.folder / "tenfold", ignore_errors=True)
    config = data.config(folder, "entities", data.ADDRESS_MAP, entities=True)
    file = data.written(folder / "addresses.nq", nquads(run.size * 10))
    yield (
        "file to searchable",
        "tenfold",
        measure.ours("textindex", "load", "--desc", config, file).seconds,
    )
    file.unlink()
    compacted(config)
    yield from costs("rebuild entities", "tenfold", measure.ours("textindexer", "--desc", config))
    loads = {"top 10": run.asked.on_entities()["top 10"], "inserts": queries.inserts(400, False)}
    for each in (folder, run.folder / "ours"):
        measure.read_into_cache(each)
    with assemble(config) as large, assemble(run.config("ours", "entities")) as small:
        timers = {"tenfold": measure.in_process(large), "beside tenfold": measure.in_process(small)}
        for line, load in loads.items():
            yield from compared(line, load, timers)
