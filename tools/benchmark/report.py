"""The tables of docs/performance.md, and its chart, from a run's figures.

python -m tools.benchmark.report FOLDER/figures.json docs/performance.svg
"""

import json
import math
import statistics
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from tools.benchmark.everyday_shapes import SHAPES

Figures = dict[str, dict[str, float]]

# Each line's name in the figures, its name for readers, and how many times faster we aim to be.
_AGAINST_JENA = (
    ("rebuild entities", "Rebuild, entity documents", 2),
    ("rebuild triples", "Rebuild, a document for each triple", 2.5),
    ("file to searchable", "File to searchable dataset", 2.5),
    ("top 10", "Two fields, top 10, with a join", 3),
    ("all hits", "The same, all its hits", 1.3),
    ("one word", "One word, in a tenth of the addresses", 1.5),
    ("two patterns on entities", "Two patterns, entity documents", 100),
    ("two patterns on triples", "Two patterns, a document for each triple", 100),
    ("facets", "Top 10, a sort and two facets", 20),
    ("index concepts", "Vocabulary, indexing", 1),
    ("prefix", "Vocabulary, prefix as in Skosmos", 1),
    ("index prose", "Prose, indexing", 1),
    ("index stemmed", "Prose, indexing with stems", 1),
    ("search prose", "Prose, top 10", 1),
    ("insert and search", "Insert, then find it, both synced", 1),
    ("inserts", "One of a run of inserts", 20),
    ("requests a second", "Top 10 for 8 clients", 1),
    ("command line", "Command line, start to answer", 5),
)
_OTHERS = {
    "virtuoso": "Virtuoso",
    "opensearch": "OpenSearch",
    "tenfold": "Ten times the data",
    "whoosh": "rdflib and Whoosh",
    "plain": "Plain pyoxigraph",
}
_LARGE_WRITES = {
    "first load": "A first load",
    "second load": "A second load of as many quads",
    "put": "PUT",
    "drop": "DROP",
    "clear": "CLEAR",
    "delete and insert half": "DELETE and INSERT of half the quads",
    "delete and insert": "DELETE and INSERT of every quad",
    "verify": "`verify`",
}
_SERVED = {
    "thousands of hits, requests a second": "2,000 hits for 8 clients",
    "top 10 by workers": "Top 10, with a join",
    "insert and top 10": "Insert, then a top 10 with a join, both synced",
}
_SERVERS = {
    "jena http": "Fuseki",
    "no workers": "No workers",
    "one worker": "One worker",
    "ours http": "A worker for each core",
}


def shown(line: str, figure: float | None) -> str:
    if figure is None:
        return ""
    if line.endswith(("memory", "index")):
        return f"{figure:,.0f} MB"
    if line.endswith("requests a second"):
        return f"{figure:,.0f} a second"
    return f"{figure:.3g} s" if figure >= 1 else f"{figure * 1000:.3g} ms"


def ratio(line: str, figures: dict[str, float], way: str) -> float | None:
    if f"jena{way}" not in figures:
        return None
    times = figures[f"jena{way}"] / figures[f"ours{way}"]
    return 1 / times if line == "requests a second" else times


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def tables(figures: Figures) -> Iterator[str]:
    rows = []
    for line, name, aim in _AGAINST_JENA:
        for way in ("", " http"):
            if times := ratio(line, figures[line], way):
                both = (shown(line, figures[line][system + way]) for system in ("jena", "ours"))
                verdict = _verdict(times, aim)
                rows.append([name + ", HTTP" * bool(way), *both, f"{times:.3g}×", verdict])
    yield table(("Work", "Jena", "textindex", "Faster by", "Aim"), rows)
    sizes = (n for n in figures if n.endswith(("memory", "index")) and "jena" in figures[n])
    yield table(
        ("Size", "Jena", "textindex"),
        [[n, *(shown(n, figures[n][s]) for s in ("jena", "ours"))] for n in sizes],
    )
    yield table(
        ("Work", *_SERVERS.values()),
        [
            [name, *(shown(line, figures[line].get(server)) for server in _SERVERS)]
            for line, name in _SERVED.items()
        ],
    )
    yield everyday_table(figures)
    yield large_writes_table(figures)
    for system, title in _OTHERS.items():
        lines = ((line, each) for line, each in figures.items() if system in each)
        rows = [
            [n, shown(n, each[system]), shown(n, each.get(f"beside {system}") or each["ours"])]
            for n, each in lines
        ]
        if rows:
            yield table(("Work", title, "textindex"), rows)


def everyday_table(figures: Figures) -> str:
    """The everyday shapes against Fuseki, and what ten times the data does to the limited ones."""
    rows, ratios = [], []
    for shape in SHAPES:
        each = figures.get(shape.line, {})
        if times := ratio(shape.line, each, " http"):
            both = (shown(shape.line, each[f"{system} http"]) for system in ("jena", "ours"))
            growth = f"{each['whole'] / each['tenth']:.2g}×" if "tenth" in each else ""
            rows.append([shape.name, *both, f"{times:.3g}×", _verdict(times, shape.aim), growth])
            ratios.append(times)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        rows.append(["Geometric mean", "", "", f"{mean:.3g}×", "", ""])
    return table(("Query", "Fuseki", "textindex", "Faster by", "Aim", "Ten times the data"), rows)


def large_writes_table(figures: Figures) -> str:
    """Each large write's time and own memory, also as multiples of the first load's."""

    def cells(line: str, ending: str) -> Iterator[str]:
        for suffix in (ending, f"{ending}, own memory"):
            figure = figures.get(line + suffix, {}).get("ours")
            first = figures.get(f"first load{suffix}", {}).get("ours")
            yield f"{shown(suffix, figure)}, {figure / first:.2g}×" if figure and first else ""

    rows = [
        [name, *cells(line, ""), *cells(line, ", ten times")]
        for line, name in _LARGE_WRITES.items()
        if line in figures
    ]
    return table(("Write", "Time", "Own memory", "Time at ten times", "Own memory there"), rows)


def _verdict(times: float, aim: float) -> str:
    return f"{aim:g}×" + ", missed" * (times < aim)


def chart(figures: Figures) -> str:
    """A bar for each line, on a logarithmic scale, with a tick at its aim."""

    def x(times: float) -> int:
        return round(290 + 130 * math.log10(times))

    bottom = 24 * len(_AGAINST_JENA) + 34
    parts = ['<text x="290" y="18">Times as fast as Jena. The tick is the aim.</text>']
    for at, (line, name, aim) in enumerate(_AGAINST_JENA):
        y, times = (
            30 + 24 * at,
            ratio(line, figures[line], "") or ratio(line, figures[line], " http") or 1,
        )
        left, right = sorted((x(1), x(times)))
        colour = "#2f6fd0" if times >= aim else "#d9822b"
        parts += [
            f'<text x="245" y="{y + 13}" text-anchor="end">{name}</text>',
            f'<rect x="{left}" y="{y}" width="{right - left}" height="17" fill="{colour}"/>',
            f'<path d="M{x(aim)} {y - 2}v21" stroke="#000"/>',
            f'<text x="{max(right, x(aim)) + 6}" y="{y + 13}">{times:.3g}×</text>',
        ]
    parts += [
        f'<text x="{x(n)}" y="{bottom + 10}" text-anchor="middle">{n}</text>'
        for n in (1, 10, 100, 1000)
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 {bottom + 20}" '
        'font-family="sans-serif" font-size="12">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


if __name__ == "__main__":
    measured = json.loads(Path(sys.argv[1]).read_text())
    print(*tables(measured), sep="\n")
    Path(sys.argv[2]).write_text(chart(measured), encoding="utf-8")
