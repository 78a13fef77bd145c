"""The passes for queries that Jena answers, and that Oxigraph refuses or finds nothing for."""

from collections import Counter
from itertools import count

from textindex.sparql.dialects.registry import TEXT_OF, property_function_name
from textindex.sparql.syntax.atoms import (
    NEVER_BOUND,
    RDF_FIRST,
    RDF_NIL,
    RDF_REST,
    BareLiteral,
    PatternTerm,
    StoredBlank,
    StringLiteral,
    Var,
)
from textindex.sparql.syntax.expressions import Aggregate, BuiltIn, DialectCall, Exists, Expression
from textindex.sparql.syntax.graph_patterns import (
    Bind,
    Element,
    Filter,
    Group,
    PropertyCall,
    TriplePattern,
    mentioned_in,
)
from textindex.sparql.syntax.nodes import SyntaxNode
from textindex.sparql.syntax.query_forms import Alias, Construct, Query, Select


def read_as_jena(query: Query) -> Query:
    """Write what only Jena takes as SPARQL. Gives the very same tree if there is nothing of that."""
    template = query.form.template if isinstance(query.form, Construct) else ()
    if any(node.holds(StoredBlank) for node in (query, *template)):
        from textindex.sparql.dialects.jena.blank_nodes import with_calls_for_stored_blanks

        query = with_calls_for_stored_blanks(query)
    return _select_clauses(query.rewrite(Aggregate, _concatenating_any_term))


def _concatenating_any_term(aggregate: Aggregate) -> Expression:
    """Oxigraph's GROUP_CONCAT takes only strings."""
    aggregate = aggregate.rewrite(Aggregate, _concatenating_any_term)
    term = aggregate.argument
    if aggregate.name != "GROUP_CONCAT" or term is None:
        return aggregate
    text = _call("STR", term)
    readings: list[Expression] = [text, DialectCall(TEXT_OF, (term,))]
    if aggregate.distinct:
        # Literals that read alike must stay distinct, so each kind gets a language of its own.
        kind = _call("CONCAT", _call("LANG", term), _call("STR", _call("DATATYPE", term)))
        digest = _call("SUBSTR", _call("MD5", kind), BareLiteral("1"), BareLiteral("8"))
        readings.insert(0, _call("STRLANG", text, _call("CONCAT", StringLiteral('"x-"'), digest)))
    return _call("STR", aggregate.replace(argument=_call("COALESCE", *readings)))


def _call(name: str, *arguments: Expression) -> BuiltIn:
    return BuiltIn(name, arguments)


def _select_clauses(query: Query) -> Query:
    query = query.rewrite(Query, _select_clauses)
    if len(keys := tuple(dict.fromkeys(query.group_by))) < len(query.group_by):
        query = query.replace(group_by=keys)
    form = query.form
    if not isinstance(form, Select):
        return query
    # An alias that is given twice stays, and is refused as it is in Jena.
    columns = {
        each if isinstance(each, Var) else at: each for at, each in enumerate(form.projection)
    }
    if len(columns) < len(form.projection):
        form = form.replace(projection=tuple(columns.values()))
        query = query.replace(form=form)
    aliases = [each for each in form.projection if isinstance(each, Alias)]
    readers: list[Expression] = list(query.having)
    if query.group_by or form.holds(Aggregate):
        readers += [alias.expression for alias in aliases]
    if mentioned_in(readers).isdisjoint({alias.variable for alias in aliases} - query.in_scope):
        return query
    return _AliasesFirst(query, form).query()


class _AliasesFirst:
    """Groups in a sub-select, so that HAVING and later aliases see the names that SELECT gives."""

    def __init__(self, query: Query, form: Select) -> None:
        self._query, self._form = query, form
        self._names = {each.variable for each in form.projection if isinstance(each, Alias)}
        self._inner: list[Var | Alias] = [each for each in form.projection if isinstance(each, Var)]
        self._numbers = count()

    def query(self) -> Query:
        query, form = self._query, self._form
        outer: list[Element] = [
            Bind(self._outside(each.expression), each.variable)
            for each in form.projection
            if isinstance(each, Alias)
        ]
        outer += [Filter(self._outside(condition)) for condition in query.having]
        order_by = [key.replace(expression=self._outside(key.expression)) for key in query.order_by]
        inner_form = Select(tuple(self._inner) or (NEVER_BOUND,))
        inner = Query(inner_form, query.where, group_by=query.group_by)
        columns = (each.variable if isinstance(each, Alias) else each for each in form.projection)
        return query.replace(
            form=form.replace(projection=tuple(columns)),
            where=Group.of(Group.of(inner), *outer),
            group_by=(),
            having=(),
            order_by=tuple(order_by),
        )

    def _outside(self, expression: Expression) -> Expression:
        """The expression as it reads outside the sub-select, which is made to give what it needs."""
        if isinstance(expression, Aggregate) or self._names.isdisjoint(expression.mentioned):
            column = Var(f"a{next(self._numbers)}", hidden=True)
            self._inner.append(Alias(expression, column))
            return column
        if isinstance(expression, Var):
            return expression
        return Filter(expression).rewrite((Aggregate, Exists, Var), self._part).condition

    def _part(self, part: SyntaxNode) -> SyntaxNode:
        if isinstance(part, Aggregate):
            return self._outside(part)
        query = self._query
        keys = (key.variable if isinstance(key, Alias) else key for key in query.group_by)
        is_grouped = query.group_by or any(e.holds(Aggregate) for e in (query.form, *query.having))
        visible = part.mentioned.intersection(keys if is_grouped else query.in_scope)
        self._inner += sorted(visible.difference(self._inner, self._names), key=str)
        return part


def gather_list_arguments(query: Query) -> Query:
    """Give a call the lists that its group spells with rdf:first and rdf:rest."""
    return query.rewrite(Group, _with_gathered_lists) if query.holds(PropertyCall) else query


def _with_gathered_lists(group: Group) -> Group:
    group = group.rewrite(Group, _with_gathered_lists)
    links = [
        part
        for part in group.elements
        if isinstance(part, TriplePattern) and part.predicate in (RDF_FIRST, RDF_REST)
    ]
    if not links:
        return group
    by_cell = {(link.subject, link.predicate): link for link in links}
    link_counts = Counter(link.subject for link in links)
    used: set[Element] = set()

    def items(terms: tuple[PatternTerm, ...]) -> tuple[PatternTerm, ...]:
        cells: dict[PatternTerm, tuple[TriplePattern, TriplePattern]] = {}
        cell = terms[0] if len(terms) == 1 else RDF_NIL
        while cell != RDF_NIL:
            first, rest = by_cell.get((cell, RDF_FIRST)), by_cell.get((cell, RDF_REST))
            if not (first and rest) or cell in cells or link_counts[cell] > 2:
                return terms
            cells[cell], cell = (first, rest), rest.object
        used.update(*cells.values())
        return tuple(first.object for first, _ in cells.values()) or terms

    def is_about_a_list(call: PropertyCall) -> bool:
        return property_function_name(call.function) in ("listMember", "listLength")

    parts = [
        part.replace(outputs=items(part.outputs), arguments=items(part.arguments))
        if isinstance(part, PropertyCall) and not is_about_a_list(part)
        else part
        for part in group.elements
    ]
    return Group(tuple(part for part in parts if part not in used)) if used else group
