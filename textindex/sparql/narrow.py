"""Where the rest of a query is far more selective than a search, it filters the search."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from textindex.sparql.hits import HitTable
from textindex.sparql.syntax import Element, Group, Pattern, Values
from textindex.sparql.tables import Table

# Up to this many hits, finding out would cost more than it could save.
_FEW = 200
# The other side must have this many times fewer rows.
_SHARE = 4
_LONGEST_ROUTE = 3
_MOST_PROBES = 4


def meet(joined: Sequence[Element]) -> list[Element]:
    """Join the two smallest broad searches on each subject in the index. Gives what is left to join."""
    searches = [part for part in joined if isinstance(part, HitTable) and part.can_meet]
    broad = [table for table in searches if len(searches) > 1 and table.size() > _FEW]
    left = list(joined)
    for subject in {table.subject for table in broad}:
        same = sorted((table for table in broad if table.subject == subject), key=Table.size)
        if len(same) > 1 and same[0].meet(same[1]):
            left.remove(same[1])
    return left


def narrow(
    tables: Sequence[Table], others: Sequence[Element], ask: Callable[[str, Group, int], list[Any]]
) -> None:
    """`others` join with all of `tables`. `ask` gives a projection of a group, to a limit."""
    for table in sorted(tables, key=Table.size) if len(tables) > 1 else tables:
        if table.narrows and table.subject:
            _narrow(table, table.subject, [part for part in others if part is not table], ask)
    # A small table may have shrunk a large one, which can now return the favour.
    for table in tables:
        for other in tables:
            same = other is not table and table.subject and other.subject == table.subject
            if same and other.size() < table.size():
                table.narrow(other.column(other.variables[0]))


def _narrow(
    table: Table, subject: str, others: list[Element], ask: Callable[[str, Group, int], list[Any]]
) -> None:
    for probes, (anchor, route) in enumerate(_anchors(subject, others)):
        if table.size() <= _FEW or probes == _MOST_PROBES:
            return
        most = int(table.size() / _SHARE)
        if isinstance(anchor, Table):
            if not route and anchor.size() <= table.size():
                table.narrow(anchor.column(subject))
                return
            if anchor.size() >= most:
                continue
        elif int(ask("count", Group([anchor]), most)[0].value) == most:
            continue
        found = ask(subject, Group([anchor, *route]), most)
        if len(found) < most:
            table.narrow(set(found))
            return


def _anchors(subject: str, others: list[Element]) -> Iterator[tuple[Element, list[Pattern]]]:
    """What may be selective, nearest first, each with the patterns from it to the subject."""
    routes: dict[str, list[Pattern]] = {subject: []}
    waiting = [subject]
    for variable in waiting:
        route = routes[variable]
        for part in sorted(others, key=lambda part: isinstance(part, Pattern)):
            if isinstance(part, Table | Values) and variable in part.certain:
                yield part, route
            elif isinstance(part, Pattern) and variable in (part.subject, part.object):
                far = part.object if part.subject == variable else part.subject
                if far[0] != "?":
                    yield part, route
                elif far not in routes and len(route) < _LONGEST_ROUTE:
                    routes[far] = [part, *route]
                    waiting.append(far)
