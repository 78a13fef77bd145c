"""Lazy results on other threads, in forked children, and under Ctrl-C.

What could abort the interpreter runs in a process of its own.
"""

import os
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyoxigraph import Literal, QueryResultsFormat

from tests.helpers import PREFIXES, ROOT, config, ex, label
from textindex import TextIndexError
from textindex.storage.results import thread_iterators

START = """
import asyncio, gc, os, sys, threading
from concurrent.futures import ThreadPoolExecutor
from pyoxigraph import QueryResultsFormat, RdfFormat
from tests.helpers import label
from textindex import TextIndexError, assemble

ds = assemble(sys.argv[1])
ds.extend([label(name, "fox", graph) for name in "ab" for graph in (None, name)])
ASKS = [
    lambda: ds.query("SELECT * { ?s ?p ?o }"),
    lambda: ds.query("SELECT * { ?s text:query 'fox'; ?p ?o }"),
    lambda: ds.query("CONSTRUCT WHERE { ?s ?p ?o }"),
    lambda: ds.quads_for_pattern(label("a", "").subject, None, None),
    lambda: ds.named_graphs(),
]

def ask():
    return [each() for each in ASKS]

def sizes(results):
    return [len(list(each)) for each in results]

def refused(work, words):
    try:
        work()
    except TextIndexError as error:
        assert words in str(error), error
    else:
        raise AssertionError("not refused")

def on_a_thread(work):
    given = []
    thread = threading.Thread(target=lambda: given.append(work()))
    thread.start()
    thread.join()
    return given.pop()

def held_by_a_running_thread():
    asked, results = threading.Event(), []
    def hold():
        results.extend(ask())
        asked.set()
        threading.Event().wait()
    threading.Thread(target=hold, daemon=True).start()
    asked.wait()
    return results

def reopen():
    ds.close()
    assemble(sys.argv[1]).close()
"""
SCRIPTS = {
    "asyncio.to_thread gives the rows as they were": """
        async def main():
            direct = await asyncio.to_thread(ds.query, "SELECT ?s { ?s text:query 'fox' }")
            results, whole = await asyncio.to_thread(lambda: (ask(), iter(ds)))
            hits = await asyncio.to_thread(ds.search, "fox")
            ds.clear()
            reopen()
            assert [variable.value for variable in direct.variables] == ["s"]
            assert direct.serialize(format=QueryResultsFormat.TSV).count(b"example") == 2
            assert sizes([*results, whole]) == [2, 2, 2, 2, 2, 4]
            assert [hit.literal.value for hit in hits] == ["fox", "fox"]
        asyncio.run(main())
    """,
    "a thread that has ended leaves its rows": """
        results = on_a_thread(ask)
        reopen()
        # This thread is likely to get the number of the last.
        assert on_a_thread(lambda: sizes(results)) == [2] * 5
    """,
    "a running thread keeps its results to itself": """
        results = ask()
        rows = [next(each) for each in results]
        def elsewhere():
            for each in results:
                refused(lambda: next(each), "asyncio.to_thread(lambda: list(")
            refused(lambda: results[0].serialize(format=QueryResultsFormat.JSON), "MainThread")
            refused(lambda: results[2].serialize(format=RdfFormat.TURTLE), "MainThread")
            return len(results[0].variables), len(list(rows[0]))
        assert on_a_thread(elsewhere) == (3, 3)
        assert sizes(results) == [1] * 5
    """,
    "results are dropped or collected on another thread": """
        gc.disable()
        results, cycle = ask(), ask()
        cycle.append(cycle)
        del cycle
        on_a_thread(lambda: (results.clear(), gc.collect()))
        reopen()
    """,
    "another thread closes the dataset": """
        results = ask()
        on_a_thread(ds.close)
        assemble(sys.argv[1]).close()
        assert sizes(results) == [2] * 5
    """,
    "an error takes no iterator to another thread": """
        def fail():
            def stop(_):
                raise KeyboardInterrupt
            results = ask()
            function = {label("a", "").predicate: stop}
            ds.update(
                "COPY DEFAULT TO <urn:g>; INSERT { ?s ?p ?x } WHERE { ?s ?p ?o "
                "BIND(<http://example.org/label>(?o) AS ?x) }", custom_functions=function)
        def write_nowhere():
            ASKS[0]().serialize("missing/rows.srx")
        with ThreadPoolExecutor(1) as pool:
            caught = [pool.submit(work).exception() for work in (fail, write_nowhere)]
            assert isinstance(caught[0], KeyboardInterrupt) and isinstance(caught[1], OSError)
            reopen()
            del caught
            gc.collect()
    """,
    "a thread still has results at exit": """
        results = held_by_a_running_thread()
        ds.close()
    """,
    "a forked child is refused its parent's results": """
        import warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        results = ask() + held_by_a_running_thread()
        if not hasattr(os, "fork"):
            sys.exit()
        if not (child := os.fork()):
            for each in results:
                refused(lambda: next(each), "forked")
            refused(lambda: results[0].serialize(format=QueryResultsFormat.JSON), "forked")
            results.clear()
            gc.collect()
            os._exit(0)
        assert os.waitpid(child, 0)[1] == 0
        assert sizes(results[:5]) == [2] * 5
    """,
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_nothing_aborts_or_leaks_when(name, tmp_path):
    script = START + textwrap.dedent(SCRIPTS[name])
    command = [sys.executable, "-c", script, config(tmp_path, disk=True)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    # Oxigraph reports a leak on stderr.
    assert (run.returncode, run.stderr) == (0, "")


def test_past_the_rows_that_are_handed_over_only_their_thread_reads_on(make, monkeypatch):
    monkeypatch.setattr(thread_iterators, "HANDED_OVER", 2)
    ds = make()
    ds.extend(label(f"s{n}", "fox") for n in range(9))
    with ThreadPoolExecutor(1) as pool:
        first, second = (pool.submit(iter, ds).result() for _ in range(2))
        read = []
        with pytest.raises(TextIndexError, match="only by the thread"):
            read.extend(first)
        assert len({*read, *pool.submit(list, first).result()}) == 9
    with pytest.raises(TextIndexError, match="ended before"):
        list(second)


def test_results_stay_lazy_inside_a_pools_job(make):
    ds, calls = make(":a :label 1, 2, 3 ."), []
    functions = {ex("f"): lambda term: calls.append(term) or term}
    query = PREFIXES + "SELECT (:f(?o) AS ?x) { ?s ?p ?o }"
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: next(ds.query(query, custom_functions=functions))).result()
    assert len(calls) == 1


def ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def stop(*_):
    raise KeyboardInterrupt


class Interrupted:
    accumulate = finish = ctrl_c


@pytest.mark.parametrize("function", [ctrl_c, stop])
@pytest.mark.parametrize("read", [list, lambda rows: rows.serialize(format=QueryResultsFormat.TSV)])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?s ?p ?o FILTER(:f(?o)) }",
        "SELECT * { ?s text:query 'fox'; ?p ?o BIND(:f(?o) AS ?x) } ORDER BY ?x",
        "SELECT (:total(?o) AS ?n) { ?s ?p ?o }",
        "ASK { ?s ?p ?o FILTER(:f(?o)) }",
    ],
)
def test_ctrl_c_in_a_custom_function_stops_the_query(make, query, read, function):
    ds, handler = make(':a :label "fox" .'), signal.getsignal(signal.SIGINT)
    options = {
        "custom_functions": {ex("f"): function},
        "custom_aggregate_functions": {ex("total"): Interrupted},
    }
    with pytest.raises(KeyboardInterrupt):
        read(ds.query(PREFIXES + query, **options))
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.skipif(os.name != "posix", reason="needs a timer that sends a signal")
def test_ctrl_c_between_calls_of_a_custom_function_stops_the_query(make):
    ds = make()
    ds.extend(label(f"s{n}", "fox") for n in range(300))
    query = PREFIXES + "SELECT * { ?a ?b ?c . ?d ?e ?f FILTER(:f(?a, ?d)) }"
    before = signal.signal(signal.SIGVTALRM, ctrl_c)
    try:
        for _ in range(10):
            rows = ds.query(query, custom_functions={ex("f"): lambda *_: Literal(False)})
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
                next(rows)
            with pytest.raises(TextIndexError, match="interrupted"):
                next(rows)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize("read", [list, lambda rows: rows.serialize(format=QueryResultsFormat.TSV)])
def test_ctrl_c_in_a_searchs_own_callback_stops_the_query(make, read):
    ds = make(':a :label "fox" .')
    rows = ds.query("SELECT * { ?s ?p ?o FILTER EXISTS { ?s text:query 'fox' } }")

    def on_call(frame, event, _):
        if event == "call" and frame.f_globals["__name__"].startswith("textindex.sparql"):
            ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        sys.setprofile(on_call)
        try:
            read(rows)
        finally:
            sys.setprofile(None)
    with pytest.raises(TextIndexError, match="interrupted"):
        read(rows)


def test_an_interrupted_handover_leaves_the_pool_working(make):
    ds, query = make(":a :label 1 ."), PREFIXES + "SELECT * { ?s ?p ?o FILTER(:f(?o)) }"
    with ThreadPoolExecutor(1) as pool:
        rows = pool.submit(ds.query, query, custom_functions={ex("f"): stop}).result()
        assert pool.submit(len, ds).result(30) == 1
    with pytest.raises(TextIndexError, match="interrupted"):
        next(rows)


def test_an_interrupted_custom_function_undoes_its_update(make):
    ds = make(':a :label "fox" .')
    update = "DELETE { ?s ?p ?o } INSERT { ?s ?p ?x } WHERE { ?s ?p ?o BIND(:f(?o) AS ?x) }"
    with pytest.raises(KeyboardInterrupt):
        ds.update(PREFIXES + update, custom_functions={ex("f"): stop})
    assert list(ds) == [label("a", "fox")]
