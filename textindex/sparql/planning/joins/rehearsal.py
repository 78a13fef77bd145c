"""Find out whether the rows have the values that a plan hopes for.

After `OPTIONAL { ?s :broader ?b }`, a pattern on `?b` is a lookup if every row has a `?b`, and a scan
for each row that has none. So the plan looks up, and a first run watches for such a row.
"""

from collections.abc import Iterable
from itertools import islice

from pyoxigraph import Literal, NamedNode, QueryBoolean

from textindex.sparql.runtime.environment import (
    MISSING_VALUE,
    START,
    QueryEnvironment,
    WrittenQuery,
)
from textindex.sparql.syntax.atoms import TRUE, Var
from textindex.sparql.syntax.expressions import BuiltIn, Disjunction, FunctionCall
from textindex.sparql.syntax.graph_patterns import Filter, Group

# A query with more rows than this can afford one scan.
_MOST_ROWS = 100_000


def value_check(keys: Iterable[Var]) -> Group:
    """A part that reports a row in which none of the variables has a value."""
    has_value = Disjunction(tuple(BuiltIn("BOUND", (key,)) for key in sorted(keys, key=str)))
    # Oxigraph tries the operands of `||` in any order.
    return Group.of(Filter(BuiltIn("IF", (has_value, TRUE, FunctionCall(MISSING_VALUE, ())))))


def survives_rehearsal(query: WrittenQuery, environment: QueryEnvironment) -> bool:
    """Whether the plan may run. If not, the environment's later plans hope for nothing."""
    if not query.needs.rehearsal:
        return True
    # A SERVICE would be called twice.
    if query.needs.prefixes or _meets_missing_value(query, environment):
        environment.hopes_for_values = False
        return False
    environment.functions[NamedNode(MISSING_VALUE.value)] = _go_on
    return True


def _meets_missing_value(query: WrittenQuery, environment: QueryEnvironment) -> bool:
    is_missing = False

    def report() -> Literal:
        nonlocal is_missing
        is_missing = True
        return Literal(False)

    stand_ins = {NamedNode(MISSING_VALUE.value): report, NamedNode(START.value): _go_on}
    results = environment.run(query, functions=stand_ins)
    if isinstance(results, QueryBoolean):
        return is_missing
    for number, _ in enumerate(islice(results, _MOST_ROWS), 1):
        if is_missing or number == _MOST_ROWS:
            return True
    return is_missing


def _go_on() -> Literal:
    return Literal(True)
