"""The RDF that a request brings, as its body or as the files of a form."""

import io
from typing import IO, NamedTuple

from pyoxigraph import Quad, RdfFormat

from textindex.errors import LimitError, warn
from textindex.files import Remark, read_quads, unpacked
from textindex.server.codings import UTF8, charset_of, decoded, decompressed, is_utf8
from textindex.server.forms import FormPart, form_parts
from textindex.server.messages import MULTIPART, HttpRequest, bare_type
from textindex.server.replies import Refusal
from textindex.server.sparql_protocol import RDF_TYPES


class UploadedFile(NamedTuple):
    """Without a format, its name or its content has to tell."""

    name: str
    content: bytes
    format: RdfFormat | None
    charset: str | None
    content_encoding: str = ""


class Upload:
    """`graph_names` are the values of a form's `graph` fields."""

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
        elif format := RDF_TYPES.get(request.media_type):
            body = UploadedFile("the body", request.content(), format, charset_of(content_type))
            self._files.append(body)
        else:
            raise Refusal(400, f"Content-Type must be one of {', '.join(RDF_TYPES)}.")

    def quads(self, base_iri: str) -> list[Quad]:
        """Parse every file. Unpacked, they share the limit of one body."""
        quads: list[Quad] = []
        room = self._limit
        for file in self._files:
            try:
                content = unpacked(decompressed(file.content, file.content_encoding, room), room)
            except LimitError as error:
                raise Refusal(413, f"{error}, which --max-body sets.") from None
            except OSError as error:
                raise Refusal(400, f"Cannot read {file.name}: {error}") from None
            room = max(room - len(content), 0)
            quads += _parsed(file._replace(content=content), base_iri)
        return quads

    def _take(self, part: FormPart) -> None:
        declared, charset = bare_type(part.content_type), charset_of(part.content_type)
        # Clients call any field or file text/plain.
        format = None if declared == "text/plain" else RDF_TYPES.get(declared)
        if part.file_name or format:
            name = part.file_name or f"the part {part.field!r}"
            self._files.append(
                UploadedFile(name, part.content, format, charset, part.content_encoding)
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


def _parsed(file: UploadedFile, base_iri: str) -> list[Quad]:
    try:
        return list(read_quads(_opened(file), file.format, None, base_iri, report=_refuse_losses))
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
    """A command warns of what it leaves out. A client would see only the status."""
    if remark.is_loss:
        raise Refusal(400, f"Nothing was loaded, since a part would be lost: {remark.text}")
    warn(remark.text)
