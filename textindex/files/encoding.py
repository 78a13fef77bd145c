"""Text in whichever encoding it declares, as UTF-8."""

import codecs
import io
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from textindex.errors import ParseError, translating
from textindex.files.blocks import Blocks, StreamBlocks, peek
from textindex.files.inputs import PathLike
from textindex.files.packing import decompressed, packing_of, zip_members

NOT_UTF8 = "it is not UTF-8 and may be in a legacy code page such as Windows-1252: save it as UTF-8"

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# With no mark, the zero bytes of a first character in ASCII tell.
_UNMARKED = {
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"[^\0]\0": "utf-16-le",
    rb"\0[^\0]": "utf-16-be",
}
_XML_ENCODING = re.compile(r"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
_XML_IN_EBCDIC = "<?xml".encode("cp037")
# Names that Java knows and Python does not.
_ALIASES = {"windows-31j": "cp932", "windows-874": "cp874", "iso-10646-ucs-2": "utf-16"}


def read_text(source: PathLike | IO[bytes], name: str = "") -> str:
    """A whole text file, such as a query or a list of stop words."""
    name = name or str(source)
    with translating(f"cannot read {name}"), ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            source = stack.enter_context(Path(source).open("rb"))
        data = b"".join(as_utf8(_single_file(StreamBlocks(source))))
    try:
        return data.decode().replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ParseError(f"{name}, line {line}: {NOT_UTF8}") from None


def _single_file(blocks: Blocks) -> Blocks:
    packing, blocks = packing_of(decompressed(blocks))
    if packing is None:
        return blocks
    members = list(zip_members(io.BytesIO(b"".join(blocks)), depth=0).values())
    if len(members) != 1:
        raise OSError(f"it is a zip of {len(members)} files, and one text is needed")
    return decompressed(members[0]())


def as_utf8(blocks: Blocks, *, decoded: bool = False) -> Blocks:
    """With no byte order mark. `decoded` blocks were text, whatever encoding that names."""
    head, blocks = peek(blocks, 200)
    encoding = None if decoded else _encoding(head)
    if encoding is None:
        yield next(blocks).removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    try:
        "<".encode(encoding)  # raises for a codec such as zlib, which is no encoding of text
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except LookupError:
        raise OSError(f"its encoding {encoding} is unknown: save it as UTF-8") from None
    except UnicodeError as error:
        raise OSError(f"it is not the {encoding} that it begins as: {error}") from None


def _encoding(head: bytes) -> str | None:
    """The encoding that the first bytes show, or None for UTF-8."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    for pattern, name in _UNMARKED.items():
        if re.match(pattern, head):
            return name
    declared = _XML_ENCODING.match(
        head.decode("cp037" if head.startswith(_XML_IN_EBCDIC) else "latin-1")
    )
    name = declared[1].lower() if declared else "utf-8"
    return None if name in ("utf-8", "utf8") else _ALIASES.get(name, name)
