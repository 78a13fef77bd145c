"""RDF/XML. The expected values are Jena 5.6's, unless a case says otherwise."""

import pytest
from pyoxigraph import CanonicalizationAlgorithm, Dataset, Literal, RdfFormat, parse, serialize

from tests.helpers import EX, ex, found, label
from textindex import TextIndexWarning
from textindex.errors import LimitError, ParseError
from textindex.files import read_quads
from textindex.files.rdfxml import xml_reader

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
ITS = 'xmlns:its="http://www.w3.org/2005/11/its"'


def xml(body, before="", root="", about=f'rdf:about="{EX}a"'):
    return (
        f'{before}<rdf:RDF xmlns:rdf="{RDF}" xmlns:x="{EX}" {root}>'
        f"<rdf:Description {about}>{body}</rdf:Description></rdf:RDF>"
    )


def doctype(declarations):
    return f"<!DOCTYPE rdf:RDF [{declarations}]>"


def read(text, **options):
    return list(read_quads(text, RdfFormat.RDF_XML, None, EX + "dir/file", **options))


def canonical(quads):
    dataset = Dataset(quads)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def turtle(text):
    return canonical(parse(f"PREFIX : <{EX}> PREFIX rdf: <{RDF}> {text} .", RdfFormat.TURTLE))


CASES = {
    "an empty language": (
        xml('<x:p xml:lang="">a</x:p><x:p>b</x:p>', root='xml:lang="EN"'),
        ':a :p "a", "b"@en',
    ),
    "line ends": (xml("<x:p>a\r\nb\rc&#13;</x:p>"), r':a :p "a\nb\nc\r"'),
    "white space in attributes": (xml("", about='x:p="a\r\n\tb&#10;"'), r'[] :p "a  b\n"'),
    "text in pieces": (
        xml("<x:p> <![CDATA[<&#1;]]>a<!-- b -->c<?d e?> </x:p>"),
        ':a :p " <&#1;ac "',
    ),
    "entities": (
        xml(
            "<x:p>&a;</x:p>&c;",
            doctype(
                """<!-- <!ENTITY a "no"> --> <!ENTITY a '&b;>'> <!ENTITY b "1"> <!ENTITY b "2">
                <!ENTITY c "<x:q>in</x:q>"> <!ATTLIST x:p xml:lang CDATA "fr">"""
            ),
        ),
        ':a :p "1>"@fr; :q "in"',
    ),
    "a parameter entity": (
        xml('<x:p x:q="&a;"/>', doctype("<!ENTITY % p \"<!ENTITY a 'v'>\"> %p;")),
        ':a :p [ :q "v" ]',
    ),
    "a DTD that is elsewhere": (
        xml(
            "<x:p>&a;<![CDATA[<b &c;]]></x:p>",
            doctype('<!ENTITY % p SYSTEM "p"> %p; <!ENTITY a "v">'),
        ),
        ':a :p "v<b &c;"',
    ),
    "relative bases": (
        xml(
            '<x:p xml:base="c/" rdf:resource="d"/><x:p rdf:resource=""/><x:p rdf:resource="/e/../f"/>',
            root='xml:base="../b#part"',
            about='rdf:ID="a"',
        ),
        f"<{EX}b#a> :p <{EX}c/d>, :b, :f",
    ),
    "XML literals": (
        xml(
            '<x:p rdf:parseType="Literal">&gt;"<b z="&quot;" x:a="1"><x:i/><!--c--></b></x:p>'
            '<x:q rdf:parseType="Literal"/>'
        ),
        f""":a :p '&gt;"<b xmlns:x="{EX}" x:a="1" z="&quot;"><x:i></x:i><!--c--></b>'^^rdf:XMLLiteral;
            :q ""^^rdf:XMLLiteral""",
    ),
    "a type as the only attribute": (xml(f'<x:p rdf:type="{EX}T"/>'), ":a :p [ a :T ]"),
    "lists and containers": (
        xml(
            '<x:p rdf:parseType="Collection"><x:T rdf:nodeID="n."/><x:U/></x:p>'
            '<x:q rdf:parseType="Collection"/><rdf:li rdf:nodeID="n."/>'
            f'<rdf:li rdf:parseType="Resource"><rdf:li rdf:datatype="{EX}d"/></rdf:li>'
        ),
        ':a :p ( _:n [ a :U ] ); :q (); rdf:_1 _:n; rdf:_2 [ rdf:_1 ""^^:d ] . _:n a :T',
    ),
    "reification": (
        xml('<x:p rdf:ID="s">a</x:p>'),
        f""":a :p "a" . <{EX}dir/file#s> a rdf:Statement;
            rdf:subject :a; rdf:predicate :p; rdf:object 'a'""",
    ),
    "XML 1.1": (xml("<x:p>&#1;&#x1F;</x:p>", '<?xml version="1.1"?>'), r':a :p "\u0001\u001F"'),
    # The rest are the specifications' values. Jena misreads or refuses these.
    "attributes with no namespace": (
        xml(f'<x:p resource="{EX}b"/>', about=f'about="{EX}a"'),
        ":a :p :b",
    ),
    "RDF 1.2": (
        xml(
            f'<x:p rdf:parseType="Triple"><rdf:Description rdf:about="{EX}b" x:q="c"/></x:p>'
            f'<x:q xml:lang="ar" its:dir="rtl" rdf:annotation="{EX}r">d</x:q>',
            root=f'rdf:version="1.2" {ITS}',
        ),
        ':a :p <<( :b :q "c" )>>; :q "d"@ar--rtl ~ :r',
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("step", [3, 1 << 18])
def test_valid_files(monkeypatch, name, step):
    monkeypatch.setattr(xml_reader, "_STEP", step)
    text, wanted = CASES[name]
    assert canonical(read(text.encode())) == turtle(wanted)


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "EUC-JP", "UTF-16", "UTF-32BE", "IBM037"])
def test_the_declared_encoding_holds_for_bytes_and_not_for_text(encoding):
    text = xml("<x:label>é</x:label>", f'<?xml version="1.0" encoding="{encoding}"?>')
    assert read(text.encode(encoding)) == read(text) == [label("a", "é")]


def test_what_oxigraph_writes_and_reads_is_read():
    quads = [label("a", "bell\x07")]
    assert read(b"\n" + serialize(quads, format=RdfFormat.RDF_XML)) == quads


@pytest.mark.parametrize(
    ("before", "body"),
    [
        (doctype('<!ENTITY e SYSTEM "{text}">'), "<x:p>&e;</x:p>"),
        ('<!DOCTYPE rdf:RDF SYSTEM "{dtd}">', "<x:p>&e;</x:p>"),
        ('<!DOCTYPE rdf:RDF SYSTEM "{dtd}">', '<x:p rdf:resource="&e;a"/>'),
        (doctype('<!ENTITY % p SYSTEM "{dtd}"> %p; <!ENTITY f "&e;">'), '<x:p x:q="&f;"/>'),
    ],
)
def test_an_entity_in_another_file_is_neither_read_nor_left_out(tmp_path, before, body):
    (text := tmp_path / "text").write_text("other")
    (dtd := tmp_path / "dtd").write_text('<!ENTITY e "other">')
    with pytest.raises(ParseError, match="line 1: the text of the entity &e; is not in the file"):
        read(xml(body, before.format(text=text.as_uri(), dtd=dtd.as_uri())))


@pytest.mark.parametrize("body", ["<x:p>&e12;</x:p>", '<x:p x:q="&e12;"/>'])
def test_entities_are_bounded_in_whichever_order_they_are_declared(body):
    nested = [f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in reversed(range(12))]
    with pytest.raises(LimitError, match="XML entities"):
        read(xml(body, doctype("".join(nested) + f"<!ENTITY e0 '{'fox ' * 500}'>")))


@pytest.mark.parametrize(
    ("body", "count", "remark"),
    [
        ('<x:p rdf:parseType="Other">a</x:p>' * 2, 2, r'"Other" as "Literal" \(2 in all'),
        ('<x:p rdf:parseType="Triple"><x:T/></x:p>' * 2, 0, r"left out statements.*\(2 in all"),
        (f'<x:p rdf:about="{EX}b"/>', 1, r"left out rdf:about.*\(1 in all"),
        ('<x:p><x:T rdf:ID="1"/></x:p>', 2, "rdf:ID is no XML name"),
    ],
)
@pytest.mark.parametrize("lenient", [False, True])
def test_what_is_left_out_or_guessed_is_counted(body, count, remark, lenient):
    with pytest.warns(TextIndexWarning, match=remark):
        assert len(read(xml(body), lenient=lenient)) == count


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<x:p>a<x:T/></x:p>", "the text 'a'"),
        ("<x:p><x:T/><x:U/></x:p>", "x:U is inside a property that has a value"),
        ('<x:p rdf:parseType="Resource" x:q="a"/>', "rdf:parseType cannot stand with"),
        ("<p>a</p>", "p has no namespace"),
        ("<x:p></x:q>", "mismatched tag"),
    ],
)
def test_an_error_has_its_line(body, message):
    with pytest.raises(ParseError, match=f"line 3: {message}") as caught:
        read(xml("\n\n" + body))
    assert caught.value.lineno == 3


@pytest.mark.parametrize("lenient", [False, True])
def test_a_large_file_for_an_empty_store(make, tmp_path, lenient):
    text = xml("".join(f"<x:label>word{n}\r\n</x:label>" for n in range(8000)))
    ds = make()
    (path := tmp_path / "large.rdf").write_text(text[:-20], newline="")
    with pytest.raises(ParseError, match=r"line 8001: it is cut off.*Nothing was loaded"):
        ds.load(path=path, lenient=lenient)
    assert len(ds) == 0
    path.write_text(text, newline="")
    ds.load(path=path, to_graph=ex("g"), lenient=lenient)
    assert (len(ds), found(ds, "word7999", graph=ex("g"))) == (8000, ["a"])
    assert ds.search("word5", graph=ex("g"))[0].literal == Literal("word5\n")
