"""Undoing what a body, or a part of a form, declares: its compression and its charset."""

import codecs
import contextlib
import zlib
from email.message import Message

from textindex.server.wire.replies import Refusal

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap", "utf-7")
_MOST_CODINGS = 4
UTF8 = "utf-8"


def past_the_limit(limit: int) -> Refusal:
    return Refusal(413, f"The body is past the limit of {limit:,} bytes, which --max-body sets.")


def decompressed(data: bytes, content_encoding: str, limit: int) -> bytes:
    """Undo each coding of a Content-Encoding, the last one first."""
    names = [name.strip() for name in content_encoding.lower().split(",")]
    names = [name for name in names if name not in ("", "identity")]
    if len(names) > _MOST_CODINGS or not set(names) <= {"gzip", "x-gzip", "deflate"}:
        raise Refusal(415, "Content-Encoding may be gzip or deflate.")
    for name in reversed(names):
        data = _inflated(data, name, limit)
    return data


def _inflated(rest: bytes, coding: str, limit: int) -> bytes:
    plain = bytearray()
    while True:
        unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
        try:
            plain += unpacker.decompress(rest, limit + 1 - len(plain))
        except zlib.error as error:
            raise Refusal(400, f"The body is not {coding}: {error}") from None
        if len(plain) > limit:
            raise past_the_limit(limit)
        if not unpacker.eof:
            raise Refusal(400, f"The {coding} body is cut short.")
        rest = unpacker.unused_data
        if not rest:
            return bytes(plain)


def charset_of(content_type: str) -> str | None:
    """Give Python's name for the charset that a Content-Type declares, if it declares one."""
    if "charset" not in content_type.lower():
        return None
    header = Message()
    header["content-type"] = content_type
    declared = header.get_content_charset()
    if not declared:
        return None
    with contextlib.suppress(LookupError, ValueError):
        name = codecs.lookup(declared).name
        "a".encode(name)  # Some codecs are not for text.
        if name not in _NO_CHARSETS:
            return UTF8 if name == "ascii" else name
    raise Refusal(415, f"The charset {declared!r} is unknown: send UTF-8.")


def decoded(data: bytes, charset: str | None, what: str) -> str:
    """Read text by its byte order mark, or else its charset, or else as UTF-8."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    charset = marked or charset or UTF8
    if not charset.startswith("utf") and not data.isascii() and is_utf8(data):
        # Either reading could be the wrong one.
        raise Refusal(
            400,
            f"Cannot read {what}: it is declared as {charset} but looks like UTF-8. Send UTF-8.",
        )
    try:
        return data.decode(charset)
    except UnicodeDecodeError as error:
        raise Refusal(
            400, f"Cannot read {what}: it is not {error.encoding.upper()}, at byte {error.start}."
        ) from None


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
