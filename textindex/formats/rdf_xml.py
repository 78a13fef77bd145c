"""RDF/XML. Oxigraph's writer loses carriage returns, and makes names that XML forbids."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import groupby, islice
from operator import attrgetter
from typing import IO
from xml.parsers import expat

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from textindex.formats.escapes import UnwritableError, xml_text
from textindex.terms import Term

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_STRING = "http://www.w3.org/2001/XMLSchema#string"
_ITS = 'xmlns:its="http://www.w3.org/2005/11/its" its:version="2.0"'
_XML_NAMESPACES = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_SYNTAX_NAMES = (
    "RDF ID about parseType resource nodeID datatype Description li aboutEach aboutEachPrefix bagID"
)
_SYNTAX_TERMS = {_RDF + name for name in _SYNTAX_NAMES.split()}
_NAME_CHARACTERS = re.compile(r"[-.\w\x80-\U0010ffff]*")
_PLAIN_LABEL = re.compile(r"[A-Za-z][-.\w]*", re.ASCII)
_LONGEST_NAME = 200
_TRIPLES_IN_A_BATCH = 1000


def write_rdf_xml(
    triples: Iterable[Triple], out: IO[bytes], *, prefixes: Mapping[str, str] | None = None
) -> None:
    """Write the triples as one document. Prefixes that XML allows shorten the predicates."""
    writer = _RdfXmlWriter(prefixes or {})
    text = writer.opening()
    triples = iter(triples)
    while batch := list(islice(triples, _TRIPLES_IN_A_BATCH)):
        for subject, own in groupby(batch, attrgetter("subject")):
            text += writer.description(subject, own, "  ")
        out.write(text.encode())
        text = ""
    out.write(f"{text}</rdf:RDF>\n".encode())


class _RdfXmlWriter:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefix_of = {
            namespace: prefix
            for prefix, namespace in prefixes.items()
            if _is_name(prefix)
            and not re.match("(?i)xml|(rdf|its)$", prefix)
            and namespace not in ("", *_XML_NAMESPACES)
        }
        self._prefix_of[_RDF] = "rdf"

    def opening(self) -> str:
        declared = "".join(
            f' xmlns:{prefix}="{xml_text(namespace)}"'
            for namespace, prefix in self._prefix_of.items()
        )
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{declared}>\n'

    def description(self, subject: Term, triples: Iterable[Triple], indent: str) -> str:
        properties = "".join([self._property(triple, indent + "  ") for triple in triples])
        node = _reference(subject, "about")
        return f"{indent}<rdf:Description {node}>\n{properties}{indent}</rdf:Description>\n"

    def _property(self, triple: Triple, indent: str) -> str:
        namespace, name = _split(triple.predicate.value)
        if prefix := self._prefix_of.get(namespace):
            start = name = f"{prefix}:{name}"
        else:
            start = f'{name} xmlns="{xml_text(namespace)}"'
        value = triple.object
        if isinstance(value, Literal):
            return f"{indent}<{start}{_qualifiers(value)}>{xml_text(value.value)}</{name}>\n"
        if isinstance(value, Triple):
            inner = self.description(value.subject, [value], indent + "  ")
            start += ' rdf:version="1.2" rdf:parseType="Triple"'
            return f"{indent}<{start}>\n{inner}{indent}</{name}>\n"
        return f"{indent}<{start} {_reference(value, 'resource')}/>\n"


def _reference(node: Term, attribute: str) -> str:
    if isinstance(node, NamedNode):
        return f'rdf:{attribute}="{xml_text(node.value)}"'
    assert isinstance(node, BlankNode)
    # A label has to be an XML name. No plain one starts with _, so two nodes never share one.
    label = node.value
    return f'rdf:nodeID="{label if _PLAIN_LABEL.fullmatch(label) else "_" + label.encode().hex()}"'


def _qualifiers(literal: Literal) -> str:
    if not literal.language:
        datatype = literal.datatype.value
        return "" if datatype == _STRING else f' rdf:datatype="{xml_text(datatype)}"'
    language = f' xml:lang="{xml_text(literal.language)}"'
    if literal.direction is None:
        return language
    return f'{language} rdf:version="1.2-basic" {_ITS} its:dir="{literal.direction}"'


@lru_cache(maxsize=4096)
def _split(predicate: str) -> tuple[str, str]:
    """A predicate as a namespace and the longest XML name that it ends in."""
    if predicate in _SYNTAX_TERMS:
        problem = "the syntax has its own use for it"
    else:
        problem = "it does not end in an XML name"
        for start in range(max(len(predicate) - _LONGEST_NAME, 1), len(predicate)):
            namespace, name = predicate[:start], predicate[start:]
            if namespace not in _XML_NAMESPACES and _is_name(name):
                return namespace, name
    raise UnwritableError(
        f"RDF/XML cannot hold the predicate <{predicate}>, as {problem}: choose another format"
    )


def _is_name(text: str) -> bool:
    """Ask a parser, since the common ones take fewer letters than XML's fifth edition does."""
    if not _NAME_CHARACTERS.fullmatch(text):
        return False
    try:
        expat.ParserCreate().Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return True
