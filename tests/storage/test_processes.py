"""Forked children, and opening a dataset that is open already."""

import os

import pytest
from pyoxigraph import Store

from tests.accidents import in_another_process
from tests.helpers import config, found, label
from textindex import TextIndexError, assemble

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@needs_fork
@pytest.mark.parametrize("disk", [False, True])
def test_a_forked_child_is_refused_everything_and_leaves_no_trace(tmp_path, disk):
    printed = in_another_process(
        config(tmp_path, disk=disk),
        """
        import sys
        ds.add(label("a", "fox"))
        if os.fork() == 0:
            for use in (
                *(len, bool, iter, str),
                lambda ds: ds.add(label("b", "fox")),
                lambda ds: ds.update("CLEAR ALL"),
                lambda ds: ds.load("", RdfFormat.TURTLE),
                lambda ds: ds.query("ASK {}"),
                lambda ds: ds.search("fox"),
                lambda ds: ds.suggest("f"),
                lambda ds: ds.dump(format=RdfFormat.N_QUADS),
                lambda ds: ds.rules.add(),
                *(getattr(type(ds), name) for name in ("sync", "rebuild", "verify", "flush")),
            ):
                try:
                    use(ds)
                except textindex.TextIndexError as error:
                    print("forked" in str(error))
            ds.close()
            del ds
            sys.exit(7)  # the long way out, which closes whatever is open
        print(os.waitstatus_to_exitcode(os.wait()[1]))
        ds.add(label("c", "fox"))
        print(*found(ds, "fox"), ds.verify().clean)
        ds.close()
        """,
    )
    assert printed.split() == [*["True"] * 16, "7", "a", "c", "True"]


@needs_fork
def test_a_forked_child_is_told_that_it_cannot_open_a_store_on_disk(tmp_path):
    printed = in_another_process(
        config(tmp_path, disk=True),
        f"""
        ds.close()
        if os.fork() == 0:
            with textindex.assemble({str(config(tmp_path / "memory"))!r}) as ds:
                print(*found(load(ds, ':a :label "fox" .'), "fox"))
            try:
                textindex.assemble({str(tmp_path / "config.ttl")!r})
            except textindex.TextIndexError as error:
                print("spawn" in str(error))
            os._exit(0)
        os.wait()
        """,
    )
    assert printed.split() == ["a", "True"]


@needs_fork
def test_a_forked_child_holds_no_lock(tmp_path):
    """Not even once its parent is killed, which frees nothing by itself that the child shares."""
    path, stop = config(tmp_path, disk=True), tmp_path / "stop"
    os.mkfifo(stop)
    in_another_process(
        path,
        f"""
        ds.add(label("a", "fox"))
        ready, told = os.pipe()
        if os.fork() == 0:
            os.close(1), os.close(2), os.write(told, b"!")
            open({str(stop)!r}).read()
        else:
            os.read(ready, 1)
        os._exit(0)
        """,
    )
    try:
        with assemble(path) as ds:
            ds.add(label("b", "fox"))
            assert found(ds, "fox") == ["a", "b"]
    finally:
        stop.write_text("")


def test_opening_twice_says_that_this_process_has_it_and_how_to_close_it(tmp_path):
    path = config(tmp_path / "real", disk=True)
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with assemble(path) as ds:
        for same in (path, tmp_path / "link" / path.name):
            with pytest.raises(TextIndexError, match=r"this process has it.*ds\.close\(\)"):
                assemble(same)
        ds.add(label("a", "fox"))
    plain = Store(str(tmp_path / "real" / "store"))
    with pytest.raises(TextIndexError, match=r"this process has it.*pyoxigraph\.Store"):
        assemble(path)
    del plain


def test_a_dataset_that_nothing_refers_to_is_no_obstacle(tmp_path):
    assemble(path := config(tmp_path, disk=True)).add(label("a", "fox"))
    with assemble(path) as ds:
        assert found(ds, "fox") == ["a"]
