"""gzip, bzip2, xz, zstd and zip. Each is told by its first bytes, and none may be cut off."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, TYPE_CHECKING, Protocol

from textindex import limits
from textindex.errors import TextIndexError
from textindex.files.blocks import BLOCK, Blocks, StreamBlocks, as_stream, peek

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

PACKED_ENDINGS = (".gz", ".bz2", ".xz", ".zst", ".zstd", ".zip")

_STORED, _DEFLATED = 0, 8
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9])|(?P<xz>\xfd7zXZ)|(?P<zip>PK(?:\x03\x04|\x05\x06))"
    # A zstd file may begin with a frame to skip.
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


def packing_of(blocks: Blocks) -> tuple[str | None, Blocks]:
    """The name of the outermost packing, and the blocks with nothing taken."""
    head, blocks = peek(blocks, 8)
    magic = _MAGIC.match(head)
    return magic.lastgroup if magic else None, blocks


def decompressed(blocks: Blocks) -> Blocks:
    """With every layer of packing off, down to a zip, which may hold several files."""
    for _ in range(limits.PACKING_LAYERS + 1):
        packing, blocks = packing_of(blocks)
        if packing in (None, "zip"):
            return blocks
        blocks = _without(packing, blocks)
    raise OSError("it is packed too many times")


def zip_members(
    archive: IO[bytes], depth: int, *, bounded: bool = False
) -> dict[str, Callable[[], Blocks]]:
    """For the name of each file in a zip, a function that reads it. `depth` zips are around it.

    `bounded` refuses the methods that zipfile expands with no bound on memory.
    """
    import zipfile

    if depth >= limits.PACKING_LAYERS:
        raise OSError("it is packed too many times")
    with _naming_damage("zip"):
        opened = zipfile.ZipFile(archive)
    entries = [entry for entry in opened.infolist() if not entry.filename.endswith("/")]
    members = {entry.filename: partial(_member, opened, entry) for entry in entries}
    if bounded and any(entry.compress_type not in (_STORED, _DEFLATED) for entry in entries):
        raise OSError("its zip packing uses a method other than Deflate: unpack it first")
    if len(members) < len(entries):
        raise OSError("two files in the zip have the same name")
    # A zip that is cut off after an uncompressed zip inside it opens as that one.
    if entries and min(entry.header_offset for entry in opened.infolist()) > 0:
        raise OSError("its zip packing is damaged: its list of files does not fit its content")
    return dict(sorted(members.items()))


def unpacked(data: bytes, limit: int) -> bytes:
    """With every layer of packing off. Stops as soon as it is past the limit.

    A zip stays a zip, in which nothing is compressed.
    """
    size = 0

    def plain(blocks: Blocks, depth: int) -> bytes:
        nonlocal size
        kept = []
        for block in decompressed(blocks):
            size += len(block)
            limits.check(size, limit, "bytes when unpacked")
            kept.append(block)
        content = b"".join(kept)
        if packing_of(iter([content]))[0] != "zip":
            return content
        import zipfile

        with zipfile.ZipFile(copy := io.BytesIO(), "w") as stored:
            for name, read in zip_members(io.BytesIO(content), depth, bounded=True).items():
                stored.writestr(zipfile.ZipInfo(name), plain(read(), depth + 1))
        return copy.getvalue()

    return plain(iter([data]), 0) if _MAGIC.match(data) else data


def _member(archive: "ZipFile", entry: "ZipInfo") -> Blocks:
    if entry.flag_bits & 1:
        raise OSError("it is protected by a password: unpack it first")
    with _naming_damage("zip"), archive.open(entry) as member:
        yield from StreamBlocks(member)


def _without(packing: str, blocks: Blocks) -> Blocks:
    with _naming_damage(packing):
        if packing == "gzip":
            import gzip

            with gzip.open(as_stream(blocks)) as opened:
                yield from StreamBlocks(opened)
        else:
            yield from _streams(_decompressor_for(packing), blocks)


def _decompressor_for(packing: str) -> Callable[[], _Decompressor]:
    if packing == "bz2":
        import bz2

        return bz2.BZ2Decompressor
    if packing == "xz":
        import lzma

        return lzma.LZMADecompressor
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd.ZstdDecompressor


def _streams(new: Callable[[], _Decompressor], blocks: Blocks) -> Blocks:
    """Each of the streams in a file. The modules' own `open` ignores a damaged one after the first."""
    current = new()
    for data in blocks:
        while data or not (current.eof or current.needs_input):
            if current.eof:
                data = data.lstrip(b"\0")
                if not data:
                    break
                current = new()
            yield current.decompress(data, BLOCK)
            data = current.unused_data if current.eof else b""
    if not current.eof:
        raise EOFError("it is cut off")


@contextmanager
def _naming_damage(packing: str) -> Iterator[None]:
    """Each library has exceptions of its own, and some are plain ValueErrors."""
    try:
        yield
    except (TextIndexError, ImportError, MemoryError):
        raise
    except NotImplementedError as error:
        raise OSError(f"its {packing} packing cannot be read ({error}): unpack it first") from error
    except Exception as error:
        problem = "it is cut off" if "not a zip file" in str(error) else error
        raise OSError(f"its {packing} packing is damaged: {problem}") from error
