"""Datasets over ja:InfModel and ja:DatasetRDFS, against a store that holds what they infer."""

import pytest
from pyoxigraph import RdfFormat, Store

from tests.helpers import PREFIXES, load, rows, short, update, where
from textindex import TextIndexError, TextIndexWarning, assemble

SCHEMA = """:Dog rdfs:subClassOf :Mammal, :Pet . :Mammal rdfs:subClassOf :Animal .
:Pet rdfs:subClassOf [ rdfs:subClassOf :Animal ] . :Animal rdfs:subClassOf :Beast .
:Beast rdfs:subClassOf :Animal . :mother rdfs:subPropertyOf :parent . :parent rdfs:subPropertyOf :kin ."""
DATA = """:rex a :Dog, :Pet; :label "rex"; :mother :lassie; :parent :lassie .
:lassie a :Mammal; :kin :tom . :tom :label "tom" ."""
INFERRED = ":rex a :Mammal, :Animal, :Beast; :kin :lassie . :lassie a :Animal, :Beast ."
OWL = "ja:reasonerURL <http://jena.hpl.hp.com/2003/OWLMicroFBRuleReasoner>"
FROM_FILE = "[ a ja:MemoryModel; ja:content [ ja:externalContent <schema.ttl> ] ]"
RDFS_DATASET = "a ja:DatasetRDFS; ja:rdfsSchema <schema.ttl>; ja:dataset [ a ja:MemoryDataset ]"
TDB_GRAPH = """[ a tdb2:GraphTDB2; tdb2:graphName <urn:x-arq:UnionGraph>;
    tdb2:dataset [ a tdb2:DatasetTDB2; tdb2:location "--mem--" ] ]"""

PATTERNS = [
    "?s a :Animal",
    "?s a :Animal; :kin ?o",
    "?s :label ?l; a :Beast",
    "?s a ?c FILTER(isIRI(?c))",
    "?s :label ?l OPTIONAL { ?s a ?c FILTER(isIRI(?c)) }",
    "?s :label ?l FILTER NOT EXISTS { ?s a :Animal }",
    "?s :label ?l MINUS { ?s a :Animal }",
    ":rex ?p ?o FILTER(!isBlank(?o))",
    "?s ?p :lassie",
    "?s :label ?l; ?p :Animal",
    "?s :kin+ ?o",
    "?s (:kin/:label)|:label ?l",
    "?o :label ?l . ?s :kin ?o",
    "?s ^:kin/a :Animal",
    "{ SELECT (COUNT(*) AS ?n) { :rex a :Animal; :kin [] } }",
]


def inf_model(base="[ a ja:MemoryModel ]", reasoner=OWL):
    return f"[ a ja:InfModel; ja:baseModel {base}; ja:reasoner [ {reasoner} ] ]"


def opened(folder, store, *, more="", warning="rdfs:domain and rdfs:range"):
    (folder / "schema.ttl").write_text(PREFIXES + SCHEMA)
    (folder / "config.ttl").write_text(
        f"""{PREFIXES} :ds a text:TextDataset; text:dataset [ {store} ]; text:index [
            a text:TextIndexLucene; text:directory "mem"; text:entityMap [ a text:EntityMap;
            text:entityField "uri"; text:defaultField "label";
            text:map ( [ text:field "label"; text:predicate :label ] ) ] ] . {more}"""
    )
    with pytest.warns(TextIndexWarning, match=warning):
        return assemble(folder / "config.ttl")


def default_graph(model):
    return f"a ja:RDFDataset; ja:defaultGraph {model}"


@pytest.mark.parametrize(
    ("store", "data", "graph"),
    [
        (default_graph(inf_model()), SCHEMA + DATA, ""),
        (default_graph(inf_model(reasoner=f"{OWL}; ja:schema {FROM_FILE}")), DATA, ""),
        (default_graph(inf_model(TDB_GRAPH)), f":g {{ {SCHEMA} {DATA} }} :h {{ {DATA} }}", ""),
        (RDFS_DATASET, DATA, ""),
        (RDFS_DATASET, f":g {{ {DATA} }}", "GRAPH ?g"),
        (
            f"a ja:RDFDataset; ja:namedGraph [ ja:graphName :g; ja:graph {inf_model()} ]",
            f":g {{ {SCHEMA} {DATA} }}",
            "GRAPH ?g",
        ),
    ],
    ids=["in data", "in file", "union", "rdfs", "rdfs in graph", "named graph"],
)
def test_patterns_match_what_is_inferred_once(tmp_path, store, data, graph):
    whole = Store()
    whole.load(PREFIXES + DATA + INFERRED, RdfFormat.TURTLE)
    with opened(tmp_path, store) as ds:
        load(ds, data)
        for pattern in PATTERNS:
            select = "SELECT ?s ?p ?o ?c ?l ?n"
            found = rows(ds, f"{select} {{ {graph} {{ {pattern} }} }}")
            assert found == rows(whole, f"{select} {{ {pattern} }}"), pattern


def test_every_form_and_an_update_follow_the_hierarchy(tmp_path):
    with opened(tmp_path, RDFS_DATASET) as ds:
        load(ds, DATA)
        assert where(ds, "?s text:query 'rex tom'; a :Animal") == ["rex"]
        assert where(ds, "?s :kin ?o . ?s ?p ?l . ?l bif:contains 'rex'") == ["rex"]
        assert ds.query(PREFIXES + "ASK { :rex a :Beast }")
        for query in ("CONSTRUCT WHERE { ?s a :Animal }", "DESCRIBE ?s { ?s a :Animal }"):
            assert {short(each.subject) for each in ds.query(PREFIXES + query)} == {"lassie", "rex"}
        update(ds, "INSERT { ?s :seen true } WHERE { ?s a :Animal }")
        assert where(ds, "?s :seen true") == ["lassie", "rex"]


def test_an_inf_model_shows_its_hierarchy_and_follows_changes_to_it(tmp_path):
    with opened(tmp_path, default_graph(inf_model()), warning="owl:sameAs") as ds:
        load(ds, SCHEMA + ":p a :Pug . :g { :q a :Dog . :Pug rdfs:subClassOf :Cat }")
        assert where(ds, ":mother rdfs:subPropertyOf ?s") == ["kin", "mother", "parent"]
        assert where(ds, "{ ?s a :Animal } UNION { ?s a :Cat }") == []
        update(ds, "INSERT DATA { :Pug rdfs:subClassOf :Dog }")
        assert where(ds, "?s a :Animal") == ["p"]
        assert where(ds, "GRAPH ?g { ?s a :Animal }") == []


def test_a_service_can_put_the_reasoner_round_the_text_dataset(tmp_path):
    service = """[] a fuseki:Service; fuseki:name "ds";
        fuseki:dataset [ a ja:DatasetRDFS; ja:rdfsSchema <schema.ttl>; ja:dataset :ds ] ."""
    with opened(tmp_path, "a ja:MemoryDataset", more=service) as ds:
        assert where(load(ds, DATA), "?s a :Animal") == ["lassie", "rex"]


def test_rules_are_warned_of_and_a_missing_schema_is_an_error(tmp_path):
    with_rules = default_graph(inf_model(reasoner="ja:rulesFrom <my.rules>"))
    opened(tmp_path, with_rules, warning="whatever its rules say").close()
    with pytest.raises(TextIndexError, match=r"ja:rdfsSchema.*gone\.ttl"):
        opened(tmp_path, RDFS_DATASET.replace("schema.ttl", "gone.ttl"))
