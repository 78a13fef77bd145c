"""`find`: what it forgives and how it ranks, with roles and without them."""

import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat, Store

from tests.helpers import ENTITIES, EX, TRIPLES, ex, load, ordered, rows, short, update
from textindex import TextDataset, TextIndexError, TextIndexWarning

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
ROLES = {"label": "Name", "alt": "OtherName", "code": "Identifier", "note": "Description"}
TOWN = '[ text:field "town"; text:predicate :town; tx:facet true ]'
WITHOUT_ROLES = TOWN + "".join(f'[ text:field "{n}"; text:predicate :{n} ]' for n in ROLES)
WITH_ROLES = f'{TOWN} [ text:field "type"; text:predicate {TYPE}; tx:role tx:Type ]' + "".join(
    f'[ text:field "{name}"; text:predicate :{name}; tx:role tx:{role} ]'
    for name, role in ROLES.items()
)


@pytest.fixture(params=[WITH_ROLES, WITHOUT_ROLES], ids=["roles", "no roles"])
def things(request, either):
    options = {"fields": request.param, "producer": ENTITIES, "graphs": False}
    return lambda data, **more: either(data, **options | more)


def names(ds, text, **options):
    return [short(hit.subject) for hit in ds.find(text, **options)]


def marked(hit):
    return [hit.snippet[start:end] for start, end in hit.spans]


def test_it_forgives_the_ways_in_which_people_type(things):
    ds = things("""
        :school :label "Educación rural"@es . :village :label "l'école du village"@fr .
        :speed :label "kilometre per hour"; :alt "km/h" . :city :label "Portland, OR" .
        :born :label "dateOfBirth" . :light :label "Old harbour lighthouse"; :code "LH-0042" .
        :tower :label "東京タワー"@ja . :tree :label "Ёлка новогодняя"@ru . :Q4711 :label "Cologne" .
    """)
    typed = {
        "school": ["EDUCACION RURAL", "rural educación", "educacoin rural", "educacion ru"],
        "village": ["ecole", "l’ecole du village", "village école"],
        "speed": ["km/h", "KM / H", "kilomter per hour", "kilometrePerHour", "kilmoetr per hour"],
        "city": ["Portland, OR", "portland or", '"portland', "(portland)^"],
        "born": ["dateofbirth", "date of birth", "DateOfBirth"],
        "light": ["lighth", "harbor lighthouse", "light house harbour", "lh-0042", "old ligthh"],
        "tower": ["東京", "東京タワー"],
        "tree": ["елка", "новогодня елка"],
        "Q4711": ["Q4711", f"{EX}Q4711", f"<{EX}Q4711>", "wd:Q4711"],
    }
    first = {text: names(ds, text)[:1] for texts in typed.values() for text in texts}
    assert first == {text: [name] for name, texts in typed.items() for text in texts}


def test_the_order_is_whole_before_part_main_before_other_and_name_before_description(things):
    ds = things("""
        :described :label "Wader"; :note "Like a heron." . :misspelt :label "Herod" .
        :part :label "Grey heron" . :otherPart :label "Ardea"; :alt "Blue heron" .
        :other :label "Ardeidae"; :alt "heron" . :whole :label "Heron" .
    """)
    hits = ds.find("heron")
    assert [(short(hit.subject), hit.whole_name, hit.typos) for hit in hits] == [
        ("whole", True, 0),
        ("other", True, 0),
        ("part", False, 0),
        ("otherPart", False, 0),
        ("misspelt", True, 1),
        ("described", False, 0),
    ]
    scores = [hit.score for hit in hits]
    assert scores == sorted(set(scores), reverse=True)
    assert scores[1] > 0.9 > scores[2] and scores[-2] > 0.3 > scores[-1] > 0


def test_a_whole_name_is_found_among_many_parts_whatever_its_translations(things):
    translations = ", ".join(f'"word {n} more"@x-l{n}' for n in range(40))
    parts = "".join(f':p{n} :label "metre {n}" .' for n in range(150))
    ds = things(f':metre :label "Metre"@en, {translations} . :plain :label "Metre"@en . {parts}')
    for text in ("metre", "mètre", "metr", "mertre"):
        one, other = ds.find(text, limit=2)
        assert {short(one.subject), short(other.subject)} == {"metre", "plain"}
        assert one.score == other.score


def test_case_and_signs_tell_names_apart_that_are_otherwise_the_same(things):
    symbols = {"milli": "mm", "mega": "Mm", "c": "C", "cpp": "C++", "speed": "m/s", "time": "ms"}
    ds = things("".join(f':{name}_ :alt "{symbol}" .' for name, symbol in symbols.items()))
    assert {name: names(ds, symbol)[0] for name, symbol in symbols.items()} == {
        name: f"{name}_" for name in symbols
    }


def test_a_number_has_no_typos(things):
    ds = things(':a :label "Route 66" . :b :label "Route 67"; :code "GO:0008150" .')
    assert names(ds, "route 66") == names(ds, "ruote 66") == ["a"]
    assert [hit.whole_name for hit in ds.find("GO:0008150")] == [True]
    assert not any(hit.whole_name for hit in ds.find("GO:0008151"))


def test_a_fraction_is_not_its_digits(things):
    ds = things(':a :label "15 mm" . :b :label "1.5 mm" .')
    assert [short(hit.subject) for hit in ds.find("1.5 mm") if hit.whole_name] == ["b"]


def test_a_plain_word_means_a_name_rather_than_an_iri(things):
    ds = things(':maize :label "Corn"; :note "Maize." . :a :label "Maize flour" .')
    assert [(hit.label, hit.snippet) for hit in ds.find("maize")] == [
        ("Maize flour", "Maize flour"),
        ("Corn", "Maize."),
    ]


def test_the_language_decides_between_equals_and_chooses_labels(things):
    ds = things("""
        :cat a :Animal; :label "cat"@en, "chat"@fr, "Katze"@de . :talk :label "chat"@en, "causette"@fr .
        :Animal rdfs:label "animal"@en, "Tier"@de .
    """)
    assert names(ds, "chat", lang="fr-CA") == ["cat", "talk"]
    assert names(ds, "chat", lang="EN") == ["talk", "cat"]
    (hit,) = ds.find("cat", lang="de")
    assert (hit.label, hit.lang, hit.snippet) == ("Katze", "de", "cat")
    assert hit.types == [(ex("Animal"), "Tier")]
    assert [hit.label for hit in ds.find("katze")] == ["Katze"]
    assert [hit.label for hit in ds.find("katze", lang="fi")] == ["cat"]
    update(ds, 'INSERT DATA { :m :label "Reciprocal metre"@en, "Par mètre"@fr }')
    assert [hit.label for hit in ds.find("metre")] == ["Reciprocal metre"]


def test_the_snippet_is_the_stretch_that_matched(things):
    filler = "and so on " * 60
    ds = things(f':a :label "Marsh"; :note "Wet.", "{filler} where the Bittern booms {filler}" .')
    (hit,) = ds.find("booms bitern")
    assert (hit.label, hit.field, hit.typos, hit.whole_name) == ("Marsh", "note", 1, False)
    assert marked(hit) == ["Bittern", "booms"]
    assert len(hit.snippet) < 210 and hit.snippet[0] == hit.snippet[-1] == "…"


def test_words_may_be_in_several_fields_and_a_question_needs_only_some(things):
    ds = things("""
        :inn :label "Blue Kettle"; :town "Northport" . :shop :label "Kettle Shop"; :town "Leeds" .
        :paper :label "Notes"; :note "On heated wings at high speed." . :other :note "What is it?" .
    """)
    assert names(ds, "kettle northport") == ["inn"]
    assert names(ds, "kettle nowhere") in (["inn", "shop"], ["shop", "inn"])
    assert names(ds, "is heating of a wing dangerous") == ["paper"]


def test_pages_facets_and_filters_agree(things):
    ds = things(
        "".join(
            f':n{n} a :T{n % 2}; :label "Green {"very " * (n % 5)}lane"; :town "t{n % 3}" .'
            f':d{n} a :T{n % 2}; :label "Road"; :note "green {"x " * (n % 4)}"; :town "t{n % 3}" .'
            for n in range(48)
        )
    )
    every = ds.find("green", facets=["town"])
    assert (every.total, every.facets) == (96, {"town": {"t0": 32, "t1": 32, "t2": 32}})
    assert [
        hit for at in range(0, 99, 11) for hit in ds.find("green", limit=11, offset=at)
    ] == every
    scores = [hit.score for hit in every]
    assert scores == sorted(scores, reverse=True)
    kept = ds.find("green", filters={"town": "t0"}, types=[EX + "T1"])
    assert {short(hit.subject) for hit in kept} == {
        f"{kind}{n}" for kind in "nd" for n in range(3, 48, 6)
    }
    assert ds.find("", types=ex("T1"), limit=3).total == 48
    assert (ds.find("green", limit=0).total, ds.find(" ").total) == (96, 0)


def test_a_thing_is_one_hit_in_the_graphs_that_are_searched(things, producer):
    data = ':g { :a :label "Heron"; :alt "Grey heron" } :h { :a :label "Heron" . :b :label "Heron bay" }'
    ds = things(data, producer=producer, graphs=True)
    assert names(ds, "heron") == []
    assert [(hit.label, hit.graph) for hit in ds.find("grey", graph=EX + "g")] == [
        ("Heron", ex("g"))
    ]
    hits = ds.find("heron", graph="urn:x-arq:UnionGraph")
    assert ([hit.label for hit in hits], hits.total) == (["Heron", "Heron bay"], 2)
    assert rows(ds, 'SELECT ?g ?s { GRAPH ?g { ?s tx:find "heron" } }') == [
        ("g", "a"),
        ("h", "a"),
        ("h", "b"),
    ]


def test_it_follows_writes(things):
    ds = things(':a :label "Heron" .')
    update(ds, 'DELETE DATA { :a :label "Heron" }; INSERT DATA { :a :label "Égret" }')
    assert (names(ds, "heron"), names(ds, "egret")) == ([], ["a"])
    assert ds.verify().clean


def test_no_text_is_an_error(things):
    ds = things(':a :label "50% (approx.)"; :note "a AND b" . :b :alt "%" .')

    @settings(max_examples=40)
    @given(st.text(st.characters() | st.sampled_from('"\\:~*^()[]{}/ ab5'), max_size=20))
    def check(text):
        hits = ds.find(text)
        assert len(hits) == hits.total
        assert all(0 <= start < end <= len(h.snippet) for h in hits for start, end in h.spans)

    check()
    for text in (
        "\ud800 approx",
        "approx " * 5000,
        "approx " + "z" * 100_000,
        "approx\x00\x01\x02",
    ):
        assert names(ds, text) == ["a"]
    assert names(ds, "approx " + " ".join(f"word{n}" for n in range(3000))) == ["a"]


def test_roles_let_it_find_signs_parts_of_camel_case_and_local_names(either):
    ds = either(
        """:p :alt "%" . :b :label "dateOfBirth" . :KiloM :label "Kilometre" . :c :code "AB-12" .
        :h :label "<b>Bold</b> &amp; brave"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#HTML> .""",
        fields=WITH_ROLES,
        producer=ENTITIES,
    )
    first = [names(ds, text)[0] for text in ("%", "birth date", "kilom", "ab12")]
    assert first == ["p", "b", "KiloM", "c"]
    assert marked(ds.find("birth")[0]) == ["Birth"]
    assert [(hit.label, hit.whole_name) for hit in ds.find("bold & brave")] == [
        ("Bold & brave", True)
    ]


def test_it_works_on_jenas_usual_maps(make):
    data = ':a rdfs:label "Running Herons"; rdfs:comment "Tall" . :b rdfs:comment "herons" .'
    one_field = '[ text:field "label"; text:predicate rdfs:label, rdfs:comment; text:analyzer {} ]'
    for analyzer in (
        '[ a text:LocalizedAnalyzer; text:language "en" ]',
        "[ a text:LowerCaseKeywordAnalyzer ]",
        "[ a text:SimpleAnalyzer ]",
    ):
        ds = make(data, fields=one_field.format(analyzer), producer=TRIPLES)
        hit = ds.find("running herons")[0]
        assert (hit.label, hit.description, hit.whole_name) == ("Running Herons", "Tall", True)


def test_it_works_on_a_wrapped_store_and_on_rules_alone():
    store = Store()
    store.load('<urn:a> <urn:p> "Crème brûlée"; <urn:q> "sweet" .', RdfFormat.TURTLE)
    ds = TextDataset(store, {"one": "urn:p", "other": "urn:q"})
    assert [hit.label for hit in ds.find("sweet creme brulee")] == ["Crème brûlée"]
    ds = TextDataset(store)
    ds.rules.add(None, None, "all")
    assert [(hit.subject.value, hit.snippet) for hit in ds.find("brulee")] == [
        ("urn:a", "Crème brûlée")
    ]


def test_sparql_takes_options_and_variables(things):
    ds = things("""
        :a a :Bird; :label "Heron"@en, "Héron"@fr; :town "York" . :b :label "Heron Bay"; :town "Hull" .
        :q :asks "herron" .
    """)
    query = "SELECT ?s ?label {{ (?s ?score ?label) tx:find ({}) }} ORDER BY DESC(?score)"
    assert ordered(ds, query.format('"heron"@fr')) == [("a", "Héron@fr"), ("b", "Heron Bay")]
    assert ordered(ds, query.format('"heron" :Bird "lang:en"')) == [("a", "Heron@en")]
    for options in ('1 "offset:1"', '"filter:town=Hull"'):
        assert ordered(ds, query.format(f'"heron" {options}')) == [("b", "Heron Bay")]
    joined = "SELECT ?town { :q :asks ?text . ?s tx:find (?text 1); :town ?town }"
    assert rows(ds, joined) == ["York"]
    update(ds, 'INSERT DATA { :c :label "herron"; :town "Leeds" }')
    assert rows(ds, joined) == ["Leeds"]
    assert [rows(ds, f'SELECT ?s {{ ?s tx:find "{text}" }}') for text in ("bay", "no")] == [
        ["b"],
        [],
    ]
    with pytest.raises(TextIndexError, match="cannot read the argument"):
        rows(ds, query.format('"heron" "sort:town"'))


def test_hits_are_plain_data(make):
    ds = make(
        ':a a :Bird; :label "Heron <b>" . :Bird :label "bird" .',
        fields=WITH_ROLES,
        producer=ENTITIES,
    )
    hits = ds.find("heron", facets=["type"])
    ds.close()
    (record,) = json.loads(json.dumps(hits.records()))
    assert (record["subject"], record["label"], record["types"]) == (
        EX + "a",
        "Heron <b>",
        ["bird"],
    )
    copy = pickle.loads(pickle.dumps(hits))
    assert (copy, copy.total, copy.facet_labels) == (hits, 1, {EX + "Bird": "bird"})
    assert "Heron &lt;b&gt;" in hits._repr_html_()


def test_bad_options_are_clear_errors(make):
    ds = load(make(fields=WITH_ROLES), ':a :label "Heron" .')
    for options, message in [
        ({"limit": -1}, "cannot be negative"),
        ({"types": ["no iri"]}, "a type must be an IRI"),
        ({"facets": ["twon"]}, "town"),
        ({"filters": {"label": "Heron"}}, "tx:facet true"),
    ]:
        with pytest.raises(TextIndexError, match=message):
            ds.find("heron", **options)
    with pytest.raises(TextIndexError, match="tx:Keyword"):
        make(fields='[ text:field "label"; text:predicate :p; tx:role tx:Type; tx:type tx:Text ]')


def test_the_last_of_several_words_is_completed_beside_the_others(things):
    ds = things("""
        :a :label "harbour lighthouse" . :b :label "Harbour lights" . :c :label "harbour lights" .
        :d :label "public library" .
    """)
    assert ds.suggest("Harbour li") == ["Harbour lights", "Harbour lighthouse"]
    assert ds.suggest("harbour ha") == ds.suggest("nowhere li") == []


def test_a_code_is_found_without_its_space(things):
    ds = things("""
        :a :label "Mill"; :town "SY14 8QP" . :b :label "Barn"; :note "Write to NW10 4DT, London" .
        :c :label "Shed"; :code "RH11 9EZ" . :d :label "Hut"; :town "SY14 9QP"; :note "8QP" .
    """)
    for text, shown in [("SY148QP", "SY14 8QP"), ("nw104dt", "NW10 4DT"), ("RH119EZ", "RH11 9EZ")]:
        assert [marked(hit) for hit in ds.find(text)] == [[shown]]


def test_a_snippet_shows_a_faint_match(things):
    ds = things("""
        :a :label "Alemán como lengua"; :code "1" . :b :label "Notes on migrations"; :code "2" .
    """)
    assert [marked(hit) for hit in ds.find("comp zzz")] == [["como"]]
    assert [marked(hit) for hit in ds.find("migrating zzz")] == [["migrations"]]


def test_a_graph_is_not_ignored_in_silence(make):
    data = ':g { :a :label "Heron" } :h { :b :label "Heron bay" }'
    ds = make(data, fields=WITH_ROLES, producer=ENTITIES, graphs=False)
    for ask in (
        lambda: ds.find("heron", graph=ex("g")),
        lambda: ds.entity(ex("b"), graph=ex("g")),
        lambda: rows(ds, 'SELECT * { GRAPH ?g { ?s tx:find "heron" } }'),
        lambda: rows(ds, 'SELECT * { GRAPH :g { ?s tx:find "heron" } }'),
        lambda: rows(ds, 'SELECT * FROM :g { ?s tx:find "heron" }'),
        lambda: rows(ds, 'SELECT * FROM :g FROM :none { ?s tx:find "heron" }'),
    ):
        with pytest.raises(TextIndexError, match="text:graphField"):
            ask()
    with pytest.warns(TextIndexWarning, match="text:graphField"):
        assert ds.search("heron", graph=ex("g")).total == 2
    with pytest.warns(TextIndexWarning, match="text:graphField"):
        assert ds.suggest("ba", graph=ex("g")) == ["bay"]
    assert len(rows(ds, 'SELECT * { ?s tx:find "heron" }')) == ds.find("heron").total == 2
    update(ds, "CLEAR GRAPH :h")
    assert names(ds, "heron", graph=ex("g")) == ["a"]


def test_prefixed_names_stand_for_iris(make):
    data = ':a a rdfs:Class; :label "Heron" . :b :label "Heron" .'
    ds = make(data, fields=WITH_ROLES, producer=ENTITIES)
    assert names(ds, "heron", filters={"type": "rdfs:Class"}) == ["a"]
    assert ds.search("label:heron", filters={"type": "rdfs:Class"}).total == 1
    assert [link.label for link in ds.entity("rdfs:Class").backlinks] == ["Heron"]
    for options in ({"types": "zoo:Bird"}, {"filters": {"type": "zoo:Bird"}}):
        with pytest.warns(TextIndexWarning, match="no prefix zoo:"):
            assert names(ds, "heron", **options) == []
