"""JSON-LD: contexts in other files, and statements that the standard leaves out."""

import json
import zipfile

import pytest
from pyoxigraph import RdfFormat

from tests.helpers import EX, label
from textindex import TextIndexWarning
from textindex.errors import LimitError, ParseError
from textindex.files import blocks, read_quads

NAME = {"name": EX + "label"}
CONTEXTS = {
    "plain.jsonld": NAME,
    "in/outer.jsonld": [{"@base": "x://ignored/"}, "inner.jsonld"],
    "in/inner.jsonld": "../plain.jsonld",
    "in/scoped.jsonld": {"T": {"@id": EX + "T", "@context": "inner.jsonld"}},
    "loop.jsonld": ["loop.jsonld"],
}


@pytest.fixture
def save(tmp_path):
    """Writes a document beside the contexts."""
    (tmp_path / "in").mkdir()
    for name, context in CONTEXTS.items():
        (tmp_path / name).write_text(json.dumps({"@context": context}), encoding="utf-8-sig")

    def save(document):
        (path := tmp_path / "data.jsonld").write_text(json.dumps(document, indent=1))
        return path

    return save


def fox(context):
    return {"@context": context, "@id": "a", "@type": "T", "name": "fox"}


def read(path=None, input=None, **options):
    return list(read_quads(input, RdfFormat.JSON_LD, path, EX, **options))


@pytest.mark.parametrize(
    "context",
    [
        "plain.jsonld",
        [{"name": EX + "note"}, "plain.jsonld", {"x": EX}],
        "in/outer.jsonld",
        {"@version": 1.1, "@import": "plain.jsonld"},
        {"T": {"@id": EX + "T", "@context": "plain.jsonld"}},
        {"@import": "in/scoped.jsonld"},
    ],
    ids=["alone", "in a list", "nested", "imported", "scoped", "scoped in an import"],
)
@pytest.mark.parametrize("block", [5, 1 << 22])
def test_a_context_in_a_local_file(save, monkeypatch, context, block):
    monkeypatch.setattr(blocks, "BLOCK", block)
    assert label("a", "fox") in read(save({"@graph": [fox(context)]}))


def test_a_context_in_the_same_zip(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "data set.zip", "w") as archive:
        archive.writestr("a/data.jsonld", json.dumps(fox("../the context.jsonld")))
        archive.writestr("the context.jsonld", json.dumps({"@context": NAME}))
    assert label("a", "fox") in read(path)


@pytest.mark.parametrize(
    ("context", "message"),
    [
        ("https://example.org/c", "https://example.org/c is remote.*save it beside the data"),
        ({"@import": "//example.org/c"}, "is remote"),
        ("absent.jsonld", "cannot read the context absent.jsonld: there is no file"),
        ("loop.jsonld", "loop.jsonld includes itself"),
    ],
)
def test_a_context_that_cannot_be_had(save, context, message):
    with pytest.raises(ParseError, match=message):
        read(save(fox(context)))


def test_no_file_is_read_for_data_that_came_without_a_path(save, tmp_path):
    path = save(fox((tmp_path / "plain.jsonld").as_uri()))
    assert label("a", "fox") in read(path)
    with path.open("rb") as opened, pytest.raises(ParseError, match="loaded by its path"):
        list(read_quads(opened, None, None, path.as_uri()))


@pytest.mark.parametrize("name", ["plain.jsonld", "https://example.org/c"])
def test_a_context_in_a_json_literal_is_data(save, name):
    value = {"@context": name, "@timestamp": 1}
    (quad,) = read(save({"@id": "a", EX + "p": {"@type": "@json", "@value": value}}))
    assert json.loads(quad.object.value) == value


def test_lines_keep_their_numbers_after_a_context(save):
    path = save(fox(["plain.jsonld", {"x": EX}]))
    text = path.read_text() + "\n}"
    path.write_text(text)
    with pytest.raises(ParseError) as caught:
        read(path)
    assert caught.value.lineno == len(text.splitlines())


@pytest.mark.parametrize(
    ("node", "lost", "cause"),
    [
        ({"@id": EX + "a b", EX + "p": [1, 2]}, 2, "a b>.*--lenient"),
        ({"@id": "_:a/b", EX + "p": 1}, 1, "_:a/b.*--lenient"),
        ({EX + "p": {"@value": "a", "@language": "en_US"}}, 1, "@en_US.*--lenient"),
        ({"@id": EX + "{g}", "@graph": {EX + "p": 1}}, 1, "{g}.*--lenient"),
        ({"name": {EX + "p": 1}}, 2, "gives no IRI for name"),
    ],
)
def test_statements_that_are_left_out_are_counted(node, lost, cause):
    text = json.dumps([node, {"@id": "a", EX + "label": "fox"}])
    with pytest.warns(TextIndexWarning, match=f"left out {lost} statement.*{cause}"):
        assert read(input=text) == [label("a", "fox")]
    assert len(read(input=text, lenient=True)) == 1 + lost


def test_an_empty_language_is_none_in_a_lenient_load():
    text = json.dumps({"@id": "a", EX + "label": {"@value": "fox", "@language": ""}})
    assert read(input=text, lenient=True) == [label("a", "fox")]


@pytest.mark.parametrize("lenient", [False, True])
def test_a_misspelt_keyword_is_reported(lenient):
    with pytest.warns(TextIndexWarning, match="left out 1 entry .* @grpah"):
        assert read(input=json.dumps({"@grpah": {EX + "p": '"@x":'}}), lenient=lenient) == []


def test_a_large_file_for_an_empty_store_is_counted_too(make, save):
    nodes = [{"@id": f"{EX}{n}{' ' * (n < 3)}", "name": "fox"} for n in range(4000)]
    ds = make()
    with pytest.warns(TextIndexWarning, match="left out 3 statements") as said:
        ds.load(path=save({"@context": "plain.jsonld", "@graph": nodes}))
    assert (len(said), len(ds), len(ds.search("fox"))) == (1, 3997, 3997)


def test_nesting_is_bounded_and_brackets_in_strings_do_not_count():
    assert len(read(input=json.dumps({EX + "p": '\\"[' * 1000}))) == 1
    with pytest.raises(LimitError, match="levels of brackets"):
        read(input=f'{{"{EX}p":' * 10_000 + "1" + "}" * 10_000)


def test_a_file_that_is_cut_off_says_so():
    data = b'{"@context": {"p": "urn:p"}, "@id": "urn:a", "p": [true, 1.5, "\\u00e9", {"p": null}]}'
    for end in range(1, len(data)):
        with pytest.raises(ParseError, match="is cut off"):
            list(read_quads(data[:end], RdfFormat.JSON_LD, None))
