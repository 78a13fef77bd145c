"""Virtuoso's indexing rules: which graphs and predicates have their strings indexed."""

from collections.abc import Iterator
from itertools import islice

from pyoxigraph import DefaultGraph, Literal, NamedNode

from textindex.backends.rows import Rows
from textindex.config import Rule
from textindex.dataset.core import Core
from textindex.dataset.feeder import QUADS_AT_ONCE
from textindex.entity import Document, Value
from textindex.errors import TextIndexError, translating
from textindex.producers import IndexWriter
from textindex.producers.side import SideDocuments
from textindex.query.schema import RULE_FIELD
from textindex.terms import graph_of, key_of, split_value


class Rules:
    """`ds.rules`. A graph or a predicate is an IRI, and None stands for any.

    >>> from pyoxigraph import Store
    >>> from textindex import TextDataset
    >>> ds = TextDataset(Store())
    >>> ds.update('INSERT DATA { <urn:a> <urn:note> "hello" }')
    >>> ds.rules.add(None, "urn:note", "notes"), ds.rules.add(None, "urn:note", "notes")
    (True, False)
    >>> bool(ds.query('ASK { ?s ?p ?o . ?o bif:contains "hello" }'))
    True
    """

    def __init__(self, core: Core) -> None:
        self._core = core

    def __iter__(self) -> Iterator[Rule]:
        """Each rule has a `graph`, a `predicate` and a `reason`."""
        return iter(dict.fromkeys(self._core.with_rules().rules))

    def __len__(self) -> int:
        return len(set(self._core.with_rules().rules))

    def add(
        self,
        graph: NamedNode | DefaultGraph | str | None = None,
        predicate: NamedNode | str | None = None,
        reason: str = "",
    ) -> bool:
        """Index the strings in the rule's scope, now and from now on. False if it was there."""
        return self._change(Rule(_key(graph), _key(predicate), reason), add=True)

    def remove(
        self,
        graph: NamedNode | DefaultGraph | str | None = None,
        predicate: NamedNode | str | None = None,
        reason: str = "",
    ) -> bool:
        """A string stays indexed until its last rule goes. False if there was no such rule."""
        rule = Rule(_key(graph), _key(predicate), reason)
        if rule in self._core.config.index.rules:
            raise TextIndexError("this rule is in the assembler file's tx:rules: remove it there")
        return self._change(rule, add=False)

    def _change(self, rule: Rule, add: bool) -> bool:
        core = self._core
        with core.maintaining, core.writing():
            finish_rule(core)
            if (rule in self) == add:
                return False
            core.checkpoint()
            state = core.state
            before = state.rules
            state.rules = [*before, list(rule)] if add else [r for r in before if r != list(rule)]
            state.unfinished = [rule.graph, rule.predicate]
            try:
                state.write(core.store_home)
            except BaseException:
                state.rules, state.unfinished = before, None
                raise
            with core.alone():
                core.indexer.configure(core.with_rules())
                finish_rule(core)
            return True


def finish_rule(core: Core) -> None:
    """Make the index right for each string in the scope of the rule that last changed."""
    if core.state.unfinished is None:
        return
    graph, predicate = core.state.unfinished
    indexer = core.indexer
    indexer.commit()
    side, writer = SideDocuments(indexer.schema.config), IndexWriter(Rows(indexer.schema), False)
    quads = core.store.quads_for_pattern(
        None, NamedNode(predicate) if predicate else None, None, graph_of(graph) if graph else None
    )
    while batch := list(islice(quads, QUADS_AT_ONCE)):
        for quad in batch:
            if (
                isinstance(term := quad.object, Literal)
                and (split := split_value(term))[1][:1] != "^"
            ):
                value = Value(RULE_FIELD, quad.predicate.value, *split)
                document = Document(key_of(quad.subject), key_of(quad.graph_name), [value])
                covered = value in side.values(document.graph, *value[1:])
                (writer._add if covered else writer._delete)(document)
        indexer.index.write(*writer._take())
        indexer.index.commit()
    core.state.unfinished = None
    core.begin_journal()
    core.checkpoint()


def _key(name: NamedNode | DefaultGraph | str | None) -> str | None:
    if isinstance(name, str):
        with translating(f"{name!r} is no IRI"):
            name = NamedNode(name)
    return None if name is None else key_of(graph_of(key_of(name)))
