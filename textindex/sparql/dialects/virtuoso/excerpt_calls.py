"""Virtuoso's `bif:search_excerpt`, and the `bif:vector` that lists its words. Both need no index."""

import json
import re
from collections.abc import Sequence

from pyoxigraph import Literal, NamedNode

from textindex import values
from textindex.errors import ParseError
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.virtuoso.excerpts import ExcerptStyle, excerpt
from textindex.sparql.syntax.atoms import Constant
from textindex.sparql.syntax.expressions import DialectCall
from textindex.terms import RDF, Term

_JSON = NamedNode(RDF + "JSON")
_TAG = re.compile("[A-Za-z][A-Za-z0-9-]*")


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    environment = site.environment
    if call.function.value.endswith("vector"):
        return ResolvedCall(environment.python_call(_vector, *call.arguments))
    check_arity(call, "bif:search_excerpt", 2, 3, 4, 5, 6)
    words, _, *settings = call.arguments
    # A bad constant is an error now. Any other bad value leaves its row's excerpt unbound.
    if isinstance(words, Constant):
        _words(environment.constant(words))
    for name, setting in zip(ExcerptStyle._fields, settings, strict=False):
        if isinstance(setting, Constant):
            _setting(name, environment.constant(setting))
    return ResolvedCall(environment.python_call(_search_excerpt, *call.arguments))


def _vector(*items: Term) -> Literal:
    """RDF has no term for a list, so it is a JSON array of strings."""
    texts = [item.value if isinstance(item, Literal | NamedNode) else str(item) for item in items]
    return Literal(json.dumps(texts), datatype=_JSON)


def _search_excerpt(*arguments: Term) -> Literal | None:
    words, text, *settings = arguments
    if not isinstance(text, Literal):
        return None
    try:
        style = ExcerptStyle(*map(_setting, ExcerptStyle._fields, settings))  # type: ignore[arg-type]
        return Literal(excerpt(_words(words), text.value, style))
    except ParseError:
        return None


def _words(vector: Term) -> Sequence[str]:
    if isinstance(vector, Literal) and vector.datatype == _JSON:
        try:
            return [*map(str, json.loads(vector.value))]
        except (ValueError, TypeError, RecursionError):
            pass
    raise ParseError(f"bif:search_excerpt takes its words as bif:vector('a', 'b'), not as {vector}")


def _setting(name: str, term: Term) -> int | str:
    text = term.value if isinstance(term, Literal) else ""
    if name == "tag" and _TAG.fullmatch(text):
        return text
    if name != "tag" and (number := values.integer(text) or 0) > 0:
        return number
    wanted = "an element's name, such as 'em'" if name == "tag" else "a whole number above 0"
    raise ParseError(f"bif:search_excerpt needs {wanted} as its {name!r}, not {text or term}")
