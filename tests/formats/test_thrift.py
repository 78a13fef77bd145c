"""RDF Thrift, read and written. The Java client's test has Jena on the other side."""

import contextlib
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, parse

from textindex import limits
from textindex.errors import ParseError
from textindex.files.thrift_input import read_thrift
from textindex.formats.thrift_output import write_thrift_statements

QUADS = list(
    parse(
        """<urn:s> <urn:p> "é\\u0000😀", "a"@en, "b"@ar--rtl, 1.50, "", _:kept-1 .
        _:g { _:kept-1 <urn:p> <<( <urn:s> <urn:p> <<( _:b <urn:p> "x" )>> )>> }""",
        RdfFormat.TRIG,
    )
)
IRI = b"\x1c\x1c\x18\x05urn:a\0\0"


def written(statements):
    out = io.BytesIO()
    write_thrift_statements(statements, out)
    return out.getvalue()


def with_object(term):
    return b"\x2c" + IRI + IRI + b"\x1c" + term + b"\0\0\0"


def test_every_kind_of_term_comes_back():
    assert list(read_thrift(written(QUADS), "x")) == QUADS


@pytest.mark.parametrize(
    ("term", "value"),
    [
        (b"\xa6\x05", "-3"),
        (b"\xb7" + bytes(6) + b"\xf8\x3f", "1.5"),
        (b"\xcc\x16\xf6\x01\x15\x04\0", "1.23"),
        (b"\x4c\x18\x01e\x18\x01x\0", "urn:x"),
    ],
)
def test_short_forms(term, value):
    prefix = b"\x1c\x18\x01e\x18\x04urn:\0\0"
    (quad,) = read_thrift(prefix + with_object(term), "x")
    assert quad.object.value == value


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (with_object(IRI[1:-1])[:-1], "cut off"),
        (with_object(b"\x5c\x18\x01v\0"), "no term of RDF"),
        (with_object(b"\x1c\x18\x03a b\0"), "'a b' is no IRI"),
        (with_object(b"\x4c\x18\x01e\x18\x01x\0"), "prefix was not declared"),
        (b"\x1c" * 100_000, f"limit of {limits.TRIPLE_TERM_NESTING} levels"),
        (b"<urn:s> <urn:p> 1 .", "RDF Thrift|cut off"),
    ],
    ids=range(6),
)
def test_faults_are_named(content, problem):
    with pytest.raises(ParseError, match=f"x, the row at byte 0: .*({problem})"):
        list(read_thrift(content, "x"))


@given(st.integers(0, len(written(QUADS)) - 1), st.binary(min_size=1, max_size=3))
def test_damage_is_a_parse_error_and_spares_the_rows_before_it(place, damage):
    whole = written(QUADS)
    read = []
    with contextlib.suppress(ParseError):
        read.extend(read_thrift(whole[:place] + damage + whole[place + 1 :], "x"))
    sound = sum(len(written(QUADS[: count + 1])) <= place for count in range(len(QUADS)))
    assert read[:sound] == QUADS[:sound]
