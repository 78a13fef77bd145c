"""Triple terms inside each other: bounded, since Oxigraph's parsers would end the process."""

import pytest
from pyoxigraph import RdfFormat, Store

from textindex import TextDataset, TextIndexError, limits
from textindex.files import blocks, read_quads

LIMIT = limits.TRIPLE_TERM_NESTING


def nested(depth, between=" "):
    opening = f"<<( <urn:s> <urn:p>{between}"
    return f"<urn:first> <urn:p> {opening * depth}<urn:o>{' )>>' * depth} .\n"


@pytest.mark.parametrize("ending", ["nt", "nq", "ttl", "trig", "txt"])
@pytest.mark.parametrize("method", ["load", "bulk_load"])
def test_deep_nesting_is_refused_and_loads_nothing(tmp_path, ending, method):
    path = tmp_path / f"deep.{ending}"
    path.write_text("<urn:a> <urn:p> <urn:b> .\n" + nested(100_000))
    with TextDataset(Store(), {"p": "urn:p"}) as ds:
        with pytest.raises(TextIndexError, match=f"deep.{ending}, at '<urn:first>.*{LIMIT} levels"):
            getattr(ds, method)(path=path)
        assert len(ds) == 0


@pytest.mark.parametrize("size", [7, 1000, 2**22])
@pytest.mark.parametrize(
    ("format", "between"), [(RdfFormat.N_TRIPLES, " "), (RdfFormat.TURTLE, " # )>> '''\n")]
)
def test_the_limit_is_exact_wherever_blocks_end(monkeypatch, size, format, between):
    monkeypatch.setattr(blocks, "BLOCK", size)
    assert len(list(read_quads(nested(LIMIT, between) * 2, format, None))) == 2
    with pytest.raises(TextIndexError, match="nested past the limit"):
        list(read_quads(nested(LIMIT + 1, between), format, None))


@pytest.mark.parametrize("template", ['"{}"', "'{}'", '"""\n"{}\n"""', '"\\"{}"', "1 # {}\n"])
def test_brackets_in_text_do_not_count(monkeypatch, template):
    monkeypatch.setattr(blocks, "BLOCK", 100)
    text = f"<urn:s#> <urn:p> {template.format('<<(' * 1000)} ."
    assert len(list(read_quads(text, RdfFormat.TURTLE, None))) == 1


def test_rdf_xml_has_the_same_limit():
    def xml(depth):
        node = '<r:Description r:about="urn:s">'
        return (
            '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:" r:version="1.2">'
            + f'{node}<p r:parseType="Triple">' * depth
            + f"{node}<p>x</p></r:Description>"
            + "</p></r:Description>" * depth
            + "</r:RDF>"
        )

    assert len(list(read_quads(xml(LIMIT), RdfFormat.RDF_XML, None))) == 1
    with pytest.raises(TextIndexError, match=r"line 1: .*nested past the limit"):
        list(read_quads(xml(LIMIT + 1), RdfFormat.RDF_XML, None))
