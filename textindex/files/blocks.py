"""Bytes as an iterator of blocks, which is what each step of reading takes and gives."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from _typeshed import SupportsRead, WriteableBuffer

Blocks: TypeAlias = Iterator[bytes]

BLOCK = 1 << 22
_KEPT_IN_MEMORY = 1 << 25


class StreamBlocks:
    """All that is left to read of a stream. Text comes as UTF-8, and then `is_text` is true."""

    def __init__(self, stream: "SupportsRead[bytes] | SupportsRead[str]") -> None:
        self._stream = stream
        self.is_text = False

    def __iter__(self) -> "StreamBlocks":
        return self

    def __next__(self) -> bytes:
        block: bytes | str | None = self._stream.read(BLOCK)
        if block is None:
            raise OSError("the stream does not wait for its data: make it blocking")
        if not block:
            raise StopIteration
        self.is_text = isinstance(block, str)
        return block.encode() if isinstance(block, str) else bytes(block)


def peek(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """The first `size` bytes, and the blocks with nothing taken."""
    head = bytearray()
    for block in blocks:
        head += block
        if len(head) >= size:
            break
    return bytes(head[:size]), chain([bytes(head)], blocks)


def as_stream(blocks: Iterable[bytes], name: str = "") -> IO[bytes]:
    return io.BufferedReader(_BlockReader(iter(blocks), name), BLOCK)


@contextmanager
def spooled(blocks: Blocks) -> Iterator[IO[bytes]]:
    """A copy that can be read more than once. A large one is a temporary file."""
    with tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY) as copy:
        for block in blocks:
            copy.write(block)
        copy.seek(0)
        yield copy


class _BlockReader(io.RawIOBase):
    def __init__(self, blocks: Blocks, name: str) -> None:
        self.name = name
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if not self._rest:
            self._rest = memoryview(next(self._blocks, b""))
        target = memoryview(buffer)
        size = min(len(target), len(self._rest))
        target[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
