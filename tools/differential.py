"""Ask real Fuseki with jena-text and our server the same things, and show where they differ.

python -m tools.differential [QUERIES] [SEED]

The generator stays clear of the differences that docs/jena.md lists.
"""

import json
import math
import random
import re
import sys
import tempfile
import urllib.parse
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from tools import peers

PREFIXES = "PREFIX : <http://example.org/> PREFIX text: <http://jena.apache.org/text#> "
_WORDS = "red reed read Green greet lane Lane's 3.14 a_b the of café Straße 東京 x-ray ΟΔΟΣ".split()
_NO_TERMS = {"the", "of", "note", "AND", "OR", "NOT", "14", *"01234"}
# Fuseki's status, ours, and why ours stays.
_TOLERATED = {
    ("POST /d0/update", 500, 400): "clearing a graph that does not exist is the client's mistake",
    ("GET /d0/data?graph=urn:g", 406, 200): "with no Accept header, any format will do",
    ("POST /d0/upload", 404, 200): "this Fuseki no longer has the upload service",
    ("POST /d0/data", 500, 200): "this Fuseki fails on a multipart form",
}
_ANALYZERS = (
    "a text:StandardAnalyzer",
    'a text:StandardAnalyzer; text:stopWords ("the" "of")',
    "a text:SimpleAnalyzer",
    "a text:LowerCaseKeywordAnalyzer",
    "a text:ConfigurableAnalyzer; text:tokenizer text:WhitespaceTokenizer;"
    " text:filters (text:ASCIIFoldingFilter text:LowerCaseFilter)",
)
_SHAPES = (
    "{call}",
    "{call} . ?s :n ?n FILTER(?n > 3)",
    "?s :n ?n . {call}",
    "{call} . ?s :next/:n ?n",
    "{call} OPTIONAL {{ ?s :next ?t . ?t :n ?n FILTER(?n < 5) }}",
    "?s :n ?n OPTIONAL {{ ?s :next ?t . {other} }}",
    "?s :n ?n FILTER NOT EXISTS {{ {call} }}",
    "?s :n ?n MINUS {{ {call} }}",
    "{{ {call} }} UNION {{ ?s :next ?t . {other} }}",
    "{call} . ?s :next ?t . {other}",
    "{{ SELECT ?s (COUNT(*) AS ?n) {{ {call} }} GROUP BY ?s }}",
    "GRAPH :g {{ {call} . ?s :n ?n }}",
    "GRAPH ?g {{ {call} }}",
    "GRAPH ?g {{ {call} }} ?s :n ?n",
)


def _config(folder: Path) -> Path:
    services = (
        f"""[] a fuseki:Service; fuseki:name "d{n}"; fuseki:dataset :d{n};
            fuseki:serviceQuery "query"; fuseki:serviceUpdate "update"; fuseki:serviceUpload "upload";
            fuseki:serviceReadWriteGraphStore "data"; fuseki:serviceReadGraphStore "get" .
        :d{n} a text:TextDataset; text:dataset [ a tdb2:DatasetTDB2; tdb2:location "--mem--" ];
            text:index [ a text:TextIndexLucene; text:directory "mem"; text:storeValues true;
            text:analyzer [ {analyzer} ]; text:entityMap :m{n} ] .
        :m{n} a text:EntityMap; text:entityField "uri";
                text:uidField "uid"; text:langField "lang"; text:graphField "graph"; text:defaultField "label";
                text:map ([ text:field "label"; text:predicate :label ] [ text:field "note"; text:predicate :note ]) .
        """
        for n, analyzer in enumerate(_ANALYZERS)
    )
    declared = "PREFIX fuseki: <http://jena.apache.org/fuseki#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>"
    (path := folder / "config.ttl").write_text(PREFIXES + declared + "".join(services))
    return path


def _data(rng: random.Random) -> Iterator[str]:
    for n in range(60):
        triples = f":s{n % 40} :n {n % 9}; :next :s{rng.randrange(40)}"
        for predicate in rng.choices([":label", ":label", ":note"], k=3):
            text = " ".join(rng.choices(_WORDS, k=rng.randint(1, 5)))
            triples += f'; {predicate} "{text}"{rng.choice(["", "@en", "@en-gb", "@fr"])}'
        yield rng.choice(["{} .", "{} .", "GRAPH :g {{ {} }}", "GRAPH :h {{ {} }}"]).format(triples)


def _search(rng: random.Random, depth: int = 2) -> str:
    def word() -> str:
        return rng.choice(_WORDS)

    clauses = []
    for at in range(rng.randint(1, 3)):
        forms = [
            *(
                word(),
                word(),
                word(),
                f'"{word()} {word()}"',
                f'"{word()} {word()}"~{rng.randint(1, 3)}',
            ),
            *(
                f'"{word()} {word()} {word()}"~{rng.randint(0, 4)}',
                f"{word()}^2",
                f"{word()}~{rng.randint(1, 2)}",
            ),
            *(
                f"{word()[:2]}*",
                f"*{word()[-2:]}",
                "re?d",
                "/gre+[nt]/",
                f"[{word()} TO {word()}]",
                "{g TO s}",
            ),
        ]
        clause = (
            f"({_search(rng, depth - 1)})" if depth and rng.random() < 0.2 else rng.choice(forms)
        )
        joint = rng.choice(["", "", "AND ", "OR ", "&& "]) if at else ""
        clauses.append(
            joint
            + rng.choice(["", "", "", "", "+", "-", "NOT "])
            + "note:" * (rng.random() < 0.1)
            + clause
        )
    return " ".join(clauses)


def _search_with_terms(rng: random.Random) -> str:
    """Of a search that leaves no term, Jena keeps only its own filters, and finds everything."""
    while not set(re.findall(r"\w+", search := _search(rng))) - _NO_TERMS:
        pass
    return search


def _query(rng: random.Random) -> str:
    def call(subject: str) -> str:
        properties = rng.choice(["", "", ":label", ":note", ":label :note"])
        language = rng.choice(["", "", "", "'lang:en'", "'lang:none'", "'lang:en*'"])
        search = _search_with_terms(rng)
        if subject == "?s" and "note:" not in search and rng.random() < 0.3:
            subject, properties = "(?s ?score ?literal)", properties or ":label"
        return f"{subject} text:query ({properties} {json.dumps(search, ensure_ascii=False)} {language})"

    pattern = rng.choice(_SHAPES).format(call=call("?s"), other=call("?t"))
    return f"SELECT ?s ?t ?n ?g ?literal {{ {pattern} }}"


def _rows(http: peers.Http, path: str, query: str) -> object:
    try:
        return sorted(sorted(row.items()) for row in http.select(path, PREFIXES + query))
    except RuntimeError as error:
        return str(error)[:3]


class _Scored(NamedTuple):
    subject: str
    score: float


def _ranking(http: peers.Http, path: str, search: str, language: str) -> list[_Scored]:
    """The hits, in the order that they come. Empty for a search that is refused."""
    call = f"(?s ?score) text:query ({json.dumps(search, ensure_ascii=False)} {language})"
    try:
        rows = http.select(path, f"{PREFIXES} SELECT ?s ?score {{ {call} }}")
    except RuntimeError:
        return []
    return [_Scored(row["s"], float(row["score"])) for row in rows]


def _search_share(jena: peers.Http, path: str, language: str) -> Callable[[float], float]:
    """What takes one of Jena's scores to that of the search alone.

    Jena's clauses for graph and language add the same to every hit, and with a language it runs
    the search twice. A pattern, which scores its boost, shows both.
    """
    one, two = (_ranking(jena, path, f"/.+/^{boost}", language)[0].score for boost in (1, 2))
    return lambda score: 1 + (score - one) / (two - one)


def _agree(theirs: list[_Scored], own: list[_Scored]) -> bool:
    """Whether each hit has Jena's score, and ours come best first."""
    return (
        len(theirs) == len(own)
        and all(earlier.score >= later.score for earlier, later in pairwise(own))
        and all(
            one.subject == other.subject and math.isclose(one.score, other.score, abs_tol=1e-4)
            for one, other in zip(sorted(theirs), sorted(own), strict=True)
        )
    )


def compare_rankings(
    jena: peers.Http, ours: peers.Http, path: str, count: int, rng: random.Random
) -> Iterator[str]:
    """Compare scores and order. Only before any delete, since Lucene counts deleted documents."""
    shares = {language: _search_share(jena, path, language) for language in ("", "'lang:en'")}
    hits = 0
    for _ in range(count):
        search, language = _search_with_terms(rng), rng.choice(["", *shares])
        theirs, own = (_ranking(http, path, search, language) for http in (jena, ours))
        theirs = [hit._replace(score=shares[language](hit.score)) for hit in theirs]
        hits += len(theirs)
        if not _agree(theirs, own):
            best = [sorted(round(hit.score, 4) for hit in side)[-5:] for side in (theirs, own)]
            yield f"{path} scores of {search} {language}\n    Jena: {best[0]}, ours: {best[1]}"
    print(f"{path}: {count} rankings, with {hits} hits")


def compare_searches(jena: peers.Http, ours: peers.Http, count: int, seed: int) -> Iterator[str]:
    rng, answered = random.Random(seed), 0
    for n in range(len(_ANALYZERS)):
        path, data = f"/d{n}", list(_data(rng))
        for http in (jena, ours):
            http.update(path, f"{PREFIXES} INSERT DATA {{ {' '.join(data)} }}")
        yield from compare_rankings(jena, ours, path, count // len(_ANALYZERS) // 2, rng)
        for http in (jena, ours):
            http.update(path, f"{PREFIXES} DELETE DATA {{ {' '.join(data[::7])} }}")
        for query in (_query(rng) for _ in range(count // len(_ANALYZERS))):
            theirs, own = _rows(jena, path, query), _rows(ours, path, query)
            answered += isinstance(theirs, list) and bool(theirs)
            if theirs != own:
                sizes = [
                    len(rows) if isinstance(rows, list) else f"status {rows}"
                    for rows in (theirs, own)
                ]
                yield f"{path} {query}\n    Jena: {sizes[0]}, ours: {sizes[1]}"
    print(f"{count} queries, of which Jena answered {answered} with rows")


def _requests() -> Iterator[tuple[str, str, str | None, str]]:
    form, turtle, ask = (
        "application/x-www-form-urlencoded",
        "text/turtle",
        urllib.parse.quote("ASK {}"),
    )
    graph, triple = "?graph=urn:g", '<urn:a> <urn:b> "c" .'
    yield from (
        ("GET", f"/d0{path}?query={ask}", None, "") for path in ("", "/query", "/update", "/none")
    )
    yield from (
        ("GET", path, None, "")
        for path in ("/$/ping", "/d0/query", "/d0/data", "/d0/update", "/d0/get?default")
    )
    yield "GET", f"/d0/query?query={ask}&query={ask}", None, ""
    for body, kind in (
        (f"query={ask}", form),
        ("ASK {}", "application/sparql-query"),
        ("ASK {}", "text/plain"),
        ("x=1", form),
    ):
        yield "POST", "/d0/query", body, kind
    yield from (
        ("POST", "/d0/query", query, "application/sparql-query")
        for query in ("ASK {", "DESCRIBE <urn:a>")
    )
    yield "PUT", "/d0/query", "ASK {}", "application/sparql-query"
    for text in ("CREATE GRAPH <urn:new>", "CLEAR NOTHING", "CLEAR GRAPH <urn:none>"):
        yield "POST", "/d0/update", text, "application/sparql-update"
    yield "POST", "/d0/update", "update=CLEAR+DEFAULT", form
    yield "POST", "/d0/update", "CLEAR DEFAULT", "text/plain"
    yield "POST", "/d0/query", "CLEAR DEFAULT", "application/sparql-update"
    for method in ("GET", "PUT", "PUT", "POST", "HEAD", "GET", "DELETE", "DELETE", "POST"):
        yield (
            method,
            f"/d0/data{graph}",
            triple if method[0] == "P" else None,
            turtle * (method[0] == "P"),
        )
    yield from ((method, f"/d0/get{graph}", triple, turtle) for method in ("PUT", "POST", "DELETE"))
    yield from (
        ("PUT", f"/d0/data{graph}", body, kind)
        for body, kind in (("<a", turtle), (triple, "image/png"))
    )
    yield from ((method, "/d0/data?default", triple, turtle) for method in ("PUT", "POST"))
    yield "POST", "/d0/data", f"<urn:g> {{ {triple} }}", "application/trig"
    yield "DELETE", "/d0/data?default", None, ""
    yield "DELETE", "/d0/data", None, ""
    part = f'--x\r\nContent-Disposition: form-data; name="f"; filename="a.ttl"\r\n\r\n{triple}\r\n--x--\r\n'
    yield from (
        ("POST", path, part, "multipart/form-data; boundary=x")
        for path in ("/d0/upload", "/d0/data")
    )


def compare_protocols(jena: peers.Http, ours: peers.Http) -> Iterator[str]:
    requests = list(_requests())
    for method, path, body, kind in requests:
        headers = {"content_type": kind} if kind else {}
        theirs, own = (http.send(method, path, body, **headers)[0] for http in (jena, ours))
        if reason := _TOLERATED.get((f"{method} {path}", theirs, own)):
            print(f"{method} {path}: Jena {theirs}, ours {own}: {reason}")
        elif theirs != own:
            yield f"{method} {path} {kind} {body!r}\n    Jena: {theirs}, ours: {own}"
    print(f"{len(requests)} protocol requests")


def main(count: int = 5000, seed: int = 1) -> int:
    with tempfile.TemporaryDirectory() as folder:
        config = _config(Path(folder))
        with peers.fuseki(config) as jena, peers.textindex(config) as (ours, _):
            differences = [
                *compare_searches(jena, ours, count, seed),
                *compare_protocols(jena, ours),
            ]
    print(*differences, f"{len(differences)} differences", sep="\n")
    return bool(differences)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
