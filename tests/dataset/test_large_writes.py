"""Writes that are made in steps, with only the journal to remember them. Here a step is 4 quads."""

import io
import sys
import tracemalloc

import pytest
from pyoxigraph import BlankNode, Literal, Quad, RdfFormat, Store, Triple

from tests.accidents import crash, press_ctrl_c
from tests.helpers import (
    ENTITIES,
    EX,
    FIELDS,
    PREFIXES,
    TRIPLES,
    config,
    ex,
    found,
    label,
    update,
    where,
)
from textindex import (
    TextIndexError,
    TextIndexWarning,
    assemble,
    interrupts,
    lenient,
    limits,
    progress,
)
from textindex.backends.tantivy.tantivy_index import TantivyIndex
from textindex.dataset import loading, operations_of, running_write
from textindex.errors import StorageError
from textindex.indexing import indexer, verification
from textindex.indexing.bulk import step_runners
from textindex.storage import changes, fresh_graphs
from textindex.storage.step_writer import StepWriter

# Python prints an interrupt that lands in a finalizer. The write is stopped all the same.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(changes, "QUADS_IN_A_STEP", 4)
    monkeypatch.setattr(changes, "_MANY_QUADS", 3)
    monkeypatch.setattr(step_runners, "_IN_BULK", 3)
    monkeypatch.setattr(running_write, "_STEPS_FOR_A_COMMIT", 2)
    monkeypatch.setattr(verification, "_SLICE", 5)


@pytest.fixture(params=["in steps", "rebuilt", "replayed"])
def producer(request, monkeypatch):
    """One for each way in which a large write is indexed."""
    monkeypatch.setattr(indexer, "_REPLAY_OVER_REBUILD", 100 if request.param == "rebuilt" else 0)
    return TRIPLES if request.param == "in steps" else ENTITIES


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
def test_a_failure_after_it_undoes_all_of_it(either, producer, text):
    ds = either(producer=producer)
    ds.extend(START)
    with pytest.raises(TextIndexError, match="does not exist"):
        update(
            ds, f'{text}; DELETE {{ ?s ?p 1 }} WHERE {{ ?s text:query "fox" }}; DROP GRAPH :none'
        )
    assert (set(ds), ds.verify().clean) == (set(START), True)


def test_a_search_in_it_sees_the_steps_before(make, producer):
    ds = make(producer=producer)
    ds.extend(foxes(9, "g"))
    update(ds, 'MOVE :g TO DEFAULT; INSERT { ?s :note "hen" } WHERE { ?s text:query "fox" }')
    assert len(found(ds, "note:hen")) == 9


@pytest.mark.parametrize("ending", ["<x:cut", f'<x:a> <{EX}label> "too long to index" .'])
def test_a_load_with_a_fault_at_its_end_loads_nothing(
    make, producer, monkeypatch, tmp_path, ending
):
    monkeypatch.setattr(limits, "LITERAL_LENGTH", 10)
    ds = make(':a :label "fox" .', disk=True, producer=producer)
    with pytest.raises(TextIndexError, match=r"line 21|past the limit"):
        ds.load(lines(foxes(20)) + ending, RdfFormat.N_QUADS)
    assert (len(ds), found(ds, "fox")) == (1, ["a"])
    assert len(list(tmp_path.glob("0/index/textindex-*"))) == 1


def test_values_that_do_not_fit_are_counted(make, producer):
    ds = make(
        ':a :label "fox" .',
        fields=FIELDS + '[ text:field "n"; text:predicate :n; tx:type tx:Integer ]',
        producer=producer,
    )
    with pytest.warns(TextIndexWarning, match="left out 9 values"):
        ds.extend(Quad(ex(f"s{n}"), ex("n"), Literal("x")) for n in range(9))
    ds.clear()  # with no second warning
    assert ds.verify().clean


def test_a_load_adds_what_is_new_once_and_its_undo_keeps_the_rest(make, producer, tmp_path):
    ds = make(producer=producer, disk=True, graphs=False)
    ds.extend(START)
    twice = lines([*foxes(14), label("a", "fox", "h"), *foxes(14)[::-1]])
    with pytest.raises(TextIndexError, match="line 30"):
        ds.load(twice + "<x:cut", RdfFormat.N_QUADS, to_graph=ex("g"))
    assert (set(ds), list(ds.named_graphs()), ds.verify().clean) == (set(START), [ex("g")], True)
    ds.load(twice, RdfFormat.N_QUADS, to_graph=ex("g"))
    assert set(ds) == {*START, *foxes(14, "g"), label("a", "fox", "h")}
    assert ds.verify().clean


@pytest.mark.parametrize("marks", [7, 1000])
@pytest.mark.parametrize("gap", [1, 5, 13, 25, 45])
def test_a_quad_that_comes_twice_is_indexed_once(make, producer, monkeypatch, gap, marks):
    """Its first copy may be in the same step, held back, under way, or in the store."""
    monkeypatch.setattr(fresh_graphs, "_MARKS", marks)
    ds = make(':a :label "hen" .', producer=producer)
    quads = foxes(50, "new")
    ds.load(lines([*quads[:gap], quads[0], *quads[gap:]]), RdfFormat.N_QUADS)
    hits = where(ds, 'GRAPH :new { ?s text:query "fox" }')
    assert (len(ds), len(hits), ds.verify().clean) == (51, 50, True)


def test_a_load_that_the_store_refuses_is_undone(make, producer, monkeypatch):
    ds = make(disk=True, producer=producer)
    ds.extend(START)

    def no_room(*_):
        raise OSError("No space left on device")

    outcomes = iter([StepWriter._load, no_room])
    monkeypatch.setattr(StepWriter, "_load", lambda *given: next(outcomes)(*given))
    with pytest.raises(StorageError, match="No space left"):
        ds.load(lines(foxes(20, "new")), RdfFormat.N_QUADS)
    assert (set(ds), list(ds.named_graphs()), ds.verify().clean) == (set(START), [ex("g")], True)


def test_the_default_producers_index_is_not_built_anew(make, monkeypatch):
    ds = make(disk=True)
    ds.rules.add(None, ex("other"))
    monkeypatch.delattr(indexer.Indexer, "fill")
    ds.extend([*START, *(Quad(ex(f"s{n}"), ex("other"), Literal("memo"), ex("g")) for n in "abc")])
    assert len(where(ds, 'GRAPH ?g { ?s :other ?o . ?o bif:contains "memo" }')) == 3
    ds.remove_graph(ex("g"))
    assert (len(found(ds, "fox")), ds.verify().clean) == (11, True)


@pytest.mark.parametrize("graphs", [True, False])
def test_new_entities_are_indexed_as_they_come(either, monkeypatch, graphs):
    ds = either(':s1 :note "hen" .', producer=ENTITIES, graphs=graphs)
    monkeypatch.setattr(changes, "QUADS_IN_A_STEP", 7)
    monkeypatch.delattr(indexer.Indexer, "fill")
    monkeypatch.delattr(indexer.Indexer, "replay")
    # Some subjects have their values in two steps.
    quads = [quad for pair in zip(foxes(12), foxes(12, "g"), strict=True) for quad in pair]
    ds.load(lines(quads), RdfFormat.N_QUADS)
    assert (found(ds, "fox AND note:hen"), ds.verify().clean) == (["s1"], True)


def test_what_is_deleted_and_then_added_again_is_indexed(make, producer):
    ds = make(':s1 :label "fox 1" .', producer=producer)
    ds.rules.add(None, ex("label"))
    update(ds, f"CLEAR ALL; INSERT DATA {{ {lines(foxes(9))} }}")
    assert (len(found(ds, "fox")), ds.verify().clean) == (9, True)


ODD_OBJECTS = [
    Literal('\\u0041 \x01 "a" .\n } ; DROP ALL'),
    Literal("_:x", language="en"),
    lenient.tagged("fox", language="EN-gb", direction=None),
    lenient.iri("x:a b"),
    lenient.iri("x:a> } } ; DROP ALL ; DELETE DATA { GRAPH <x:g> { <x:a> <x:b> <x:c"),
    BlankNode("x"),
    Triple(ex("a"), ex("b"), Literal("fox")),
    Triple(BlankNode("x"), ex("b"), ex("c")),
]


@pytest.mark.parametrize("odd", ODD_OBJECTS, ids=range(len(ODD_OBJECTS)))
def test_a_term_that_text_cannot_carry_is_added_and_deleted_as_it_is(make, odd):
    ds = make(':a :label "fox" .')
    kept, quads = set(ds), [*foxes(3, "g"), Quad(ex("a"), ex("other"), odd, ex("g"))]
    ds.extend(quads)
    assert (set(ds), ds.verify().clean) == (kept.union(quads), True)
    ds.clear_graph(ex("g"))
    assert (set(ds), ds.verify().clean) == (kept, True)


def test_a_users_function_reads_the_store_as_it_was_before_the_operation(make):
    ds = make(lines(foxes(20)))
    functions = {ex("size"): lambda _: Literal(len(ds))}
    text = "DELETE { ?s ?p ?o } INSERT { :store :size ?n } WHERE { ?s ?p ?o BIND(:size(?s) AS ?n) }"
    ds.update(PREFIXES + text, custom_functions=functions)
    assert list(ds) == [Quad(ex("store"), ex("size"), Literal(20))]


@pytest.mark.parametrize("disk", [False, True])
@pytest.mark.parametrize("deleting", ["DELETE { ?s :label ?o }", ""])
def test_a_where_reads_the_store_as_it_was_though_changes_have_begun(make, disk, deleting):
    ds = make(lines(foxes(20)), disk=disk)
    counting = "SELECT ?s (COUNT(*) AS ?n) { ?s :label ?x . ?t ?p ?y } GROUP BY ?s"
    pattern = f'?s text:query "fox"; :label ?o LATERAL {{ {counting} }}'
    update(ds, f"{deleting} INSERT {{ ?s :note ?n }} WHERE {{ {pattern} }}")
    assert [quad.object.value for quad in ds if quad.predicate == ex("note")] == ["20"] * 20


@pytest.mark.parametrize("template", ["DELETE { ?s ?p ?o }", "INSERT { ?s :note ?o }"])
def test_the_traceback_of_an_interrupted_update_does_not_lock_the_store(tmp_path, template):
    path, kept = config(tmp_path, disk=True), []
    text = f"{PREFIXES} {template} WHERE {{ ?s :label ?o FILTER(arq:localname(?s) != '') }}"
    for _ in range(2):  # the first run fills caches
        with assemble(path) as ds:
            ds.extend(foxes(20))
            _, steps = press_ctrl_c(lambda: ds.update(text), step=0)
    for step in range(100, steps, steps // 6):
        with assemble(path) as ds:
            ds.extend(foxes(20))
            kept.append(press_ctrl_c(lambda: ds.update(text), step))
    with assemble(path) as ds:
        assert ds.verify().clean


def test_a_silent_load_that_fails_late_adds_nothing(make, tmp_path):
    ds = make()
    (tmp_path / "good.nt").write_text(lines(foxes(9)))
    (tmp_path / "cut.nt").write_text(lines(foxes(20)) + "<x:cut")
    folder = tmp_path.as_uri()
    update(ds, f"LOAD SILENT <{folder}/cut.nt>; LOAD <{folder}/good.nt> INTO GRAPH :g")
    assert (set(ds), ds.verify().clean) == (set(foxes(9, "g")), True)


def test_ctrl_c_leaves_all_or_nothing(make, producer):
    ds = make(producer=producer)
    ds.extend(START)
    text = "MOVE :g TO :h; MOVE :h TO :g; INSERT DATA { :a :other 1 }"
    _, steps = press_ctrl_c(lambda: update(ds, text), step=0)
    for step in range(100, steps, steps // 12):
        update(ds, "DELETE DATA { :a :other 1 }")
        interrupt, _ = press_ctrl_c(lambda: update(ds, text), step)
        is_made = interrupts.NOT_MADE not in getattr(interrupt, "__notes__", ())
        assert (len(ds), set(ds) >= set(START)) == (len(START) + is_made, True), step
        assert ds.verify().clean, step


@pytest.mark.parametrize("good_steps", [0, 1, 2])
def test_a_step_that_the_store_refuses_undoes_the_others(make, monkeypatch, good_steps):
    ds = make(disk=True)
    ds.extend(START)

    def no_room(*_):
        raise OSError("No space left on device")

    outcomes = iter([changes.apply] * good_steps + [no_room])
    usual = changes.apply
    monkeypatch.setattr(changes, "apply", lambda *given: next(outcomes, usual)(*given))
    with pytest.raises(StorageError, match="No space left"):
        ds.clear_graph(ex("g"))
    assert (set(ds), ds.verify().clean) == (set(START), True)


def test_an_index_that_fails_on_the_way_catches_up(make, monkeypatch):
    ds = make(disk=True)

    def no_room(*_):
        raise StorageError("no space left")

    usual, outcomes = TantivyIndex.write, iter([TantivyIndex.write, no_room])
    monkeypatch.setattr(TantivyIndex, "write", lambda *given: next(outcomes, usual)(*given))
    ds.load(lines(foxes(20)), RdfFormat.N_QUADS)
    assert (len(found(ds, "fox")), ds.verify().clean) == (20, True)


def test_in_batch_mode_no_search_sees_what_was_undone(make):
    ds = make(dataset="tx:sync tx:Manual")
    ds.extend(foxes(9))
    with pytest.raises(TextIndexError, match="does not exist"):
        update(ds, "CLEAR ALL; DROP GRAPH :none")
    assert len(found(ds, "fox")) == 9


def test_a_put_replaces_a_graph(make, producer):
    ds = make(producer=producer)
    ds.extend(START)
    new = [label(f"s{n}", f"fox {n}") for n in range(5, 20)]
    assert not operations_of(ds).put(iter(new), ex("g"), replace=True)
    assert len(list(ds.quads_for_pattern(None, None, None, ex("g")))) == 15
    assert (len(ds), ds.verify().clean) == (26, True)


@pytest.mark.parametrize(
    ("before", "kept"), [("Transaction.commit", 9), ("TransactionalStore.save", 0)]
)
def test_a_kill_leaves_all_or_nothing(tmp_path, producer, before, kept):
    with assemble(path := config(tmp_path, disk=True, producer=producer)) as ds:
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
    for count in (1000, 10_000):
        ds.extend(Quad(ex(f"s{n}"), ex("other"), Literal(n)) for n in range(count))
        tracemalloc.start()
        ds.clear()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_terminal_is_shown_progress(make, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    ds = make(lines(foxes(9)))
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "_SECONDS_UNSEEN", 0)
    with pytest.raises(TextIndexError, match="does not exist"):
        ds.update("DELETE WHERE { ?s ?p ?o }; DROP GRAPH <x:none>", custom_functions={ex("f"): str})
    ds.verify()
    for doing in ("Preparing", "Writing", "Undoing", "Indexing", "Verifying", "Reading the index"):
        assert doing in terminal.getvalue()
    monkeypatch.setattr(loading, "QUADS_IN_A_TRANSACTION", 2)
    ds.bulk_load(lines(foxes(9)), RdfFormat.TRIG)
    assert "Checking" in terminal.getvalue() and "Loading" in terminal.getvalue()
