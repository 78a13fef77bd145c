"""`TextDataset`: a store that can be searched."""

import functools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from pyoxigraph import NamedNode, Store, Triple

from textindex import interrupts
from textindex.backends.details import Explainer
from textindex.backends.rows import subjects_of
from textindex.backends.search import Graphs, Scope, Search
from textindex.config import DatasetConfig, EntityMap, Field, IndexConfig
from textindex.dataset import opening
from textindex.dataset.results import Loans
from textindex.dataset.rules import Rules
from textindex.dataset.store import HookedStore
from textindex.dataset.verify import Report, verify
from textindex.errors import ConfigError, TextIndexError, translating
from textindex.files import PathLike
from textindex.hits import Hit, Hits
from textindex.producers import TextDocProducerBatch
from textindex.query.highlight import Style
from textindex.sparql import RequestOptions, SparqlQuery
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, Graph, Subject, graph_of, key_of, subject_of

_SEARCHING = translating("the search failed")
_Iri = NamedNode | str


class Page(NamedTuple):
    """One page of a paged search: its main resources in order, and what the template made of them."""

    resources: list[Subject]
    triples: list[Triple]
    may_have_more_results: bool


class TextDataset(HookedStore):
    """A pyoxigraph store with a text index that follows it. Write through this, not round it.

    `fields` gives each field its predicate or predicates, and the first field is the default.
    With no `directory` the index is in memory, and is built from the store at once.

    >>> from pyoxigraph import Store
    >>> ds = TextDataset(Store(), {"town": "urn:town", "street": "urn:street"})
    >>> ds.update('INSERT DATA { <urn:a> <urn:town> "Liverpool"; <urn:street> "Green Lane" }')
    >>> [hit.subject.value for hit in ds.search("town:liverpool AND street:green")]
    ['urn:a']
    """

    def __init__(
        self,
        store: Store,
        fields: Mapping[str, _Iri | Iterable[_Iri]] | None = None,
        *,
        producer: Callable[..., Any] = TextDocProducerBatch,
        directory: PathLike | None = None,
        rebuild: bool = False,
    ) -> None:
        if not isinstance(store, Store):
            raise ConfigError("TextDataset takes a pyoxigraph.Store; assemble() takes a file")
        with translating("a field's predicate must be an IRI", ConfigError):
            mapped = tuple(Field(name, _iris(given)) for name, given in (fields or {}).items())
        entities = EntityMap(mapped, tuple(field.name for field in mapped[:1]), lang_field="lang")
        index = IndexConfig(entities, Path(directory).resolve() if directory else None)
        self._open(DatasetConfig(index, producer), store, rebuild)

    @classmethod
    def _assembled(cls, config: DatasetConfig, rebuild: bool) -> Self:
        dataset = cls.__new__(cls)
        dataset._open(config, None, rebuild)
        return dataset

    def _open(self, config: DatasetConfig, store: Store | None, rebuild: bool) -> None:
        self._loans = Loans()
        core = None
        try:
            with interrupts.held(), translating("cannot open the dataset"):
                core = self._core = opening.open_parts(config, store, self)
                with interrupts.allowed():
                    opening.start(core, rebuild=rebuild)
                    for path, graph in config.data:
                        self.load(path=path, to_graph=graph_of(graph) if graph else None)
        except BaseException:
            if core:
                core.release()
            raise

    def search(
        self,
        query: str,
        *,
        limit: int | None = None,
        offset: int = 0,
        properties: Iterable[_Iri] = (),
        lang: str = "",
        graph: Graph | str | None = None,
        sort: str | None = None,
        facets: Iterable[str] = (),
        filters: Mapping[str, str] | None = None,
        highlight: bool | str = False,
        typing: bool = False,
    ) -> Hits:
        """The hits of a `text:query` with this string, the best first, or in the order of `sort`.

        `filters` keeps the hits that a facet counts under a label.
        `highlight` may be Jena's options. With `typing`, the last word may be unfinished.
        """
        if offset < 0 or (limit or 0) < 0:
            raise TextIndexError("limit and offset cannot be negative")
        style = Style.parse("" if highlight is True else highlight) if highlight else None

        def run(_: object) -> Hits:
            chosen = list((filters or {}).items())
            search = Search(
                query, _iris(properties), lang, self._scope(graph), typing, False, chosen
            )
            finder = self._core.finder()
            node = finder.query(search)
            exact = finder.exact(node)
            page = finder.reader.search(exact, limit, offset, finder.order(sort))
            explain = Explainer(finder, search, node, style).details
            hits = (
                Hit(subject_of(key), score, functools.partial(explain, stored))
                for key, score, stored in zip(
                    subjects_of(page.stored), page.scores, page.stored, strict=True
                )
            )
            counts = {}
            if facets:
                from textindex.backends.facets import facet

                counts = dict(facet(finder, exact, name) for name in _listed(facets))
            return Hits(
                hits, page.total, counts, lambda: None if page.total else self._correct(search)
            )

        with _SEARCHING:
            return self._searching(run)

    def suggest(
        self,
        start: str,
        *,
        fields: Iterable[str] = (),
        limit: int = 10,
        graph: Graph | str | None = None,
    ) -> list[str]:
        """The commonest indexed words that begin so, in the default fields or in those given."""
        from textindex.backends.suggest import completions

        names, size = _listed(fields), max(0, min(limit, 2**31))
        with _SEARCHING:
            return self._searching(
                lambda _: completions(self._core.finder(), start, names, self._scope(graph), size)
            )

    def page(
        self,
        query: str,
        *,
        main: str | None = None,
        number: int | None = None,
        size: int | None = None,
    ) -> Page:
        """One page of a CONSTRUCT's main resources, with all that its template asks for them.

        The defaults are the variable marked `knora-api:isMainResource`, OFFSET, and `tx:pageSize`.
        """
        if (number or 0) < 0 or (size is not None and size < 1):
            raise TextIndexError("pages are numbered from 0, and hold at least one resource")

        def run(_: object) -> Page:
            search = SparqlQuery(self._core, query, RequestOptions()).paged(main)
            wanted = search.number if number is None else number
            resources, more = search.resources(wanted, size or self._core.config.page_size)
            return Page(resources, list(search.triples(resources)), more)

        with _SEARCHING:
            return self._searching(run)

    def count(self, query: str, *, main: str | None = None) -> int:
        """The number of main resources on all the pages of a paged search."""
        with _SEARCHING:
            return self._searching(
                lambda _: SparqlQuery(self._core, query, RequestOptions()).paged(main).count()
            )

    @property
    def rules(self) -> Rules:
        return Rules(self._core)

    def sync(self) -> None:
        """Bring the index up to date, for when `tx:sync` is an interval or `tx:Manual`."""
        with self._core.writing():
            self._core.checkpoint()

    @interrupts.saying("The new index is in use.")
    def rebuild(self, progress: Callable[[int], object] | None = None) -> int:
        """Index the store anew while searches and writes go on, and give the number of documents.

        `progress` is called with the size of each batch.
        """
        return self._core.rebuild(progress)

    def verify(self, *, repair: bool = False) -> Report:
        """Compare index and store. With `repair`, what the report lists has been mended."""
        with translating("cannot verify the index"), self._core.writing():
            report = verify(self._core.indexer)
        if repair and not report.clean:
            self.rebuild()
        return report

    def close(self) -> None:
        """Commit the index and free every lock. Closing twice is harmless."""
        if not self._core.storage.closed:
            self._loans.recall()
            self._core.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _scope(self, graph: Graph | str | None) -> Scope:
        key = graph if graph is None or isinstance(graph, str) else key_of(graph)
        if key == UNION_GRAPH or (key is None and self._core.union_default_graph):
            return Graphs.NAMED
        return frozenset({key_of(graph_of(key or DEFAULT_GRAPH))})

    def _correct(self, search: Search) -> str | None:
        from textindex.backends.suggest import correction

        with _SEARCHING:
            return self._searching(lambda _: correction(self._core.finder(), search))


def _iris(given: _Iri | Iterable[_Iri]) -> tuple[str, ...]:
    several = [given] if isinstance(given, str | NamedNode) else given
    return tuple((NamedNode(iri) if isinstance(iri, str) else iri).value for iri in several)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
