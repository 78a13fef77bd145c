"""Virtuoso's indexing rules: which graphs and predicates have their text indexed."""

import contextlib
from collections.abc import Iterator

from pyoxigraph import DefaultGraph, NamedNode

from textindex import interrupts
from textindex.config import Rule
from textindex.dataset.indexed_store import IndexedStore
from textindex.dataset.predicate_names import predicate_named
from textindex.errors import StorageError, TextIndexError, translating
from textindex.storage.state_files import StoreState
from textindex.terms import graph_of, key_of


class Rules:
    """`ds.rules`. A graph or a predicate is an IRI, and None stands for any.

    A predicate may also be a prefixed name, or the name of its field.

    >>> from pyoxigraph import Store
    >>> from textindex import TextDataset
    >>> ds = TextDataset(Store())
    >>> ds.update('INSERT DATA { <urn:a> <urn:note> "hello" }')
    >>> ds.rules.add(None, "urn:note", "notes"), ds.rules.add(None, "urn:note", "notes")
    (True, False)
    >>> bool(ds.query('ASK { ?s ?p ?o . ?o bif:contains "hello" }'))
    True
    """

    def __init__(self, indexed: IndexedStore) -> None:
        self._indexed = indexed

    def __iter__(self) -> Iterator[Rule]:
        """Each rule has a `graph`, a `predicate` and a `reason`."""
        return iter(dict.fromkeys(self._indexed.index_config.rules))

    def __len__(self) -> int:
        return len(set(self._indexed.index_config.rules))

    def add(
        self,
        graph: NamedNode | DefaultGraph | str | None = None,
        predicate: NamedNode | str | None = None,
        reason: str = "",
    ) -> bool:
        """Index the strings in the rule's scope, now and from now on. False if it was there."""
        return self._change(self._rule(graph, predicate, reason), add=True)

    def remove(
        self,
        graph: NamedNode | DefaultGraph | str | None = None,
        predicate: NamedNode | str | None = None,
        reason: str = "",
    ) -> bool:
        """A string stays indexed until its last rule goes. False if there was no such rule."""
        rule = self._rule(graph, predicate, reason)
        if rule in self._indexed.config.index.rules:
            raise TextIndexError("this rule is in the assembler file's tx:rules: remove it there")
        return self._change(rule, add=False)

    def _rule(
        self,
        graph: NamedNode | DefaultGraph | str | None,
        predicate: NamedNode | str | None,
        reason: str,
    ) -> Rule:
        indexed = self._indexed
        # A rule that is there is known by its very text, even if that looks like a prefixed name.
        if isinstance(predicate, str) and not any(rule.predicate == predicate for rule in self):
            indexed.storage.check()
            predicate = predicate_named(predicate, indexed.config.index, indexed.store)
        return Rule(_key(graph), _key(predicate), reason)

    @interrupts.all_or_nothing
    def _change(self, rule: Rule, *, add: bool) -> bool:
        indexed = self._indexed
        with indexed.maintaining(), indexed.storage.writing():
            if (rule in self) == add:
                return False
            indexed.checkpoint()
            others = [each for each in indexed.storage.state.rules if each != list(rule)]
            with indexed.storage.alone():
                self._switch_to([*others, list(rule)] if add else others, changed=rule)
            indexed.storage.count_write()
            # The change is made. If this fails, the next opening finishes it.
            with contextlib.suppress(StorageError):
                indexed.checkpoint()
            return True

    def _switch_to(self, rules: list[list[str | None]], changed: Rule) -> None:
        """The index goes first. Until the new rules are saved, a failure leads back to the old."""
        storage, indexer = self._indexed.storage, self._indexed.indexer
        state = storage.state
        # A journal makes the next checkpoint change the stamp, which other indexes will notice.
        storage.journal.begin(state.stamp)
        state.unfinished = [changed.graph, changed.predicate]
        try:
            state.write(storage.folder)
            indexer.use_rules(rules)
            with interrupts.allowed():
                indexer.index_rule_scope(changed.graph, changed.predicate)
            StoreState(state.stamp, rules).write(storage.folder)
            state.rules, state.unfinished = rules, None
        finally:
            indexer.use_rules(state.rules)


def _key(name: NamedNode | DefaultGraph | str | None) -> str | None:
    if isinstance(name, str):
        with translating(f"{name!r} is no IRI"):
            name = NamedNode(name)
    return None if name is None else key_of(graph_of(key_of(name)))
