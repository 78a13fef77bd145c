"""Feeding expat: nothing outside the file is read, and no entity goes missing or explodes."""

import codecs
import re
import secrets
from collections.abc import Iterator
from xml.parsers import expat

from textindex import limits
from textindex.errors import LimitError
from textindex.files.blocks import Blocks, peek
from textindex.files.encoding import NOT_UTF8
from textindex.files.faults import Span

# Between a name's namespace, local part and prefix. XML itself cannot hold it.
SEPARATOR = "\x01"

_STEP = 1 << 18
_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)([^;&\s]+);")
_LATE_DECLARATION = re.compile(rb"\A(\s+)(<\?xml\s[^>]*>)")
_CONTROLS = bytes(set(range(1, 32)) - set(b"\t\n\r"))
_CONTROL = re.compile(
    rb"[%b]|&(#0*+(?:[1-8]|1[124-9]|2\d|3[01]);|#x0*+(?:[1-8bBcCeEfF]|1[\da-fA-F]);)" % _CONTROLS
)
_CUT_OFF = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)


class XmlReader:
    """A handler that is set on `parser` may raise a SyntaxError, which is given its place."""

    def __init__(self) -> None:
        self.parser = _new_parser()
        self.parser.namespace_prefixes = True
        self._entities: _EntityWatcher | None = _EntityWatcher()
        # Stands in for control characters, which XML 1.1 and Oxigraph's files have and expat refuses.
        self._mark = f"\ufdd0{secrets.token_hex(8)}"
        self._marked = False

    def steps(self, blocks: Blocks) -> Iterator[None]:
        """Parse, and pause after each piece. The last pause comes only if the XML is whole."""
        for piece in _pieces(blocks):
            if b"&#" in piece or len(piece.translate(None, _CONTROLS)) < len(piece):
                piece = _CONTROL.sub(self._marked_control, piece)
            self._feed(piece, final=False)
            yield
        self._feed(b"", final=True)
        yield

    def with_control_characters(self, text: str) -> str:
        """Puts back the characters that marks stood for."""
        if not self._marked:
            return text
        return re.sub(f"{self._mark}(?: |(&|&amp;)#32;)#(x?)(\\w+);", _unmarked, text)

    def _marked_control(self, found: re.Match[bytes]) -> bytes:
        self._marked = True
        if found[1] is None:
            return b"%b #%d;" % (self._mark.encode(), ord(found[0]))
        # This becomes a space only where the reference would have been one: not in CDATA.
        return b"%b&#32;%b" % (self._mark.encode(), found[1])

    def _feed(self, piece: bytes, *, final: bool) -> None:
        if self._entities:
            _parse(self._entities.parser, piece, final=final)
            if not self._entities.is_needed:
                self._entities = None
        _parse(self.parser, piece, final=final)


class _EntityWatcher:
    """Refuses an entity that the file does not define.

    If a DTD has parts elsewhere, expat leaves such an entity out of an attribute and says nothing.
    Only a second parser gets to see the tags as they are written.
    """

    def __init__(self) -> None:
        self.is_needed = True
        self._has_other_parts = False
        self._unchecked: dict[str, str] = {}
        self._defined: set[str] = set()
        self.parser = _new_parser()
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.EntityDeclHandler = self._entity
        self.parser.DefaultHandlerExpand = self._markup
        self.parser.CharacterDataHandler = self.parser.CommentHandler = lambda text: None

    def _doctype(self, name: str, system_id: str | None, *rest: object) -> None:
        self._has_other_parts |= system_id is not None

    def _entity(self, name: str, is_parameter: bool, value: str | None, *rest: object) -> None:
        if expat.version_info < (2, 4) and re.search("[&%]", value or ""):
            raise LimitError("XML entities made of entities need expat 2.4, which bounds them")
        if is_parameter:
            self._has_other_parts = True
        elif value is not None:
            self._unchecked[name] = value
            self._defined.add(name)

    def _markup(self, markup: str) -> None:
        if markup[0] != "<" or markup[1:2] in "!?":
            return
        if not self._has_other_parts:
            self.is_needed = False
            self.parser.DefaultHandlerExpand = None
            return
        names = _ENTITY.findall(markup)
        for name in names:
            if name not in self._defined:
                _refuse_entity(name)
            names += _ENTITY.findall(self._unchecked.pop(name, ""))


def _new_parser() -> expat.XMLParserType:
    parser = expat.ParserCreate("utf-8", SEPARATOR)
    parser.buffer_text = True
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)

    def external(context: str | None, base: object, system_id: str | None, public: object) -> int:
        if context is not None:
            _refuse_entity(context.rpartition("\f")[2])
        # A part of the DTD counts as empty. Left unread, it would void the declarations after it.
        return parser.ExternalEntityParserCreate(None).Parse(b"", True)

    def skipped(name: str, is_parameter: bool) -> None:
        if not is_parameter:
            _refuse_entity(name)

    parser.ExternalEntityRefHandler = external
    parser.SkippedEntityHandler = skipped
    return parser


def _refuse_entity(name: str) -> None:
    raise SyntaxError(
        f"the text of the entity &{name}; is not in the file, and no other file is read: "
        "put it into the DOCTYPE"
    )


def _pieces(blocks: Blocks) -> Blocks:
    """Small ones, none of which ends inside a character reference."""
    _, blocks = peek(blocks, 200)
    held, first = b"", True
    for block in blocks:
        if first:
            block, first = _LATE_DECLARATION.sub(rb"\2\1", block), False
        for start in range(0, len(block), _STEP):
            piece = held + block[start : start + _STEP]
            reference = piece.rfind(b"&", -12)
            end = reference if reference >= 0 else len(piece)
            held = piece[end:]
            yield piece[:end]
    yield held


def _parse(parser: expat.XMLParserType, piece: bytes, *, final: bool) -> None:
    try:
        parser.Parse(piece, final)
        return
    except SyntaxError as error:
        problem = error.msg
    except expat.ExpatError as error:
        problem = expat.errors.messages[error.code]
        if "amplification" in problem:
            raise LimitError(
                f"bytes from XML entities: past the limit of {limits.XML_ENTITY_BYTES:,}, "
                "and 100 times the file's size"
            ) from None
        if final and problem in _CUT_OFF:
            problem = "it is cut off: the XML ends before its root element does"
        elif not _is_utf8(piece):
            problem = NOT_UTF8
    line, column = parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
    raise SyntaxError(problem, Span(None, line, column, None, line, column))


def _is_utf8(piece: bytes) -> bool:
    """A piece may begin and end inside a character."""
    try:
        codecs.utf_8_decode(piece.lstrip(bytes(range(0x80, 0xC0))), "strict", False)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked(found: re.Match[str]) -> str:
    ampersand, hexadecimal, digits = found.groups()
    if ampersand:
        return f"{ampersand}#{hexadecimal}{digits};"
    return chr(int(digits, 16 if hexadecimal else 10))
