"""What `init` proposes for data, and what searches find with that."""

import random
from pathlib import Path

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, parse

from tests.helpers import EX
from textindex import TextDataset, TextIndexError, TextIndexWarning, assemble
from textindex.cli.first_steps import write_description
from textindex.dataset import operations_of
from textindex.prefixes import USUAL_PREFIXES, expanded
from textindex.proposal import propose, sample

PREFIXES = f"PREFIX : <{EX}>\n" + "".join(f"PREFIX {p}: <{n}>\n" for p, n in USUAL_PREFIXES.items())
MIXED = """
    :teal a owl:Class ; rdfs:label "teal"@en, "l'écume"@fr, "青緑色"@ja ;
        rdfs:comment "A <b>green</b>ish colour &amp; duck"^^rdf:HTML ; oboInOwl:hasDbXref "X:1" ;
        rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :hue ; owl:hasValue "logic" ] .
    [] a owl:Axiom ; owl:annotatedSource :teal ; owl:annotatedTarget "teal" ; rdfs:comment "aside" .
    :said rdf:subject :teal ; rdf:object "teal" ; rdfs:comment "aside" .
    :teal :near :maize {| rdfs:comment "aside" |} .
    :maize skosxl:prefLabel :label ; skos:definition :note ; dct:created "2001-02-03"^^xsd:date .
    :label a skosxl:Label ; skosxl:literalForm "maize"@en ; dct:created "1999-01-01"^^xsd:date .
    :note rdf:value "A tall cereal"@en .
    :inn schema:name "Blue Kettle" ; :beds 12 ;
        schema:address [ a schema:PostalAddress ; schema:addressLocality "Northport" ] ;
        schema:founder ( [ schema:name "Ada" ] [ schema:name "Grace" ] ) .
"""


@pytest.fixture
def start(tmp_path):
    """Opens what `init` and `load` make of some TriG."""
    opened = []

    def start(data):
        (tmp_path / "data.trig").write_text(PREFIXES + data, encoding="utf-8")
        write_description(tmp_path / "textindex.ttl", [tmp_path / "data.trig"], None, lenient=False)
        opened.append(assemble(tmp_path / "textindex.ttl"))
        opened[-1].load(path=tmp_path / "data.trig")
        return opened[-1]

    yield start
    for ds in opened:
        ds.close()


def found(ds, query, **options):
    return sorted(hit.subject.value.removeprefix(EX) for hit in ds.search(query, **options))


def roles(data):
    fields = propose(parse(PREFIXES + data, RdfFormat.TURTLE)).fields
    return {field.name: field.role or field.type for field in fields}


def test_hits_are_the_things_and_not_their_parts(start):
    ds = start(MIXED)
    assert found(ds, "*:*") == ["inn", "maize", "teal"]
    assert found(ds, "prefLabel:maize AND definition:cereal") == ["maize"]
    assert found(ds, "name:kettle AND addressLocality:northport AND founder_name:grace") == ["inn"]
    assert found(ds, "aside logic name:ada") == []
    assert found(ds, "beds:[10 TO 20] created:[2000-01-01 TO *]") == ["inn", "maize"]
    assert ds.search("teal", facets=["type"]).facets == {"type": {expanded("owl:Class"): 1}}


def test_skipped_nodes_follow_changes(start):
    ds = start(MIXED)
    ds.update(PREFIXES + 'INSERT DATA { :inn schema:address [ schema:name "annexe" ] }')
    assert found(ds, "annexe") == []
    ds.update(
        PREFIXES + "DELETE WHERE { ?s schema:address ?o } ; DELETE WHERE { ?s rdf:subject ?o }"
    )
    assert (len(found(ds, "annexe")), found(ds, "aside")) == (1, ["said"])
    assert ds.verify().clean


def test_text_is_read_by_its_language_and_markup(start):
    ds = start(MIXED)
    assert [found(ds, word) for word in ("ECUME", "greenish", "緑色", "緑")] == [["teal"]] * 4
    assert found(ds, "b amp") == []
    assert found(ds, "cereals", lang="en") == ["maize"]


def test_from_data_has_the_settings_of_the_file(start, tmp_path):
    written = operations_of(start(MIXED + ":g { :a :b :c }")).config
    with TextDataset.from_data(tmp_path / "data.trig") as ds:
        direct = operations_of(ds).config
    assert written.index._replace(directory=None, prefixes=()) == direct.index._replace(prefixes=())
    assert (written.producer, written.union_has_default) == (direct.producer, True)
    lines = Path(tmp_path / "textindex.ttl").read_text(encoding="utf-8").splitlines()
    assert max(map(len, lines)) <= 100


def test_patterns_see_each_graph_that_searches_see(start):
    ds = start(
        ':a rdfs:label "heron" . :g { :a rdfs:label "heron" ; :next :b . :b rdfs:label "heron" }'
    )
    ds.update(PREFIXES + 'INSERT DATA { :c rdfs:label "heron" . :b :next :c }')
    for pattern, rows in [
        ("?s text:query 'heron' ; rdfs:label ?l", 3),
        ("?s rdfs:label ?l", 3),
        (":a :next+ ?s", 2),
        ("GRAPH ?g { ?s rdfs:label ?l }", 2),
    ]:
        assert len(list(ds.query(f"{PREFIXES} SELECT * {{ {pattern} }}"))) == rows, pattern


def test_roles_are_guessed_from_names_values_and_the_datas_schema():
    prose = "goes on for many words, as the text of a description is apt to do"
    data = "".join(
        f""":t{n} :naam "Heron {n}" ; :shortName "H{n}" ; :p1 "Hern {n}" ; :p2 "Crane {n}" ;
            :shelf "B-{n}" ; :blurb "{n} {prose}" ; :itemId {n} ; :ownerName "Ann" ; :weight {n}.5 ;
            :seen "2020-01-0{n}" ; :version 1 ; :ringNumber {n} ; :north "5{n}.408" ."""
        for n in range(1, 6)
    )
    data += ':p1 rdfs:subPropertyOf skos:altLabel . :p2 rdfs:label "exact synonym" .'
    assert roles(data) == {
        "label": "Name",
        "naam": "Name",
        "shortName": "OtherName",
        "p1": "OtherName",
        "p2": "OtherName",
        "blurb": "Description",
        "shelf": "Identifier",
        "itemId": "Identifier",
        "ownerName": "Text",
        "weight": "Decimal",
        "seen": "DateTime",
        "north": "Decimal",
        "ringNumber": "Integer",
    }


def test_things_with_no_word_for_a_name_get_the_likeliest():
    data = "".join(f':{s} :town "York" ; :street "{s} Lane" .' for s in ("Ash", "Elm", "Oak"))
    assert roles(data) == {"street": "Name", "town": "Text"}


@pytest.mark.parametrize(
    "data",
    [
        '[ a :P ; foaf:name "Ann" ; foaf:knows [ a :P ; foaf:name "Bob" ] ] .',
        '_:a foaf:name "Ann" ; :wife _:b . _:b foaf:name "Bob" ; :husband _:a .',
        '[ schema:hasPart [ foaf:name "Ann" ], [ foaf:name "Bob" ] ] .',
        ':all :has [ foaf:name "Bob" ]' + ', [ foaf:name "Ann" ]' * 30 + " .",
    ],
)
def test_blank_nodes_that_are_things_stay_hits(start, data):
    (hit,) = start(data).search("bob")
    assert [match.value.value for match in hit.values if match.field == "name"] == ["Bob"]


def test_names_that_clash_say_where_they_come_from():
    data = """:a dc:title "a" ; dct:title "b" ; :uri "c" ; a :T ; dct:type "d" ;
        <http://x.org/direct/P18> "e", "f" ; <http://x.org/other/P18> "g" ; :P182 "h" ."""
    assert set(roles(data)) == set(
        "title example_org_uri type dcterms_type P18 other_P18 P182".split()
    )


def test_of_many_fields_the_known_and_the_common_keep_their_names():
    rare = "".join(f':a :{letter} "word" .' for letter in "bcdefghijklmnopqrstuvwxyz")
    names = roles(f':a rdfs:label "A" ; rdfs:comment "B" ; :common "c", "d" . {rare}')
    assert {"label", "comment", "common", "other_text"} < set(names)
    assert len(names) == 16


def test_wikidata_gets_few_fields(start):
    claims = "".join(
        f""":Q1 wdt:P{n} "id{n}" ; <http://www.wikidata.org/prop/P{n}> :s{n} .
            :s{n} wikibase:rank :normal ; <http://www.wikidata.org/prop/statement/P{n}> "id{n}" ."""
        for n in range(2000, 2100)
    )
    names = 'rdfs:label "Ada"@en ; skos:prefLabel "Ada"@en ; schema:name "Ada"@en ; wdt:P31 :Q5 .'
    ds = start(
        f':Q1 {names} :page a schema:Article ; schema:about :Q1 ; schema:name "Ada"@en .{claims}'
    )
    fields = operations_of(ds).config.index.entity_map.fields
    assert [field.name for field in fields] == ["label", "identifiers", "type"]
    assert found(ds, "ada") == found(ds, "id2050") == found(ds, "*:*") == ["Q1"]


def test_large_data_is_sampled_in_any_order(monkeypatch):
    for name, size in [("_RUN", 20), ("_FIRST_RUNS", 5), ("_RANDOM_RUNS", 30)]:
        monkeypatch.setattr(sample, name, size)
    label, address, town, rare = (NamedNode(EX + name) for name in ("label", "at", "town", "rare"))
    quads = []
    for n in range(3000):
        thing, node = NamedNode(f"{EX}{n}"), BlankNode(f"b{n}")
        quads += [Quad(thing, label, Literal(f"inn {n}")), Quad(thing, address, node)]
        quads.append(Quad(node, town, Literal("York")))
    random.Random(1).shuffle(quads)
    quads.append(Quad(NamedNode(EX + "0"), rare, Literal("last")))
    assert len(sample.take_sample(quads).facts) < 800
    paths = {source.path for field in propose(quads).fields for source in field.sources}
    assert paths == {(label.value,), (address.value, town.value), (rare.value,)}


def test_what_is_left_out_is_said():
    with pytest.raises(TextIndexError, match="no strings"):
        roles(":a a :T ; :size 3 .")
    with pytest.warns(TextIndexWarning, match="rarest predicates"):
        assert len(roles("".join(f':a :p{n} "word" .' for n in range(400)))) < 5


def test_plain_names_with_angle_brackets_stay_whole_beside_html(start):
    plain = ["<select>", "Option<String>", "List<T>", "<br>", "Map<K, V>"]
    data = "".join(f':n{n} rdfs:label "{name}" .' for n, name in enumerate(plain))
    ds = start(data + ':x rdfs:label "<i>Ardea</i> nests" .')
    for name in [*plain, "Ardea nests"]:
        hit = ds.find(name)[0]
        assert (hit.label, hit.snippet, hit.whole_name) == (name, name, True)
    assert [found(ds, word) for word in ("select", "string", "i")] == [["n0"], ["n1"], []]
