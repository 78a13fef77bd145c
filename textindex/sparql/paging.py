"""A CONSTRUCT answered a page of main resources at a time, as Gravsearch does it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar, cast

from pyoxigraph import Literal, NamedNode, QuerySolutions, QueryTriples, Triple

from textindex import lenient
from textindex.errors import ParseError
from textindex.sparql.dialects.gravsearch.compaction import JsonObject
from textindex.sparql.dialects.gravsearch.page_tree import page_tree
from textindex.sparql.dialects.gravsearch.permissions import Groups, Viewer
from textindex.sparql.dialects.gravsearch.rewriting.visible_patterns import VisiblePatterns
from textindex.sparql.dialects.gravsearch.translation import api_namespace, main_resource, translate
from textindex.sparql.dialects.registry import MAIN_RESOURCE
from textindex.sparql.runtime.environment import QueryEnvironment, QueryResults
from textindex.sparql.runtime.result_tables import FixedTable, TermRow
from textindex.sparql.syntax.atoms import TRUE, Iri, TripleTerm, Var
from textindex.sparql.syntax.expressions import Aggregate, BuiltIn, DialectCall
from textindex.sparql.syntax.graph_patterns import Filter, Group, TriplePattern, mentioned_in
from textindex.sparql.syntax.query_forms import (
    Alias,
    Construct,
    OrderCondition,
    Query,
    Select,
    parts_of,
)
from textindex.terms import TX, Subject, Term

AnyTerm = TypeVar("AnyTerm", bound=Term)
# Runs a query with inference, without, or for None as the dataset's settings say.
PageQueryRunner = Callable[[Query, bool | None], QueryResults]
_ByResource = dict[Subject, list[Triple]]

# Far past any last page, and small enough for Oxigraph to count to.
_LAST_PAGE = 10**18 - 1
_PAGE = Iri(TX + "page")


class ResourcePage(NamedTuple):
    """The main resources in order, each with what the template made of its own solutions."""

    by_resource: dict[Subject, list[Triple]]
    more: bool  # another page follows

    def triples(self) -> list[Triple]:
        return list(dict.fromkeys(each for own in self.by_resource.values() for each in own))


class PagedSearch:
    """Asks for a page's main resources with one query, and for their triples with another.

    `number` is the page that the query's OFFSET asks for. `prefixes` are those that it declares.
    """

    def __init__(
        self,
        query: Query,
        main: str | None,
        environment: QueryEnvironment,
        prefixes: Mapping[str, str],
        run: PageQueryRunner,
    ) -> None:
        self._form, self._main = _template_and_main(query, main)
        if query.group_by or query.having or query.limit is not None:
            raise ParseError(
                "a paged search takes ORDER BY and OFFSET alone: tx:pageSize sets the size of a page"
            )
        self.number = min(query.offset or 0, _LAST_PAGE)
        self._environment, self._prefixes, self._run = environment, prefixes, run
        self._namespace = api_namespace(self._form)
        self._translation = translate(query, self._main, environment, prefixes)
        query = self._translation.query
        self._order = (*query.order_by, OrderCondition(self._main))
        values = [query.values] if query.values else []
        self._where = Group.of(
            *parts_of(query.where), *values, Filter(BuiltIn("BOUND", (self._main,)))
        )

    def page(self, number: int, size: int, groups: Groups | None = None) -> ResourcePage:
        """One page. With `groups`, what they may not see is then taken out of it."""
        viewer = None if groups is None else Viewer(groups, self._environment.source)
        form = Select((self._main,), distinct=True)
        query = Query(form, self._where, order_by=self._order, limit=size + 1, offset=number * size)
        found = [solution[0] for solution in self._solutions(query)]
        resources = [each for each in found[:size] if viewer is None or viewer.sees_resource(each)]
        made = self._constructed(resources, self._where)
        visible = made if viewer is None else self._visible(made, viewer)
        by_resource = {main: [*map(self._in_api, triples)] for main, triples in visible.items()}
        return ResourcePage(by_resource, more=len(found) > size)

    def tree(self, page: ResourcePage) -> JsonObject:
        """The page as nested JSON-LD."""
        triples, more = page
        return page_tree(triples, self._translation, self._prefixes, self._namespace, more=more)

    def results(self, page: ResourcePage) -> QueryTriples:
        """The page as a CONSTRUCT's answer, with a triple that says whether another follows."""
        subject, predicate, value = (Var(name, hidden=True) for name in "spo")
        template = [TriplePattern(subject, predicate, value)]
        if page.more:
            template.append(TriplePattern(_PAGE, Iri(f"{self._namespace}mayHaveMoreResults"), TRUE))
        owners = {each: main for main, own in page.by_resource.items() for each in own}
        rows: list[TermRow] = [(main, *triple) for triple, main in owners.items()]
        table = FixedTable([self._main, subject, predicate, value], rows)
        return self._triples(Query(Construct(tuple(template)), Group.of(table)))

    def count(self, groups: Groups | None = None) -> int:
        """The number of main resources on all pages. With `groups`, of those that they may see."""
        if groups is not None:
            viewer = Viewer(groups, self._environment.source)
            found = self._solutions(Query(Select((self._main,), distinct=True), self._where))
            return sum(viewer.sees_resource(solution[0]) for solution in found)
        total = Alias(Aggregate("COUNT", self._main, distinct=True), Var("total", hidden=True))
        (solution,) = self._solutions(Query(Select((total,)), self._where))
        return int(solution[0].value)

    def _visible(self, made: _ByResource, viewer: Viewer) -> _ByResource:
        """What the viewer may see. A triple that the store lacks may be a copy of something hidden,
        so it stays only if the template also makes it of visible things alone.
        """
        derived = {
            main: {t for t in triples if not (_is_mark(t, main) or viewer.is_stated(t))}
            for main, triples in made.items()
        }
        where = VisiblePatterns(self._environment, viewer).guarded(self._where)
        harmless = self._constructed([main for main in made if derived[main]], where)
        visible = {}
        for main, triples in made.items():
            hidden = derived[main].difference(harmless.get(main, ()))
            visible[main] = viewer.visible(main, [each for each in triples if each not in hidden])
        return visible

    def _constructed(self, resources: list[Subject], where: Group) -> _ByResource:
        """Fill the template. Each triple comes back as a term, beside its resource's key."""
        keys = {NamedNode(f"{TX}{at}"): resource for at, resource in enumerate(resources)}
        key = Var("key", hidden=True)
        page = FixedTable([self._main, key], [(resource, name) for name, resource in keys.items()])
        template = (
            TriplePattern(key, _PAGE, TripleTerm(each.subject, verb, each.object))
            for each in self._form.template
            if isinstance(verb := each.predicate, Var | Iri)
        )
        query = Query(Construct(tuple(template)), Group.of(*where.elements, page))
        found: dict[Subject, dict[Triple, None]] = {resource: {} for resource in resources}
        for name, _, triple in self._triples(query) if resources else ():
            found[keys[cast(NamedNode, name)]][cast(Triple, triple)] = None
        return {resource: list(triples) for resource, triples in found.items()}

    def _in_api(self, triple: Triple) -> Triple:
        """With the API's name for any class or property that a variable was bound to."""
        subject, predicate, value = triple.subject, triple.predicate, triple.object
        return Triple(self._renamed(subject), self._renamed(predicate), self._renamed(value))

    def _renamed(self, term: AnyTerm) -> AnyTerm | NamedNode:
        if not isinstance(term, NamedNode):
            return term
        return lenient.iri(self._translation.in_api(term.value))

    def _triples(self, query: Query) -> QueryTriples:
        triples = self._run(query, self._translation.inference)
        assert isinstance(triples, QueryTriples)
        return triples

    def _solutions(self, query: Query) -> QuerySolutions:
        solutions = self._run(query, self._translation.inference)
        assert isinstance(solutions, QuerySolutions)
        return solutions


def _is_mark(triple: Triple, main: Subject) -> bool:
    is_true = triple.object in (Literal(True), Literal("true"))
    return triple.subject == main and Iri(triple.predicate.value) in MAIN_RESOURCE and is_true


def _template_and_main(query: Query, name: str | None) -> tuple[Construct, Var]:
    if isinstance(query.form, Construct):
        main = Var(name.lstrip("?$")) if name else main_resource(query.form)
        calls = mentioned_in(query.where.find(DialectCall))
        if main in query.where.possible | calls:
            return query.form, main
        if main:
            raise ParseError(f"the main resource {main} is not bound by the WHERE")
    raise ParseError(
        "a paged search is a CONSTRUCT: give its main variable, "
        "or mark it in the template with knora-api:isMainResource true"
    )
