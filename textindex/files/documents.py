"""The RDF documents that a file, a folder or a zip holds: unpacked, in UTF-8, with their formats."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast
from urllib.parse import quote, unquote, urlsplit

from pyoxigraph import RdfFormat

from textindex.errors import ArgumentError, translating
from textindex.files import detection
from textindex.files.blocks import Blocks, StreamBlocks, peek, spooled
from textindex.files.encoding import as_utf8
from textindex.files.inputs import File
from textindex.files.packing import PACKED_ENDINGS, decompressed, packing_of, zip_members
from textindex.files.remarks import Remark, RemarkListener, warn_of

_NAMES_SHOWN = 5
# Queries, shapes, notes, old copies and unfinished downloads, which may begin as RDF does.
_NOT_DATA = (".rq", ".ru", ".sparql", ".shex", ".md", ".bak", "~", ".part", ".crdownload")
# An assembler file often lies beside the data, and is no part of it.
_ASSEMBLER = re.compile(rb"\s(?:a|rdf:type)\s++text:TextDataset\s*+;")


class Origin(NamedTuple):
    """Where a document lies. One that was not given by path has no `url`, and no neighbours."""

    name: str
    url: str | None = None
    # The files of the zip that it is in, by URL.
    zipped: Mapping[str, Callable[[], Blocks]] = {}

    def neighbour(self, url: str) -> bytes:
        """The text of another local file, which the document names by a `file:` URL."""
        from urllib.request import url2pathname

        if read := self.zipped.get(unquote(url)):
            return b"".join(as_utf8(decompressed(read())))
        path = Path(url2pathname(urlsplit(url).path))
        if not path.is_file():
            raise OSError(f"there is no file {path}")
        return b"".join(as_utf8(decompressed(_read(path))))


class RdfDocument(NamedTuple):
    origin: Origin
    blocks: Blocks
    format: RdfFormat
    base_iri: str | None
    # Whether the content told the format, and neither the caller nor the name.
    guessed: bool


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or all that are in the folder. A hidden folder is given, and not entered."""
    entered: set[Path] = set()

    def walk(path: Path) -> Iterator[Path]:
        if not path.is_dir():
            yield path
        elif (real := path.resolve()) not in entered:
            entered.add(real)
            for entry in sorted(path.iterdir()):
                yield from [entry] if _is_hidden(entry.name) else walk(entry)

    return walk(path)


def documents(file: File, report: RemarkListener = warn_of) -> Iterator[RdfDocument]:
    """Each must be read before the next is drawn. `report` is told what was skipped."""
    finder = _DocumentFinder(file)
    with translating(f"cannot load {file.name}"):
        count = 0
        for document in finder.documents():
            count += 1
            yield document
    shown = ", ".join(finder.skipped[:_NAMES_SHOWN])
    if len(finder.skipped) > _NAMES_SHOWN:
        shown += f" and {len(finder.skipped) - _NAMES_SHOWN:,} more"
    if not count:
        raise ArgumentError(f"{file.name} holds no RDF file{f', only {shown}' if shown else ''}")
    if shown:
        text = f"skipped {len(finder.skipped):,} in {file.name}, as hidden or not RDF data: {shown}"
        report(Remark(text, is_loss=True))


class _DocumentFinder:
    def __init__(self, file: File) -> None:
        self._file = file
        self.skipped: list[str] = []

    def documents(self) -> Iterator[RdfDocument]:
        file = self._file
        if file.path is None:
            stream = StreamBlocks(cast(IO[bytes] | IO[str], file.input))
            _, blocks = peek(stream, 1)
            yield from self._within(Origin(file.name), blocks, decoded=stream.is_text)
        elif not os.fspath(file.path):
            raise OSError("the path is empty")
        elif Path(file.path).is_dir():
            yield from self._in_folder(Path(file.path))
        else:
            path = Path(file.path)
            yield from self._within(Origin(file.name, path.resolve().as_uri()), _read(path))

    def _in_folder(self, folder: Path) -> Iterator[RdfDocument]:
        for path in files_under(folder):
            named = _is_named_as_rdf(path.name)
            # An empty file may be a store's lock, which is lost if this process opens the file.
            has_content = path.is_file() and path.stat().st_size > 0
            if _is_hidden(path.name) or not (named or has_content):
                self.skipped.append(str(path))
                continue
            origin = Origin(str(path), path.resolve().as_uri())
            yield from self._within(origin, _read(path), among_others=True)

    def _within(
        self,
        origin: Origin,
        blocks: Blocks,
        *,
        among_others: bool = False,
        decoded: bool = False,
        depth: int = 0,
    ) -> Iterator[RdfDocument]:
        """The documents in one file, which may be a zip."""
        with translating(f"cannot load {origin.name}"):
            if among_others and origin.name.lower().endswith(_NOT_DATA):
                self.skipped.append(origin.name)
                return
            head, blocks = peek(blocks, 1)
            if not head and origin.name.lower().endswith(PACKED_ENDINGS):
                raise OSError("its packing is damaged: it is cut off")
            packing, blocks = packing_of(decompressed(blocks))
            if packing == "zip" and among_others and not _is_named_as_data(origin.name):
                # A spreadsheet or a jar is a zip too.
                self.skipped.append(origin.name)
            elif packing == "zip":
                yield from self._in_zip(origin, blocks, among_others=among_others, depth=depth)
            elif among_others:
                yield from self._if_rdf(origin, blocks)
            else:
                yield self._alone(origin, as_utf8(blocks, decoded=decoded))

    def _in_zip(
        self, origin: Origin, blocks: Blocks, *, among_others: bool, depth: int
    ) -> Iterator[RdfDocument]:
        with spooled(blocks) as archive:
            members = zip_members(archive, depth)
            zipped = {f"{unquote(origin.url or '')}/{name}": members[name] for name in members}
            hidden = {name for name in members if any(map(_is_hidden, PurePosixPath(name).parts))}
            several = among_others or len(members) - len(hidden) > 1
            for name, read in members.items():
                url = origin.url and f"{origin.url}/{quote(name)}"
                inner = Origin(f"{origin.name}/{name}", url, zipped)
                if name in hidden:
                    self.skipped.append(inner.name)
                else:
                    yield from self._within(inner, read(), among_others=several, depth=depth + 1)

    def _alone(self, origin: Origin, blocks: Blocks) -> RdfDocument:
        """A file that was asked for is RDF, or an error."""
        named = detection.format_by_name(origin.name)
        is_loose = detection.ending_of(origin.name) in detection.LOOSE_ENDINGS
        format = self._file.format or (None if is_loose else named)
        if format is not None:
            return self._document(origin, blocks, format, guessed=False)
        head, blocks = peek(blocks, detection.HEAD_BYTES)
        format = detection.format_by_content(head) or named
        if format is None:
            raise ArgumentError(
                f"cannot tell the RDF format of {origin.name}: {detection.GIVE_THE_FORMAT}"
            )
        return self._document(origin, blocks, format, guessed=format != named)

    def _if_rdf(self, origin: Origin, blocks: Blocks) -> Iterator[RdfDocument]:
        """One of several files is RDF if its name or its content says so."""
        head, blocks = peek(blocks, detection.HEAD_BYTES)
        text = _readable_part(head)
        named = detection.format_by_name(origin.name)
        is_certain = named and detection.ending_of(origin.name) not in detection.LOOSE_ENDINGS
        told = named if is_certain else detection.format_by_content(text)
        if _ASSEMBLER.search(text) or not (told or _is_named_as_rdf(origin.name)):
            self.skipped.append(origin.name)
            return
        given = None if named else self._file.format
        format = given or told or named
        assert format is not None
        guessed = format not in (named, self._file.format)
        yield self._document(origin, as_utf8(blocks), format, guessed=guessed)

    def _document(
        self, origin: Origin, blocks: Blocks, format: RdfFormat, *, guessed: bool
    ) -> RdfDocument:
        return RdfDocument(origin, blocks, format, self._file.base_iri or origin.url, guessed)


def _read(path: Path) -> Blocks:
    with path.open("rb") as opened:
        yield from StreamBlocks(opened)


def _readable_part(head: bytes) -> bytes:
    """A picture may begin like UTF-16, and a head may end inside a character."""
    pieces = (head[start : start + 256] for start in range(0, len(head), 256))
    text = bytearray()
    with suppress(OSError):
        for block in as_utf8(pieces):
            text += block
    return bytes(text)


def _is_hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def _is_named_as_data(name: str) -> bool:
    return name.lower().endswith(PACKED_ENDINGS) or _is_named_as_rdf(name)


def _is_named_as_rdf(name: str) -> bool:
    is_general = detection.ending_of(name) in detection.GENERAL_ENDINGS
    return detection.format_by_name(name) is not None and not is_general
