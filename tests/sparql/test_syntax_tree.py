"""The tree: what the parser makes, the text that it gives back, and how it is searched and rewritten."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import QueryBoolean, RdfFormat, Store

from tests.helpers import EX, short
from textindex.errors import ParseError
from textindex.sparql.syntax.atoms import BareLiteral, Iri, Var
from textindex.sparql.syntax.built_ins import BUILT_INS, fault_in_arguments
from textindex.sparql.syntax.expressions import Aggregate, BuiltIn, Comparison, Product, Sum
from textindex.sparql.syntax.graph_patterns import Group, TriplePattern
from textindex.sparql.syntax.lexer import Lexer
from textindex.sparql.syntax.prologue import Prologue
from textindex.sparql.syntax.query_forms import Alias, OrderCondition, Select
from textindex.sparql.syntax.query_parser import QueryParser

PREFIXES = {"": EX, "xsd": "http://www.w3.org/2001/XMLSchema#"}
A, B, N = Var("a"), Var("b"), Var("n")


def parse(text):
    return QueryParser(Lexer(text), Prologue(PREFIXES, None)).query()


@pytest.fixture(scope="module")
def store():
    store = Store()
    data = """:a :p :b, :c; :n 1, 5; :list (1 (2)); :name "Ann"@en . :b :q :c; :n 3 .
        :c :p :a {| :n 7 |} . :g { :a :p :d }"""
    store.load(f"PREFIX : <{EX}> {data}", RdfFormat.TRIG)
    return store


def answer(store, text):
    results = store.query(text, prefixes=PREFIXES)
    if isinstance(results, QueryBoolean):
        return bool(results)
    rows = [tuple(map(short, row)) for row in results]
    return rows if "ORDER BY" in text else sorted(rows, key=str)


@pytest.mark.parametrize(
    "text",
    [
        "SELECT DISTINCT $a { ?a :p ?b ; :n 1 , 5 ;; }",
        "SELECT REDUCED ?n { ?a :n ?n } ORDER BY DESC(?n) STR(?a) OFFSET 1 LIMIT 2",
        "SELECT ?k (COUNT(*) AS ?c) { ?a :n ?n } GROUP BY (?n > 2 AS ?k) HAVING(SUM(DISTINCT ?n) > 1)",
        "SELECT (GROUP_CONCAT(DISTINCT STR(?a); separator='|') AS ?c) { ?a :n ?n } GROUP BY STR(?a)",
        "SELECT * { ?a ^:p/(:p|:q)+ ?b . ?b !(:p|^:q) ?c . ?a :q? ?d } VALUES (?a ?x) { (:b UNDEF) }",
        "SELECT ?x { [ :list (1 (?x)) ] }",
        "SELECT ?n { << :c :p ?a >> :n ?n . :c :p :a {| :n ?n |} }",
        "SELECT ?a ?n { { ?a :p ?b } UNION { ?a :q ?b } OPTIONAL { ?b :n ?n } MINUS { ?a :q [] } }",
        "SELECT ?g ?m { GRAPH ?g { ?a ?p ?b } LATERAL { SELECT ?a (MAX(?n) AS ?m) { ?a :n ?n } GROUP BY ?a } }",
        "SELECT ?b FROM :g { ?a :p ?b }",
        "SELECT ?n { ?a :n ?n FILTER(?n<4&&?n>0) FILTER NOT EXISTS { ?a :q ?b } FILTER xsd:boolean(?n) }",
        "ASK { ?a :name 'Ann'@en BIND('1'^^xsd:integer AS ?n) FILTER(?n NOT IN (2, 3)) }",
        "CONSTRUCT { ?b :from [ :is ?a ] } { ?a :q ?b }",
        "CONSTRUCT WHERE { ?a :q ?b }",
        "DESCRIBE :b",
    ],
)
def test_a_query_that_is_written_back_has_the_same_answer(store, text):
    expected = answer(store, text)
    assert expected
    assert answer(store, str(parse(text))) == expected


def compound(inner):
    signs = st.sampled_from(["+", "-", "*", "/", " - ", "&&", "||"])
    return st.one_of(
        st.builds("{}{}{}".format, inner, signs, inner),
        st.builds("({}{}{})".format, inner, st.sampled_from(["<", "<=", "=", "!=", ">"]), inner),
        st.builds("({}({}))".format, st.sampled_from(["", "!", "-", "ABS"]), inner),
        st.builds("IF({}, {}, {})".format, inner, inner, inner),
        st.builds("({} IN ({}, 2))".format, inner, inner),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["?n", "0", "2", "-3", "1.5"]), compound, max_leaves=8))
def test_an_expression_that_is_written_back_has_the_same_value(store, expression):
    text = f"SELECT ?n ({expression} AS ?value) {{ :a :n ?n }}"
    assert answer(store, str(parse(text))) == answer(store, text)


def test_projections_and_modifiers_can_be_matched():
    query = parse(
        "SELECT DISTINCT ?a (COUNT(?b) AS ?n) { ?a :p ?b } GROUP BY ?a "
        "HAVING(?n -1 * 2 > 0) ORDER BY DESC(?n) ?a LIMIT 5"
    )
    difference = Sum((N, Product((BareLiteral("1"), BareLiteral("2")), ("*",))), ("-",))
    assert query.form == Select((A, Alias(Aggregate("COUNT", B), N)), distinct=True)
    assert query.group_by == (A,)
    assert query.having == (Comparison(difference, ">", BareLiteral("0")),)
    assert query.order_by == (OrderCondition(N, descending=True), OrderCondition(A))
    assert (query.limit, query.offset) == (5, None)


def test_a_rewrite_reaches_every_place_and_shares_the_rest():
    text = "SELECT (STR($) AS ?n) { { ?b :q ?b } FILTER EXISTS { $ :p ?b } } ORDER BY ABS($)"
    query = parse(text.replace("$", "?a"))
    renamed = query.rewrite(Var, lambda variable: Var("z") if variable == A else variable)
    assert str(renamed) == str(parse(text.replace("$", "?z")))
    assert renamed.where.elements[0] is query.where.elements[0]
    assert [call.name for call in query.find(BuiltIn)] == ["STR", "ABS"]
    assert query.rewrite(Group, lambda group: group) is query


def test_a_template_and_a_service_are_not_entered():
    query = parse("CONSTRUCT { ?a :t ?b } { ?a :p ?b SERVICE :s { ?b :q ?n } }")
    assert [pattern.predicate for pattern in query.find(TriplePattern)] == [Iri(EX + "p")]
    assert (query.where.certain, query.where.possible) == ({A, B}, {A, B, N})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT { }", "column 8: expected a variable"),
        ("ASK { FILTER(1 +) }", "column 17: expected an expression"),
        ("ASK { FILTER(- - ?a) }", "column 16: expected an expression"),
        ("ASK { } LIMIT -1", "column 15: expected a whole number"),
        ("ASK { } ORDER ?a", "column 15: expected BY"),
        ("SELECT (median(?a) AS ?m) { }", "column 9: MEDIAN is an aggregate of Jena's own"),
        ("ASK { FILTER(CONTAIN(?a, ?b)) }", "column 14: .* CONTAIN; did you mean CONTAINS"),
        ("ASK { FILTER(REGEX(?a)) }", "column 14: REGEX takes 2 or 3 arguments, not 1"),
    ],
)
def test_an_error_has_its_place(text, message):
    with pytest.raises(ParseError, match=message):
        parse(text)


@pytest.mark.parametrize("name", BUILT_INS)
def test_a_function_takes_as_many_arguments_as_in_oxigraph(name):
    for count in range(6):
        text = f"ASK {{ FILTER({name}({', '.join(['?a'] * count)})) }}"
        is_refused = bool(fault_in_arguments(name, count))
        with pytest.raises(SyntaxError) if is_refused else contextlib.nullcontext():
            Store().query(text)
