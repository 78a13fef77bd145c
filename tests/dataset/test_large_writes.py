"""Writes that are made in steps, with only the journal to remember them. Here a step is 4 quads."""

import io
import sys
import tracemalloc

import pytest
from pyoxigraph import BlankNode, Literal, Quad, RdfFormat, Store

from tests.accidents import crash
from tests.helpers import EX, FIELDS, PREFIXES, config, ex, found, label, update
from textindex import TextIndexError, TextIndexWarning, assemble, limits, progress
from textindex.dataset import operations_of
from textindex.indexing import indexer, verification
from textindex.storage import changes


@pytest.fixture(autouse=True, params=["rebuilt", "replayed"])
def small_steps(request, monkeypatch):
    monkeypatch.setattr(changes, "QUADS_IN_A_STEP", 4)
    monkeypatch.setattr(changes, "_MANY_QUADS", 3)
    monkeypatch.setattr(verification, "_SLICE", 5)
    monkeypatch.setattr(indexer, "_REPLAY_OVER_REBUILD", 100 if request.param == "rebuilt" else 0)


def foxes(count, graph=None):
    return [label(f"s{n}", f"fox {n}", graph) for n in range(count)]


def lines(quads):
    return "".join(f"{quad} .\n" for quad in quads)


START = [*foxes(10), *foxes(9, "g"), Quad(BlankNode("x"), ex("label"), Literal("fox"))]
UPDATES = [
    "DROP GRAPH :g",
    "CLEAR ALL",
    "MOVE :g TO DEFAULT",
    "ADD DEFAULT TO :h",
    "DELETE WHERE { ?s :label ?o }",
    "DELETE { ?s :label ?o } INSERT { ?s :note ?o } WHERE { ?s :label ?o }",
    # What one row inserts, a later row deletes. All deletions come first, so it stays.
    "DELETE { ?s :label ?o } INSERT { ?t :label ?u } WHERE { ?s :label ?o . ?t :label ?u }",
]


@pytest.mark.parametrize("text", UPDATES)
def test_an_update_means_what_it_means_to_oxigraph(either, producer, text):
    ds, plain = either(producer=producer, disk=True), Store()
    for store in (ds, plain):
        store.extend(START)
        update(store, text)
    assert (set(ds), set(ds.named_graphs())) == (set(plain), set(plain.named_graphs()))
    assert ds.verify().clean


@pytest.mark.parametrize("text", UPDATES)
def test_a_failure_after_it_undoes_all_of_it(make, text):
    ds = make()
    ds.extend(START)
    with pytest.raises(TextIndexError, match="does not exist"):
        update(
            ds, f'{text}; DELETE {{ ?s ?p 1 }} WHERE {{ ?s text:query "fox" }}; DROP GRAPH :none'
        )
    assert (set(ds), ds.verify().clean) == (set(START), True)


def test_a_search_in_it_sees_the_steps_before(make):
    ds = make()
    ds.extend(foxes(9, "g"))
    update(ds, 'MOVE :g TO DEFAULT; INSERT { ?s :note "hen" } WHERE { ?s text:query "fox" }')
    assert len(found(ds, "note:hen")) == 9


@pytest.mark.parametrize("ending", ["<x:cut", f'<x:a> <{EX}label> "too long to index" .'])
def test_a_load_with_a_fault_at_its_end_loads_nothing(make, monkeypatch, tmp_path, ending):
    monkeypatch.setattr(limits, "LITERAL_LENGTH", 10)
    ds = make(':a :label "fox" .', disk=True)
    with pytest.raises(TextIndexError, match=r"line 21|past the limit"):
        ds.load(lines(foxes(20)) + ending, RdfFormat.N_QUADS)
    assert (len(ds), found(ds, "fox")) == (1, ["a"])
    assert len(list(tmp_path.glob("0/index/textindex-*"))) == 1


def test_values_that_do_not_fit_are_counted(make):
    ds = make(
        ':a :label "fox" .',
        fields=FIELDS + '[ text:field "n"; text:predicate :n; tx:type tx:Integer ]',
    )
    with pytest.warns(TextIndexWarning, match="left out 9 values"):
        ds.extend(Quad(ex(f"s{n}"), ex("n"), Literal("x")) for n in range(9))


def test_a_put_replaces_a_graph(make):
    ds = make()
    ds.extend(START)
    new = [label(f"s{n}", f"fox {n}") for n in range(5, 20)]
    assert not operations_of(ds).put(iter(new), ex("g"), replace=True)
    assert len(list(ds.quads_for_pattern(None, None, None, ex("g")))) == 15
    assert (len(ds), ds.verify().clean) == (26, True)


@pytest.mark.parametrize(
    ("before", "kept"), [("Transaction.commit", 9), ("TransactionalStore.save", 0)]
)
def test_a_kill_leaves_all_or_nothing(tmp_path, before, kept):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        ds.extend(foxes(9))
    crash(
        path,
        f"""
        import sys
        from textindex.indexing import indexer
        from textindex.storage import changes
        changes.QUADS_IN_A_STEP, indexer._REPLAY_OVER_REBUILD = 4, {indexer._REPLAY_OVER_REBUILD}
        sys.setprofile(lambda frame, *_: frame.f_code.co_qualname == {before!r} and os._exit(0))
        ds.clear()
        os._exit(1)
        """,
    )
    with assemble(path) as ds:
        assert (len(ds), len(found(ds, "fox")), ds.verify().clean) == (kept, kept, True)


def test_the_quads_are_not_kept(make, monkeypatch):
    monkeypatch.setattr(changes, "QUADS_IN_A_STEP", 100)
    monkeypatch.setattr(indexer, "QUADS_AT_ONCE", 100)
    ds, peaks = make(disk=True), []
    for count in (300, 3000):
        ds.extend(Quad(ex(f"s{n}"), ex("other"), Literal(n)) for n in range(count))
        tracemalloc.start()
        ds.clear()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_terminal_is_shown_progress(make, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    ds = make(':a :label "fox" .')
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "_SECONDS_UNSEEN", 0)
    ds.update(PREFIXES + "CLEAR ALL")
    ds.verify()
    assert ("Writing" in terminal.getvalue(), "Verifying" in terminal.getvalue()) == (True, True)
