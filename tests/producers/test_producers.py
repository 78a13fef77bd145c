"""What producers are told, what they may do, and how they are named."""

import pytest
from pyoxigraph import Literal, Store

from tests.helpers import ENTITIES, ROOT, ex, found, label, update
from textindex import TextDataset, TextDocProducer, TextIndexError, assemble
from textindex.producers import TextDocProducerBatch


def recording(calls):
    class Recorder(TextDocProducer):
        def __init__(self, index):
            self.index = index

        def start(self):
            calls.append("start")

        def change(self, action, quad):
            calls.append(f"{action} {quad.object.value}")
            entity = self.index.entity(quad.subject, quad.graph_name)
            entity.add_property(quad.predicate, quad.object)
            (self.index.add if action == "add" else self.index.delete)(entity)
            if quad.object.value == "poison":
                raise KeyError("no")

        def finish(self):
            calls.append("finish")

        def reset(self):
            calls.append("reset")

    return TextDataset(Store(), {"label": ex("label")}, producer=Recorder)


def test_a_producer_is_told_of_real_changes_only():
    ds = recording(calls := [])
    ds.add(label("a", "old"))
    calls.clear()
    update(
        ds,
        'INSERT DATA { :a :label "old", "new", "brief" }; DELETE DATA { :a :label "old", "brief", "absent" }',
    )
    ds.add(label("a", "new"))
    assert calls == ["start", "delete old", "add new", "finish"]


def test_a_producer_that_raises_undoes_the_write_and_is_reset():
    ds = recording(calls := [])
    with pytest.raises(TextIndexError, match="Recorder raised KeyError"):
        ds.extend([label("a", "fine"), label("b", "poison")])
    assert (calls[-1], len(ds), found(ds, "fine")) == ("reset", 0, [])
    ds.add(label("c", "fine"))
    assert found(ds, "fine") == ["c"]


def test_a_subject_is_built_once_for_each_transaction():
    built = []

    class Counting(TextDocProducerBatch):
        def build(self, subject, graph):
            built.append(subject)
            return super().build(subject, graph)

    ds = TextDataset(Store(), {"label": ex("label")}, producer=Counting)
    update(ds, 'INSERT DATA { :a :label "1" . :b :label "2" }; INSERT DATA { :a :label "3" }')
    assert sorted(built, key=str) == [ex("a"), ex("b")]


def test_an_entity_keeps_every_value_and_goes_with_its_last(either):
    ds = either(':a :label "one", "two"; :note "three"; :other "four" .', producer=ENTITIES)
    assert found(ds, "one AND two AND note:three") == ["a"]
    update(ds, 'DELETE DATA { :a :label "one", "two" }')
    assert (found(ds, "one"), found(ds, "note:three")) == ([], ["a"])
    update(ds, 'DELETE DATA { :a :note "three" }')
    assert found(ds, "*:*") == []


@pytest.mark.parametrize(("graphs", "expected"), [(True, []), (False, ["a"])])
def test_an_entity_spans_graphs_only_without_a_graph_field(either, graphs, expected):
    ds = either(
        ':g { :a :label "one" } :h { :a :note "two" }', producer=ENTITIES, graphs=graphs, disk=True
    )
    for _ in range(2):
        assert found(ds, "one AND note:two", graph="urn:x-arq:UnionGraph") == expected
        ds.rebuild()


def test_add_property_says_whether_it_indexed_and_documents_can_be_deleted():
    answers = []

    class Latest(TextDocProducer):
        def __init__(self, dataset, index):
            self.dataset, self.index = dataset, index

        def change(self, action, quad):
            assert (quad in self.dataset) == (action == "add")
            entity = self.index.entity(quad.subject)
            answers.extend(
                entity.add_property(ex(name), Literal("x")) for name in ("label", "other")
            )
            self.index.update(entity) if action == "add" else self.index.delete_documents(
                quad.subject
            )

    ds = TextDataset(Store(), {"label": ex("label")}, producer=Latest)
    ds.extend([label("a", "1"), label("a", "2")])
    assert (answers[:2], found(ds, "x")) == ([True, False], ["a"])
    ds.remove(label("a", "1"))
    assert found(ds, "x") == []


@pytest.mark.parametrize(
    "name",
    [
        "<java:com.epimorphics.lr.jena.query.text.TextDocProducerBatch>",
        "<java:org.apache.jena.query.text.TextDocProducerEntities>",
        "<python:textindex.producers:TextDocProducerBatch>",
        '"by-entry-point"',
    ],
)
def test_names(make, name, tmp_path, monkeypatch):
    installed = tmp_path / "plug-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: plug\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(
        "[textindex.producers]\nby-entry-point = textindex.producers:TextDocProducerBatch\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert found(make(':a :label "one"; :note "two" .', producer=name), "one AND note:two") == ["a"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ('"TextDocProducerBach"', "did you mean TextDocProducerBatch"),
        ("<python:absent:X>", "cannot load"),
        ("<python:builtins:dict>", "constructor"),
    ],
)
def test_a_wrong_name_is_explained(make, name, message):
    with pytest.raises(TextIndexError, match=message):
        make(producer=name)


@pytest.mark.parametrize(
    ("file", "search", "before", "after"),
    [("full-address", '"12 green lane"', 1, 0), ("local-names", "terraced", 3, 2)],
)
def test_the_worked_plug_ins_follow_writes_and_rebuilds(file, search, before, after):
    with assemble(ROOT / "assembler" / f"{file}.ttl") as ds:
        assert len(ds.search(search)) == before
        ds.update(
            "DELETE WHERE { <http://example.org/address/1> ?p ?o . <http://example.org/sale/1> ?q ?v }"
        )
        assert len(ds.search(search)) == after
        assert ds.verify().clean
        ds.rebuild()
        assert len(ds.search(search)) == after
