"""Fuseki's services in an assembler file, and that `check` refuses what `serve` would."""

import pytest
from click.testing import CliRunner

from tests.helpers import PREFIXES, config
from textindex import TextIndexWarning, assemble
from textindex.assembly.context import TimeLimit
from textindex.assembly.description import Description
from textindex.assembly.services import services
from textindex.cli import textindex

SECOND = """:two a text:TextDataset; text:dataset [ a tdb2:DatasetTDB2; tdb2:location {} ];
    text:index [ a text:TextIndexLucene; text:directory {}; text:entityMap :map ] ."""


def service(name, dataset=":ds", more="", endpoint=""):
    return f"""[] a fuseki:Service; fuseki:name "{name}"; fuseki:dataset {dataset};
        fuseki:endpoint [ fuseki:operation fuseki:query; {endpoint} ]; {more} ."""


def timeout(value, name='"arq:queryTimeout"'):
    return f"ja:context [ ja:cxtName {name}; ja:cxtValue {value} ]"


def limits(path):
    return {each.name: each.endpoints[0].time_limit for each in services(Description(path))}


def run(command, path, *options):
    return CliRunner().invoke(textindex, [command, "--desc", str(path), *options])


def test_the_nearest_time_limit_counts_and_stays_with_its_service(tmp_path):
    more = (
        f"[] a fuseki:Server; {timeout(3000)} ."
        + service("endpoint", more=timeout(2000), endpoint=timeout(1000))
        + service("service", more=timeout(2000))
        + service("server")
    )
    wanted = {"endpoint": (None, 1), "service": (None, 2), "server": (None, 3)}
    assert limits(config(tmp_path, more=more)) == wanted


@pytest.mark.parametrize(
    ("setting", "limit"),
    [
        (timeout('"500, 2000"'), TimeLimit(first=0.5, whole=2)),
        (timeout('"500,-1"'), TimeLimit(first=0.5)),
        (timeout(-1), TimeLimit()),
        (timeout(500, "<http://jena.apache.org/ARQ#queryTimeout>"), TimeLimit(whole=0.5)),
    ],
)
def test_forms_of_a_time_limit(tmp_path, setting, limit):
    assert limits(config(tmp_path, dataset=setting)) == {"ds": limit}


def test_other_settings_of_an_endpoint_are_not_dropped_in_silence(tmp_path):
    more = service("a", endpoint=timeout("true", '"tdb2:unionDefaultGraph"'))
    with pytest.warns(TextIndexWarning, match="unionDefaultGraph is ignored"):
        limits(config(tmp_path, more=more))


def test_datasets_at_one_location_are_one(tmp_path):
    more = service("a") + service("b", "[ a tdb2:DatasetTDB2; tdb2:location <store> ]")
    first, second = services(Description(config(tmp_path, disk=True, more=more)))
    assert first.config is second.config and second.has_index


def test_a_reasoner_that_a_shared_store_cannot_have_is_named(tmp_path):
    graph = "[ a ja:InfModel; ja:baseModel [ a tdb2:GraphTDB2; tdb2:location <store> ] ]"
    more = service("a") + service("b", f"[ a ja:RDFDataset; ja:defaultGraph {graph} ]")
    checked = run("check", config(tmp_path, disk=True, more=more))
    assert (checked.exit_code, "reasons as that does" in checked.stderr) == (0, True)


def test_an_endpoint_in_both_styles_is_one(tmp_path):
    more = service("a", more='fuseki:serviceQuery ""', endpoint=timeout(1000))
    (found,) = services(Description(config(tmp_path, more=more)))
    assert found.endpoints == (("", "query", TimeLimit(whole=1)),)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (service("a", endpoint='fuseki:allowedUsers "me"'), "allowedUsers"),
        ("[] a fuseki:Server; fuseki:passwd <passwords> .", "passwd"),
        (service("a") + service("a"), "is taken"),
        (service("a", endpoint=timeout('"soon"')), "milliseconds"),
        (service("a", "[ a ja:MemoryDataset; ja:data <gone.ttl> ]"), "gone.ttl"),
        (service("a", "[ a ja:MemoryDataset; ja:data <bad.ttl> ]"), "bad.ttl, line 1"),
        (service("a", "[ a tdb2:DatasetTDB2; tdb2:location <bad.ttl/db> ]"), "cannot use"),
        (service("a", "[ a tdb2:DatasetTDB2; tdb2:location <jena> ]"), "Jena TDB database"),
        (service("a") + service("b", ":two") + SECOND.format("<store>", '"mem"'), "its own"),
        (service("a") + service("b", ":two") + SECOND.format("<other>", "<index>"), "its own"),
    ],
    ids=range(10),
)
def test_check_refuses_what_serve_does(tmp_path, more, message):
    (tmp_path / "bad.ttl").write_text("<urn:s> <urn:p>")
    (tmp_path / "jena" / "Data-0001").mkdir(parents=True)
    path = config(tmp_path, disk=True, more=more)
    before = set(tmp_path.rglob("*"))
    checked = run("check", path)
    assert set(tmp_path.rglob("*")) == before
    for result in (checked, run("serve", path, "--port=0")):
        assert (result.exit_code, message in result.stderr) == (1, True), result.stderr


def test_check_refuses_an_index_that_needs_a_rebuild(tmp_path):
    with assemble(config(tmp_path, disk=True)) as ds:
        ds.update(PREFIXES + 'INSERT DATA { :a :label "fox" }')
        assert run("check", tmp_path / "config.ttl").exit_code == 0
    changed = config(tmp_path, disk=True, fields='[ text:field "label"; text:predicate :other ]')
    checked, served = run("check", changed), run("serve", changed, "--port=0")
    assert (checked.exit_code, checked.stderr) == (1, served.stderr)


def test_check_takes_a_file_without_a_text_dataset(tmp_path):
    (tmp_path / "plain.ttl").write_text(PREFIXES + service("a", "[ a ja:MemoryDataset ]"))
    checked = run("check", tmp_path / "plain.ttl")
    assert (checked.exit_code, "query (no text index)" in checked.stdout) == (0, True)
