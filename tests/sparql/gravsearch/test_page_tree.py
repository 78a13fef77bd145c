"""A page as JSON-LD, in Python and over HTTP, and what permissions leave of it."""

import json
import re
from urllib.parse import urlencode

import pytest
from pyoxigraph import RdfFormat, parse

from tests.helpers import EX, PREFIXES, config, ex, short
from tests.sparql.gravsearch.shop import DATA, STORED, query
from textindex import TextIndexError
from tools import peers

FORM = "application/x-www-form-urlencoded"
ADA = {"@id": EX + "p1", "@type": "shop:Person", "rdfs:label": "Ada"}
VALUES = "?m shop:title ?t; shop:sheets ?n; shop:made ?d; shop:area ?a; shop:maker ?p"


def graph(ds, pattern, **options):
    return ds.page(query(pattern, template=pattern, **options)).tree["@graph"]


def test_values_are_their_content_in_the_simple_schema(shop):
    first, second = graph(shop, VALUES)
    assert first == {
        "@id": EX + "m1",
        "@type": "shop:Map",
        "rdfs:label": "first",
        "shop:title": {"@value": "Zebra coast", "@language": "en"},
        "shop:sheets": 12,
        "shop:made": {"@type": "api:Date", "@value": "JULIAN:1496 CE:1498 CE"},
        "shop:area": {"@type": "api:ListNode", "@value": "Baltic"},
        "shop:maker": ADA,
    }
    assert (second["shop:title"], second["shop:maker"]) == ("Harbour mouth", ADA)


def test_values_are_objects_in_the_complex_schema(shop):
    text = query(VALUES, template=VALUES, simple=False).replace("PREFIX knora:", "#")
    found = shop.page(text).tree["@graph"][1]
    sheets = {"@id": EX + "n2", "@type": "api:IntValue", "api:intValueAsInt": 3}
    assert found["shop:sheets"] == sheets
    assert found["shop:title"]["api:valueAsString"] == "Harbour mouth"
    assert found["shop:area"]["api:listValueAsListNode"] == {"@id": EX + "north"}
    assert found["shop:made"]["api:valueAsString"] == "GREGORIAN:1700-01-11 CE"
    assert found["shop:made"]["api:dateValueHasEndDay"] == 11


def test_incoming_links_are_nested_in_reverse(shop):
    (ada,) = graph(shop, "?map shop:maker ?m; shop:sheets ?n")
    assert [each["shop:sheets"] for each in ada.pop("@reverse")["shop:maker"]] == [12, 3]
    assert ada == ADA


def test_pages_are_ordered_and_say_whether_more_follow(shop):
    text = query("?m shop:sheets ?n", "ORDER BY ?n")
    first, last = (shop.page(text, size=2, number=number).tree for number in (0, 1))
    assert [each["rdfs:label"] for each in first["@graph"]] == ["second harbour", "fourth"]
    assert first["api:mayHaveMoreResults"] is True
    assert (len(last["@graph"]), sorted(last)) == (1, ["@context", "@graph"])
    assert first["@context"]["shop"] == "http://0.0.0.0:3333/ontology/0ABC/shop/simple/v2#"


def test_a_resource_has_only_what_matched_for_its_main_resource(make):
    ds = make(":a :by :p; :in 1 . :b :by :p; :in 2 . :p :won 1, 2, 3 .")
    text = query("?m :by ?p; :in ?y . ?p :won ?y", template="?m :by ?p . ?p :won ?y")
    assert [each["by"]["won"] for each in ds.page(text).tree["@graph"]] == [1, 2]


def test_a_node_on_the_path_is_only_named(make):
    found = graph(make(":a :next :b . :b :next :a ."), "?m :next ?n . ?n :next ?m")
    assert found[0] == {"@id": EX + "a", "next": {"@id": EX + "b", "next": {"@id": EX + "a"}}}


@pytest.mark.parametrize(
    "data",
    [
        "".join(f":n{n} :to :n{n + 1} ." for n in range(300)),
        "".join(f":n{n} :to :n{m} ." for n in range(12) for m in range(12)),
        "".join(f":n{n + 1} :to :n{n} ." for n in range(100)) + ":apart :to :far .",
        ':n0 a :A, "b"; :p 1.5, true, "x"@en, 12345678901234567890; <urn:p> :n1; :text :n1 .',
    ],
    ids=["chain", "web", "backwards", "terms"],
)
def test_the_tree_says_what_the_triples_say(make, data):
    text = PREFIXES + "CONSTRUCT { ?s ?p ?o } { VALUES ?m { :n0 } ?s ?p ?o }"
    page = make(data).page(text, main="m")
    read = parse(json.dumps(page.tree), RdfFormat.JSON_LD)
    assert {quad.triple for quad in read} == set(page.triples) != set()


def test_a_page_is_still_a_tuple_of_three(make):
    page = make(":a :p 1 .").page(query("?m :p ?o", template="?m :q [ :r ?o ]"))
    resources, triples, more = page
    assert page == (resources, triples, more) == tuple(page._asdict().values())
    assert page.tree["@graph"][0]["q"]["r"] == 1


GUARDED = f"""{STORED}
:a :has :open, :members, :mine, :secret, :b; kb:attachedToProject :project;
    kb:hasPermissions "RV knora-admin:UnknownUser" .
:members kb:hasPermissions "M knora-admin:ProjectMember" .
:mine kb:hasPermissions "CR knora-admin:Creator"; kb:attachedToUser :me .
:link rdf:subject :a; rdf:predicate :has; rdf:object :secret; kb:hasPermissions "V {EX}club" .
:b :has :behind; kb:hasPermissions "CR knora-admin:Creator|V {EX}club,knora-admin:KnownUser" ."""


@pytest.mark.parametrize(
    ("groups", "resources", "seen"),
    [
        (None, "a b", "b behind members mine open secret"),
        ([], "a", "open"),
        (["knora-admin:UnknownUser"], "a", "open"),
        (["http://www.knora.org/ontology/knora-admin#KnownUser"], "a b", "b behind open"),
        (["knora-admin:ProjectMember"], "a b", "b behind members open"),
        ([ex("project"), EX + "me"], "a b", "b behind members mine open"),
        (EX + "club", "a b", "b behind open secret"),
    ],
)
def test_permissions(make, groups, resources, seen):
    text = query("?m :has ?o OPTIONAL { ?o :has ?far }", template="?m :has ?o . ?o :has ?far")
    ds = make(GUARDED)
    page = ds.page(text, groups=groups)
    assert ds.count(text, groups=groups) == len(resources.split())
    assert " ".join(map(short, page.resources)) == resources
    assert " ".join(sorted({short(t.object) for t in page.triples} - {"true"})) == seen
    for name in ("members", "mine", "secret", "behind"):
        assert (EX + name in json.dumps(page.tree)) == (name in seen)


HIDDEN = f"""{STORED}
:hid a :Thing; kb:hasPermissions "M knora-admin:ProjectMember"; rdfs:label "classified name";
    :label "classified"; :text :hidText; :to :pub; :toValue :hidLink .
:hidText a kb:TextValue; kb:valueHasString "classified text"; kb:valueHasStandoff :hidTag;
    kb:previousValue :hidOld; kb:hasPermissions "V knora-admin:UnknownUser" .
:hidOld a kb:TextValue; kb:valueHasString "classified draft" .
:hidTag a kb:StandoffLinkTag; kb:standoffTagHasLink :pub .
:hidLink a kb:LinkValue; rdf:subject :hid; rdf:predicate :to; rdf:object :pub .
:pub a :Thing; :text :plain, :hidNote . :plain a kb:TextValue; kb:valueHasString "open text" .
:hidNote a kb:TextValue; kb:valueHasString "classified note";
    kb:hasPermissions "M knora-admin:ProjectMember" ."""


@pytest.mark.parametrize(
    ("template", "pattern"),
    [
        ("?m ?p ?o", "?m ?p ?o"),
        ("?s ?p ?m", "?s ?p ?m"),
        ("", "?s rdfs:label ?l BIND(IRI(CONCAT('urn:', ENCODE_FOR_URI(?l))) AS ?m)"),
        ("?m :x ?o", "?m a :Thing . ?s ?p ?o"),
        ("?m :x ?s", "?m a :Thing . ?s ?p ?o"),
        ("?m :x ?t", "?m :text ?v . ?v api:valueAsString ?t"),
        ("?m :x ?t", "?m :text/api:valueAsString ?t"),
        ("?m :x ?t", "?m (:text|api:valueAsString)+ ?t"),
        ("?m :x ?t", "?m ^:to [ rdfs:label ?t ]"),
        ("?m :x ?t", "?m a :Thing VALUES ?v { :hidOld :hidTag } BIND(UCASE(?v) AS ?t)"),
        ("?m :x ?t", "?m a :Thing { SELECT (MIN(?s) AS ?t) { ?v api:valueAsString ?s } }"),
        ("?m :x ?t", "?m a :Thing . (?v ?score ?t) text:query 'classified'"),
        ("?m :x <<( ?s :to ?m )>>", "?s :to ?m"),
        ("?m :x ?v", "?m a :Thing . ?v a <http://www.knora.org/ontology/knora-base#LinkValue>"),
    ],
)
def test_nothing_hidden_shows_whatever_the_query(make, template, pattern):
    ds = make(HIDDEN, index='tx:rules ( [ tx:reason "all" ] )')

    def leaks(groups):
        page = ds.page(query(pattern, template=template, simple=False), groups=groups)
        return re.findall("(?i)classified|/hid", f"{page} {page.tree}")

    assert leaks(None)
    assert not leaks([])


def test_a_template_may_copy_what_is_visible(make):
    text = query("?m :text/api:valueAsString ?t", template="?m :x ?t")
    (found,) = make(HIDDEN).page(text, groups=[]).tree["@graph"]
    assert found["x"] == "open text"


def test_a_value_under_reverse_is_a_node(shop):
    text = query("?m shop:title ?t", template="?t :of ?m")
    page = shop.page(text)
    assert page.tree["@graph"][0]["@reverse"]["of"]["@id"] == EX + "t1"
    assert len([*parse(json.dumps(page.tree), RdfFormat.JSON_LD)]) > len(page.resources)


def test_a_variable_property_matches_what_the_schema_has(shop):
    texts = (query("?m a shop:Map; ?p ?o", template="?m ?p ?o", simple=s) for s in (True, False))
    simple, whole = (shop.page(text).tree["@graph"][0] for text in texts)
    assert {"shop:maker", "shop:title"} <= simple.keys() & whole.keys()
    assert "shop:makerValue" in whole.keys() - simple.keys()
    assert "isDeleted" not in str(whole)


def test_a_page_is_cut_before_it_is_filtered(make):
    ds, text = make(GUARDED), query("?m :has ?o", "ORDER BY DESC(?m)")
    assert ds.page(text, size=1, groups=[]) == ([], [], True)
    with pytest.raises(TextIndexError, match="did you mean knora-admin:KnownUser"):
        ds.page(text, groups=["knora-admin:KnownUsers"])


def test_the_routes(tmp_path):
    text = query("?m a shop:Map; shop:sheets ?n", "ORDER BY ?n OFFSET 1")
    with peers.textindex(config(tmp_path, dataset="tx:pageSize 2")) as (http, _):
        http.send("POST", "/ds/data", PREFIXES + DATA, content_type="text/turtle")
        form = urlencode({"query": text})
        for status, body, _ in (
            http.send("POST", "/ds/searchextended", text, content_type="application/sparql-query"),
            http.send("POST", "/ds/searchextended", text, content_type=FORM),
            http.send("POST", "/ds/searchextended", form, content_type=FORM),
            http.send("GET", f"/ds/searchextended?{form}"),
        ):
            assert status == 200
            assert [each["@id"] for each in json.loads(body)["@graph"]] == [EX + "m1"]
        _, body, _ = http.send("POST", "/ds/searchextended/count", text, content_type="text/plain")
        assert json.loads(body)["schema:numberOfItems"] == 3
        wrong = text.replace("shop:Map", "shop:Nap")
        assert http.send("POST", "/ds/searchextended", wrong, content_type="text/plain")[0] == 400
        assert http.send("GET", "/ds/searchextended/count")[0] == 400
        assert http.send("GET", "/other/searchextended/count")[0] == 404


def test_a_template_is_filled_as_in_any_construct(make):
    ds = make('[] :p "x", :o, <<( :a :b :c )>> .')
    text = PREFIXES + "CONSTRUCT { ?m :p ?o . ?o :back ?m . ?m ?o 1 . ?m :q ?none } { ?m :p ?o }"
    page = ds.page(text, main="m")
    assert set(page.triples) == set(ds.query(text))
    assert len(page.tree["@graph"][0]["p"]) == 3
