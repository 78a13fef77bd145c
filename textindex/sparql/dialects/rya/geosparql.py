"""GeoSPARQL's simple-feature relations, and Rya's `sfNear`. Oxigraph computes them, on WKT."""

import functools
import re

from pyoxigraph import Literal, NamedNode, Store

from textindex import values
from textindex.errors import ParseError, did_you_mean
from textindex.query import schema, shapes, tree
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.registry import GEO_FUNCTIONS
from textindex.sparql.dialects.rya.range_candidates import with_candidates
from textindex.sparql.runtime.environment import QueryEnvironment
from textindex.sparql.syntax.atoms import BareLiteral, Constant, Iri, StringLiteral, Var
from textindex.sparql.syntax.expressions import (
    BuiltIn,
    Comparison,
    Conjunction,
    DialectCall,
    Disjunction,
    Expression,
    FunctionCall,
)
from textindex.terms import Term

_RELATIONS = tuple(
    "sf" + name
    for name in "Equals Disjoint Intersects Touches Crosses Within Contains Overlaps Near".split()
)
_WKT, _GML = NamedNode(shapes.WKT), NamedNode(shapes.GML)
_POINT = re.compile(r"\s*(?:<[^>]*>\s*)?POINT", re.IGNORECASE)
_METRE, _ZERO = Iri("http://www.opengis.net/def/uom/OGC/1.0/metre"), BareLiteral("0")


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    environment = site.environment
    name = call.function.value.removeprefix(GEO_FUNCTIONS)
    if name not in _RELATIONS:
        raise ParseError(f"there is no function {call.function}{did_you_mean(name, _RELATIONS)}")
    check_arity(call, f"geof:{name}", *((2, 3, 4) if name == "sfNear" else (2,)))
    given = {
        at: _checked(environment.constant(argument), name)
        for at, argument in enumerate(call.arguments[:2])
        if isinstance(argument, Constant)
    }
    arguments = tuple(
        StringLiteral.typed(given[at]) if at in given else _as_wkt(argument, environment)
        for at, argument in enumerate(call.arguments[:2])
    )
    if name == "sfNear":
        if any(not _POINT.match(shape.value) for shape in given.values()):
            raise ParseError("geof:sfNear measures between points, and is given another shape")
        return ResolvedCall(_near(arguments, call.arguments[2:], environment))
    test = FunctionCall(call.function, arguments)
    for at, shape in given.items():
        # All but disjoint shapes have boxes that meet.
        if name != "sfDisjoint" and (box := shapes.box(shape.value)):
            stored = call.arguments[1 - at]
            return with_candidates(test, site, stored, schema.SHAPE_FIELD, _boxes_that_meet(*box))
    return ResolvedCall(test)


def _near(
    points: tuple[Expression, ...], bounds: tuple[Expression, ...], environment: QueryEnvironment
) -> Expression:
    """The bounds are the most and then the least metres between the points. 0 is no bound."""
    distance = FunctionCall(Iri(GEO_FUNCTIONS + "distance"), (*points, _METRE))
    conditions: list[Expression] = [Comparison(distance, ">=", _ZERO)]
    for bound, sign in zip(bounds, ("<=", ">="), strict=False):
        written = environment.spelling(bound)
        if isinstance(bound, Constant):
            term = environment.constant(bound)
            metres = values.decimal(term.value) if isinstance(term, Literal) else None
            if metres is None or metres < 0:
                raise ParseError(f"geof:sfNear needs a distance in metres, and {written} is none")
            bound = StringLiteral.typed(Literal(metres))
        is_open = Comparison(bound, "=", _ZERO)
        conditions.append(Disjunction((is_open, Comparison(distance, sign, bound))))
    return Conjunction(tuple(conditions))


def _as_wkt(argument: Expression, environment: QueryEnvironment) -> Expression:
    converted = environment.python_call(_without_gml, argument)
    if not isinstance(argument, Var):
        return converted
    # Only GML has to go through Python.
    is_gml = Comparison(BuiltIn("DATATYPE", (argument,)), "=", Iri(shapes.GML))
    return BuiltIn("IF", (is_gml, converted, argument))


@functools.lru_cache(64)
def _without_gml(term: Term) -> Term | None:
    if not isinstance(term, Literal) or term.datatype != _GML:
        return term
    wkt = shapes.gml_to_wkt(term.value)
    return None if wkt is None else Literal(wkt, datatype=_WKT)


def _checked(term: Term, name: str) -> Literal:
    """The shape as WKT, if Oxigraph can compute with it."""
    shape = _without_gml(term)
    test = f"<{GEO_FUNCTIONS}sfIntersects>({shape}, {shape})"
    if isinstance(shape, Literal) and Store().query(
        f"ASK {{BIND({test} AS ?x) FILTER(BOUND(?x))}}"
    ):
        return shape
    raise ParseError(
        f"geof:{name} needs a geo:wktLiteral or a geo:gmlLiteral in WGS 84, and {str(term)[:200]} is none"
    )


def _boxes_that_meet(west: float, south: float, east: float, north: float) -> list[tree.Node]:
    stored_west, stored_south, stored_east, stored_north = schema.BOX
    return [
        tree.Range(stored_west, None, east),
        tree.Range(stored_south, None, north),
        tree.Range(stored_east, west, None),
        tree.Range(stored_north, south, None),
    ]
