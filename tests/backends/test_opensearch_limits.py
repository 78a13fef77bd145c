"""The cluster's own limits cut no answer short, and lock no dataset."""

import contextlib
import http.server
import threading

import pytest
from pyoxigraph import Literal, Quad

from tests.backends.cluster import admin
from tests.helpers import ENTITIES, FIELDS, OPENSEARCH, config, ex, found, label, update
from textindex import TextIndexError, TextIndexWarning, assemble
from tools import peers

pytestmark = pytest.mark.skipif(not OPENSEARCH, reason="needs a server: see tools/opensearch.py")
BODY_LIMIT = 20_000
HUGE = label("huge", "fox " * BODY_LIMIT)


class SmallBodies(http.server.BaseHTTPRequestHandler):
    """A proxy that refuses a large request as the cluster does. It can spoil a bulk request too."""

    replies_to_lose = 0

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = body.replace(b'"f0":"spoil"', b'"unknown":"spoil"')
        status, reply = 413, b""
        if len(body) <= BODY_LIMIT:
            with contextlib.closing(peers.Http(int(OPENSEARCH.partition(":")[2]))) as cluster:
                kind = self.headers["Content-Type"]
                status, reply, _ = cluster.send(self.command, self.path, body, content_type=kind)
        if "_bulk" in self.path and SmallBodies.replies_to_lose:
            SmallBodies.replies_to_lose -= 1
            status, reply = 504, b""
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(reply)

    do_GET = do_POST = do_PUT = do_DELETE = relay

    def log_message(self, *_):
        pass


@pytest.fixture
def proxy():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), SmallBodies) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_batch_past_the_body_limit_is_split(make, proxy):
    ds = make(cluster=proxy)
    ds.add(label("first", "hen"))
    ds.extend(label(f"s{n}", "fox " * 100) for n in range(200))
    assert len(ds.search("fox")) == 200
    assert ds.verify().clean


def test_a_document_past_the_body_limit_fails_searches_until_it_is_deleted(
    tmp_path, proxy, producer
):
    path = config(tmp_path, disk=True, cluster=proxy, producer=producer)
    refusal = r"example.org/huge.*http\.max_content_length"
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        ds.add(HUGE)
        with pytest.raises(TextIndexError, match=refusal):
            ds.search("fox")
    with pytest.warns(TextIndexWarning, match=refusal):
        assemble(path, rebuild=True).close()
    with assemble(path) as ds:
        with pytest.raises(TextIndexError, match=refusal):
            ds.search("fox")
        update(ds, "DELETE WHERE { :huge ?p ?o }")
        assert found(ds, "fox") == ["a"]
        assert ds.verify().clean


def test_ignoring_index_errors_leaves_such_a_document_out_with_a_warning(make, proxy):
    ds = make(':a :label "fox" .', cluster=proxy, index="text:ignoreIndexErrors true")
    ds.add(HUGE)
    with pytest.warns(TextIndexWarning, match=r"left out.*example.org/huge"):
        assert found(ds, "fox") == ["a"]
    assert found(ds, "*:*") == ["a"]
    assert ds.verify().missing == [HUGE.subject]


def test_a_document_that_the_cluster_cannot_parse_can_be_deleted_too(make, proxy):
    ds = make(cluster=proxy)
    ds.extend([label("a", "fox"), label("bad", "spoil")])
    with pytest.raises(TextIndexError, match=r"example.org/bad.*strict"):
        ds.search("fox")
    ds.remove(label("bad", "spoil"))
    assert found(ds, "fox") == ["a"]


def test_a_write_whose_reply_is_lost_is_no_lost_index(make, proxy, monkeypatch):
    ds = make(':a :label "fox" .', cluster=proxy, index="text:shards 2")
    monkeypatch.setattr(SmallBodies, "replies_to_lose", 2)
    ds.add(label("b", "fox"))
    assert found(ds, "fox") == ["a", "b"]
    assert SmallBodies.replies_to_lose == 0


def test_a_pattern_that_the_cluster_cannot_run_is_an_error(make, monkeypatch):
    monkeypatch.setattr("textindex.backends.opensearch.client.Client.version", (3, 1))
    ds = make(':a :label "fox" .', cluster=OPENSEARCH)
    with pytest.raises(TextIndexError, match=r"3\.2 or later"):
        ds.search("/f~(ig)/")
    with pytest.raises(TextIndexError, match="too large"):
        ds.search("/.*x.{20}/")


def test_a_search_past_the_body_limit_names_the_setting(make, proxy):
    with pytest.raises(TextIndexError, match=r"http\.max_content_length"):
        make(cluster=proxy).search(" ".join(f"word{n}" for n in range(900)))


def test_a_search_past_the_clause_limit_names_the_setting(make):
    # Words that no document has are not sent.
    words = " ".join(map(str, range(1100)))
    with pytest.raises(TextIndexError, match="max_clause_count"):
        make(f':a :label "{words}" .', cluster=OPENSEARCH).search(words)


def test_sorted_hits_go_past_ten_thousand_though_most_lack_the_field(make):
    fields = FIELDS + '[ text:field "price"; text:predicate :price; tx:type tx:Integer ]'
    ds = make(fields=fields, producer=ENTITIES, cluster=OPENSEARCH)
    prices = [Quad(ex(f"s{n}"), ex("price"), Literal(n)) for n in range(100)]
    ds.extend([*prices, *(label(f"s{n}", "lamp") for n in range(10_300))])
    subjects = [hit.subject for hit in ds.search("lamp", sort="price")]
    assert len(subjects) == len(set(subjects)) == 10_300
    assert subjects[:100] == [quad.subject for quad in prices]
    page = ds.search("lamp", sort="price", offset=10_100, limit=10)
    assert [hit.subject for hit in page] == subjects[10_100:10_110]


def test_every_sort_is_paged_in_the_order_of_tantivy(make, monkeypatch):
    monkeypatch.setattr("textindex.backends.opensearch.opensearch_reader.WINDOW", 40)
    kinds = {
        "Integer": lambda n: str([n, 2**63 - 1, -(2**63)][n % 3]),
        "Decimal": lambda n: f"{n % 7}.5",
        "DateTime": lambda n: f"{1000 + n % 9}-01-01",
        "Keyword": lambda n: f"k {n % 5}",
        "Boolean": lambda n: str(n % 2),
        "Text": lambda n: f"word {n % 4}",
    }
    fields = FIELDS + "".join(
        f'[ text:field "{kind}"; text:predicate :{kind}; tx:type tx:{kind}; tx:facet true ]'
        for kind in kinds
    )
    quads = [label(f"s{n}", "lamp" + " post" * (n % 3)) for n in range(150)]
    for place, (kind, value) in enumerate(kinds.items()):
        quads += [Quad(ex(f"s{n + place}"), ex(kind), Literal(value(n))) for n in range(60)]
    local = make(fields=fields, producer=ENTITIES)
    remote = make(fields=fields, producer=ENTITIES, cluster=OPENSEARCH, index="text:shards 2")
    for ds in (local, remote):
        ds.extend(quads)
    for sort in (None, *kinds, *(f"-{kind}" for kind in kinds)):
        wanted, got = ([h.subject for h in ds.search("lamp", sort=sort)] for ds in (local, remote))
        assert len(got) == 150
        assert got == wanted, sort


def test_completions_and_facets_go_past_the_buckets_of_an_aggregation(make):
    words = [f"w{n}" for n in range(61_000)]
    ds = make(cluster=OPENSEARCH, index="text:shards 2")
    ds.extend([label("a", " ".join(["v", "w", *words, "x"])), label("b", "w60999")])
    assert ds.suggest("w", limit=70_000) == ["w60999", "w", *sorted(words[:-1])]

    fields = '[ text:field "label"; text:predicate :label; tx:facet true ]'
    ds = make(cluster=OPENSEARCH, fields=fields)
    ds.extend(label(word, word) for word in words[:30])
    admin("PUT", "/_cluster/settings", {"transient": {"search.max_buckets": 10}})
    try:
        assert ds.search("*:*", facets=["label"]).facets["label"] == dict.fromkeys(words[:30], 1)
    finally:
        admin("PUT", "/_cluster/settings", {"transient": {"search.max_buckets": None}})


def test_an_index_takes_any_number_of_fields(make):
    fields = "".join(f'[ text:field "f{n}"; text:predicate :p{n} ]' for n in range(1200))
    multilingual = "text:multilingualSupport true"
    data = ':a :p1199 "foxes"@en .'
    ds = make(data, cluster=OPENSEARCH, fields=fields, default='"f0"', index=multilingual)
    assert found(ds, "f1199_en:fox") == ["a"]
