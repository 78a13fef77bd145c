"""The one place that reads users' files: packed or not, in whichever encoding they declare."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias

from pyoxigraph import RdfFormat

from textindex import limits
from textindex.errors import ParseError, TextIndexError, translating

Input: TypeAlias = bytes | str | IO[bytes] | IO[str]
PathLike: TypeAlias = str | os.PathLike[str]
# The input, its format, or else its path, and the base IRI.
File: TypeAlias = tuple[Input | None, RdfFormat | None, PathLike | None, str | None]

TURTLE_FAMILY = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS, RdfFormat.TURTLE, RdfFormat.TRIG)

_BLOCK = 1 << 22
_MOST_LAYERS = 4
_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_PACKED_ENDINGS = (".gz", ".bz2", ".xz")
_ENDINGS = {"owl": "rdf", "rdfs": "rdf", "turtle": "ttl", "ntriples": "nt", "nquads": "nq"}
# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_XML_ENCODING = re.compile(rb"""\A(<\?xml[^>]*?encoding\s*=\s*["'])([\w.:-]+)""")
_NOT_UTF8 = (
    "it is not UTF-8 and may be in a legacy code page such as Windows-1252: save it as UTF-8"
)
# Whatever can hide a directive is matched too, so that text inside it is left alone.
_TURTLE = re.compile(
    rb'''"""(?:[^"\\]++|\\.|"(?!""))*+(?:"""|(?P<open>\Z))'''
    rb"""|'''(?:[^'\\]++|\\.|'(?!''))*+(?:'''|(?P<open_too>\Z))"""
    rb"""|"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|<[^<>\s]*+>|#[^\r\n]*+|\\."""
    rb"""|(?P<directive>@(?:prefix\s++[^\s:<]*+:|base)\s*+<[^<>\s]*+>)"""
    rb"""(?=(?:\s++|#[^\r\n]*+)*+(?P<next>.?))""",
    re.DOTALL,
)


def read_text(source: PathLike | IO[bytes], name: str = "") -> str:
    """A whole text file, such as a query or a list of stop words."""
    name = name or str(source)
    with translating(f"cannot read {name}"), ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            source = stack.enter_context(Path(source).open("rb"))
        data = b"".join(_as_utf8(_unpacked(_blocks(source))))
    try:
        return data.decode().replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ParseError(f"{name}, line {line}: {_NOT_UTF8}") from None


def unpacked(data: bytes, limit: int) -> bytes:
    """With every layer of packing off. Stops as soon as it is past the limit."""
    for _ in range(_MOST_LAYERS):
        if not data.startswith(tuple(_PACKED)):
            return data
        blocks, size = [], 0
        for block in _unpacked(iter([data])):
            size += len(block)
            limits.check(size, limit, "bytes when unpacked")
            blocks.append(block)
        data = b"".join(blocks)
    raise OSError("it is packed too many times")


def format_of(path: PathLike) -> RdfFormat:
    name = Path(path).name.lower()
    if name.endswith(_PACKED_ENDINGS):
        name = name.rpartition(".")[0]
    ending = name.rpartition(".")[2]
    found = RdfFormat.from_extension(_ENDINGS.get(ending, ending))
    if found is None:
        raise TextIndexError(
            f"cannot tell the RDF format of {path} from its name: give the format, "
            "or end the name in .ttl, .trig, .nt, .nq, .rdf or .jsonld"
        )
    return found


@contextmanager
def rdf_source(
    input: Input | None,
    format: RdfFormat | None,
    path: PathLike | None,
    base_iri: str | None = None,
    outcome: str = "",
    in_bulk: bool = False,
) -> Iterator[dict[str, Any]]:
    """Arguments for pyoxigraph's `parse` and `load`. Errors raised inside get file and line."""
    if (input is None) == (path is None):
        raise TextIndexError("give either input or path")
    name = str(path or getattr(input, "name", None) or "the input")
    if format is None:
        if path is None:
            raise TextIndexError("give the format of the input")
        format = format_of(path)
    with translating(f"cannot load {name}"), ExitStack() as stack:
        if path is not None:
            input = stack.enter_context(Path(path).open("rb"))
            base_iri = base_iri or Path(path).resolve().as_uri()
        assert input is not None
        blocks = _as_utf8(_unpacked(_blocks(input)))
        if format in (RdfFormat.TURTLE, RdfFormat.TRIG, RdfFormat.N3):
            blocks = _with_directive_dots(blocks)
        elif format == RdfFormat.RDF_XML:
            blocks = _with_bounded_entities(blocks)
        # Oxigraph takes Python's lock for each read of 1 KB. A long comment makes it read more at once.
        added_lines = int(in_bulk and format in TURTLE_FAMILY)
        blocks = chain([b"#" * _BLOCK + b"\n"] if added_lines else [], blocks)
        try:
            yield {"input": _stream(blocks), "format": format, "base_iri": base_iri}
        except SyntaxError as error:
            problem = re.sub(r"^Parser error (at|between) .*?: ", "", str(error.msg))
            if re.search("(?i)utf-?8", problem):
                problem = _NOT_UTF8
            place = f", line {error.lineno - added_lines}" if error.lineno else ""
            raise ParseError(f"{name}{place}: {problem.rstrip('.')}. {outcome}".strip()) from None


def _blocks(source: Input) -> Iterator[bytes]:
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    while block := source.read(_BLOCK):
        yield block.encode() if isinstance(block, str) else block


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < 200 and (block := next(blocks, b"")):
        head += block

    def again() -> Iterator[bytes]:
        yield head
        yield from blocks

    return head, again()


def _unpacked(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head, blocks = _peek(blocks)
    module = next((name for magic, name in _PACKED.items() if head.startswith(magic)), None)
    if module is None:
        yield from blocks
        return
    try:
        yield from _blocks(__import__(module).open(_stream(blocks)))
    except Exception as error:
        raise OSError(f"its {module} packing is damaged: {error}") from error


def _as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head, blocks = _peek(blocks)
    encoding = _encoding(head)
    if encoding is None:
        yield from blocks
        return
    try:
        for number, text in enumerate(codecs.iterdecode(blocks, encoding)):
            block = text.encode()
            yield block if number else _XML_ENCODING.sub(rb"\1UTF-8", block)
    except (UnicodeError, LookupError) as error:
        raise OSError(f"it is not the {encoding} that it begins as: {error}") from None


def _encoding(head: bytes) -> str | None:
    """The encoding that the first bytes show, or None for plain UTF-8."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if len(head) > 1 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-le" if head[0] else "utf-16-be"
    declared = _XML_ENCODING.match(head)
    return declared[2].decode() if declared and declared[2].lower() != b"utf-8" else None


def _with_directive_dots(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """End each `@prefix` and `@base` with the dot that Jena lets its users forget."""
    held = b""
    for block in blocks:
        held += block
        end = held.rfind(b"\n") + 1
        mended, used = _mend(held[:end], final=False)
        held = held[used:]
        yield mended
    yield _mend(held, final=True)[0]


def _mend(text: bytes, final: bool) -> tuple[bytes, int]:
    """The mended start of `text` and its length there. What may go on in the next block waits."""
    if not any(sign in text for sign in (b"@prefix", b"@base", b'"""', b"'''")):
        return text, len(text)
    pieces, start, end = [], 0, len(text)
    for found in _TURTLE.finditer(text):
        unfinished = found.lastgroup in ("open", "open_too") or found["next"] == b""
        if unfinished and not final:
            end = found.start()
            break
        if found["directive"] and found["next"] != b".":
            pieces += [text[start : found.end()], b" ."]
            start = found.end()
    return b"".join([*pieces, text[start:end]]), end


def _with_bounded_entities(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """XML entities made of entities grow without bound. Each `&` counts as the largest so far."""
    largest = added = read = 0
    held = b""
    for block in blocks:
        text = held + block
        end = max(text.rfind(b"<"), 0)
        for declaration in re.findall(rb"<!ENTITY[^<]*", text[:end]):
            largest = max(largest, len(declaration) + declaration.count(b"&") * largest)
        # A declaration counts once it is whole, which is before Oxigraph can expand it.
        held = text[end:] if b"<!ENTITY".startswith(text[end : end + 8]) else b""
        largest = max(largest, len(held) + held.count(b"&") * largest) if b"]" in held else largest
        read, added = read + len(block), added + block.count(b"&") * largest
        limits.check(
            max(added - 100 * read, largest), limits.XML_ENTITY_BYTES, "bytes from XML entities"
        )
        yield block


def _stream(blocks: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Reader(iter(blocks)), _BLOCK)


class _Reader(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
