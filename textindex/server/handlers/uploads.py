"""The RDF that a request brings, as its body or as the files of a form."""

import io
from collections.abc import Iterator
from typing import IO, NamedTuple

from pyoxigraph import Quad

from textindex.errors import LimitError, warn
from textindex.files import Remark, read_quads, unpacked
from textindex.server.handlers.negotiation import RDF_THRIFT, RDF_TYPES
from textindex.server.wire.codings import UTF8, charset_of, decoded, decompressed, is_utf8
from textindex.server.wire.forms import FormPart, form_parts
from textindex.server.wire.messages import MULTIPART, HttpRequest, bare_type
from textindex.server.wire.replies import Refusal

_MEDIA_TYPES = (*RDF_TYPES, RDF_THRIFT)
_THRIFT_ENDINGS = (".rt", ".trdf")


class UploadedFile(NamedTuple):
    """A body or a form's file. Without a `media_type`, its name or its content has to tell."""

    name: str
    content: bytes
    media_type: str
    charset: str | None
    content_encoding: str = ""


class Upload:
    """The files of a request. `graph_names` are the values of a form's `graph` fields."""

    def __init__(self, request: HttpRequest) -> None:
        self._limit = request.limit
        self._files: list[UploadedFile] = []
        self.graph_names: list[str] = []
        content_type = request.headers.get("content-type", "")
        if request.media_type == MULTIPART:
            for part in form_parts(request.content(), content_type):
                self._take(part)
            if not self._files:
                raise Refusal(400, "The form has no file.")
        elif request.media_type in _MEDIA_TYPES:
            content, charset = request.content(), charset_of(content_type)
            self._files.append(UploadedFile("the body", content, request.media_type, charset))
        else:
            raise Refusal(400, f"Content-Type must be one of {', '.join(_MEDIA_TYPES)}.")

    def quads(self, base_iri: str) -> Iterator[Quad]:
        """Parse every file. Unpacked, they share the limit of one body."""
        room = self._limit
        for file in self._files:
            try:
                content = unpacked(decompressed(file.content, file.content_encoding, room), room)
            except LimitError as error:
                raise Refusal(413, f"{error}, which --max-body sets.") from None
            except OSError as error:
                raise Refusal(400, f"Cannot read {file.name}: {error}") from None
            room = max(room - len(content), 0)
            yield from _parsed(file._replace(content=content), base_iri)

    def _take(self, part: FormPart) -> None:
        declared, charset = bare_type(part.content_type), charset_of(part.content_type)
        # Clients call any field or file text/plain.
        media_type = declared if declared in _MEDIA_TYPES and declared != "text/plain" else ""
        if part.file_name or media_type:
            name = part.file_name or f"the part {part.field!r}"
            self._files.append(
                UploadedFile(name, part.content, media_type, charset, part.content_encoding)
            )
        elif part.field == "graph":
            content = decompressed(part.content, part.content_encoding, self._limit)
            self.graph_names.append(decoded(content, charset, "the field graph").strip())
        elif part.content and part.field != "_charset_":
            raise Refusal(
                400,
                f"The form's part {part.field!r} is neither the field graph nor a file: give it "
                "a file name or an RDF Content-Type, or leave it out. Nothing was loaded.",
            )


def _parsed(file: UploadedFile, base_iri: str) -> Iterator[Quad]:
    named_as_thrift = not file.media_type and file.name.lower().endswith(_THRIFT_ENDINGS)
    if file.media_type == RDF_THRIFT or named_as_thrift:
        from textindex.files.thrift_input import read_thrift

        yield from read_thrift(file.content, file.name)
        return
    format = RDF_TYPES.get(file.media_type)
    try:
        yield from read_quads(_opened(file), format, None, base_iri, report=_refuse_losses)
    except OSError as error:
        raise Refusal(400, str(error)) from None


def _opened(file: UploadedFile) -> IO[bytes] | IO[str]:
    """Open as text what has a charset, since that overrules an XML declaration."""
    # Some clients call everything UTF-8.
    as_text = is_utf8(file.content) if file.charset == UTF8 else file.charset is not None
    content = file.content
    if as_text:
        content = decoded(content, file.charset, file.name).encode()
    stream = io.BytesIO(content)
    stream.name = file.name
    return io.TextIOWrapper(stream, UTF8, newline="") if as_text else stream


def _refuse_losses(remark: Remark) -> None:
    """Refuse what a command would leave out with a warning, since a client sees only the status."""
    if remark.is_loss:
        raise Refusal(400, f"Nothing was loaded, since a part would be lost: {remark.text}")
    warn(remark.text)
