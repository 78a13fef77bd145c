"""Journals and indexes that are damaged, and stores that are put back from a copy."""

import json
import shutil

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, Store, Triple, parse

from tests.accidents import abandon, crash, cut, flip_bit
from tests.helpers import EX, config, ex, found, label, update
from textindex import TextDataset, TextIndexError, TextIndexWarning, assemble
from textindex.storage import recovery

FIELDS = {"label": EX + "label"}


@pytest.fixture
def killed(tmp_path):
    """Four writes have returned since the checkpoint, and the index has seen the first."""
    ds = assemble(path := config(tmp_path, disk=True))
    ds.extend([label("a", "fox"), label("gone", "fox")])
    ds.sync()
    ds.add(label("b", "fox"))
    ds.search("fox")
    ds.add(label("c", "fox"))
    ds.remove(label("gone", "fox"))
    ds.add(label("d", "fox"))
    abandon(ds)
    return path


def last_mark(content):
    return content.rindex(b"17 ")


HARMS = {
    "a bit in the header": lambda path, content: flip_bit(path, 20),
    "a bit in a change": lambda path, content: flip_bit(path, content.index(b"gone")),
    "a bit in a mark": lambda path, content: flip_bit(path, content.index(b"done")),
    "a bit in the last mark": lambda path, content: flip_bit(path, content.rindex(b"done")),
    "the last length": lambda path, content: path.write_bytes(
        content[: last_mark(content)] + b"9" + content[last_mark(content) + 1 :]
    ),
    "cut before the last mark": lambda path, content: cut(path, last_mark(content)),
    "cut in a change": lambda path, content: cut(path, content.index(b"gone")),
    "emptied": lambda path, content: cut(path, 0),
    "missing": lambda path, content: path.unlink(),
}


def check_that_every_write_is_kept(path):
    with pytest.warns(TextIndexWarning, match=r"textindex\.journal is .* being rebuilt"):
        ds = assemble(path)
    with ds:
        assert (len(ds), found(ds, "fox")) == (4, ["a", "b", "c", "d"])


@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_journal_is_noticed_and_undoes_no_write(killed, harm):
    journal = killed.parent / "store" / "textindex.journal"
    HARMS[harm](journal, journal.read_bytes())
    check_that_every_write_is_kept(killed)
    assemble(killed).close()  # with no second warning


@pytest.mark.parametrize("harm", list(HARMS)[:5])
def test_damage_is_noticed_in_a_journal_that_has_no_receipt(killed, harm):
    journal = killed.parent / "store" / "textindex.journal"
    (killed.parent / "store" / "textindex.receipt").unlink()
    HARMS[harm](journal, journal.read_bytes())
    check_that_every_write_is_kept(killed)


def test_a_damaged_journal_is_not_redone_after_a_power_cut(tmp_path, monkeypatch):
    ds = assemble(path := config(tmp_path, disk=True, dataset="tx:durability tx:PowerCut"))
    ds.add(label("gone", "fox"))
    ds.remove(label("gone", "fox"))
    ds.extend(label(name, "fox") for name in "abcd")
    abandon(ds)
    journal = tmp_path / "store" / "textindex.journal"
    flip_bit(journal, journal.read_bytes().rindex(b"gone"))
    monkeypatch.setattr(recovery, "boot_id", lambda: "another")
    check_that_every_write_is_kept(path)


def test_a_write_that_failed_is_not_redone_after_a_power_cut(tmp_path, monkeypatch):
    ds = assemble(path := config(tmp_path, disk=True, dataset="tx:durability tx:PowerCut"))
    searching = 'DELETE { ?s ?p 1 } WHERE { ?s text:query "fox" }'
    with pytest.raises(TextIndexError):
        update(ds, f'INSERT DATA {{ :a :label "fox" }}; {searching}; DROP GRAPH :none')
    abandon(ds)
    monkeypatch.setattr(recovery, "boot_id", lambda: "another")
    with assemble(path) as ds:
        assert (len(ds), found(ds, "fox")) == (0, [])


@pytest.mark.parametrize(
    ("word", "kept", "said"),
    [(b"first", ["a"], "damaged"), (b"second", ["a", "b"], "may be made in part")],
)
def test_a_write_that_was_cut_off_is_undone_if_its_own_records_are_sound(
    tmp_path, word, kept, said
):
    crash(
        path := config(tmp_path, disk=True),
        """
        ds.add(label("a", "first fox"))
        ds.update(
            PREFIXES + 'INSERT DATA { :b :label "second fox" };'
            "INSERT { :c :p ?x } WHERE { BIND(:die() AS ?x) }",
            custom_functions={ex("die"): lambda: os._exit(0)},
        )
        """,
    )
    journal = tmp_path / "store" / "textindex.journal"
    flip_bit(journal, journal.read_bytes().index(word))
    with pytest.warns(TextIndexWarning, match=said), assemble(path) as ds:
        assert found(ds, "fox") == kept


@pytest.mark.parametrize("size", [0, 300])
def test_writes_that_the_stores_own_log_has_lost_are_made_again(killed, size):
    cut(max(killed.parent.glob("store/*.log")), size)
    with pytest.warns(TextIndexWarning, match="made again"), assemble(killed) as ds:
        assert (len(ds), found(ds, "fox")) == (4, ["a", "b", "c", "d"])


@pytest.mark.parametrize("name", ["MANIFEST-*", "CURRENT"])
def test_a_store_whose_list_of_files_is_cut_or_lost_is_refused_untouched(killed, name):
    assemble(killed).close()
    store = killed.parent / "store"
    (victim,) = store.glob(name)
    sound, files = victim.read_bytes(), set(store.glob("*.sst"))
    victim.unlink() if name == "CURRENT" else cut(victim, len(sound) - 1)
    with pytest.raises(TextIndexError, match="Put the store back"):
        assemble(killed, rebuild=True)
    victim.write_bytes(sound)
    assert set(store.glob("*.sst")) == files
    with assemble(killed) as ds:
        assert len(ds) == 4


def test_after_a_crash_such_a_store_opens_and_its_files_are_kept_aside(killed):
    store = killed.parent / "store"
    (listing,) = store.glob("MANIFEST-*")
    files = {path.name for path in store.glob("*.sst")}
    listing.write_bytes(listing.read_bytes() + b"torn")
    with pytest.warns(TextIndexWarning, match="is cut off"), assemble(killed) as ds:
        assert found(ds, "fox") == ["a", "b", "c", "d"]
    assert {path.name for path in store.glob("before-repair-*/*.sst")} == files


def test_a_wrapped_store_put_back_after_a_crash_is_kept_as_it_is(tmp_path):
    ds = TextDataset(Store(str(tmp_path / "store")), FIELDS, directory=tmp_path / "index")
    ds.add(label("a", "fox"))
    ds.backup(tmp_path / "copy")
    ds.add(label("b", "fox"))
    abandon(ds)
    with pytest.warns(TextIndexWarning, match="the store lacks writes"):
        ds = TextDataset(Store(str(tmp_path / "copy")), FIELDS, directory=tmp_path / "index")
    with ds:
        assert (len(ds), found(ds, "fox")) == (1, ["a"])


def test_another_index_of_the_store_notices_a_lost_journal_too(tmp_path):
    one, other = config(tmp_path, disk=True), tmp_path / "other.ttl"
    other.write_text(one.read_text().replace("<index>", "<other>"))
    assemble(other).close()
    ds = assemble(one)
    ds.extend(label(name, "fox") for name in "abcd")
    abandon(ds)
    (tmp_path / "store" / "textindex.journal").unlink()
    check_that_every_write_is_kept(one)
    with pytest.raises(TextIndexError, match="is empty"):
        assemble(other)


@pytest.mark.parametrize("name", ["store/textindex.receipt", "index/textindex.watermark"])
def test_the_files_that_only_watch_may_be_damaged(killed, name):
    cut(killed.parent / name, 10)
    with assemble(killed) as ds:
        assert found(ds, "fox") == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    "content", ["{", '{"format": 1, "rules": [[1, 2]]}', '{"format": 2, "checksum": "1234abcd"}']
)
def test_a_damaged_list_of_rules_is_refused_with_the_way_out(killed, content):
    (file := killed.parent / "store" / "textindex-store.json").write_text(content)
    with pytest.raises(TextIndexError, match=r"textindex-store\.json is damaged.*or delete it"):
        assemble(killed)
    file.unlink()
    with pytest.warns(TextIndexWarning, match="being rebuilt"), assemble(killed) as ds:
        assert found(ds, "fox") == ["a", "b", "c", "d"]


@pytest.mark.parametrize("copied", ["closed", "killed"])
@pytest.mark.parametrize("end", [abandon, TextDataset.close])
def test_a_store_put_back_from_a_copy_is_noticed(either, tmp_path, copied, end):
    ds, home = either(':a :label "fox" .', disk=True), tmp_path / "0"
    if copied == "closed":
        ds.sync()
    ds.flush()
    shutil.copytree(home / "store", tmp_path / "copy")
    ds.add(label("b", "fox"))
    # The last quads to change then stand as they do in the copy.
    passing = [label(f"s{n}", "hen") for n in range(20)]
    ds.extend(passing)
    for quad in passing:
        ds.remove(quad)
    ds.search("fox")
    end(ds)
    shutil.rmtree(home / "store")
    (tmp_path / "copy").rename(home / "store")
    with pytest.warns(TextIndexWarning, match="another state"), assemble(home / "config.ttl") as ds:
        assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize("change", ["add", "remove"])
def test_a_wrapped_store_put_back_from_a_copy_is_noticed(tmp_path, change):
    with TextDataset(Store(str(tmp_path / "store")), FIELDS, directory=tmp_path / "index") as ds:
        ds.add(label("a", "fox"))
        ds.backup(tmp_path / "copy")
        ds.add(label("b", "hen"))
        ds.remove(label("a", "fox")) if change == "remove" else ds.add(label("c", "fox"))
    with pytest.warns(TextIndexWarning, match="another state"):
        ds = TextDataset(Store(str(tmp_path / "copy")), FIELDS, directory=tmp_path / "index")
    with ds:
        assert found(ds, "fox") == ["a"]


def test_verify_checks_every_file_of_the_index_and_repair_mends_it(make, tmp_path):
    ds = make(':a :label "fox" . :b :label "fox" . :c :label "fox" .', disk=True)
    ds.sync()
    ds.remove(label("c", "fox"))
    ds.sync()
    assert ds.verify().clean
    files = [path for path in tmp_path.glob("0/index/*/[0-9a-f]*.*") if path.stem != "meta"]
    assert len({path.suffix for path in files}) == 7
    for path in files:
        flip_bit(path, 0)
        assert ds.verify().damaged == [str(path)]
        flip_bit(path, 0)
    files[0].unlink()
    assert not ds.verify(repair=True).clean
    assert (ds.verify().clean, found(ds, "fox")) == (True, ["a", "b"])


def test_a_search_in_a_damaged_list_of_terms_raises_no_error_but_ours(tmp_path):
    with assemble(path := config(tmp_path, disk=True)) as ds:
        ds.extend(label(f"s{n}", "fox") for n in range(3))
    (terms,) = tmp_path.glob("index/*/*.term")
    outcomes = set()
    for at in range(0, terms.stat().st_size, 7):
        flip_bit(terms, at)
        try:
            with assemble(path) as ds:
                outcomes.add((len(ds.search("fox")) == 3, ds.verify().clean))
        except TextIndexError:
            outcomes.add("refused")
        flip_bit(terms, at)
    assert {"refused", (True, False)} <= outcomes
    assert (False, True) not in outcomes


def test_verify_checks_the_list_of_columns(tmp_path):
    assemble(path := config(tmp_path, disk=True)).close()
    (meta,) = tmp_path.glob("index/*/meta.json")
    meta.write_text(meta.read_text().replace('"wire"', '"raw"'))
    with assemble(path) as ds:
        assert ds.verify().damaged == [str(meta)]


def lenient(node):
    return next(parse(json.dumps(node), RdfFormat.JSON_LD, lenient=True)).object


def test_the_journal_replays_whatever_the_store_accepted(tmp_path, producer):
    tags = ["en_US", "EN-us", "en US", "en <x:g>", 'a"b', "a\nb", "a\tb", "é"]
    literals = [lenient({"x:p": {"@value": "fox", "@language": tag}}) for tag in tags]
    literals.append(lenient({"x:p": {"@value": "fox", "@language": "e_n", "@direction": "rtl"}}))
    names = ["_:a b", "_:a.", "_:a\nb", "x:a> <x:b", "x:a\rb", "x:a\\u0041"]
    nodes = [BlankNode("a:b"), *(lenient({"x:p": {"@id": name}}) for name in names)]
    quads = [Quad(ex(f"s{n}"), ex("label"), literal) for n, literal in enumerate(literals)]
    quads += [Quad(node, ex("label"), Literal("fox"), node) for node in nodes]
    quads += [Quad(ex("t"), ex("p"), Triple(nodes[1], NamedNode("x:p"), literals[0]))]
    ds = assemble(path := config(tmp_path, disk=True, producer=producer))
    for quad in quads:
        ds.add(quad)
    ds.remove_graph(nodes[1])
    wanted = {quad for quad in quads if quad.graph_name != nodes[1]}
    abandon(ds)
    with assemble(path) as ds:
        hits = ds.search("fox") + ds.search("fox", graph="urn:x-arq:UnionGraph")
        assert set(ds) == wanted
        assert {(hit.subject, hit.literal) for hit in hits} == {
            (quad.subject, quad.object) for quad in wanted if quad.predicate == ex("label")
        }
        assert ds.verify().clean
