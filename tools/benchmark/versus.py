"""The lines on which we run beside a peer. Each function gives figures by line and by system."""

import functools
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from textindex import assemble
from tools import peers
from tools.addresses import nquads
from tools.benchmark import data, measure, queries
from tools.benchmark.measure import Load, Timer

Figures: TypeAlias = Iterator[tuple[str, str, float]]
JENA_INDEXER = "org.apache.jena.query.text.cmd.textindexer"


class Run:
    def __init__(self, folder: Path, size: int, repeats: int = 3) -> None:
        self.folder, self.size = folder, size
        # Of each load and rebuild, the systems in turn.
        self.repeats = repeats

    @functools.cached_property
    def asked(self) -> queries.Addresses:
        return queries.Addresses(self.size)

    @functools.cached_property
    def file(self) -> Path:
        return data.written(self.folder / "addresses.nq", nquads(self.size))

    def config(self, system: str, name: str, **options: str) -> Path:
        entities = system == "ours" and name != "triples"
        entries = data.FACET_MAP if name == "facets" else data.ADDRESS_MAP
        return data.config(self.folder / system, name, entries, entities=entities, **options)


def _fresh(config: Path, *names: str) -> Path:
    for name in (f"{config.stem}-index", *names):
        shutil.rmtree(config.parent / name, ignore_errors=True)
    return config


def costs(line: str, system: str, cost: measure.Cost) -> Figures:
    yield line, system, cost.seconds
    yield f"{line}, memory", system, cost.megabytes
    yield f"{line}, own memory", system, cost.own_megabytes


def compared(line: str, load: Load, timers: dict[str, Timer]) -> Figures:
    loaded = {system: (timer, load) for system, timer in timers.items()}
    yield from ((line, *figure) for figure in measure.in_turns(loaded).items())


def compacted(config: Path) -> float:
    """What Oxigraph does in the background after a load, done now so that it disturbs no other line."""
    with assemble(config) as ds:
        return measure.timing(lambda _: ds.optimize())("")


def _alike(one: list[dict[str, str]], other: list[dict[str, str]], ranked: bool) -> bool:
    """Among hits of equal score, each engine may choose other ones for the top."""
    first, second = (sorted(sorted(row.items()) for row in rows) for rows in (one, other))
    return bool(first) and (len(first) == len(second) if ranked else first == second)


def _same_rows(one: peers.Http, other: peers.Http, load: Load, ranked: bool = False) -> None:
    for query in load.warm[:3]:
        assert _alike(one.select("/ds", query), other.select("/ds", query), ranked), query


def _searches(ours: Path, jena: Path, loads: dict[str, Load], ranked: str = "") -> Figures:
    with peers.fuseki(jena) as theirs, peers.textindex(ours) as (own, _):
        servers = {"jena http": theirs, "ours http": own}
        for line, load in loads.items():
            _same_rows(own, theirs, load, line == ranked)
            yield from compared(line, load, {s: measure.over_http(h) for s, h in servers.items()})
        for system, http in servers.items() if "top 10" in loads else ():
            yield "requests a second", system, measure.requests_a_second(http, loads["top 10"].warm)
    with measure.in_jena(jena) as timer, assemble(ours) as ds:
        for line, load in loads.items():
            yield from compared(line, load, {"jena": timer, "ours": measure.in_process(ds)})


def load(run: Run) -> Figures:
    line = "file to searchable"
    for _ in range(run.repeats):
        ours, jena = (_fresh(run.config(s, "entities"), "store") for s in ("ours", "jena"))
        yield line, "ours", measure.ours("textindex", "load", "--desc", ours, run.file).seconds
        steps = (("load", jena.parent / "store", run.file), ("entities", jena))
        yield line, "jena", sum(measure.process(*measure.helper(*step)).seconds for step in steps)
    yield "compaction", "ours", compacted(ours)


def rebuild(run: Run) -> Figures:
    for name in ("triples", "entities") * run.repeats:
        ours, jena = (_fresh(run.config(system, name)) for system in ("ours", "jena"))
        theirs = (
            peers.java(JENA_INDEXER, f"--desc={jena}")
            if name == "triples"
            else measure.helper(name, jena)
        )
        yield from costs(f"rebuild {name}", "jena", measure.process(*theirs))
        yield from costs(f"rebuild {name}", "ours", measure.ours("textindexer", "--desc", ours))
        for system, config in (("ours", ours), ("jena", jena)):
            size = measure.megabytes(config.parent / f"{name}-index")
            yield f"rebuild {name}, index", system, size


def search(run: Run) -> Figures:
    ours, jena = (run.config(system, "entities") for system in ("ours", "jena"))
    # Run by itself, it may come after the parts that insert and that empty the kernel's cache.
    compacted(ours)
    for config in (ours, jena):
        measure.read_into_cache(config.parent)
    loads = run.asked.on_entities()
    yield from _searches(ours, jena, loads, ranked="top 10")
    commands = {
        "ours": lambda query: measure.ours("textindex", "query", "--desc", ours, query).seconds,
        # Jena's own command refuses a file with both a text dataset and its store.
        "jena": lambda query: measure.process(*measure.helper("ask", jena, query)).seconds,
    }
    yield from compared("command line", Load((), loads["top 10"].timed[:5]), commands)


def two_patterns(run: Run) -> Figures:
    """Stock Jena, on its document for each triple. It takes so long that it warms up on few."""
    with peers.fuseki(run.config("jena", "triples")) as theirs:
        for name in ("entities", "triples"):
            with peers.textindex(run.config("ours", name)) as (own, _):
                load = run.asked.two_patterns(name)
                _same_rows(own, theirs, load)
                timed = load.timed[:15]
                timers = {
                    "jena http": (measure.over_http(theirs), Load((), timed)),
                    "ours http": (measure.over_http(own), Load(load.warm, timed)),
                }
                for system, seconds in measure.in_turns(timers).items():
                    yield f"two patterns on {name}", system, seconds


def facets(run: Run) -> Figures:
    ours, grouped = run.config("ours", "facets"), run.asked.grouped()
    yield "rebuild linked", "ours", measure.ours("textindexer", "--desc", ours).seconds
    searches = [f"{name}:{word}" for name, word in run.asked.broad]
    options = "limit=10&sort=-price&facet=district&facet=county"
    with peers.fuseki(run.config("jena", "entities")) as theirs:
        top, *counts = (theirs.select("/ds", query) for query in grouped.timed[0].split("\t"))
        yield "facets", "jena http", measure.median(measure.over_http(theirs), grouped)
    with peers.textindex(ours) as (own, _):
        timer = measure.timing(lambda q: own.send("GET", f"/ds/search?q={q}&{options}"))
        yield "facets", "ours http", measure.median(timer, Load.of(searches, 5))
    with assemble(ours) as ds:
        ask = functools.partial(ds.search, limit=10, sort="-price", facets=["district", "county"])
        hits = ask(searches[0])
        assert [row["price"] for row in top] == [
            m.value.value for hit in hits for m in hit.values if m.field == "price"
        ]
        assert [{row["v"]: int(row["n"]) for row in rows} for rows in counts] == list(
            hits.facets.values()
        )
        yield "facets", "ours", measure.median(measure.timing(ask), Load.of(searches, 5))


def _other_data(
    run: Run, name: str, lines: Iterator[str], entries: list[str], **options: str
) -> tuple[Path, Path, Figures]:
    file = data.written(run.folder / f"{name}.nq", lines)
    ours, jena = (
        _fresh(data.config(run.folder / f"{s}-{name}", name, entries, **options), "store")
        for s in ("ours", "jena")
    )
    measure.ours("textindex", "load", "--desc", ours, file)
    compacted(ours)
    measure.process(*measure.helper("load", jena.parent / "store", file))
    line = f"index {name}"
    commands = {
        "jena": lambda _: (
            measure.process(*peers.java(JENA_INDEXER, f"--desc={_fresh(jena)}")).seconds
        ),
        "ours": lambda _: measure.ours("textindexer", "--desc", _fresh(ours)).seconds,
    }
    return ours, jena, compared(line, Load((), [""] * run.repeats), commands)


def skosmos(run: Run) -> Figures:
    options = {
        "index": "text:storeValues true;",
        "keys": 'text:langField "lang"; text:graphField "graph";',
    }
    ours, jena, figures = _other_data(
        run, "concepts", data.concepts(run.size // 6), data.CONCEPT_MAP, **options
    )
    yield from figures
    yield from _searches(ours, jena, {"prefix": run.asked.prefixes()})


def prose(run: Run) -> Figures:
    texts = data.passages()
    ours, jena, figures = _other_data(run, "prose", data.prose(texts), data.PROSE_MAP)
    yield from figures
    yield from _searches(
        ours,
        jena,
        {"search prose": queries.prose(data.prose_searches(texts, 2400))},
        "search prose",
    )


def stemming(run: Run) -> Figures:
    """What the heaviest usual analysis adds to `prose`."""
    english = 'text:analyzer [ a text:LocalizedAnalyzer; text:language "en" ];'
    yield from _other_data(
        run, "stemmed", data.prose(data.passages()), data.PROSE_MAP, index=english
    )[2]


def inserts(run: Run) -> Figures:
    """Last of those on the shared stores, since it changes them."""
    loads = {
        "insert and search": queries.inserts(200, True),
        "inserts": queries.inserts(400, False),
    }
    with measure.in_jena(run.config("jena", "entities")) as timer:
        for line, durability in zip(loads, ("tx:PowerCut", "tx:ProcessCrash"), strict=True):
            config = run.config("ours", "entities", dataset=f"tx:durability {durability};")
            with assemble(config) as ds:
                timers = {"jena": timer, "ours": measure.in_process(ds)}
                yield from compared(line, loads[line], timers)


def virtuoso(run: Run) -> Figures:
    home = run.folder / "virtuoso"
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    script = (
        "DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_BATCH_UPDATE('DB.DBA.RDF_OBJ', 'ON', null);\n"
        f"ld_dir('{run.folder}', '{run.file.name}', 'urn:none'); rdf_loader_run();\n"
        "DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ(); checkpoint;\n"
    )
    with peers.virtuoso(home, run.folder) as server:
        yield "file to searchable", "virtuoso", measure.timing(server.sql)(script)
        theirs = run.asked.for_virtuoso()
        for name, loads in (("entities", run.asked.on_entities()), ("triples", {})):
            loads[f"two patterns on {name}"] = run.asked.two_patterns(name)
            with peers.textindex(run.config("ours", name)) as (own, _):
                for line, load in loads.items():
                    other = theirs[line]
                    first = own.select("/ds", load.warm[0])
                    second = server.http.select("/sparql", other.warm[0])
                    assert _alike(first, second, ranked=line == "top 10"), line
                    timers = {
                        "virtuoso": (measure.over_http(server.http, "/sparql"), other),
                        "beside virtuoso": (measure.over_http(own), load),
                    }
                    yield from ((line, *figure) for figure in measure.in_turns(timers).items())
