"""The parts of a multipart/form-data body: all of them, or an error."""

import base64
import binascii
import quopri
from email.message import Message
from email.utils import collapse_rfc2231_value
from typing import NamedTuple

from python_multipart import MultipartParser

from textindex.server.wire.replies import Refusal


class FormPart(NamedTuple):
    """A field or a file, with its Content-Transfer-Encoding undone but not its Content-Encoding."""

    field: str
    file_name: str
    content_type: str
    content_encoding: str
    content: bytes


def form_parts(body: bytes, content_type: str) -> list[FormPart]:
    header = Message()
    header["content-type"] = content_type
    boundary = (header.get_boundary() or "").encode("latin-1", errors="replace")
    if not boundary:
        raise Refusal(400, "Cannot read the form: its Content-Type has no boundary.")
    # The parser takes a form that stops anywhere, and skips what follows a closing boundary.
    _, closing, after = body.partition(b"\r\n--%s--" % boundary)
    if after.strip():
        raise Refusal(400, "The form goes on after its closing boundary. Nothing was loaded.")
    collector = _PartCollector()
    try:
        collector.parser(boundary).write(body)
    except ValueError as error:
        raise Refusal(400, f"Cannot read the form: {error}") from None
    if not (closing and collector.ended):
        raise Refusal(400, "The form is cut short: it has no closing boundary. Nothing was loaded.")
    return collector.parts


class _PartCollector:
    def __init__(self) -> None:
        self.parts: list[FormPart] = []
        self.ended = False
        self._headers = Message()
        self._name, self._value, self._content = bytearray(), bytearray(), bytearray()

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, start, end: self._name.extend(data[start:end]),
                "on_header_value": lambda data, start, end: self._value.extend(data[start:end]),
                "on_part_data": lambda data, start, end: self._content.extend(data[start:end]),
                "on_header_end": self._end_header,
                "on_part_end": self._end_part,
                "on_end": self._end_form,
            },
        )

    def _end_header(self) -> None:
        name, value = self._name.decode("latin-1"), self._value.decode(errors="replace").strip()
        if self._headers.get(name, value) != value:
            raise Refusal(400, f"A part of the form has the header {name} more than once.")
        self._headers[name] = value
        self._name.clear()
        self._value.clear()

    def _end_part(self) -> None:
        headers = self._headers
        field = collapse_rfc2231_value(headers.get_param("name", "", "content-disposition"))
        coding = headers.get("content-transfer-encoding", "binary").lower()
        self.parts.append(
            FormPart(
                field=field,
                file_name=headers.get_filename(""),
                content_type=headers.get("content-type", ""),
                content_encoding=headers.get("content-encoding", ""),
                content=_transfer_decoded(bytes(self._content), coding, field),
            )
        )
        self._headers = Message()
        self._content.clear()

    def _end_form(self) -> None:
        self.ended = True


def _transfer_decoded(content: bytes, coding: str, field: str) -> bytes:
    if coding in ("binary", "8bit", "7bit"):
        return content
    if coding == "quoted-printable":
        return quopri.decodestring(content)
    if coding != "base64":
        raise Refusal(415, f"The part {field!r} has an unknown Content-Transfer-Encoding.")
    try:
        return base64.b64decode(b"".join(content.split()), validate=True)
    except binascii.Error as error:
        raise Refusal(400, f"The part {field!r} is not base64: {error}") from None
