"""Find the searches in a query or an update, and hand Oxigraph plain SPARQL. Private.

A request goes through `syntax/`, which makes a tree of its text, and then through the passes of
`planning/`, one of which has `dialects/` resolve its searches. `runtime/` holds what those two
share. `querying`, `update` and `paging` do this for each kind of request.

The names here are all that the rest of the package uses.
"""

from textindex.sparql.querying import SparqlQuery
from textindex.sparql.quick_test import OUR_NAMESPACES
from textindex.sparql.runtime.environment import QueryResults
from textindex.sparql.runtime.request_options import RequestOptions, Viewpoint
from textindex.sparql.syntax.atoms import HIDDEN_MARK
from textindex.sparql.update import SparqlUpdate, WhereRunner

__all__ = [
    "HIDDEN_MARK",
    "OUR_NAMESPACES",
    "QueryResults",
    "RequestOptions",
    "SparqlQuery",
    "SparqlUpdate",
    "Viewpoint",
    "WhereRunner",
]
