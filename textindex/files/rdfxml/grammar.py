"""The grammar of RDF/XML 1.2: expat's events in, lines of N-Triples out."""

import enum
import functools
import re
from collections import Counter
from itertools import count
from typing import NamedTuple
from xml.parsers.expat import XMLParserType

from textindex import limits
from textindex.files.nesting import TOO_DEEP
from textindex.files.rdfxml.element_roles import IGNORED, PROPERTY, RDF, SCOPED, iri_of, role_of
from textindex.files.rdfxml.ntriples import iri_term, language_suffix, quoted, resolved
from textindex.files.rdfxml.xml_literal import XmlLiteralWriter, XmlName
from textindex.files.remarks import Remark

_TYPE, _FIRST, _REST, _NIL, _LI, _DESCRIPTION = (
    f"<{RDF}{name}>" for name in ("type", "first", "rest", "nil", "li", "Description")
)
_NAME = re.compile(r"[^\W\d][\w.\-\u00b7\u0300-\uffff]*")
_SPACE = " \t\r\n"
_NO_ATTRIBUTES: dict[str, str] = {}


class _Holds(enum.Enum):
    """What may come next inside an open element."""

    ROOT = enum.auto()
    NODES = enum.auto()
    PROPERTIES = enum.auto()
    TEXT_OR_NODE = enum.auto()
    LIST_ITEMS = enum.auto()
    ONE_TRIPLE = enum.auto()
    NOTHING = enum.auto()


# Looking a member up in its class is slow, and these are needed for each element.
_ROOT, _NODES, _PROPERTIES, _TEXT_OR_NODE, _LIST_ITEMS, _ONE_TRIPLE, _NOTHING = _Holds


class _Scope(NamedTuple):
    """What an element inherits. `suffix` follows the text of a literal that has no datatype."""

    base: str | None
    lang: str = ""
    dir: str = ""
    version: str = "1.1"
    suffix: str = ""


class _Element:
    """An open element. Terms are as N-Triples writes them."""

    predicate = ""
    syntax = _NO_ATTRIBUTES
    # How many rdf:li it has had.
    members = 0
    # The last cell of its list so far.
    last_cell = ""
    # The lines before a triple term, set aside while that is read.
    outer_lines: list[str]

    def __init__(self, holds: _Holds, scope: _Scope, subject: str = "") -> None:
        self.holds, self.scope, self.subject = holds, scope, subject


class RdfXmlGrammar:
    """Sets the parser's handlers. `remarks` counts what was left out, or read by a guess."""

    def __init__(self, parser: XMLParserType, base_iri: str | None, *, lenient: bool) -> None:
        self.remarks: Counter[Remark] = Counter()
        self._parser, self._lenient = parser, lenient
        self._open = [_Element(_ROOT, _Scope(base_iri))]
        self._text: list[str] = []
        self._lines: list[str] = []
        self._open_triple_terms = 0
        self._blank_nodes = count()
        self._ids: set[str] = set()
        # A file has few names and scopes, and uses them over and over.
        self._role_of = functools.cache(role_of)
        self._predicates: dict[str, str] = {}
        self._types: dict[str, str] = {}
        self._scope_with = functools.lru_cache(1024)(self._changed_scope)
        self._listen()

    def take_lines(self) -> str:
        if self._open_triple_terms:
            return ""
        lines, self._lines = self._lines, []
        return "".join(lines)

    def _listen(self) -> None:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.CommentHandler = parser.ProcessingInstructionHandler = None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1]
        if self._text:
            self._pass_space()
        scope, syntax, properties = parent.scope, _NO_ATTRIBUTES, _NO_ATTRIBUTES
        if attributes:
            syntax, properties = {}, {}
            for key, value in attributes.items():
                role = self._role_of(key)
                if role in SCOPED:
                    scope = self._scope_with(scope, role, value)
                elif role == PROPERTY:
                    properties[key] = value
                elif role != IGNORED:
                    syntax[role] = value
        if parent.holds is _PROPERTIES:
            element = _Element(_TEXT_OR_NODE, scope, parent.subject)
            element.predicate = self._predicates.get(name) or self._predicate(name, parent)
            self._open.append(element)
            if syntax or properties:
                element.syntax = syntax
                self._start_property(element, properties)
        elif parent.holds is _ROOT and "".join(XmlName.of(name)[:2]) == RDF + "RDF":
            self._open.append(_Element(_NODES, scope))
        else:
            self._start_node(name, parent, scope, syntax, properties)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if element.holds is _TEXT_OR_NODE:
            text = quoted("".join(self._text))
            self._text.clear()
            if "datatype" in element.syntax:
                datatype = self._iri(element.syntax["datatype"], element.scope)
                self._state(element, f"{text}^^{datatype}")
            else:
                self._state(element, text + element.scope.suffix)
            return
        if self._text:
            self._pass_space()
        if element.holds is _LIST_ITEMS:
            self._extend_list(element, _NIL)
        elif element.holds is _ONE_TRIPLE:
            self._end_triple_term(element)

    def _start_node(
        self,
        name: str,
        parent: _Element,
        scope: _Scope,
        syntax: dict[str, str],
        properties: dict[str, str],
    ) -> None:
        kind = self._types.get(name) or self._type(name, scope)
        if len(syntax) == 1 and "about" in syntax:
            subject = iri_term(syntax["about"], scope.base, self._lenient)
        else:
            self._pass_over(syntax, "resource", "datatype", "parseType", "annotation")
            subject = self._node(syntax, scope, "about", "ID", "nodeID")
        if parent.holds is _TEXT_OR_NODE:
            parent.holds = _NOTHING
            self._state(parent, subject)
        elif parent.holds is _LIST_ITEMS:
            cell = self._new_blank_node()
            self._extend_list(parent, cell)
            self._lines.append(f"{cell} {_FIRST} {subject} .\n")
        elif parent.holds is _NOTHING:
            raise SyntaxError(f"{XmlName.of(name)} is inside a property that has a value already")
        if kind != _DESCRIPTION:
            self._lines.append(f"{subject} {_TYPE} {kind} .\n")
        if properties or "type" in syntax:
            self._describe(subject, scope, syntax, properties)
        self._open.append(_Element(_PROPERTIES, scope, subject))

    def _start_property(self, element: _Element, properties: dict[str, str]) -> None:
        syntax, scope = element.syntax, element.scope
        if len(syntax) == 1 and "resource" in syntax and not properties:
            element.holds = _NOTHING
            self._state(element, iri_term(syntax["resource"], scope.base, self._lenient))
            return
        self._pass_over(syntax, "about")
        names_a_node = properties or not syntax.keys().isdisjoint(("resource", "nodeID", "type"))
        if "parseType" in syntax:
            if names_a_node:
                raise SyntaxError("rdf:parseType cannot stand with attributes that give a value")
            self._start_parse_type(element, syntax["parseType"])
        elif names_a_node:
            self._pass_over(syntax, "datatype")
            element.holds = _NOTHING
            node = self._node(syntax, scope, "resource", "nodeID")
            self._state(element, node)
            self._describe(node, scope, syntax, properties)

    def _start_parse_type(self, element: _Element, parse_type: str) -> None:
        if parse_type == "Resource":
            node = self._new_blank_node()
            self._state(element, node)
            element.holds, element.subject = _PROPERTIES, node
        elif parse_type == "Collection":
            element.holds = _LIST_ITEMS
        elif parse_type == "Triple":
            element.holds = _ONE_TRIPLE
            element.outer_lines, self._lines = self._lines, []
            self._open_triple_terms += 1
            if self._open_triple_terms > limits.TRIPLE_TERM_NESTING:
                raise SyntaxError(TOO_DEEP)
        else:
            if parse_type != "Literal":
                self._remark(f'read rdf:parseType="{parse_type}" as "Literal"')
            self._read_xml_literal(element)

    def _read_xml_literal(self, element: _Element) -> None:
        """Hands the parser to a writer, until the element ends."""
        parser, writer = self._parser, XmlLiteralWriter()

        def end(name: str) -> None:
            if writer.depth:
                writer.end(name)
                return
            self._open.pop()
            self._state(element, f"{quoted(str(writer))}^^<{RDF}XMLLiteral>")
            self._listen()

        parser.StartElementHandler, parser.EndElementHandler = writer.start, end
        parser.CharacterDataHandler = writer.text
        parser.CommentHandler = writer.comment
        parser.ProcessingInstructionHandler = writer.instruction

    def _end_triple_term(self, element: _Element) -> None:
        inner, self._lines = self._lines, element.outer_lines
        self._open_triple_terms -= 1
        if element.scope.version != "1.2":
            self._remark(
                'left out statements whose triple term needs rdf:version="1.2"', is_loss=True
            )
        elif len(inner) != 1:
            raise SyntaxError(f'rdf:parseType="Triple" holds one triple, not {len(inner)}')
        else:
            triple = inner[0].removesuffix(" .\n")
            self._state(element, f"<<( {triple} )>>")

    def _extend_list(self, element: _Element, cell: str) -> None:
        if element.last_cell:
            self._lines.append(f"{element.last_cell} {_REST} {cell} .\n")
        else:
            self._state(element, cell)
        element.last_cell = cell

    def _state(self, element: _Element, value: str) -> None:
        """Writes the statement of a property element, and those that are about that statement."""
        self._lines.append(f"{element.subject} {element.predicate} {value} .\n")
        syntax = element.syntax
        if not syntax:
            return
        if "ID" in syntax:
            statement = self._id(syntax["ID"], element.scope)
            self._lines += (
                f"{statement} {_TYPE} <{RDF}Statement> .\n",
                f"{statement} <{RDF}subject> {element.subject} .\n",
                f"{statement} <{RDF}predicate> {element.predicate} .\n",
                f"{statement} <{RDF}object> {value} .\n",
            )
        for role in ("annotation", "annotationNodeID"):
            if role in syntax:
                reifier = self._node(syntax, element.scope, role)
                triple = f"<<( {element.subject} {element.predicate} {value} )>>"
                self._lines.append(f"{reifier} <{RDF}reifies> {triple} .\n")

    def _describe(
        self, node: str, scope: _Scope, syntax: dict[str, str], properties: dict[str, str]
    ) -> None:
        """Writes the statements that are given as attributes."""
        if "type" in syntax:
            self._lines.append(f"{node} {_TYPE} {self._iri(syntax['type'], scope)} .\n")
        for name, text in properties.items():
            predicate = self._predicates.get(name) or self._predicate(name, self._open[-1])
            self._lines.append(f"{node} {predicate} {quoted(text)}{scope.suffix} .\n")

    def _node(self, syntax: dict[str, str], scope: _Scope, *roles: str) -> str:
        """The node that one of these attributes names, or else a new one."""
        given = [role for role in roles if role in syntax]
        if not given:
            return self._new_blank_node()
        if len(given) > 1:
            raise SyntaxError(f"rdf:{given[0]} and rdf:{given[1]} cannot stand together")
        (role,) = given
        if role == "ID":
            return self._id(syntax[role], scope)
        if role in ("nodeID", "annotationNodeID"):
            self._check_name(syntax[role], role)
            return f"_:n{syntax[role].encode().hex()}"
        return self._iri(syntax[role], scope)

    def _id(self, name: str, scope: _Scope) -> str:
        self._check_name(name, "ID")
        iri = self._iri(f"#{name}", scope)
        if iri in self._ids:
            self._remark("an rdf:ID is used again, and is read as the same resource")
        self._ids.add(iri)
        return iri

    def _check_name(self, name: str, role: str) -> None:
        if not _NAME.fullmatch(name):
            self._remark(f"an rdf:{role} is no XML name, and is read as it is")

    def _remark(self, text: str, *, is_loss: bool = False) -> None:
        self.remarks[Remark(text, is_loss=is_loss)] += 1

    def _new_blank_node(self) -> str:
        return f"_:b{next(self._blank_nodes)}"

    def _iri(self, reference: str, scope: _Scope) -> str:
        return iri_term(reference, scope.base, self._lenient)

    def _predicate(self, name: str, parent: _Element) -> str:
        iri = iri_of(name, "a property", barred=("Description",))
        predicate = self._iri(iri, parent.scope)
        if predicate == _LI:
            parent.members += 1
            return f"<{RDF}_{parent.members}>"
        self._predicates[name] = predicate
        return predicate

    def _type(self, name: str, scope: _Scope) -> str:
        self._types[name] = self._iri(iri_of(name, "a node", barred=("li",)), scope)
        return self._types[name]

    def _changed_scope(self, scope: _Scope, role: str, value: str) -> _Scope:
        if role == "base":
            return scope._replace(base=resolved(value, scope.base))
        if role == "version" and value not in ("1.1", "1.2", "1.2-basic"):
            raise SyntaxError(f"rdf:version is 1.1, 1.2 or 1.2-basic, not {value!r}")
        scope = scope._replace(**{role: value})
        direction = "" if scope.version == "1.1" else scope.dir
        if direction not in ("", "ltr", "rtl"):
            raise SyntaxError(f"its:dir is ltr or rtl, not {direction!r}")
        return scope._replace(suffix=language_suffix(scope.lang, direction, self._lenient))

    def _pass_over(self, syntax: dict[str, str], *misplaced: str) -> None:
        for role in (*misplaced, "bagID"):
            if role in syntax:
                self._remark(f"left out rdf:{role} where RDF/XML has none", is_loss=True)

    def _pass_space(self) -> None:
        if text := "".join(self._text).strip(_SPACE):
            raise SyntaxError(f"the text {text[:40]!r} stands where RDF/XML has none")
        self._text.clear()
