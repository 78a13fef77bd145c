"""The tables of docs/performance.md, and its chart, from a run's figures.

python -m tools.benchmark.report FOLDER/figures.json docs/performance.svg
"""

import json
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

Figures = dict[str, dict[str, float]]

# Each line's name in the figures, its name for readers, and how many times faster we aim to be.
_AGAINST_JENA = (
    ("rebuild entities", "Rebuild, entity documents", 2),
    ("rebuild triples", "Rebuild, a document for each triple", 2),
    ("file to searchable", "File to searchable dataset", 2.5),
    ("top 10", "Two fields, top 10, with a join", 3),
    ("all hits", "The same, all of some 526 hits", 1.3),
    ("one word", "One word, some 30,000 hits", 1.5),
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
                verdict = f"{aim:g}×" + ", missed" * (times < aim)
                rows.append([name + ", HTTP" * bool(way), *both, f"{times:.3g}×", verdict])
    yield table(("Work", "Jena", "textindex", "Faster by", "Aim"), rows)
    sizes = (line for line in figures if line.endswith(("memory", "index")))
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
    for system, title in _OTHERS.items():
        lines = ((line, each) for line, each in figures.items() if system in each)
        rows = [
            [n, shown(n, each[system]), shown(n, each.get(f"beside {system}") or each["ours"])]
            for n, each in lines
        ]
        yield table(("Work", title, "textindex"), rows)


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
