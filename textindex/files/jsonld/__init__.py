"""JSON-LD, with its local contexts read, and with a count of what the standard leaves out."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import IO

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, parse

from textindex.files.blocks import spooled
from textindex.files.documents import RdfDocument
from textindex.files.faults import LENIENT
from textindex.files.jsonld.contexts import ContextInliner
from textindex.files.jsonld.survey import JsonSurvey
from textindex.files.remarks import Remark, RemarkListener

_EXAMPLES = 3
_JSON = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON")
_SCHEME = re.compile(r"[a-zA-Z][\w+.-]*:")


def quads(document: RdfDocument, *, lenient: bool, report: RemarkListener) -> Iterator[Quad]:
    contexts, survey = ContextInliner(document.origin), JsonSurvey()
    name = document.origin.name
    with spooled(contexts.inlined(survey.watched(document.blocks))) as text:
        may_need_mending = lenient or contexts.has_inlined or bool(survey.unknown_keywords)
        kept = 0
        try:
            for quad in _parsed(text, document, lenient=lenient):
                kept += 1
                yield _mended(quad, contexts, survey) if may_need_mending else quad
        except SyntaxError as error:
            if "LoadDocumentCallback" in str(error.msg):
                raise SyntaxError(contexts.problem) from None
            if "Unexpected end of file" in str(error.msg):
                error.msg = "it is cut off: the JSON ends before its last bracket"
            elif survey.is_unfinished:
                error.msg += ". It is cut off, or lacks a bracket or a quotation mark"
            raise
        if not lenient and (losses := _losses(text, document, kept)):
            report(Remark(f"{name}: {losses}", is_loss=True))
    if unknown := survey.unknown_keywords:
        left_out = (
            f"{name}: left out {_counted(unknown.total(), 'entry', 'entries')} with a word "
            f"that is no keyword of JSON-LD: {_examples(unknown)}"
        )
        report(Remark(left_out, is_loss=True))


def _parsed(
    text: IO[bytes], document: RdfDocument, *, lenient: bool, rename: bool = True
) -> Iterator[Quad]:
    text.seek(0)
    return parse(
        text,
        document.format,
        base_iri=document.base_iri,
        rename_blank_nodes=rename,
        lenient=lenient,
    )


def _mended(quad: Quad, contexts: ContextInliner, survey: JsonSurvey) -> Quad:
    """Undoes what was taken for JSON-LD in a JSON literal, and drops an empty language tag."""
    term = quad.object
    if type(term) is not Literal:
        return quad
    if term.datatype == _JSON:
        survey.discount(term.value)
        term = Literal(contexts.restored(term.value), datatype=_JSON)
    elif term.language == "":
        # The lenient parser makes this of `"@language": ""`, and no format can write it.
        term = Literal(term.value)
    else:
        return quad
    return Quad(quad.subject, quad.predicate, term, quad.graph_name)


def _losses(text: IO[bytes], document: RdfDocument, kept: int) -> str | None:
    """What the strict parser dropped. It does not say, but the lenient one keeps those statements."""
    try:
        lost = sum(1 for _ in _parsed(text, document, lenient=True, rename=False)) - kept
    except SyntaxError as error:
        return f"left out a key that the context does not define, and all under it ({error.msg})"
    if lost <= 0:
        return None
    undefined: Counter[str] = Counter()
    invalid: Counter[str] = Counter()
    for quad in _parsed(text, document, lenient=True, rename=False):
        if not _SCHEME.match(quad.predicate.value):
            undefined[quad.predicate.value] += 1
        elif len(invalid) <= _EXAMPLES:
            invalid.update(filter(None, map(_invalid_part, quad)))
    message = f"left out {_counted(lost, 'statement', 'statements')}."
    if undefined:
        message += f" The context gives no IRI for {_examples(undefined)}: add that, or @vocab."
    if invalid:
        message += f" Not valid: {_examples(invalid)}. {LENIENT} loads such terms as they are."
    return message


def _invalid_part(term: object) -> str | None:
    """The term or its language tag, if that is not valid."""
    try:
        if isinstance(term, NamedNode | BlankNode):
            type(term)(term.value)
        elif isinstance(term, Literal):
            Literal("", language=term.language)
            return _invalid_part(term.datatype)
    except ValueError:
        return f"@{term.language}" if isinstance(term, Literal) else str(term)
    return None


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def _examples(found: Counter[str]) -> str:
    shown = ", ".join(example[:200] for example, _ in found.most_common(_EXAMPLES))
    return shown + " and more" * (len(found) > _EXAMPLES)
