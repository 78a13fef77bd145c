"""Assembler files: their forms, and what is said of their mistakes."""

import pytest
from pyoxigraph import parse

from tests.helpers import PREFIXES, ROOT, config, found, label
from textindex import TextIndexError, TextIndexWarning, assemble
from textindex.assembly.vocabulary import PROPERTIES

STORE = ':store a tdb2:DatasetTDB2; tdb2:location "--mem--";'


def edited(folder, old, new, **options):
    path = config(folder, **options)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(
    "store",
    [
        ":store a ja:MemoryDataset; ja:data <data.ttl>;",
        ":store a ja:RDFDataset; ja:defaultGraph [ a ja:MemoryModel; ja:content [ ja:externalContent <data.ttl> ] ];",
        ":Mine rdfs:subClassOf ja:DatasetTxnMem . :store a :Mine;"
        "ja:namedGraph [ ja:graphName :g; ja:data <file:data.ttl> ];",
    ],
)
def test_memory_datasets_load_their_data(tmp_path, store):
    (tmp_path / "data.ttl").write_text(PREFIXES + ':a :label "fox" .')
    with assemble(edited(tmp_path, STORE, store, graphs=False)) as ds:
        assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize(
    ("written", "made"),
    [
        ('"a b/ix"', "cwd/a b/ix"),
        ("<ix>", "etc/ix"),
        ("<file:é%20x>", "etc/é x"),
        ('"file:ix"', "cwd/ix"),
    ],
)
def test_paths_resolve_as_in_jena(tmp_path, monkeypatch, written, made):
    (tmp_path / "cwd").mkdir()
    monkeypatch.chdir(tmp_path / "cwd")
    path = edited(tmp_path / "etc", "<index>", written, disk=True)
    tdb1 = "<http://jena.hpl.hp.com/2008/tdb#"
    text = path.read_text().replace(
        "tdb2:DatasetTDB2; tdb2:location", f"{tdb1}DatasetTDB>; {tdb1}location>"
    )
    path.write_text(text.replace("text:TextIndexLucene", "tx:TextIndexTantivy"))
    assemble(path).close()
    assert (tmp_path / made / "textindex.json").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("text:index :index;", "", "<http://example.org/ds>: text:index is missing"),
        (
            "text:entityMap :map",
            "text:entityMap :typo",
            "text:entityMap <http://example.org/typo>: the file does not",
        ),
        (
            'text:defaultField "label"',
            'text:defaultField "lable"',
            'no field "lable"; did you mean label',
        ),
        (
            "text:predicate :note",
            'text:predicate "note"',
            "text:map, item 2, text:predicate: expected an IRI",
        ),
        (
            "text:storeValues true",
            'text:storeValues "yes"',
            "text:storeValues: expected true or false",
        ),
        (
            "text:storeValues true",
            "text:analyzer [ a text:StandardAnalyser ]",
            "did you mean text:StandardAnalyzer",
        ),
        ("text:storeValues true", "tx:sync tx:Never", "is not one of tx:Immediate, tx:Manual"),
        ("text:TextIndexLucene", "text:TextIndexSolr", "an index's type is one of"),
        ('"mem"', '"a", "b"', "text:directory has 2 values"),
        ("text:predicate :note", "sh:path (:a :b)", "need entity documents"),
        (
            "text:predicate :note ] )",
            "sh:path _:p ] ) . _:p sh:inversePath _:p",
            "in terms of itself",
        ),
        ("a text:TextDataset", "a :Other", "nothing in it is a text:TextDataset"),
        (":map a text:EntityMap;", ":map a ;", "line 22"),
        (
            "text:TextIndexLucene",
            'text:TextIndexES; text:serverList "db:9300"',
            "old transport port.*db:9200",
        ),
        (
            "text:TextIndexLucene",
            'text:TextIndexES; text:serverList "https://me:secret@db"',
            "no credentials: set",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(TextIndexError, match=f"config.ttl.*{message}") as caught:
        assemble(edited(tmp_path, old, new))
    assert "secret" not in str(caught.value)


def test_an_unknown_property_warns_with_the_near_name(tmp_path):
    with pytest.warns(
        TextIndexWarning, match="text:storeValue is ignored; did you mean text:storeValues"
    ):
        assemble(edited(tmp_path, "storeValues", "storeValue")).close()


def test_a_wrapper_is_passed_through_with_a_warning(tmp_path):
    more = ":web a fuseki:Service; fuseki:dataset [ a :Geo; <http://jena.apache.org/geosparql#dataset> :ds ] ."
    with pytest.warns(TextIndexWarning, match="Geo> is not served here"):
        assemble(config(tmp_path, more=more)).close()


def test_among_several_text_datasets_one_is_chosen(tmp_path):
    path = config(
        tmp_path, more=":two a text:TextDataset; text:dataset :store; text:index :index ."
    )
    with pytest.raises(TextIndexError, match="--dataset"):
        assemble(path)
    with assemble(path, "http://example.org/two") as ds:
        ds.add(label("a", "fox"))
        assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize(
    "file", ["store/Data-0001/nodes.dat", "store/GOSP.idn", "index/segments_2"]
)
def test_jenas_own_files_are_never_written_to(tmp_path, file):
    path = config(tmp_path, disk=True)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).touch()
    before = set(tmp_path.rglob("*"))
    with pytest.raises(TextIndexError, match=r"tdbdump.*textindex load"):
        assemble(path, rebuild=True)
    assert set(tmp_path.rglob("*")) == before


def test_the_vocabulary_file_has_every_property():
    quads = parse(path=ROOT / "assembler" / "vocabulary.ttl")
    listed = {
        q.subject.value.rpartition(":")[2] for q in quads if q.object.value.endswith("#Property")
    }
    assert listed == set(PROPERTIES["tx"])
