"""`entity`: what a dataset says of one resource."""

from datetime import UTC, datetime

import pytest
from pyoxigraph import Literal

from tests.helpers import EX, ex, short
from textindex import TextIndexError

KINDS = {"count": "Integer", "weight": "Decimal", "seen": "DateTime", "rare": "Boolean"}
FIELDS = '[ text:field "label"; text:predicate :label; tx:role tx:Name ]' + "".join(
    f'[ text:field "{name}"; text:predicate :{name}; tx:type tx:{kind} ]'
    for name, kind in KINDS.items()
)


def test_it_has_typed_fields_and_labelled_links_both_ways(either, producer):
    data = """
        :a a :Bird; :label "Heron"@en, "Reiher"@de; :count 3; :weight 1.5; :rare false;
            :seen "2020-01-02T03:00:00+01:00"^^xsd:dateTime; :remark "shy"; :eats :fish, [ :label "frog" ] .
        :fish :label "fish"@en, "Fisch"@de . :eats rdfs:label "frisst"@de . :marsh :home :a .
    """
    ds = either(data, fields=FIELDS, producer=producer)
    heron = ds.entity(EX + "a", lang="de")
    assert (heron.label, heron.lang, heron.types) == ("Reiher", "de", [(ex("Bird"), "Bird")])
    assert heron.fields == {
        "label": ["Reiher", "Heron"],
        "count": [3],
        "weight": [1.5],
        "seen": [datetime(2020, 1, 2, 2, tzinfo=UTC)],
        "rare": [False],
    }
    assert [(each.property.label, each.label) for each in heron.links] == [
        ("frisst", "Fisch"),
        ("frisst", "frog"),
        ("type", "Bird"),
    ]
    assert heron.backlinks == [((ex("home"), "home"), ex("marsh"), "marsh")]
    assert Literal("shy") in [each.term for each in heron.values]
    assert heron.values[-1].term == Literal("Heron", language="en")
    frog = ds.entity(heron.links[1].term)
    assert frog == ds.entity(str(frog.subject)) and frog.backlinks[0].term == ex("a")


def test_links_come_in_pages_and_once_each(make):
    links = "".join(f":n{n} :near :hub ." for n in range(25))
    ds = make(f"{links} :g {{ {links} }}", fields=FIELDS, graphs=False)
    pages = [ds.entity(ex("hub"), limit=10, offset=at).backlinks for at in (0, 10, 20)]
    assert [(len(page), page.more) for page in pages] == [(10, True), (10, True), (5, False)]
    assert {short(each.term) for page in pages for each in page} == {f"n{n}" for n in range(25)}


def test_it_reads_the_graphs_that_a_search_would(make):
    ds = make(':g { :a :label "Heron"; :eats :fish }', fields=FIELDS)
    assert ds.entity(ex("a")) is None
    assert ds.entity(ex("a"), graph=ex("g")).label == "Heron"


def test_what_is_no_iri_is_an_error(make):
    with pytest.raises(TextIndexError, match="is no IRI"):
        make(fields=FIELDS).entity(Literal("heron"))
