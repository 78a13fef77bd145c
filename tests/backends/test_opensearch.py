"""What only the cluster back end has. Its contract is every test that takes the `either` fixture.

A relay in front of the real server cuts the line, alters replies, or speaks TLS.
"""

import base64
import contextlib
import select
import socket
import socketserver
import ssl
import subprocess
import threading

import pytest

from tests.backends.cluster import admin, alias
from tests.helpers import OPENSEARCH, config, found, label
from textindex import TextIndexError, assemble

pytestmark = pytest.mark.skipif(not OPENSEARCH, reason="needs a server: see tools/opensearch.py")


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads, up, tls, heard, change = True, True, None, b"", (b"", b"")

    def finish_request(self, client, _):
        host, _, port = OPENSEARCH.partition(":")
        with contextlib.suppress(OSError), socket.create_connection((host, int(port))) as server:
            client = self.tls.wrap_socket(client, server_side=True) if self.tls else client
            while (ready := select.select([client, server], [], [])[0][0]) and self.up:
                if not (block := ready.recv(1 << 16)):
                    return
                self.heard += block * (ready is client)
                (server if ready is client else client).sendall(block.replace(*self.change))


@pytest.fixture
def relay():
    with Relay(("127.0.0.1", 0), None) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_while_the_cluster_is_down_writes_go_on_and_searches_say_so(tmp_path, relay, producer):
    path = config(
        tmp_path, disk=True, producer=producer, cluster=f"127.0.0.1:{relay.server_address[1]}"
    )
    with assemble(path) as ds:
        ds.add(label("a", "fox"))
        assert found(ds, "fox") == ["a"]
        relay.up = False
        ds.add(label("b", "fox"))
        with pytest.raises(TextIndexError, match="is not answering"):
            ds.search("fox")
    with assemble(path) as ds:
        ds.remove(label("a", "fox"))
        relay.up = True
        assert found(ds, "fox") == ["b"]
        assert ds.verify().clean


def test_a_rebuild_swaps_the_alias_and_removes_the_old_index(make):
    ds = make(':a :label "fox" .', cluster=OPENSEARCH)
    (old,) = admin("GET", f"/_alias/{alias(ds)}")
    ds.rebuild()
    (new,) = admin("GET", f"/{alias(ds)}-*")
    assert list(admin("GET", f"/_alias/{alias(ds)}")) == [new] != [old]


def test_a_refused_bulk_item_is_an_error_until_it_is_taken(make):
    ds = make(cluster=OPENSEARCH)
    admin("PUT", f"/{alias(ds)}/_settings", {"index.blocks.write": True})
    ds.add(label("a", "fox"))
    with pytest.raises(TextIndexError, match=r"refused.*block"):
        ds.search("fox")
    admin("PUT", f"/{alias(ds)}/_settings", {"index.blocks.write": False})
    assert found(ds, "fox") == ["a"]


@pytest.mark.parametrize(
    "change", [(b'"successful":2', b'"successful":1'), (b'"timed_out":false', b'"timed_out":true ')]
)
def test_a_partial_reply_is_an_error_and_never_a_short_answer(make, relay, change):
    ds = make(cluster=f"127.0.0.1:{relay.server_address[1]}", index="text:shards 2")
    ds.extend(label(f"s{n}", "fox") for n in range(20))
    assert len(ds.search("fox")) == 20
    relay.change = change
    with pytest.raises(TextIndexError, match="only part of an answer"):
        ds.search("fox")


def test_another_index_of_the_name_is_left_alone(tmp_path):
    path = config(tmp_path, cluster=OPENSEARCH)
    name = path.read_text().partition('indexName "')[2].partition('"')[0]
    admin("PUT", f"/{name}")
    with pytest.raises(TextIndexError, match="not ours"):
        assemble(path)


def test_tls_is_verified_and_credentials_stay_out_of_logs(tmp_path, relay, monkeypatch, caplog):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test"
    subprocess.run(
        [*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True
    )
    relay.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    relay.tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    monkeypatch.setenv("OPENSEARCH_USERNAME", "me")
    monkeypatch.setenv("OPENSEARCH_PASSWORD", "s3cret")
    caplog.set_level("DEBUG")
    path = config(tmp_path, cluster=f"https://127.0.0.1:{relay.server_address[1]}")
    with pytest.raises(TextIndexError, match="OPENSEARCH_CA_CERTS"):
        assemble(path)
    monkeypatch.setenv("OPENSEARCH_CA_CERTS", str(tmp_path / "cert"))
    assemble(path).close()
    token = base64.b64encode(b"me:s3cret")
    assert token in relay.heard
    assert caplog.text and "s3cret" not in caplog.text and token.decode() not in caplog.text
