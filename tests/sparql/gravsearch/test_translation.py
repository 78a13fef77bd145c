"""Gravsearch over the data as Knora stores it, and over plain RDF."""

import subprocess
import sys

import pytest

from tests.helpers import PREFIXES, ROOT, short, where
from tests.sparql.gravsearch.shop import DATA, STORED, mains, query
from textindex import TextIndexError, TextIndexWarning

NO_INFERENCE = "api:GravsearchOptions api:useInference false ."
TAGS = "?m shop:note ?x . ?x api:textValueHasStandoff ?tag ."


@pytest.mark.parametrize("simple", [True, False])
@pytest.mark.parametrize(
    ("pattern", "tail", "expected"),
    [
        ("?m a shop:Map", "", "m1 m2 m4"),
        ("?m a :Picture", "", "m1 m2 m4"),
        (f"?m a shop:Map . {NO_INFERENCE}", "", "m1 m4"),
        (f"?m a api:Resource . {NO_INFERENCE}", "", "m1 m2 m4 p1"),
        ("?m a api:Resource OPTIONAL { ?m shop:title ?t }", "ORDER BY DESC(?t)", "m1 m2 m4 p1"),
        ("?m a api:Resource; rdfs:label ?l FILTER regex(?l, 'a')", "", "m2 p1"),
        ("?m a ?class VALUES ?class { shop:Map }", "", "m1 m2 m4"),
        ("?m :heading ?t . :heading api:objectType xsd:string", "ORDER BY ?t", "m2 m1"),
        ("?m shop:sheets ?n", "ORDER BY ?n", "m2 m4 m1"),
        ("?m shop:sheets ?n FILTER(?n + 1 IN (4, 13))", "", "m1 m2"),
        ("?m shop:sheets ?n FILTER(?n < 9.5)", "ORDER BY DESC(?n)", "m4 m2"),
        ("?m shop:sheets 3", "", "m2"),
        ("?m shop:sheets ?n . :m4 shop:sheets ?o FILTER(?n > ?o)", "", "m1"),
        ("?m shop:sheets ?n FILTER(?n = :n1)", "", "m1"),
        ("?m shop:made ?d", "ORDER BY ?d", "m1 m4 m2"),
        ("?m shop:made ?d . :m4 shop:made ?e FILTER(?d > ?e)", "", "m2"),
        ("?m shop:title ?t FILTER api:matchText(?t, 'harbour')", "", "m2"),
        ("?m shop:title ?t FILTER api:matchText(?t, 'zebra mouth')", "", "m1 m2"),
        ("?m shop:title ?t FILTER(!api:matchText(?t, 'harbour'))", "", "m1"),
        ("?m shop:title ?t VALUES ?w { 'zebra' } FILTER api:matchText(?t, ?w)", "", "m1"),
        ("?m api:hasValue ?t FILTER api:matchText(?t, 'harbour')", "", "m2"),
        ("?m a api:Resource FILTER api:matchLabel(?m, 'harbour baltic')", "", "m2"),
        ("?m a shop:Map FILTER NOT EXISTS { ?m shop:title ?t }", "", "m4"),
        ("?m a shop:Map MINUS { ?m shop:maker ?p }", "", "m4"),
        ("?m a shop:Map OPTIONAL { ?m shop:title ?t } FILTER(!BOUND(?t))", "", "m4"),
        ("?m shop:maker :gone", "", ""),
        ("BIND(:m3 AS ?m)", "", ""),
        ("?m ?p :p1 FILTER(?p = shop:maker)", "", "m1 m2"),
        ("?m ?p :p1 VALUES ?p { shop:maker }", "", "m1 m2"),
        (f"?m ?p :p1 . {NO_INFERENCE} FILTER(?p = shop:maker)", "", "m1"),
        ("?m a api:Resource; ?p :p1 . ?p api:objectType api:Resource", "", "m1 m2"),
        ("?m ?p :p1", "", "m1 m2"),
        ("?m ?p ?o FILTER api:matchText(?o, 'draft')", "", ""),
        ("?m a shop:Map; ?p ?o . ?o a api:Resource", "", "m1 m2"),
        ("?m a shop:Map; ?p ?o . ?p api:objectType xsd:anyURI", "", "m1"),
        ("?m a shop:Map; ?p false", "", ""),
        ("?m ?p 3", "", "m2"),
        ("?m shop:title ?t FILTER(?t = 'Zebra coast'@en)", "", "m1"),
        ("?m shop:title ?t FILTER(?t IN ('Zebra coast'@fr, 'Harbour mouth'))", "", "m2"),
        ("?m shop:title 'Zebra coast'@en", "", "m1"),
        ("?m shop:sheets ?n VALUES ?n { 3 :n4 }", "", "m2 m4"),
        ("?m shop:sheets ?n", "VALUES (?m ?n) { (:m1 3) (:m2 3) (:m4 UNDEF) }", "m2 m4"),
        ("BIND(12 AS ?n) ?m shop:sheets ?n", "", "m1"),
        ("?m shop:made ?d VALUES ?d { 'GREGORIAN:1700'^^simple:Date }", "", "m2"),
        ("?m a api:Resource FILTER api:matchFulltext(?m, 'harbour')", "", "m1 m2"),
        ("FILTER api:matchFulltext(?m, 'ada')", "", "m1 p1"),
        ("?m a shop:Map FILTER api:matchFulltext(?m, 'norden')", "", "m1 m2"),
        ("?m a shop:Map FILTER(!api:matchFulltext(?m, 'baltic draft light'))", "", "m2 m4"),
        ("{ SELECT ?m { ?m shop:maker ?p } GROUP BY ?m HAVING(COUNT(*) = 1) }", "", "m1 m2"),
    ],
)
def test_either_schema(shop, pattern, tail, expected, simple):
    assert mains(shop, pattern, tail, simple=simple) == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?m shop:title ?t . ?t a xsd:string FILTER(?t = 'Zebra coast')", "m1"),
        ("?m shop:title ?t FILTER regex(?t, '^harb', 'i')", "m2"),
        ("?m shop:title ?t FILTER(lang(?t) = 'en')", "m1"),
        ("?m shop:area ?a FILTER(?a = 'Norden'^^api:ListNode)", "m2"),
        ("?m shop:area ?a FILTER(?a NOT IN ('Norden'^^api:ListNode))", "m1"),
        ("?m shop:site ?u FILTER(?u != 'http://b.example/'^^xsd:anyURI)", "m1"),
        ("?m shop:seen ?s FILTER(?s > '2020-01-01T00:00:00Z'^^xsd:dateTimeStamp)", "m1"),
        ("?m shop:made ?d . :m4 shop:made ?e FILTER(?d = ?e)", "m1 m4"),
    ],
)
def test_the_simple_schema(shop, pattern, expected):
    assert mains(shop, pattern) == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?m shop:sheets ?v . ?v a api:IntValue; api:intValueAsInt 12", "m1"),
        ("?m shop:title/api:valueAsString ?s FILTER api:matchText(?s, 'mouth')", "m2"),
        ("?m shop:title ?t . ?t api:textValueHasLanguage 'en'", "m1"),
        ("?m shop:area ?a . ?a api:listValueAsListNode :north", "m1 m2"),
        ("?m shop:area ?a . ?a api:listValueAsListNode :baltic", "m1"),
        ("?m shop:made ?d . :m4 shop:made ?e FILTER(?d = ?e)", "m4"),
        ("?m shop:made ?d FILTER(api:toSimpleDate(?d) = 'JULIAN:1700-1-1'^^simple:Date)", "m2"),
        (f"{TAGS} FILTER api:standoffLink(?m, ?tag, ?p) ?p rdfs:label 'Ada'", "m1"),
        (f"{TAGS} FILTER api:standoffLink(?m, ?tag, :m2)", ""),
        (f"{TAGS} ?tag a api:StandoffLinkTag FILTER(!api:standoffLink(?m, ?tag, :p1))", ""),
        (f"{TAGS} ?tag a api:StandoffLinkTag; api:standoffTagHasStartAncestor :para", "m1"),
        (f"{TAGS} ?tag a api:StandoffLinkTag; api:standoffTagHasStartParent :para", ""),
        *(
            (f"{TAGS} ?tag a standoff:{tag} FILTER api:matchTextInStandoff(?x, ?tag, {s!r})", found)
            for tag, s, found in [
                ("StandoffItalicTag", "ADA by", "m1"),
                ("StandoffItalicTag", "ada winter", ""),
                ("StandoffParagraphTag", "ada winter", "m1"),
            ]
        ),
    ],
)
def test_the_complex_schema(shop, pattern, expected):
    assert mains(shop, pattern, simple=False) == expected


@pytest.mark.parametrize(
    ("operator", "expected"),
    [("=", "x"), ("!=", "w y z"), ("<", "w y"), ("<=", "w x y"), (">", "z"), (">=", "x z")],
)
def test_dates_are_ranges_of_days(make, operator, expected):
    date = "<http://api.knora.org/ontology/knora-api/simple/v2#Date>"
    stored = "GREGORIAN:1700-01-11", "GREGORIAN:1497-01-05", "JULIAN:1496:1498", "JULIAN:987", "?"
    ds = make("".join(f':{s} :made "{d}"^^{date} .' for s, d in zip("zyxwv", stored, strict=True)))
    pattern = f"?m :made ?d FILTER(?d {operator} 'JULIAN:1497'^^api:Date)"
    assert mains(ds, pattern, "ORDER BY ?d") == expected


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (
            "?m shop:made ?d FILTER(?d = 'JULIAN:1497')",
            r"\?d has two types: \w+:Date .* xsd:string",
        ),
        ("?m shop:title ?t . ?t a xsd:integer", r"\?t has two types: xsd:integer .* xsd:string"),
        ("?m shop:title ?t . shop:title api:objectType api:Date", r"\?t has two types"),
        ("?m shop:maker ?p FILTER regex(?p, 'a')", r"\?p has two types: shop:Person"),
        ("?m shop:title ?t . ?t shop:title ?u", r"\?t has two types"),
        ("?m shop:title ?t; shop:sheets ?n FILTER(?t = ?n)", r"by its comparison with \?t"),
        ("?m shop:sheets ?n FILTER(?n = 1 || ?n = 'a')", r"\?n has two types"),
        ("?m shop:sheets ?n FILTER api:matchText(?n, 'a')", r"\?n has two types"),
        ("?m shop:sheets 'three'", "'three' has two types"),
        ("?m shop:title ?t FILTER(api:toSimpleDate(?t) = 'JULIAN:1'^^api:Date)", "toSimpleDate"),
        ("?m shop:title ?title FILTER api:matchText(?titel, 'a')", r"binds \?titel; .* \?title"),
        ("?m shop:sheets ?n FILTER(?typo = 1)", r"nothing in the WHERE binds \?typo"),
        ("?m shop:sheets ?n VALUES ?n { 'three' }", r"\?n has two types"),
        ("?m shop:sheets ?n { VALUES ?n { 3 } }", r"\?n stands for a value"),
        ("?m shop:made ?d . ?d api:valueAsString ?s", r"toSimpleDate\(\?d\)"),
        ("?m a shop:Mapp", r"no ontology in the store has shop:Mapp; did you mean shop:Map\?"),
        ("?m api:isPartOff ?o", r"did you mean \w+:isPartOf\?"),
        ("?m a <http://h/ontology/0ABD/shop/v2#Map>", r"did you mean shop:Map\?"),
        ("?m shop:title ?t FILTER api:matchTxt(?t, 'a')", "did you mean knora-api:matchText"),
        ("?m shop:made ?d FILTER(?d = 'JULIAN:1497-02-30'^^api:Date)", "has no day 30"),
        ("?m shop:area ?a FILTER(?a < 'North'^^api:ListNode)", "takes = or !="),
        ("?m a shop:Map . api:GravsearchOptions api:inference false", "useInference true or"),
        ("?m a shop:Map FILTER api:standoffLink(?m, ?tag)", "takes 3 arguments"),
    ],
)
def test_errors_name_their_cause(shop, pattern, message):
    with pytest.raises(TextIndexError, match=message):
        mains(shop, pattern)


def test_other_queries_are_not_translated(shop):
    assert where(shop, "?s a <http://0.0.0.0:3333/ontology/0ABC/shop/v2#Map>") == []
    with pytest.raises(TextIndexError, match="isMainResource"):
        where(shop, "?s ?p ?o FILTER knora:toSimpleDate(?o)")


def test_other_queries_do_not_import_the_dialect():
    program = """if True:
        import sys, textindex
        ds = textindex.assemble("assembler/addresses.ttl")
        assert list(ds.query("CONSTRUCT { ?s ?p ?o } { ?s text:query 'green' ; ?p ?o }"))
        print([name for name in sys.modules if "gravsearch" in name])"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True) == "[]\n"


def test_names_go_back_into_the_api_unless_the_query_has_stored_ones(shop):
    def predicates(text):
        return {triple.predicate.value for triple in shop.query(text)} - {
            "http://api.knora.org/ontology/knora-api/simple/v2#isMainResource"
        }

    text = query("?m a shop:Chart; ?p :p1", template="?m ?p :p1")
    assert predicates(text) == {"http://0.0.0.0:3333/ontology/0ABC/shop/simple/v2#engraver"}
    text = text.replace("shop:Chart", "<http://www.knora.org/ontology/0ABC/shop#Chart>")
    assert predicates(text) == {"http://www.knora.org/ontology/0ABC/shop#engraver"}


@pytest.mark.parametrize(
    "pattern",
    [
        "?m :label ?t . ?t a xsd:string",
        "?m :label ?t . :label api:objectType xsd:string",
        "?m a :Book, api:Resource",
        f"?m a :Book . {NO_INFERENCE}",
        "?m :label ?t FILTER api:matchText(?t, 'tides')",
        "?m a api:Resource FILTER api:matchText(?m, 'tides')",
        "?m a :Book OPTIONAL { ?m :label ?t } FILTER api:matchText(?t, 'tides')",
        "?m ?p ?t FILTER(?t = 'Harbour tides' || ?t = 5)",
    ],
)
def test_plain_rdf(make, producer, pattern):
    assert mains(make(':a a :Book; :label "Harbour tides" .', producer=producer), pattern) == "a"


def test_a_literal_matches_by_its_own_text(make, producer):
    ds = make(':a :label "red fox", "grey owl" .', producer=producer)
    text = query("?m :label ?t FILTER api:matchText(?t, 'owl')", template="?m :label ?t")
    assert ds.page(text).tree["@graph"][0]["label"] == "grey owl"


def test_data_under_the_names_of_the_api(make):
    ds = make("""PREFIX shop: <http://0.0.0.0:3333/ontology/0ABC/shop/v2#>
        :a a shop:Map; shop:sheets [ knora:intValueAsInt 7 ] .
        :b a shop:Map; shop:sheets [ knora:intValueAsInt 5 ] .""")
    pattern = "?m a shop:Map; shop:sheets ?v . ?v api:intValueAsInt ?n"
    assert mains(ds, pattern, "ORDER BY ?v", simple=False) == "b a"
    with pytest.warns(TextIndexWarning, match="no ontology in the store has shop:title"):
        assert mains(ds, "?m shop:title ?t", simple=False) == ""


@pytest.mark.parametrize(
    "pattern",
    ["shop:title ?t FILTER api:matchText(?t, 'a')", "a shop:Map FILTER api:matchLabel(?m, 'a')"],
)
def test_text_that_is_not_indexed_is_warned_of(make, pattern):
    with pytest.warns(TextIndexWarning, match="not indexed"):
        assert mains(make(DATA), f"?m {pattern}") == ""


def test_a_setting_makes_other_nodes_stand_for_a_literal(make):
    data = f"""{STORED} :a :name [ a :Label; :label "Zander"@en ] . :b :name [ :label "Eel"@de ] .
        :c :name [ rdf:value "Pike" ] ."""
    values = "tx:valuePredicates ( :label <http://www.w3.org/1999/02/22-rdf-syntax-ns#value> )"
    ds = make(data, dataset=values, index='tx:rules ( [ tx:reason "all" ] )')
    assert mains(ds, "?m :name ?n", "ORDER BY STR(?n)", simple=False) == "b c a"
    assert mains(ds, "?m :name ?n . ?n a :Label FILTER(lang(?n) = 'en')") == "a"
    assert mains(ds, "?m :name ?n FILTER(api:matchText(?n, 'eel') || ?n = 'Pike')") == "b c"
    unmarked = PREFIXES + "CONSTRUCT { ?m :name ?n } { ?m :name ?n FILTER(?n = 'Pike') }"
    page = ds.page(unmarked, main="m")
    assert [*map(short, page.resources), page.tree["@graph"][0]["name"]] == ["c", "Pike"]
    assert make(data).count(unmarked, main="m") == 0
