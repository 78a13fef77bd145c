"""Ctrl-C at any point of a write leaves all of it or nothing, and says which."""

import os
import signal
import subprocess
import sys
import threading

import pytest
from pyoxigraph import BlankNode, Literal, Quad, RdfFormat

from tests.accidents import press_ctrl_c
from tests.helpers import EX, PREFIXES, config, ex, found, label, update, where
from textindex import assemble, interrupts
from textindex.dataset import loading

# Python prints an interrupt that lands in a finalizer. The write is stopped all the same.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
# The places tried in each write. Set it past 10,000 to try every one.
POINTS = int(os.environ.get("TEXTINDEX_TEST_INTERRUPTS", "12"))
START = [
    label("a", "fox"),
    label("b", "fox", "g"),
    Quad(BlankNode("x"), ex("label"), Literal("fox")),
]
WRITES = {
    "extend": lambda ds: ds.extend([label("c", "fox"), label("d", "fox", "h")]),
    "load": lambda ds: ds.load(f'<x:c> <{EX}label> "fox", "hen" .', RdfFormat.TURTLE),
    "rename": lambda ds: update(
        ds, "DELETE {?s :label ?o} INSERT {?s :note ?o} WHERE {?s :label ?o}"
    ),
    "search in an update": lambda ds: update(
        ds, 'INSERT DATA { :c :label "fox" }; DELETE {?s ?p ?o} WHERE {?s text:query "fox"; ?p ?o}'
    ),
    "remove_graph": lambda ds: ds.remove_graph(ex("g")),
    "rule": lambda ds: ds.rules.add(None, ex("label")),
}


def state(ds):
    return set(ds), set(ds.named_graphs()), list(ds.rules)


def start_again(ds):
    ds.rules.remove(None, ex("label"))
    ds.clear()
    ds.extend(START)
    ds.search("fox")
    return state(ds)


def spread(steps):
    return range(1, steps, max(1, steps // POINTS))


def outcome_said(interrupt):
    """None if it came before the call had begun, or after it had ended."""
    return getattr(interrupt, "__notes__", [None])[0]


@pytest.mark.parametrize("name", WRITES)
def test_a_write_is_whole_or_not_made_and_says_which(make, name):
    ds, write = make(), WRITES[name]
    for _ in range(2):  # the first run fills caches
        before = start_again(ds)
        _, steps = press_ctrl_c(lambda: write(ds), step=0)
    after, outcomes = state(ds), []
    for step in spread(steps):
        start_again(ds)
        interrupt, counted = press_ctrl_c(lambda: write(ds), step)
        assert interrupt or counted < step, f"swallowed at step {step}"
        said = outcome_said(interrupt)
        possible = {interrupts.NOT_MADE: [before], interrupts.MADE: [after], None: [before, after]}
        assert state(ds) in possible[said], step
        assert said or step < 40 or step > counted - 1 >= steps - 80 or not interrupt, step
        assert ds.verify().clean, step
        outcomes.append(said)
    assert interrupts.NOT_MADE in outcomes
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupt_after_the_commit_says_that_the_write_was_made(make, monkeypatch):
    ds = make(disk=True)
    monkeypatch.setattr(ds._indexed.indexer, "note", lambda _: signal.raise_signal(signal.SIGINT))
    interrupt, _ = press_ctrl_c(lambda: ds.add(label("a", "fox")), step=0)
    assert (interrupt.__notes__, found(ds, "fox")) == ([interrupts.MADE], ["a"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGHUP])
def test_an_interrupt_that_oxigraph_swallows_still_stops_the_write(make, number):
    ds = make(':a :label "fox" . :b :label "hen" .')

    def pressed(term):
        if term.value == "hen":
            signal.raise_signal(number)
        return term

    text = PREFIXES + "DELETE { ?s :label ?o } WHERE { ?s :label ?x BIND(:pressed(?x) AS ?o) }"
    functions = {ex("pressed"): pressed}
    interrupt, _ = press_ctrl_c(lambda: ds.update(text, custom_functions=functions), 0, number)
    assert (interrupt.__notes__, len(ds)) == ([interrupts.NOT_MADE], 2)


def test_batches_that_were_finished_are_kept_and_it_says_so(make, monkeypatch):
    def quads():
        yield from (label(name, "fox") for name in "abc")
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(loading, "QUADS_IN_A_TRANSACTION", 2)
    ds = make()
    interrupt, _ = press_ctrl_c(lambda: ds.bulk_extend(quads()), step=0)
    assert (interrupt.__notes__, found(ds, "fox")) == ([interrupts.PARTLY_MADE], ["a", "b"])


def test_a_large_load_into_an_empty_store_is_whole_or_not_made(make, tmp_path):
    file = tmp_path / "large.nt"
    file.write_text("".join(f'<x:{n}> <{EX}label> "fox {"word " * 500}" .\n' for n in range(100)))
    ds = make(disk=True)
    _, steps = press_ctrl_c(lambda: ds.load(path=file), step=0)
    for step in spread(steps)[1::3]:
        ds.clear()
        interrupt, _ = press_ctrl_c(lambda: ds.load(path=file), step)
        wanted = 0 if outcome_said(interrupt) == interrupts.NOT_MADE else 100
        assert len(ds) == ds.search("fox").total == wanted, step


@pytest.mark.parametrize("name", ["search", "sync", "rebuild", "verify"])
def test_other_interrupted_work_leaves_the_dataset_usable_by_any_thread(make, name):
    ds = make()
    work = (lambda: ds.search("fox")) if name == "search" else getattr(ds, name)
    ds.add(label("a", "fox"))
    _, steps = press_ctrl_c(work, step=0)
    kept = []
    for step in spread(steps):
        ds.add(label("b", "fox"))
        kept.append(press_ctrl_c(work, step))  # as a notebook keeps the last traceback
        writer = threading.Thread(target=ds.remove, args=[label("b", "fox")], daemon=True)
        writer.start()
        writer.join(30)
        assert found(ds, "fox") == where(ds, "?s :label ?o") == ["a"], step


def test_interrupted_opening_and_closing_free_the_locks(tmp_path):
    path, opened = config(tmp_path, disk=True), []

    def open_write_and_close():
        opened.append(assemble(path))
        opened[-1].add(label(f"s{len(opened)}", "fox"))
        opened[-1].close()

    open_write_and_close()
    _, steps = press_ctrl_c(open_write_and_close, step=0)
    kept = []
    for step in spread(steps)[1::2]:
        kept.append(press_ctrl_c(open_write_and_close, step))
        opened[-1].close()
    with assemble(path) as ds:
        assert ds.verify().clean


@pytest.mark.parametrize(
    ("before", "said", "quads"),
    [
        ("Journal", "Nothing has changed", 0),  # the class's body, which runs as it is imported
        ("real_part", "The write was not made", 0),
        ("Indexer.note", "The write was made", 1),
        ("TextDataset.sync", "is kept", 1),
    ],
)
def test_a_command_says_what_an_interrupt_left(tmp_path, before, said, quads):
    path = config(tmp_path, disk=True)
    script = f"""if True:
        import signal, sys, textindex.__main__
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def press(frame, event, _):
            if frame.f_code.co_qualname == {before!r}:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)
        sys.setprofile(press)
        textindex.__main__.textindex()"""
    arguments = ["update", "--desc", path, "INSERT DATA { <x:a> <x:b> 1 }"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert (done.returncode, said in done.stderr, "Traceback" in done.stderr) == (130, True, False)
    with assemble(path) as ds:
        assert len(ds) == quads
