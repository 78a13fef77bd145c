"""Virtuoso's `bif:contains`, as a pattern and as a function."""

from textindex.errors import ParseError
from textindex.query.boolean import parse_virtuoso
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.literal_search import LiteralSearch, Scoring
from textindex.sparql.syntax.atoms import Constant, Var
from textindex.sparql.syntax.expressions import DialectCall
from textindex.sparql.syntax.graph_patterns import Element, PropertyCall, TriplePattern


def resolve_pattern(call: PropertyCall, site: CallSite) -> list[Element]:
    options = {option.name: option.value for option in call.options}
    limit = options.pop("SCORE_LIMIT", None)
    # `(?o ?score)` as the subject means the same as `OPTION (score ?score)`.
    outputs = (*call.outputs, *options.values())
    variables = [output for output in outputs if isinstance(output, Var)]
    search = call.arguments[0] if len(call.arguments) == 1 else None
    if not (isinstance(search, Var | Constant) and 1 <= len(variables) == len(outputs) <= 2):
        raise ParseError('write the pattern as: ?o bif:contains "words" OPTION (score ?score)')
    literal, *score = variables
    scoring = Scoring(score[0] if score else None, least=float(str(limit)) if limit else 0)
    # The triple that binds the literal may come later in the group.
    later = (part for part in site.siblings if isinstance(part, TriplePattern))
    site = site._replace(before=(*site.before, *later))
    return [LiteralSearch(site, literal, parse_virtuoso).as_table(search, scoring)]


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    check_arity(call, "bif:contains", 2)
    literal, search = call.arguments
    return LiteralSearch(site, literal, parse_virtuoso).as_condition(search)
