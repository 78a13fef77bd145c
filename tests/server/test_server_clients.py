"""The server through Jena's RDFConnection and curl. `.ci/run` aims these at an installed wheel."""

import gzip
import os
import subprocess

import pytest

from tests.helpers import EX, ROOT, config
from tools import peers

pytestmark = pytest.mark.skipif(
    not os.environ.get("TEXTINDEX_TEST_CLIENTS"),
    reason="needs Java, Maven and curl: set TEXTINDEX_TEST_CLIENTS=1",
)

COUNT = 'SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s text:query "fox" } }'
TURTLE = ("--header", "Content-Type: text/turtle")
FOXES = 3000


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    with peers.textindex(config(folder, disk=True)) as (client, _):
        yield client
    assert "Traceback" not in next(folder.glob("server-*.log")).read_text()


@pytest.fixture
def http(running):
    running.update("/ds", "DROP ALL")
    return running


@pytest.fixture
def curl(http, tmp_path):
    # Past a megabyte, curl sends Expect: 100-continue.
    padding = " " * 400
    foxes = "".join(
        f'<{EX}{number}> <{EX}label> "fox" .{padding}\n' for number in range(FOXES)
    ).encode()
    (tmp_path / "foxes.ttl").write_bytes(foxes)
    (tmp_path / "foxes.gz").write_bytes(gzip.compress(foxes))

    def curl(path, *options):
        command = ["curl", "--silent", "--show-error", "--fail-with-body", "--noproxy", "*"]
        url = f"http://127.0.0.1:{http.port}{path}"
        return subprocess.run(
            [*command, *options, url], cwd=tmp_path, input=foxes, capture_output=True
        )

    return curl


def test_jenas_rdfconnection(http, tmp_path):
    source = ROOT / "tests" / "server" / "clients" / "JenaClient.java"
    command = peers.java(str(source), f"http://127.0.0.1:{http.port}/ds", str(tmp_path))
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("ok ") == 24


@pytest.mark.parametrize(
    "options",
    [
        ("--http2", "--data-binary", "@foxes.ttl", *TURTLE),
        ("--http2", "--upload-file", "-", *TURTLE),
        ("--http1.0", "--upload-file", "foxes.ttl", *TURTLE),
        ("--http2", "--upload-file", "foxes.gz", "--header", "Content-Encoding: gzip", *TURTLE),
        ("--http2", "--form", "file=@foxes.ttl"),
        ("--form", "data=<foxes.ttl;type=text/turtle;encoder=base64"),
        ("--form", "file=@foxes.ttl;encoder=quoted-printable"),
    ],
    ids=" ".join,
)
def test_curl_uploads_and_searches(curl, options):
    sent = curl("/ds/data?graph=urn:g", *options)
    assert sent.returncode == 0, sent.stdout + sent.stderr
    asking = ("--http2", "--header", "Accept: text/csv", "--data-urlencode", f"query={COUNT}")
    assert curl("/ds/query", *asking).stdout.split() == [b"n", b"%d" % FOXES]


@pytest.mark.parametrize("version", ["--http1.0", "--http1.1", "--http2"])
def test_curl_gets_all_of_a_graph_or_fails(http, curl, version):
    curl("/ds/data?graph=urn:g", "--upload-file", "foxes.ttl", *TURTLE)
    assert curl("/ds/data?graph=urn:g&format=nt", version).stdout.count(b"\n") == FOXES
    http.update("/ds", r'INSERT DATA { GRAPH <urn:g> { <urn:s> <urn:p> "z\u0001" } }')
    query = "query=SELECT ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?o"
    failed = curl("/ds/query?format=xml", version, "--data-urlencode", query)
    assert failed.returncode != 0
    assert b"XML cannot hold the character U+0001" in failed.stdout
