"""The ways to tell `TextDataset` its producer."""

import pytest
from pyoxigraph import Store

from textindex import TextDataset, TextIndexError


@pytest.mark.parametrize(
    ("producer", "hits"),
    [
        (None, 1),
        ("TextDocProducerEntities", 1),
        ("TextDocProducerTriples", 0),
        ("org.apache.jena.query.text.TextDocProducerTriples", 0),
        ("python:textindex.producers:TextDocProducerTriples", 0),
    ],
)
def test_none_is_the_default_and_a_string_is_a_name(producer, hits):
    with TextDataset(Store(), {"t": "urn:t"}, producer=producer) as ds:
        ds.update('INSERT DATA { <urn:a> <urn:t> "one", "two" }')
        assert len(ds.search("one AND two")) == hits


@pytest.mark.parametrize(
    ("producer", "message"), [("TextDocProducerTriple", "did you mean"), (5, "a class, a producer")]
)
def test_any_other_is_an_error(producer, message):
    with pytest.raises(TextIndexError, match=message):
        TextDataset(Store(), {"t": "urn:t"}, producer=producer)
