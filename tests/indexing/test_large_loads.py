"""A large file for an empty store is indexed as it is read. That must equal a rebuild."""

import gzip
import os
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import ENTITIES, EX, FIELDS, PREFIXES, TRIPLES, config, ex, found, label
from textindex import TextIndexError, TextIndexWarning, assemble
from textindex.dataset import operations_of
from textindex.indexing import indexer
from textindex.indexing.bulk import file_stream
from textindex.storage import tsv_stream

PADDING = ("# " + "-" * 97 + "\n") * 2100
XSD = "http://www.w3.org/2001/XMLSchema#"
KEYWORD = '[ text:field "link"; text:predicate :link; tx:type tx:Keyword ]'
SUBJECTS = [f"<{EX}a>", f"<{EX}b>", f"<{EX}\\u0061>", f"<{EX}é>"]
PREDICATES = [f"<{EX}{name}>" for name in ("label", "note", "link", "other", "l\\u0061bel")]
OBJECTS = [
    *('"fox"', '"f\\u006Fx"', f'"fox"^^<{XSD}string>', '"fox"@en', '"fox"@EN-gb', '"fox"@ar--rtl'),
    *(f'"007"^^<{XSD}int>', f'"7"^^<{XSD}integer>', f'"1.50"^^<{XSD}decimal>', f'"x"^^<{EX}t>'),
    *('""', '"a\\n\\"b\\" \\\\"', '"a\tb\u2028c"', f'"fox\\" <{EX}g> ."', '"> <"'),
    *('"a\\f"', '"a\\\'b"'),
    *(f"<{EX}g>", "_:o", f'<<( <{EX}a> <{EX}label> "fox" )>>'),
]
GRAPHS = ["", f"<{EX}g> ", f"<{EX}h> "]
TIDY = "{} {} {} {}.\n"
LAYOUTS = [
    *("{}\t{}\t{}\t{}.\n", "{}{}{} {}.\n", " {}  {} {}  {} .\n\n", "{} {} {} {}.\r\n"),
    *("{} {} {} {}.\r", f"{{}} {{}} {{}} {{}}. # <{EX}g> .\n", "{} {}  {} {}.\n"),
]


@pytest.fixture
def scans(monkeypatch):
    """Grows each time that an index is built from the store."""
    made, scan = [], indexer.scan
    monkeypatch.setattr(indexer, "scan", lambda *given: made.append(1) or scan(*given))
    return made


def statements(layouts):
    parts = (layouts, SUBJECTS, PREDICATES, OBJECTS, GRAPHS)
    return st.lists(st.tuples(*map(st.sampled_from, parts)), max_size=25)


@pytest.mark.parametrize("graphs", [False, True])
@settings(max_examples=40)
@given(
    lines=statements([TIDY]) | statements([TIDY, *LAYOUTS]),
    grouped=st.booleans(),
    to_graph=st.sampled_from([None, ex("g")]),
)
def test_any_spelling_of_nquads_gives_the_documents_of_a_rebuild(
    tmp_path, monkeypatch, scans, producer, graphs, lines, grouped, to_graph
):
    # Small blocks keep the padding, which is untidy, apart from the statements.
    monkeypatch.setattr(file_stream, "_BLOCK", 299)
    lines = sorted(lines, key=lambda line: (line[1], line[4])) if grouped else lines
    text = "".join(layout.format(*terms) for layout, *terms in lines)
    (path := tmp_path / "large.nq").write_bytes((PADDING + text).encode())
    fields = FIELDS + KEYWORD
    with assemble(config(tmp_path, producer=producer, graphs=graphs, fields=fields)) as ds:
        scans.clear()
        ds.load(path=path, to_graph=to_graph)
        assert not scans
        report = ds.verify()
        assert report.clean
        assert report.documents == operations_of(ds).documents() == ds.rebuild()


def test_packed_turtle_with_a_base_and_a_rule(either, tmp_path, scans, producer):
    text = f"""{PREFIXES} BASE <{EX}>
        <a> :label "red fox"@EN; :other [ :other "hidden den" ]; :note +01 .
        :g {{ :b :label "fox" }} <x/../a> :note "late" . # {os.urandom(220_000).hex()}"""
    (path := tmp_path / "large.trig.gz").write_bytes(gzip.compress(text.encode()))
    ds = either(producer=producer)
    ds.rules.add(None, EX + "other")
    scans.clear()
    ds.load(path=path)
    assert not scans
    assert found(ds, "fox", lang="en") == found(ds, "note:1") == found(ds, "note:late") == ["a"]
    assert found(ds, "fox", graph=ex("g")) == ["b"]
    assert ds.query("ASK { ?s ?p ?o . ?o bif:contains 'den' }")
    assert ds.verify().clean
    ds.remove(label("b", "fox", "g"))
    assert found(ds, "fox", graph=ex("g")) == []


@pytest.mark.parametrize(
    "line",
    [f'_:s <{EX}label> "fox" .', f'<{EX}a> <{EX}label> "fox" _:g .'],
    ids=["subject", "graph"],
)
def test_blank_nodes_are_indexed_by_the_labels_that_the_store_gave(make, tmp_path, producer, line):
    (path := tmp_path / "large.nq").write_text(PADDING + line)
    ds = make(producer=producer, disk=True)
    ds.load(path=path)
    (quad,) = ds
    assert [hit.subject for hit in ds.search("fox", graph=quad.graph_name)] == [quad.subject]
    assert len(list(tmp_path.glob("*/index/textindex-*"))) == 1


def test_a_file_in_no_order_is_indexed_from_the_store(make, tmp_path, scans):
    lines = (f"{label(f's{n % 100}', f'word{n}')} .\n" for n in range(12_000))
    (path := tmp_path / "large.nt").write_text("".join(lines))
    ds = make(producer=ENTITIES, disk=True)
    scans.clear()
    ds.load(path=path)
    assert len(scans) == 1
    assert found(ds, "word7 AND word11907") == ["s7"]


def test_a_file_that_changes_between_its_two_readings(make, tmp_path, monkeypatch):
    (path := tmp_path / "large.nt").write_text(f"{PADDING}{label('a', 'fox')} .")
    both = file_stream.index_while_loading

    def apart(index, mapper, file, graph, load):
        load()
        path.write_text(f"{PADDING}{label('a', 'badger')} .")
        return both(index, mapper, file, graph, lambda: None)

    monkeypatch.setattr(file_stream, "index_while_loading", apart)
    ds = make()
    ds.load(path=path)
    assert (found(ds, "fox"), found(ds, "badger")) == (["a"], [])


def test_values_that_do_not_fit_are_counted_once(make, tmp_path):
    lines = (f'<{EX}{name}> <{EX}price> "dear" .\n' for name in "abc")
    (path := tmp_path / "large.nt").write_text(PADDING + "".join(lines))
    ds = make(fields=FIELDS + '[ text:field "price"; text:predicate :price; tx:type tx:Integer ]')
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always", TextIndexWarning)
        ds.load(path=path)
    assert [str(each.message)[:20] for each in seen] == ["left out 3 values th"]


@pytest.mark.parametrize("bad", [b"<a", b'<x:s> <x:p> "\xff" .', f"<x:s> <{EX}label> .".encode()])
def test_a_bad_line_loads_nothing_and_leaves_no_index_behind(make, tmp_path, bad):
    (path := tmp_path / "large.nt").write_bytes(f"{label('a', 'fox')} .\n{PADDING}".encode() + bad)
    ds = make(producer=TRIPLES, disk=True)
    with pytest.raises(TextIndexError, match=r"line 2102: .*Nothing was loaded"):
        ds.load(path=path)
    assert (len(ds), found(ds, "fox")) == (0, [])
    assert len(list(tmp_path.glob("*/index/textindex-*"))) == 1


def test_a_scan_needs_no_pipe(make, monkeypatch, producer):
    ds = make(':a :label "fox"; :note "den" . :g { :b :label "fox" }', producer=producer, disk=True)
    monkeypatch.setattr(tsv_stream, "_PIPES_HAVE_PATHS", False)
    ds.rebuild()
    assert (found(ds, "note:den"), found(ds, "fox", graph=ex("g"))) == (["a"], ["b"])
