"""Jena's `afn:` functions, and XPath's `fn:` functions on strings."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from textindex import values
from textindex.errors import ParseError, did_you_mean
from textindex.sparql.dialects.call_site import CallSite, ResolvedCall, check_arity
from textindex.sparql.dialects.jena.collation import sort_key
from textindex.sparql.dialects.registry import ARQ_FUNCTIONS, XPATH_FUNCTIONS
from textindex.sparql.syntax.expressions import BuiltIn, DialectCall, FunctionCall
from textindex.terms import XSD, Term

_STRING = NamedNode(XSD + "string")
_NAME_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd"
)
_NAME_CHARACTERS = re.compile(f"[{_NAME_START}0-9.\xb7\u0300-\u036f\u203f\u2040-]*")
_NAME = re.compile(f"(?<!%)(?<!%.)(?<!^mailto:)[{_NAME_START}]")
_MOST_TYPOS = 2


class _Keyword(NamedTuple):
    """A function that SPARQL has under another name."""

    name: str
    arities: tuple[int, ...]


class _Computed(NamedTuple):
    """A function that runs in Python. It gives None for arguments of the wrong kind."""

    compute: Callable[..., Literal | None]
    arities: tuple[int, ...] = ()  # none stands for any


def resolve_function(call: DialectCall, site: CallSite) -> ResolvedCall:
    options, iri = site.environment.options, call.function.value
    own = (*(options.custom_functions or ()), *(options.custom_aggregate_functions or ()))
    if any(function.value == iri for function in own):
        return ResolvedCall(FunctionCall(call.function, call.arguments))
    name = _short_name(iri)
    function = _FUNCTIONS.get(name)
    if function is None:
        raise ParseError(f"the function {call.function} is not supported{_hint(name)}")
    if function.arities:
        check_arity(call, name, *function.arities)
    if isinstance(function, _Keyword):
        return ResolvedCall(BuiltIn(function.name, call.arguments))
    return ResolvedCall(site.environment.python_call(function.compute, *call.arguments))


def _hint(name: str) -> str:
    """Name SPARQL's own function for the same job, or one of ours that the name misspells."""
    from rapidfuzz.distance import OSA

    if name in _IN_SPARQL:
        return f"; SPARQL has {_IN_SPARQL[name]}"
    # The shared prefix makes any two short names look alike, so typos are counted.
    close = (known for known in _FUNCTIONS if OSA.distance(name.lower(), known) <= _MOST_TYPOS)
    return did_you_mean(name, close)


def _short_name(iri: str) -> str:
    for namespace in filter(iri.startswith, ARQ_FUNCTIONS):
        return "afn:" + iri.removeprefix(namespace)
    return iri.replace(XPATH_FUNCTIONS, "fn:")


def _string(term: Term) -> Literal | None:
    """The term if it is a string, with or without a language."""
    is_string = isinstance(term, Literal) and (term.language or term.datatype == _STRING)
    return term if is_string and isinstance(term, Literal) else None


def _text(term: Term) -> str:
    return term.value if isinstance(term, Literal | NamedNode) else str(term)


def _positions(terms: tuple[Term, ...]) -> list[int] | None:
    """The numbers, rounded as XPath does. None if one is no number."""
    positions = []
    for term in terms:
        if not isinstance(term, Literal) or _string(term):
            return None
        if (number := values.decimal(term.value)) is None or not math.isfinite(number):
            return None
        positions.append(math.floor(number + 0.5))
    return positions


def _substring(term: Term, *bounds: Term) -> Literal | None:
    """XPath's: from a position that counts from 1, and of a length."""
    text, positions = _string(term), _positions(bounds)
    if text is None or positions is None:
        return None
    start, *length = positions
    end = max(start + length[0] - 1, 0) if length else None
    return Literal(text.value[max(start - 1, 0) : end], language=text.language)


def _java_substring(term: Term, *bounds: Term) -> Literal | None:
    """Java's: between two positions that count from 0."""
    text, positions = _string(term), _positions(bounds)
    if text is None or positions is None:
        return None
    start, end, *_ = *positions, len(text.value)
    return Literal(text.value[start:end]) if 0 <= start <= end <= len(text.value) else None


def _normalize_space(term: Term) -> Literal | None:
    text = _string(term)
    return None if text is None else Literal(re.sub("[ \t\r\n]+", " ", text.value).strip(" "))


def _normalize_unicode(term: Term, *form: Term) -> Literal | None:
    text = _string(term)
    if text is None:
        return None
    match _text(form[0]).strip().upper() if form else "NFC":
        case "NFC" | "NFD" | "NFKC" | "NFKD" as name:
            return Literal(unicodedata.normalize(name, text.value))
        case "":
            return Literal(text.value)
    return None


def _concat(*terms: Term) -> Literal:
    return Literal("".join(map(_text, terms)))


def _strjoin(*terms: Term) -> Literal | None:
    return Literal(_text(terms[0]).join(map(_text, terms[1:]))) if terms else None


def _start_of_local_name(iri: str) -> int:
    """Where the longest XML name begins that ends the IRI and cuts no `%20` in two."""
    tail = _NAME_CHARACTERS.match(iri[::-1])
    assert tail is not None
    name = _NAME.search(iri, max(len(iri) - tail.end(), 1))
    return name.start() if name else len(iri)


def _localname(term: Term) -> Literal | None:
    if not isinstance(term, NamedNode):
        return None
    return Literal(term.value[_start_of_local_name(term.value) :])


def _namespace(term: Term) -> Literal | None:
    if not isinstance(term, NamedNode):
        return None
    return Literal(term.value[: _start_of_local_name(term.value)])


def _collation(language: Term, term: Term) -> Literal:
    return Literal(sort_key(_text(language), _text(term)))


_FUNCTIONS: dict[str, _Keyword | _Computed] = {
    "afn:collation": _Computed(_collation, (2,)),
    "afn:localname": _Computed(_localname, (1,)),
    "afn:namespace": _Computed(_namespace, (1,)),
    "afn:strjoin": _Computed(_strjoin),
    "afn:strlen": _Keyword("STRLEN", (1,)),
    "afn:substr": _Computed(_java_substring, (2, 3)),
    "afn:substring": _Computed(_java_substring, (2, 3)),
    "fn:concat": _Computed(_concat),
    "fn:contains": _Keyword("CONTAINS", (2,)),
    "fn:encode-for-uri": _Keyword("ENCODE_FOR_URI", (1,)),
    "fn:ends-with": _Keyword("STRENDS", (2,)),
    "fn:lower-case": _Keyword("LCASE", (1,)),
    "fn:matches": _Keyword("REGEX", (2, 3)),
    "fn:normalize-space": _Computed(_normalize_space, (1,)),
    "fn:normalize-unicode": _Computed(_normalize_unicode, (1, 2)),
    "fn:replace": _Keyword("REPLACE", (3, 4)),
    "fn:starts-with": _Keyword("STRSTARTS", (2,)),
    "fn:string-length": _Keyword("STRLEN", (1,)),
    "fn:substring": _Computed(_substring, (2, 3)),
    "fn:substring-after": _Keyword("STRAFTER", (2,)),
    "fn:substring-before": _Keyword("STRBEFORE", (2,)),
    "fn:upper-case": _Keyword("UCASE", (1,)),
}

# What to write in place of a function that is not supported.
_IN_SPARQL = {
    "afn:now": "NOW",
    "afn:sha1sum": "SHA1",
    "afn:struuid": "STRUUID",
    "afn:uuid": "UUID",
    "fn:abs": "ABS",
    "fn:boolean": "IF(…, true, false)",
    "fn:ceiling": "CEIL",
    "fn:day-from-dateTime": "DAY",
    "fn:floor": "FLOOR",
    "fn:hours-from-dateTime": "HOURS",
    "fn:minutes-from-dateTime": "MINUTES",
    "fn:month-from-dateTime": "MONTH",
    "fn:not": "the operator !",
    "fn:round": "ROUND",
    "fn:seconds-from-dateTime": "SECONDS",
    "fn:string": "STR",
    "fn:timezone-from-dateTime": "TIMEZONE",
    "fn:year-from-dateTime": "YEAR",
}
