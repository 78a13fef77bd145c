"""Large writes and `verify`, each against a first load of as many quads."""

import shutil
import sys
from pathlib import Path

from tools.addresses import NS, nquads
from tools.benchmark import data, measure
from tools.benchmark.versus import Figures, Run, costs

_GRAPH, _OTHER = "http://example.org/sales", "http://example.org/more"
_RENAME = (
    f"WITH <{_GRAPH}> DELETE {{ ?s ?p ?o }} INSERT {{ ?s ?q ?o }} "
    'WHERE { ?s ?p ?o BIND(IRI(CONCAT(STR(?p), "2")) AS ?q) }'
)
# Half of an address's ten predicates, so that as many quads change as a load adds.
_HALF = " ".join(f"<{NS}{name}>" for name in ("street", "locality", "town", "district", "county"))
_LOWER_CASE = (
    f"WITH <{_GRAPH}> DELETE {{ ?s ?p ?o }} INSERT {{ ?s ?p ?new }} "
    f"WHERE {{ VALUES ?p {{ {_HALF} }} ?s ?p ?o BIND(LCASE(?o) AS ?new) }}"
)
_DROP = f"DROP GRAPH <{_OTHER}>"
_PLAIN_UPDATE = "import sys, pyoxigraph; pyoxigraph.Store(sys.argv[1]).update(sys.argv[2])"
_PLAIN_READ = "import sys, pyoxigraph; sum(1 for _ in pyoxigraph.Store(sys.argv[1]))"
# What plain pyoxigraph runs for a line, to show the store's own share.
_PLAIN = {
    "verify": (_PLAIN_READ, ""),
    "drop": (_PLAIN_UPDATE, _DROP),
    "delete and insert half": (_PLAIN_UPDATE, _LOWER_CASE),
    "delete and insert": (_PLAIN_UPDATE, _RENAME),
}
_PUT = """if True:
    import sys, pyoxigraph, textindex.dataset, textindex.files
    with textindex.assemble(sys.argv[1]) as ds:
        quads = textindex.files.read_quads(None, None, sys.argv[2])
        textindex.dataset.operations_of(ds).put(quads, pyoxigraph.NamedNode(sys.argv[3]), replace=True)
"""


def large_writes(run: Run) -> Figures:
    """On a fifth of the addresses, which is 600,000 quads at the usual size."""
    yield from _writes(run.folder / "large", run.size // 5, "", with_plain=True)


def large_writes_tenfold(run: Run) -> Figures:
    yield from _writes(run.folder / "large", run.size * 2, ", ten times", with_plain=False)


def _writes(folder: Path, size: int, ending: str, *, with_plain: bool) -> Figures:
    shutil.rmtree(folder, ignore_errors=True)
    config = data.config(folder, "triples", data.ADDRESS_MAP, entities=False)
    first = data.written(folder / "first.nq", nquads(size))
    others = (
        line.replace(f" <{_GRAPH}>", "").replace(".org/", ".net/", 1) for line in nquads(size)
    )
    second = data.written(folder / "second.nt", others)

    def command(*arguments: str | Path) -> measure.Cost:
        return measure.ours("textindex", arguments[0], "--desc", config, *arguments[1:])

    steps = {
        "first load": lambda: command("load", first),
        "verify": lambda: command("verify"),
        "second load": lambda: command("load", "--graph", _OTHER, second),
        "drop": lambda: command("update", _DROP),
        "put": lambda: measure.process(sys.executable, "-c", _PUT, config, second, _OTHER),
        "clear": lambda: command("update", f"CLEAR GRAPH <{_OTHER}>"),
        "delete and insert half": lambda: command("update", _LOWER_CASE),
        "delete and insert": lambda: command("update", _RENAME),
    }
    for line, step in steps.items():
        if with_plain and line in _PLAIN:
            yield from costs(line, "plain", _in_plain_oxigraph(folder / "store", *_PLAIN[line]))
        yield from costs(line + ending, "ours", step())
    shutil.rmtree(folder)


def _in_plain_oxigraph(store: Path, code: str, text: str) -> measure.Cost:
    """Run the code on a copy of the store."""
    copy = shutil.copytree(store, store.with_name("plain"))
    cost = measure.process(sys.executable, "-c", code, copy, text)
    shutil.rmtree(copy)
    return cost
