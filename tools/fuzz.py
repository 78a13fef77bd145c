"""Fuzz our own parsers with atheris. Any exception that is no TextIndexError is a find.

pip install atheris
python -m tools.fuzz sparql|search|assembler -max_total_time=120

Each byte of the input picks a word, so that most inputs get past the lexer.
"""

import contextlib
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["textindex"]):
    import textindex
    from textindex.assembly import services, summary
    from textindex.assembly.description import Description
    from textindex.query import boolean, surround
    from textindex.sparql import paging  # noqa: F401
    from textindex.sparql.dialects.rya import free_text, geosparql, temporal  # noqa: F401
    from textindex.sparql.dialects.virtuoso import contains, excerpt_calls, like  # noqa: F401

_SAMPLES = Path(__file__).parent.parent / "assembler"
_PREFIXES = (
    "PREFIX : <http://example.org/def/> PREFIX fts: <http://rdf.useekm.com/fts#> "
    "PREFIX t: <tag:rya-rdf.org,2015:temporal#> PREFIX k: <http://api.knora.org/ontology/knora-api/v2#> "
)
_SPARQL = """
{ } { } ( ) ( ) [ ] . . ; , ?s ?s ?o ?g _:b :town :price a 1 -1 'green' 'gr*'@en '2020-01-01' 'lang:en' true
text:query text:query tx:facet tx:count bif:contains fts:text t:before k:matchText k:isMainResource OPTION score
SELECT * WHERE OPTIONAL UNION MINUS FILTER EXISTS NOT BIND AS VALUES UNDEF GRAPH LATERAL LIMIT OFFSET ORDER BY
DISTINCT COUNT GROUP && || ! < > = / | ^ + ? <<( )>> << >> ~ {| |} <urn:x-arq:UnionGraph> FROM NAMED
INSERT DELETE DATA WITH USING CONSTRUCT 'sort:price' 'offset:1' 'highlight:' 'facet:town' 'filter:price=1'
""".split()
_SPARQL += [
    "?s text:query 'green' .",
    "?s :street ?o .",
    "FILTER(",
    "(?s ?o ?g)",
    "{ SELECT * {",
    "VALUES ?o {",
]
_FRAMES = (
    "SELECT * { $ }",
    "SELECT * { ?s text:query 'green' $ }",
    "CONSTRUCT { ?s k:isMainResource true } { $ }",
    "SELECT $",
    "DELETE { ?s :x ?o } WHERE { $ }",
    "$",
    "ASK { ?s ?p ?o FILTER($) }",
)
_SEARCH = [
    *" \\\"'()[]{}*?~^:+-!&|/<>.,#@019aéß東",
    *"AND OR NOT TO NEAR green lane town: price: date: kind: uri: 2w 3n 2020-01-01 \\u00".split(),
    " ",
    " ",
]


def _text(data: bytes, words: list[str], glue: str) -> str:
    return glue.join(words[byte % len(words)] for byte in data)


def sparql() -> Callable[[bytes], object]:
    ds = textindex.assemble(_SAMPLES / "sales.ttl")

    def run(data: bytes) -> None:
        frame = _FRAMES[data[0] % len(_FRAMES)]
        text = _PREFIXES + frame.replace("$", _text(data[1:], _SPARQL, " "))
        if frame[0] in "D$":
            ds.update(text + "; DROP GRAPH <urn:undo>")
        elif hasattr(results := ds.query(text), "__next__"):
            next(results, None)

    return run


def search() -> Callable[[bytes], object]:
    ds = textindex.assemble(_SAMPLES / "sales.ttl")
    folder = tempfile.TemporaryDirectory()
    text = (
        (_SAMPLES / "sales.ttl")
        .read_text()
        .replace("<addresses-", f"<{_SAMPLES.as_uri()}/addresses-")
    )
    others = []
    for parser in ("ComplexPhrase", "Surround"):
        (path := Path(folder.name) / "config.ttl").write_text(
            f"{text} :index text:queryParser text:{parser}QueryParser ."
        )
        others.append(textindex.assemble(path))

    def run(data: bytes) -> object:
        text, choice = _text(data[1:], _SEARCH, ""), data[0] % 6
        if choice > 3:
            return (
                boolean.parse_virtuoso(text) if choice == 4 else boolean.parse_rya(text, 100)
            ), surround.parse(text)
        hits = [ds, ds, *others][choice].search(text, highlight=True, typing=choice == 1)
        return [hit.highlight for hit in hits], hits.suggestion

    return run


def assembler() -> Callable[[bytes], object]:
    """Pairs of bytes replace words of a file that uses most of the vocabulary. Nothing is opened."""
    folder = tempfile.TemporaryDirectory()
    head, _, body = (_SAMPLES / "sales.ttl").read_text().partition("\n\n")
    head += "\nPREFIX f: <http://jena.apache.org/fuseki#> PREFIX tdb2: <http://jena.apache.org/2016/tdb#>\n"
    words = f"""{body} :index text:analyzer :a ; tx:rules ( [ tx:graph :g ] ) ; tx:sync 5 ; text:defineAnalyzers (
        [ text:addLang "en" ; text:defineAnalyzer :d ; text:analyzer [ a text:GenericAnalyzer ;
          text:class "StandardAnalyzer" ;
          text:params ( [ text:paramType text:TypeSet ; text:paramValue ( "a" ) ] ) ] ] ) .
        :a a text:ConfigurableAnalyzer ; text:tokenizer text:NGramTokenizer ; text:filters ( text:LowerCaseFilter ) .
        :s a f:Service ; f:name "ds" ; f:dataset :dataset ; f:endpoint [ f:operation f:query ] .
        :t a tdb2:DatasetTDB2 ; tdb2:location <file:x> ; tdb2:dataset :t .""".split()
    choices = [
        *dict.fromkeys(words),
        '""',
        "-1",
        "1e999",
        "_:b",
        "()",
        "text:dataset",
        "text:useAnalyzer",
        "text:DefinedAnalyzer",
    ]
    terms = [at for at, word in enumerate(words) if word not in "()[];."]

    def run(data: bytes) -> None:
        changed = list(words)
        for place, choice in zip(data[:12:2], data[1::2], strict=False):
            changed[terms[place % len(terms)]] = choices[choice % len(choices)]
        (path := Path(folder.name) / "config.ttl").write_text(head + " ".join(changed))
        for service in services.services(Description(path)):
            list(summary.fields(service.config))

    return run


def main() -> None:
    warnings.simplefilter("ignore")
    run = {"sparql": sparql, "search": search, "assembler": assembler}[sys.argv.pop(1)]()

    def one(data: bytes) -> None:
        with contextlib.suppress(textindex.TextIndexError):
            run(data or b"\0")

    atheris.Setup(
        [*sys.argv, "-max_len=48", "-timeout=20", f"-artifact_prefix={tempfile.gettempdir()}/"], one
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
