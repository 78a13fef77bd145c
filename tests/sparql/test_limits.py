"""Input past a limit is refused, and input inside one does no harm."""

import random
import re
import resource
import subprocess
import sys

import pytest
from pyoxigraph import RdfFormat

from tests.helpers import EX, ROOT, config, found, label
from textindex import TextIndexError, TextIndexWarning, limits
from textindex.sparql.syntax import size_limits
from textindex.sparql.syntax.lexer import Lexer

# In a process of its own, with little memory and time, since what these guard against is a crash.
HOSTILE = """
import sys, textindex
ds = textindex.assemble(sys.argv[1])
ds.update('INSERT DATA { <x:a> <http://example.org/label> "%s b" }' % ("ab" * 3000))
n = 100_000
searches = ["(" * n, "(" * 100 + "a" + ")" * 100, "a " * 5000, "a*" * 2000, "a" * 2000 + "~",
            "/" + "(" * 500 + "a" + ")" * 500 + "/"]
patterns = ["{" * n + "}" * n, "FILTER(" + "(" * n + "1" + ")" * (n + 1), "FILTER(" + "!" * n + "true)",
            "FILTER(1" + "+1" * n + ")", "?s " + "<x:p>|" * n + "<x:p> ?o", "BIND(1 AS ?a)" * n,
            "?s ?p " + "[?p " * n + "1" + "]" * n, "FILTER(" + "SUBSTR(" * 30 + "'a'" + ",1)" * 30 + ")",
            "{} UNION " * n + "{}", "?s ?p ?o ." * n, "?s ?p (" + "1 " * n + ")", "?s ?p " + "1," * n + "1",
            "FILTER(1<'a>'" + "+1" * n + "+'b')", "FILTER(1<" + "(" * n + "1" + ")" * n + "&&1>0)"]
jobs = [(ds.search, text) for text in searches]
for pattern in patterns:
    jobs += [(ds.query, "ASK {%s}" % pattern), (ds.query, "ASK {?s text:query 'b'. %s}" % pattern),
             (ds.update, "DELETE {?s ?p ?o} WHERE {%s}" % pattern)]
jobs.append((ds.update, "INSERT DATA {<x:a> <x:b> " + "[<x:p> " * n + "1" + "]" * n + "}"))
for run, text in jobs:
    try:
        run(text)
        print("accepted", text[:60])
    except textindex.TextIndexError as error:
        assert "limit" in str(error) or "nest" in str(error), error
print(len(ds.search("*a*b*a*b*a*b*a*b*a*b*c /(a{1000}){1000}/")), len(ds.search("/(a|b)*a(a|b){11}/")))
"""


def test_hostile_input_is_refused_under_a_cap(tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    command = [sys.executable, "-uc", HOSTILE, config(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, done.stdout) == (0, "0 1\n"), done.stderr[-500:]


def test_long_lists_of_values_are_no_clauses(make):
    ds, numbers = make(), [str(-n) for n in range(5000)]
    assert ds.query(
        f"ASK {{ VALUES ?x {{ {' '.join(numbers)} }} FILTER(?x IN ({', '.join(numbers)})) }}"
    )
    ds.update("INSERT DATA {" + "".join(f"<x:a> <x:b> [ <x:c> {n} ] ." for n in numbers) + "}")
    assert len(ds) == 10_000


def test_huge_tokens_and_subjects_are_found_and_deleted(either, producer):
    keyword = "text:analyzer [ a text:KeywordAnalyzer ]"
    ds, quad = either(index=keyword, producer=producer), label("s" * 70_000, "é" * 40_000)
    ds.add(quad)
    assert len(ds.search("é" * 40_000)) == len(ds.search("éé*")) == 1
    ds.remove(quad)
    assert found(ds, "*:*") == []


def test_a_literal_past_the_limit_is_refused_unless_errors_are_ignored(make, monkeypatch):
    monkeypatch.setattr(limits, "LITERAL_LENGTH", 10)
    strict, lax = make(), make(index="text:ignoreIndexErrors true")
    with pytest.raises(TextIndexError, match="11 is past the limit"):
        strict.add(label("a", "x" * 11))
    with pytest.warns(TextIndexWarning, match="left out 1 value"):
        lax.add(label("a", "x" * 11))
    assert (len(strict), len(lax)) == (0, 1)


def test_xml_entities_may_nest_but_not_explode(make):
    def xml(levels):
        nested = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(levels))
        return f"""<!DOCTYPE r [<!ENTITY e0 "fox ">{nested}]>
            <Description xmlns="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="{EX}">
            <x:label>&e{levels};</x:label></Description>"""

    ds = make()
    with pytest.raises(TextIndexError, match="XML entities"):
        ds.load(xml(12), RdfFormat.RDF_XML)
    ds.load(xml(2), RdfFormat.RDF_XML)
    assert found(ds, "fox") == ["_"]


def test_text_that_is_not_unicode_is_an_error(make):
    for run in (make().search, make().query, make().update):
        with pytest.raises(TextIndexError):
            run("ASK { ?s text:query '\ud800' }")


def test_the_docs_state_each_limit():
    stated = re.findall(r"\| ([\d,]+) \| `(\w+)` \|", (ROOT / "docs" / "limits.md").read_text())
    actual = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert {name: int(value.replace(",", "")) for value, name in stated} == actual


@pytest.mark.parametrize(
    ("text", "patterns"),
    [
        ("?s :p ?o", 1),
        ("?s :p 1, 2; a :T; . ?s (:p|:q)* 'a'@en, '1'^^:t, [], true .", 7),
        ("?s :p ?o FILTER(?o IN ('a'@en, :f(1), -1)) . ?s :q ?o BIND(:f(?o) AS ?b) . ?s :r 1", 3),
        ("?s :p [ :q 1; :r 2 ]", 3),
        ("?s :p (1 [] 'a'@en)", 7),
        ("?s :p 1 . VALUES (?a ?b) { (1 2) } . GRAPH ?g { ?s :p 2 } . FILTER :f(?s) .", 1),
        ("?s :p 1 { SELECT ?a ?b (1 AS ?c) { ?a :p ?b } ORDER BY ?a DESC(?b) }", 1),
    ],
)
def test_the_limit_on_patterns_counts_patterns(monkeypatch, text, patterns):
    query = f"PREFIX : <urn:> ASK {{ {text} }} #{' long' * 400}"
    monkeypatch.setattr(limits, "SPARQL_PATTERNS", patterns)
    size_limits.check_query(query)
    monkeypatch.setattr(limits, "SPARQL_PATTERNS", patterns - 1)
    with pytest.raises(TextIndexError, match="triple patterns"):
        size_limits.check_query(query)


def test_the_quick_bounds_let_nothing_through_that_the_counts_refuse(monkeypatch):
    pieces = [
        *"(((){{}[].;,+!<>'#\n",
        "?a",
        "1",
        ":p",
        "true",
        "<x:y>",
        "<a'(>",
        "'s'",
        '"("',
        "-1",
    ]
    pieces += ["FILTER", "BIND", "SUBSTR(", "VALUES", "SELECT", "<<", "{|", " < ", "\\("]
    lowered = {"NESTING": 4, "RETRIES": 3, "PATTERNS": 14, "PARTS": 4}
    for name, limit in lowered.items():
        monkeypatch.setattr(limits, f"SPARQL_{name}", limit)
    rng, passed = random.Random(1), 0
    for _ in range(8000):
        some = rng.sample(pieces, rng.randint(2, 7))
        text = "{" + rng.choice(["", " "]).join(rng.choices(some, k=rng.randint(3, 30)))
        if size_limits._is_far_from_limits(text):
            size_limits._count_tokens(Lexer(text), one_group=False)
            passed += 1
    assert 500 < passed < 7500
