"""`TextDataset`: a store that can be searched."""

import functools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self, TypeVar

from pyoxigraph import NamedNode, Store, Triple

from textindex import interrupts
from textindex.config import DatasetConfig, EntityMap, Field, IndexConfig, ProducerClass, Progress
from textindex.dataset import opening
from textindex.dataset.data_sources import Data, gathered
from textindex.dataset.indexed_store import IndexedStore
from textindex.dataset.operations import DatasetOperations
from textindex.dataset.predicate_names import predicate_named, searched_properties
from textindex.dataset.rules import Rules
from textindex.dataset.store_methods import StoreMethods
from textindex.errors import ConfigError, TextIndexError, also, translating, warn
from textindex.files import PathLike
from textindex.found import EntityProfile, FoundHits
from textindex.hits import Hits
from textindex.indexing.verification import Report, verify
from textindex.prefixes import USUAL_PREFIXES, expanded
from textindex.producers import TextDocProducerBatch
from textindex.producers.names import chosen_producer
from textindex.query.highlight import Style
from textindex.search.find.graph_check import NO_GRAPH_FIELD, reads_beyond
from textindex.search.finder import Finder, Graphs, Scope, SearchRequest
from textindex.search.hit_search import HitOptions, search_hits
from textindex.sparql import RequestOptions, SparqlQuery
from textindex.storage.results.lazy_results import OpenResults
from textindex.terms import DEFAULT_GRAPH, UNION_GRAPH, Graph, Subject, graph_of, key_of, subject_of

if TYPE_CHECKING:
    from textindex.sparql.dialects.gravsearch.compaction import JsonObject

T = TypeVar("T")
Dataset = TypeVar("Dataset", bound="TextDataset")

_SEARCHING = translating("the search failed")
_Iri = NamedNode | str


class _PageFields(NamedTuple):
    resources: list[Subject]
    triples: list[Triple]
    may_have_more_results: bool


class Page(_PageFields):
    """One page of a paged search: its main resources in order, and what the template made of them.

    `tree` has the same as nested JSON-LD. It is no fourth field, so a page unpacks into three.
    """

    tree: "JsonObject"


class TextDataset(StoreMethods):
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
        producer: ProducerClass | str | None = None,
        directory: PathLike | None = None,
        rebuild: bool = False,
    ) -> None:
        if not isinstance(store, Store):
            raise ConfigError("TextDataset takes a pyoxigraph.Store; assemble() takes a file")
        if not isinstance(fields or {}, Mapping):
            raise also(ConfigError, TypeError)(
                'fields must give each name its predicate, as {"label": "rdfs:label"} does. '
                "TextDataset.from_data chooses them itself"
            )
        with translating("a field's predicate must be an IRI", ConfigError):
            named = (fields or {}).items()
            mapped = tuple(Field(name, _iris(given, store)) for name, given in named)
        entities = EntityMap(mapped, tuple(field.name for field in mapped[:1]), lang_field="lang")
        index = IndexConfig(entities, Path(directory).resolve() if directory else None)
        self._open(DatasetConfig(index, chosen_producer(producer)), store, rebuild=rebuild)

    @classmethod
    def from_data(cls, *data: Data | Iterable[Data], lenient: bool = False) -> Self:
        """Index RDF in memory, with the fields that `textindex init` would propose for it.

        `data` is files, folders, rdflib graphs or stores. They are copied, except that a store
        which is given alone is wrapped.
        """
        from textindex.proposal import propose

        prefixes: dict[str, str] = {}
        store = gathered(data, prefixes, lenient=lenient)
        proposal = propose(store)
        config = DatasetConfig(
            proposal.index_config()._replace(prefixes=tuple(prefixes.items())),
            TextDocProducerBatch,
            union_default_graph=proposal.has_named_graphs,
            union_has_default=proposal.has_named_graphs,
        )
        dataset = cls.__new__(cls)
        dataset._open(config, store, rebuild=False)
        return dataset

    def _open(self, config: DatasetConfig, store: Store | None, *, rebuild: bool) -> None:
        self._open_results = OpenResults()
        indexed = None
        try:
            with interrupts.held(), translating("cannot open the dataset"):
                indexed = self._indexed = opening.open_parts(config, store, self)
                self._operations = DatasetOperations(indexed, self._open_results)
                with interrupts.allowed():
                    opening.start(indexed, rebuild=rebuild)
                    for path, graph in config.data:
                        self.load(path=path, to_graph=graph_of(graph) if graph else None)
        except BaseException:
            if indexed:
                indexed.release()
            raise

    def find(
        self,
        text: str,
        *,
        limit: int | None = None,
        offset: int = 0,
        lang: str = "",
        graph: Graph | str | None = None,
        types: _Iri | Iterable[_Iri] = (),
        facets: Iterable[str] = (),
        filters: Mapping[str, str] | None = None,
    ) -> FoundHits:
        """The things that a person may mean by this text, the likeliest first. It has no syntax.

        `lang` is the reader's language. `types` keeps the things that have any of those classes.
        """
        from textindex.search.find.finding import Finding, FindRequest

        _check_page(limit, offset)
        if not isinstance(text, str):
            raise TextIndexError(f"find takes a string, not {text!r}")
        with _SEARCHING:
            request = FindRequest(
                text,
                limit=limit,
                offset=offset,
                lang=lang or "",
                graphs=self._scope(graph),
                types=_classes(types, self._prefixes()),
                filters=list((filters or {}).items()),
                facets=_listed(facets),
            )
        hits = self._with_finder(
            lambda finder: Finding(finder, self._indexed.store, request).hits()
        )
        # What no graph has, this one lacks too.
        if hits.total and self._ignores(graph):
            raise TextIndexError(f"find cannot keep to a graph: {NO_GRAPH_FIELD}")
        return hits

    def entity(
        self,
        iri: Subject | str,
        *,
        limit: int = 100,
        offset: int = 0,
        lang: str = "",
        graph: Graph | str | None = None,
    ) -> EntityProfile | None:
        """A resource's label, types, fields and statements, or None if the data lacks it.

        `limit` and `offset` page its values, its links and its backlinks, each on their own.
        """
        from textindex.search.find.profile import Profiler, ProfileRequest

        _check_page(limit, offset)
        if not isinstance(iri, Subject | str):
            raise TextIndexError(f"{iri!r} is no IRI and no blank node")
        if self._ignores(graph):
            raise TextIndexError(f"entity cannot keep to a graph: {NO_GRAPH_FIELD}")

        def profile(name: Subject | str) -> EntityProfile | None:
            with _SEARCHING:
                subject = subject_of(name) if isinstance(name, str) else name
                request = ProfileRequest(subject, limit, offset, lang or "", self._scope(graph))
            return self._with_finder(
                lambda finder: Profiler(finder, self._indexed.store, request).profile()
            )

        in_full = expanded(iri, self._prefixes()) if isinstance(iri, str) else iri
        # A prefix may also be an IRI's scheme, as `geo:` is.
        return profile(in_full) or (profile(iri) if in_full != iri else None)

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
        _check_page(limit, offset)
        style = Style.parse("" if highlight is True else highlight) if highlight else None
        options = HitOptions(limit, offset, sort, facets=_listed(facets or ()), highlight=style)
        with _SEARCHING:
            request = SearchRequest(
                query,
                properties=searched_properties(properties or (), self._indexed.config.index),
                language=lang or "",
                graphs=self._scope(graph),
                typing=typing,
                filters=list((filters or {}).items()),
            )
        if self._ignores(graph):
            warn(f"the search reads every graph: {NO_GRAPH_FIELD}")
        correct = functools.partial(self._correct, request)
        return self._with_finder(lambda finder: search_hits(finder, request, options, correct))

    def suggest(
        self,
        start: str,
        *,
        fields: Iterable[str] = (),
        limit: int = 10,
        graph: Graph | str | None = None,
    ) -> list[str]:
        """The commonest ways to finish the last word, in the default fields or in those given."""
        from textindex.search.suggestions import completions

        if self._ignores(graph):
            warn(f"completions come from every graph: {NO_GRAPH_FIELD}")
        names, size = _listed(fields), max(0, min(limit, 2**31))
        return self._with_finder(
            lambda finder: completions(finder, start, names, self._scope(graph), size)
        )

    def page(
        self,
        query: str,
        *,
        main: str | None = None,
        number: int | None = None,
        size: int | None = None,
        groups: _Iri | Iterable[_Iri] | None = None,
    ) -> Page:
        """One page of a CONSTRUCT's main resources, with all that its template asks for them.

        The defaults are the variable marked `knora-api:isMainResource`, OFFSET, and `tx:pageSize`.
        With `groups`, the page has only what `knora-base:hasPermissions` lets their member see.
        """
        if (number or 0) < 0 or (size is not None and size < 1):
            raise TextIndexError("pages are numbered from 0, and hold at least one resource")

        def run(_: object) -> Page:
            search = SparqlQuery(self._indexed, query, RequestOptions()).paged(main)
            wanted = search.number if number is None else number
            found = search.page(wanted, size or self._indexed.config.page_size, groups)
            page = Page(list(found.by_resource), found.triples(), found.more)
            page.tree = search.tree(found)
            return page

        with _SEARCHING:
            return self._indexed.storage.reading(run)

    def count(
        self, query: str, *, main: str | None = None, groups: _Iri | Iterable[_Iri] | None = None
    ) -> int:
        """The number of main resources on all the pages that `page` gives for these arguments."""
        with _SEARCHING:
            return self._indexed.storage.reading(
                lambda _: (
                    SparqlQuery(self._indexed, query, RequestOptions()).paged(main).count(groups)
                )
            )

    @property
    def rules(self) -> Rules:
        return Rules(self._indexed)

    def sync(self) -> None:
        """Bring the index up to date, for when `tx:sync` is an interval or `tx:Manual`."""
        with self._indexed.storage.writing():
            self._indexed.checkpoint()

    @interrupts.saying("The new index is in use.")
    def rebuild(self, progress: Progress | None = None) -> int:
        """Index the store anew while searches and writes go on, and give the number of documents.

        `progress` is called with the size of each batch.
        """
        return self._indexed.rebuild(progress)

    def verify(self, *, repair: bool = False) -> Report:
        """Compare index and store. With `repair`, what the report lists has been mended."""
        with translating("cannot verify the index"), self._indexed.storage.writing():
            report = verify(self._indexed.indexer)
        if repair and not report.clean:
            self.rebuild()
        return report

    def close(self) -> None:
        """Commit the index and free every lock. Closing twice is harmless."""
        if not self._indexed.storage.closed:
            self._open_results.recall()
            self._indexed.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _scope(self, graph: Graph | str | None) -> Scope:
        key = graph if graph is None or isinstance(graph, str) else key_of(graph)
        if key is None and self._indexed.config.union_has_default:
            return Graphs.ALL
        if key == UNION_GRAPH or (key is None and self._indexed.union_default_graph):
            return Graphs.NAMED
        return frozenset({key_of(graph_of(key or DEFAULT_GRAPH))})

    def _ignores(self, graph: Graph | str | None) -> bool:
        """Whether a graph was asked for, and a search would read others too."""
        return graph is not None and self._with_finder(
            lambda finder: reads_beyond(self._scope(graph), finder, self._indexed.store)
        )

    def _prefixes(self) -> dict[str, str]:
        return USUAL_PREFIXES | dict(self._indexed.config.index.prefixes)

    def _correct(self, search: SearchRequest) -> str | None:
        from textindex.search.suggestions import correction

        return self._with_finder(lambda finder: correction(finder, search))

    def _with_finder(self, search: Callable[[Finder], T]) -> T:
        """Search with writers kept out, so that store and index agree."""
        with _SEARCHING:
            return self._indexed.storage.reading(lambda _: search(self._indexed.finder()))


def open_dataset(config: DatasetConfig, *, rebuild: bool = False) -> TextDataset:
    """Open the store and the index that the configuration names."""
    dataset = TextDataset.__new__(TextDataset)
    dataset._open(config, None, rebuild=rebuild)
    return dataset


def dataset_over(indexed: IndexedStore, kind: type[Dataset]) -> Dataset:
    """Give the methods of a dataset to something that stands in for an open store and its index."""
    dataset = kind.__new__(kind)
    dataset._indexed, dataset._open_results = indexed, OpenResults()
    dataset._operations = DatasetOperations(indexed, dataset._open_results)
    return dataset


def operations_of(dataset: TextDataset) -> DatasetOperations:
    """What a front end may do with a dataset, beside its public methods."""
    return dataset._operations


def _iris(given: _Iri | Iterable[_Iri], store: Store) -> tuple[str, ...]:
    several = [given] if isinstance(given, str | NamedNode) else given
    return tuple(predicate_named(name, IndexConfig(EntityMap()), store) for name in several)


def _classes(given: _Iri | Iterable[_Iri], prefixes: Mapping[str, str]) -> list[str]:
    several = [given] if isinstance(given, str | NamedNode) else given
    with translating("a type must be an IRI or a prefixed name"):
        names = [iri if isinstance(iri, str) else iri.value for iri in several]
        for name in names:
            NamedNode(expanded(name, prefixes))
    return names


def _check_page(limit: int | None, offset: int) -> None:
    if offset < 0 or (limit or 0) < 0:
        raise TextIndexError("limit and offset cannot be negative")


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
