"""Files as people save them."""

import bz2
import codecs
import gzip

import pytest
from pyoxigraph import RdfFormat

from tests.helpers import EX, FIELDS, config, found, label
from textindex import TextIndexError, assemble
from textindex.dataset import loading

TURTLE = '@prefix : <http://example.org/>\n:a :label """café\n@prefix x: <y>\n""" .\n'
SAVED = {
    "plain.ttl": str.encode,
    "mark.ttl": lambda text: codecs.BOM_UTF8 + text.encode(),
    "sixteen.ttl": lambda text: text.encode("utf-16"),
    "big endian, no mark.ttl": lambda text: text.encode("utf-16-be"),
    "CRLF é.TTL": lambda text: text.replace("\n", "\r\n").encode(),
    "packed.ttl.GZ": lambda text: gzip.compress(text.encode()),
    "packed.ttl.bz2": lambda text: bz2.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("name", SAVED)
def test_data_assembler_and_stop_words_read_the_same(tmp_path, name):
    stop = f"""text:analyzer [ a text:GenericAnalyzer; text:class "x.StandardAnalyzer";
        text:params ([ text:paramType text:TypeFile; text:paramValue "{tmp_path}/stop" ]) ]"""
    files = {
        f"config {name}": config(tmp_path, index=stop).read_text(),
        name: TURTLE,
        "stop": "y\nthé\n",
    }
    for file, text in files.items():
        (tmp_path / file).write_bytes(SAVED[name](text))
    with assemble(tmp_path / f"config {name}") as ds:
        ds.load(path=tmp_path / name)
        assert (found(ds, "café"), found(ds, "y")) == (["a"], [])
        assert "@prefix x: <y>" in ds.search("café")[0].literal.value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TURTLE.encode("cp1252"), "bad.ttl, line 2: .*Windows-1252.*Nothing was loaded"),
        (TURTLE.encode() + b":b :label .", "bad.ttl, line 5: .*Nothing was loaded"),
        (gzip.compress(TURTLE.encode())[:-9], "bad.ttl.*packing is damaged"),
        (
            TURTLE.encode() + b':b :label "x" .\n' * 30_000 + b"!",
            "line 30005: .*Nothing was loaded",
        ),
    ],
    ids=["code page", "syntax", "cut short", "large"],
)
@pytest.mark.parametrize("disk", [False, True])
def test_a_bad_file_loads_nothing_and_says_where(make, tmp_path, content, message, disk):
    (tmp_path / "bad.ttl").write_bytes(content)
    ds = make(disk=disk)
    with pytest.raises(TextIndexError, match=message):
        ds.load(path=tmp_path / "bad.ttl")
    assert (len(ds), found(ds, "café")) == (0, [])
    ds.add(label("c", "café"))
    assert found(ds, "café") == ["c"]


def test_a_bulk_load_checks_the_whole_file_before_its_first_batch(make, monkeypatch):
    monkeypatch.setattr(loading, "QUADS_IN_A_TRANSACTION", 2)
    ds, text = make(), TURTLE + ":b :note 1, 2, 3, 4 .\n"
    with pytest.raises(TextIndexError, match=r"line 6.*Nothing was loaded"):
        ds.bulk_load(text + ":c :note", RdfFormat.TURTLE)
    assert len(ds) == 0
    ds.bulk_load(text, RdfFormat.TURTLE)
    assert len(ds) == 5


def test_a_large_file_goes_into_an_empty_store_and_a_full_one_alike(make, tmp_path, producer):
    path = tmp_path / "large.nq"
    path.write_text("".join(f"{label(f's{n % 3000}', f'word{n} é', 'g')} .\n" for n in range(6000)))
    empty, full = make(disk=True, producer=producer), make(":x :y :z .", producer=producer)
    for ds in (empty, full):
        ds.load(path=path)
        assert found(ds, "word5999", graph="http://example.org/g") == ["s2999"]
        assert ds.verify().clean


def test_an_unknown_ending_and_a_missing_file(make, tmp_path):
    (tmp_path / "data.dat").touch()
    with pytest.raises(TextIndexError, match="give the format"):
        make().load(path=tmp_path / "data.dat")
    with pytest.raises(TextIndexError, match=r"absent\.ttl"):
        make().load(path=tmp_path / "absent.ttl")


@pytest.mark.parametrize("code", ["09", "0A", "20", "22", "3E", "5C"])
@pytest.mark.parametrize("graphs", [False, True])
def test_a_store_with_invalid_iris_can_be_rebuilt(make, producer, code, graphs):
    keyword = '[ text:field "link"; text:predicate :link; tx:type tx:Keyword ]'
    ds = make(':g { :a :label "fox" }', producer=producer, graphs=graphs, fields=FIELDS + keyword)
    ds.rules.add(None, None)
    iri = f"<x:a\\u00{code}b>"
    for statement in (
        f"<x:b> <{EX}link> {iri} .",
        f'{iri} <x:p> "den" .',
        f'{iri} <{EX}label> "hen" .',
    ):
        ds.load(statement, RdfFormat.N_TRIPLES, lenient=True)
        assert ds.verify().clean
    ds.rebuild()
    assert found(ds, "hen") == [f"x:a{chr(int(code, 16))}b"]
    assert ds.verify().clean
