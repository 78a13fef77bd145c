"""The examples in the README and the docs run, and their links lead somewhere."""

import contextlib
import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.helpers import PREFIXES, ROOT
from textindex import TextDataset, assemble
from textindex.assembly.datasets import choose_dataset, dataset_config
from textindex.assembly.description import Description
from tools import peers

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(kind):
    return [
        pytest.param(page, block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(f"```{kind}\n(.*?)```", page.read_text(), re.DOTALL)
        )
    ]


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assembler", tmp_path / "assembler")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("page", "block"), examples("pycon"))
def test_python(page, block):
    test = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize(("page", "block"), examples("console"))
def test_commands(page, block):
    for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        printed = subprocess.check_output(command, shell=True, text=True, stderr=subprocess.STDOUT)
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize(("page", "block"), examples("sparql"))
def test_queries_find_something_in_the_sample_that_their_page_names(page, block):
    sample = re.search(r"assembler/[\w-]+\.ttl", page.read_text())[0]
    opened = TextDataset.from_data if sample.endswith("-data.ttl") else assemble
    with opened(sample) as ds:
        assert list(ds.query(block, prefixes={"": "http://example.org/def/"}))


@pytest.mark.parametrize(("page", "block"), examples("turtle"))
def test_assembler_files(page, block):
    Path("config.ttl").write_text(PREFIXES + block)
    index = dataset_config(choose_dataset(Description("config.ttl"), None)).index
    assert index.entity_map.fields or index.rules


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
        ]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md", "docs/reconciliation.md"])
def test_a_file_is_served_as_the_page_says(name):
    text = (ROOT / name).read_text()
    arguments = re.search(r"textindex (serve assembler/.*)", text)[1].split()
    paths = re.findall(r"http://127\.0\.0\.1:3030(/[^\s`'>]*)", text)
    batches = re.findall("'queries=(.*)'", text)
    replies = re.findall("```json\n(.*?)```", text, re.DOTALL)
    port = peers.free_port()
    command = [sys.executable, "-m", "textindex", *arguments, f"--port={port}"]
    with (
        peers.running(command, port, "/$/ping", Path.cwd(), PYTHONPATH=str(ROOT)),
        contextlib.closing(peers.Http(port)) as client,
    ):
        assert {client.send("GET", path)[0] for path in paths} == {200}
        for batch, expected in zip(batches, replies, strict=True):
            reply = client.send("GET", "/ds/reconcile?" + urlencode({"queries": batch}))[1]
            assert json.loads(reply) == json.loads(expected)


def test_the_readmes_addresses_are_headed_by_street_and_not_by_number():
    with assemble("assembler/addresses.ttl") as ds:
        assert ds.find("LS11 7EY")[0].label == "Green Lane"


def test_the_sample_on_disk_loads_as_its_comment_says():
    command = re.search("textindex load.*", Path("assembler/on-disk.ttl").read_text())[0]
    subprocess.run(command, shell=True, check=True)
    with assemble("assembler/on-disk.ttl") as ds:
        assert len(ds.search("town:liverpool AND street:green")) == 3


def test_the_architecture_names_only_files_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text()
    names = re.findall(r"`([\w/]+\.py)`", text)
    assert len(names) > 30
    assert [name for name in names if not (ROOT / "textindex" / name).exists()] == []
