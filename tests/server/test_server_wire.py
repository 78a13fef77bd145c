"""Requests byte by byte: a body arrives whole or the request fails, and so does a reply."""

import base64
import csv
import gzip
import io
import json
import socket
import zipfile
import zlib
from http.client import HTTPResponse, IncompleteRead
from urllib.parse import quote
from xml.etree import ElementTree

import pytest

from tests.helpers import config
from tools import peers

GRAPH = "/ds/data?graph=urn:g"
TURTLE = "Content-Type: text/turtle"
CHUNKED = "Transfer-Encoding: chunked"
FORM = "application/x-www-form-urlencoded"
VALUES = "SELECT ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?o"
H2C = ("Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk")
WEBSOCKET = ("Connection: upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13")
CLOSING = b"--edge--\r\n"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wire")
    with peers.textindex(config(folder)) as (client, _):
        yield client
    assert "Traceback" not in next(folder.glob("server-*.log")).read_text()


@pytest.fixture
def http(running):
    running.update("/ds", 'DROP ALL; INSERT DATA { GRAPH <urn:g> { <urn:s> <urn:p> "old" } }')
    return running


@pytest.fixture
def wire(http):
    with socket.create_connection(("127.0.0.1", http.port), timeout=20) as connection:
        yield Wire(connection)


class Wire:
    """A connection whose replies are read by the standard library, one after another."""

    def __init__(self, connection):
        self.send, self.shutdown = connection.sendall, connection.shutdown
        self.file = connection.makefile("rb", buffering=0)

    def makefile(self, _):
        return _Unbuffered(self.file)

    def reply(self):
        reply = HTTPResponse(self)
        reply.begin()
        return reply

    def answer(self, data=b""):
        if data:
            self.send(data)
        reply = self.reply()
        return reply.status, reply.read().decode()


class _Unbuffered(io.RawIOBase):
    """Reads no further than one reply, and leaves the socket open."""

    def __init__(self, file):
        self._file = file

    def read(self, size):
        data = b""
        while len(data) < size and (block := self._file.read(size - len(data))):
            data += block
        return data


def values(http):
    return [row["o"] for row in http.select("/ds", VALUES)]


def triple(value):
    return f'<urn:s> <urn:p> "{value}" .\n'.encode()


def head(start, *headers, version="1.1"):
    return "\r\n".join([f"{start} HTTP/{version}", "Host: localhost", *headers, "", ""]).encode()


def request(start, body, *headers):
    return head(start, f"Content-Length: {len(body)}", *headers) + body


def chunks(*blocks, trailer=b""):
    framed = b"".join(b"%x;note=1\r\n%s\r\n" % (len(block), block) for block in blocks)
    return framed + b"0\r\n" + trailer + b"\r\n"


@pytest.mark.parametrize(
    "offer", [(), H2C, WEBSOCKET, ("Connection: close, upgrade", "Upgrade: x")]
)
@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("waits", [False, True])
def test_a_body_arrives_however_it_is_framed(http, wire, offer, chunked, waits):
    large = triple("a") + b"#" * 300_000 + b"\n" + triple("z")
    trailer = b"Content-Type: image/png\r\nContent-Encoding: gzip\r\n"
    body = chunks(large[:9], large[9:], trailer=trailer) if chunked else large
    headers = [TURTLE, CHUNKED if chunked else f"Content-Length: {len(large)}", *offer]
    if waits:
        wire.send(head(f"PUT {GRAPH}", *headers, "Expect: 100-continue"))
        assert wire.file.readline() + wire.file.readline() == b"HTTP/1.1 100 Continue\r\n\r\n"
    else:
        body = head(f"PUT {GRAPH}", *headers) + body
    assert (wire.answer(body)[0], values(http)) == (200, ["a", "z"])


def test_a_trailer_is_no_header(http, wire):
    body = chunks(triple("new"), trailer=b"Content-Encoding: gzip\r\n")
    assert wire.answer(head(f"PUT {GRAPH}", TURTLE, CHUNKED) + body)[0] == 200


def test_pipelined_requests_are_answered_in_order_after_a_half_close(http, wire):
    wire.send(
        request(f"PUT {GRAPH}", triple("a"), TURTLE, *H2C)
        + request("POST /nowhere", triple("lost"), TURTLE, *H2C)
        + head(f"POST {GRAPH}", TURTLE, CHUNKED, *H2C)
        + chunks(triple("b"))
        + head(f"GET /ds?query={quote(VALUES)}", "Accept: text/csv", *H2C)
        + request(f"PUT {GRAPH}", triple("cut") * 2, TURTLE)[: -len(triple("cut"))]
    )
    wire.shutdown(socket.SHUT_WR)
    answers = [wire.answer() for _ in range(4)]
    assert [status for status, _ in answers] == [200, 404, 200, 200]
    assert (answers[3][1].split(), wire.file.read()) == (["o", "a", "b"], b"")
    assert values(http) == ["a", "b"]


@pytest.mark.parametrize("offer", [(), H2C])
@pytest.mark.parametrize(
    ("framing", "sent"),
    [
        ("Content-Length: 999", b""),
        ("Content-Length: 999", triple("new")),
        (CHUNKED, chunks(triple("new"))[:-5]),
        (CHUNKED, chunks(triple("new"))[:-2]),
    ],
)
def test_a_cut_connection_changes_nothing(http, wire, offer, framing, sent):
    wire.send(head(f"PUT {GRAPH}", TURTLE, framing, *offer) + sent)
    wire.shutdown(socket.SHUT_WR)
    assert (wire.file.read(), values(http)) == (b"", ["old"])


def test_a_refusal_before_the_body_ends_the_connection(wire):
    start = head("PUT /nowhere", "Content-Length: 9", "Expect: 100-continue")
    assert (wire.answer(start)[0], wire.file.read()) == (404, b"")


PUT, NEW = f"PUT {GRAPH}", triple("new")
UPDATE = "Content-Type: application/sparql-update"
REFUSED = {
    "no length": (head(PUT, TURTLE), 411, "Content-Length"),
    "update without length": (head("POST /ds", UPDATE), 411, "Content-Length"),
    "body without length": (head(PUT, TURTLE, version="1.0") + NEW, 400, "Content-Length"),
    "length too small": (request(PUT, NEW, TURTLE) + NEW, 400, "Content-Length"),
    "and closing": (request(PUT, NEW, TURTLE, "Connection: close") + NEW, 400, "Content-Length"),
    "two lengths": (request(PUT, NEW, TURTLE, "Content-Length: 0"), 400, "not valid HTTP"),
    "length and chunks": (request(PUT, chunks(NEW), TURTLE, CHUNKED), 400, "not valid HTTP"),
    "bad chunk": (head(PUT, TURTLE, CHUNKED) + chunks(NEW)[:-5] + b"x\r\n", 400, "not valid HTTP"),
    "transfer coding": (
        head(PUT, TURTLE, "Transfer-Encoding: gzip, chunked") + chunks(NEW),
        501,
        "chunked",
    ),
    "two types": (request(PUT, NEW, TURTLE, "Content-Type: text/n3"), 400, "more than once"),
    "range": (request(PUT, NEW, TURTLE, "Content-Range: bytes 0-23/48"), 400, "ranges"),
    "brotli": (request(PUT, NEW, TURTLE, "Content-Encoding: br"), 415, "gzip"),
    "empty gzip": (request(PUT, b"", TURTLE, "Content-Encoding: gzip"), 400, "cut short"),
    "cut gzip": (
        request(PUT, gzip.compress(NEW)[:-4], TURTLE, "Content-Encoding: gzip"),
        400,
        "cut short",
    ),
    "after gzip": (
        request(PUT, gzip.compress(NEW) + NEW, TURTLE, "Content-Encoding: gzip"),
        400,
        "not gzip",
    ),
    "unknown charset": (request(PUT, NEW, TURTLE + "; charset=rot13"), 415, "rot13"),
    "false charset": (
        request(PUT, triple("é"), TURTLE + "; charset=latin1"),
        400,
        "looks like UTF-8",
    ),
    "delete with body": (request(f"DELETE {GRAPH}", NEW, TURTLE), 400, "takes no body"),
    "get with body": (request(f"GET {GRAPH}", NEW), 400, "takes no body"),
    "untyped body": (request("POST /ds?update=CLEAR+ALL", NEW), 415, "sparql-update"),
    "two updates": (request("POST /ds?update=CLEAR+ALL", b"DROP ALL", UPDATE), 400, "one update"),
    "query and update": (
        request("POST /ds", b"query=ASK{}&update=DROP+ALL", f"Content-Type: {FORM}"),
        400,
        "one update",
    ),
    "long URL": (head("GET /ds?query=" + "a" * 70_000), 400, "by POST"),
    "tunnel": (head("CONNECT localhost:1"), 400, "no proxy"),
}


@pytest.mark.parametrize(("data", "status", "message"), REFUSED.values(), ids=REFUSED)
def test_a_request_that_would_lose_something_is_refused(http, wire, data, status, message):
    code, text = wire.answer(data)
    assert (code, message in text, values(http)) == (status, True, ["old"]), text


@pytest.mark.parametrize(
    ("body", "codings"),
    [
        (gzip.compress(triple("a")) + gzip.compress(triple("b")), ["GZIP"]),
        (zlib.compress(gzip.compress(triple("a") + triple("b"))), ["gzip, deflate"]),
        (zlib.compress(zlib.compress(triple("a") + triple("b"))), ["deflate", "deflate"]),
    ],
    ids=["members", "list", "lines"],
)
def test_content_encodings(http, wire, body, codings):
    headers = [f"Content-Encoding: {coding}" for coding in codings]
    assert (wire.answer(request(PUT, body, TURTLE, *headers))[0], values(http)) == (200, ["a", "b"])


@pytest.mark.parametrize(
    "charset", ["utf-8", "ISO-8859-15", '"windows-1252"', "UTF-16", "utf-16be"]
)
def test_declared_charsets(http, charset):
    def send(path, kind, text):
        data = text.encode(charset.strip('"'))
        return http.send("POST", path, data, content_type=f"{kind}; charset={charset}")[0]

    xml = """<?xml version="1.0" encoding="ISO-8859-1"?>
        <p xmlns="urn:" xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" r:value="3€é"/>"""
    assert send(GRAPH, "text/turtle", triple("1€é").decode()) == 200
    insert = 'INSERT DATA { GRAPH <urn:g> { <urn:s> <urn:p> "2€é" } }'
    if "16" in charset:  # which W3C's tests of the protocol want refused for SPARQL
        assert send("/ds", "application/sparql-update", insert) == 400
        http.update("/ds", insert)
    else:
        assert send("/ds", "application/sparql-update", insert) == 204
    assert send(GRAPH, "application/rdf+xml", xml) == 200
    assert values(http) == ["urn:p", "1€é", "2€é", "3€é", "old"]


def test_a_form_in_its_declared_charset(http):
    update = quote('INSERT DATA { GRAPH <urn:g> { <urn:s> <urn:p> "é" } }', encoding="latin-1")
    http.send("POST", "/ds", f"update={update}", content_type=f"{FORM}; charset=ISO-8859-1")
    assert values(http) == ["old", "é"]


def part(disposition, content, *headers):
    lines = ["--edge", f"Content-Disposition: form-data; {disposition}", *headers, "", ""]
    return "\r\n".join(lines).encode() + content + b"\r\n"


def file(value, *headers, coded=bytes):
    return part('name="file"; filename="a.ttl"', coded(triple(value)), *headers)


def zipped(files):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as opened:
        for name, content in files.items():
            opened.writestr(name, content)
    return archive.getvalue()


def rdf_xml(attributes):
    namespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    return f'<r:Description xmlns:r="{namespace}" {attributes}/>'.encode()


def upload(http, body, path=GRAPH):
    status, text, _ = http.send(
        "PUT", path, body, content_type="multipart/form-data; boundary=edge"
    )
    return status, text.decode()


def test_every_part_of_a_form_is_loaded(http):
    parts = [
        file("a"),
        file("b", "Content-Type: application/octet-stream"),
        part('name="data"', triple("c"), "Content-Type: Text/Turtle"),
        file("d", "Content-Transfer-Encoding: base64", coded=base64.encodebytes),
        file("e=3D", "Content-Transfer-Encoding: quoted-printable"),
        file("f", "Content-Encoding: deflate", coded=zlib.compress),
        part("name=graph; filename*=UTF-8''%C3%A9.nt", triple("g")),
        part("name=h", triple("é").decode().encode("latin-1"), TURTLE + "; charset=latin1"),
        part("name=i; filename=no-ending", triple("h")),
        part("name=j; filename=two.zip", zipped({"i.nt": triple("i"), "j.ttl": triple("j")})),
        part('name="unused"; filename=""', b"", "Content-Type: application/octet-stream"),
        part('name="graph"', b"urn:g"),
    ]
    status, text = upload(http, b"".join(parts) + CLOSING, "/ds/data")
    assert (status, json.loads(text)["count"]) == (200, 11)
    assert values(http) == ["a", "b", "c", "d", "e=", "f", "g", "h", "i", "j", "é"]


BAD_FORMS = {
    "no name": (part("name=data", NEW) + CLOSING, "'data' is neither"),
    "empty name": (part('name=data; filename=""', NEW) + CLOSING, "'data' is neither"),
    "nested": (
        part("name=data", NEW, "Content-Type: multipart/mixed; boundary=x") + CLOSING,
        "neither",
    ),
    "other graph": (part("name=graph", b"urn:h") + CLOSING, "<urn:g> and <urn:h>"),
    "after the end": (CLOSING + file("b") + CLOSING, "goes on after"),
    "bad file": (part("name=f; filename=b.ttl", b"<urn:a> oops") + CLOSING, "b.ttl, line 1"),
    "lossy JSON-LD": (
        part("name=f; filename=b.jsonld", b'{"@id": "urn:s", "oops": 1}') + CLOSING,
        "would be lost",
    ),
    "lossy RDF/XML": (
        part("name=f; filename=b.rdf", rdf_xml('r:bagID="b"')) + CLOSING,
        "would be lost",
    ),
    "lossy zip": (
        part("name=f; filename=b.zip", zipped({"b.nt": NEW, "notes.txt": "oops"})) + CLOSING,
        "notes.txt",
    ),
    "not RDF": (part("name=f; filename=notes", b"oops") + CLOSING, "format of notes"),
    "bad base64": (file("b", "Content-Transfer-Encoding: base64") + CLOSING, "not base64"),
    "unknown coding": (file("b", "Content-Transfer-Encoding: uuencode") + CLOSING, "unknown"),
    "two types": (file("b", TURTLE, "Content-Type: text/n3") + CLOSING, "more than once"),
}


@pytest.mark.parametrize(("rest", "message"), BAD_FORMS.values(), ids=BAD_FORMS)
def test_a_form_with_a_part_that_cannot_be_used_loads_nothing(http, rest, message):
    status, text = upload(http, file("a") + rest)
    assert (status in (400, 415), message in text, values(http)) == (True, True, ["old"]), text


def test_a_remark_that_loses_nothing_is_in_the_reply(http):
    status, text, _ = http.send(
        "PUT", GRAPH, rdf_xml('r:nodeID="1" r:value="a"'), content_type="application/rdf+xml"
    )
    assert (status, values(http)) == (200, ["a"])
    assert "no XML name" in json.loads(text)["warnings"][0]


def test_a_form_cannot_name_the_union_or_two_graphs(http):
    for names in ([b"union"], [b"urn:a", b"urn:b"]):
        fields = b"".join(part("name=graph", name) for name in names)
        assert upload(http, fields + file("a") + CLOSING, "/ds/data")[0] == 400
    assert values(http) == ["old"]


def test_a_part_before_the_first_boundary_is_not_skipped(http):
    assert upload(http, file("a")[1:] + file("b") + CLOSING)[0] == 400


def test_a_form_that_is_cut_anywhere_loads_nothing(http):
    whole = file("a") + file("b") + CLOSING.strip()
    assert {upload(http, whole[:end])[0] for end in range(len(whole))} == {400}
    assert values(http) == ["old"]
    assert (upload(http, whole)[0], values(http)) == (200, ["a", "b"])


@pytest.mark.parametrize(
    ("parameter", "accept", "cell"),
    [
        ("", "text/csv", "=1+1"),
        ("&format=csv", "text/csv", "=1+1"),
        ("&format=csv", "text/html, application/xml;q=0.9, */*;q=0.8", "'=1+1"),
    ],
)
def test_csv_guards_formulas_only_for_people(http, parameter, accept, cell):
    query = quote('SELECT ("=1+1" AS ?o) {}')
    body = http.send("GET", f"/ds?query={query}{parameter}", accept=accept)[1]
    assert list(csv.reader(io.StringIO(body.decode()))) == [["o"], [cell]]


@pytest.mark.parametrize(
    "path",
    [
        GRAPH,
        f"/ds?query={quote(VALUES)}",
        "/ds?query=" + quote("CONSTRUCT {?s ?p ?o} {GRAPH ?g {?s ?p ?o}}"),
    ],
)
def test_xml_keeps_a_carriage_return_and_refuses_a_control_character(http, path):
    http.send("PUT", GRAPH, triple(r"a\r\nb"), content_type="text/turtle")
    assert "a\r\nb" in ElementTree.fromstring(http.send("GET", path + "&format=xml")[1]).itertext()
    http.send("PUT", GRAPH, triple(r"a\u0001b"), content_type="text/turtle")
    status, text, _ = http.send("GET", path + "&format=xml")
    assert (status, b"XML cannot hold the character U+0001" in text) == (406, True)


def many_rows(last):
    numbers = " ".join(map(str, range(100)))
    rows = (
        f"{{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }} UNION {{ BIND({last} AS ?c) }}"
    )
    return f"GET /ds?format=xml&query={quote(f'SELECT * {{ {rows} }} ORDER BY ?c')}"


def test_a_failure_in_mid_stream_says_why_and_cuts_the_connection(wire):
    with pytest.raises(IncompleteRead) as cut:
        wire.answer(head(many_rows(r'"\u0001"')))
    assert cut.value.partial.splitlines()[-1].startswith(b'"CUT SHORT: XML cannot hold')


def test_http_1_0_gets_a_length_and_no_chunks(wire):
    wire.send(head(many_rows("1"), version="1.0"))
    reply = wire.reply()
    body = reply.read()
    assert (reply.chunked, reply.headers["content-length"]) == (False, str(len(body)))
    assert len(ElementTree.fromstring(body).findall(".//{*}result")) == 10_001


def test_http_1_0_gets_a_late_failure_as_its_status(wire):
    assert wire.answer(head(many_rows(r'"\u0001"'), version="1.0"))[0] == 406
