"""Tantivy indexes: making, writing and removing them."""

import contextlib
import functools
import json
import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import tantivy

from textindex.analysis import wire
from textindex.backends.protocol import STORED, FrozenIndex
from textindex.backends.tantivy import checksums, layout
from textindex.backends.tantivy.commit_files import has_deletions, link_last_commit
from textindex.backends.tantivy.tantivy_reader import TantivyReader
from textindex.backends.writes import Row, Selector
from textindex.errors import StorageError, storing
from textindex.query.schema import Schema

_NAME = re.compile("textindex-[0-9a-f]{12}")
_MEMORY_OF_A_THREAD = 64_000_000
# A writer that begins with this much JSON gets a second thread, to go on while one saves a segment.
_BULK = 20_000
_STACK_IN_JSON = json.dumps(wire.STACK)[1:-1]


class TantivyEngine:
    """Each index is a folder inside the directory, which may hold the store's files too."""

    def __init__(self, directory: Path | None) -> None:
        self._directory = directory

    def create(self, schema: Schema) -> "TantivyIndex":
        name = f"textindex-{os.urandom(6).hex()}"
        path = self._directory and self._directory / name
        with storing("cannot create the index"):
            if path:
                path.mkdir(parents=True)
            index = layout.blank_index(schema, path)
            return TantivyIndex(name, index, schema, path)

    def open(self, name: str, schema: Schema) -> "TantivyIndex":
        assert self._directory is not None
        path = self._directory / name
        try:
            with storing(f"cannot open {name}"):
                return TantivyIndex(name, tantivy.Index.open(str(path)), schema, path)
        except StorageError as error:
            raise FileNotFoundError(str(error)) from error

    def open_frozen(self, name: str, schema: Schema) -> "TantivyIndex":
        with storing("cannot open the index's snapshot"):
            return TantivyIndex(name, tantivy.Index.open(name), schema, Path(name))

    def remove(self, name: str) -> None:
        if self._directory:
            shutil.rmtree(self._directory / name, ignore_errors=True)

    def keep_only(self, name: str) -> None:
        for path in self._directory.iterdir() if self._directory else ():
            if _NAME.fullmatch(path.name) and path.name != name:
                self.remove(path.name)

    def close(self) -> None:
        """Each index holds its own files."""


class TantivyIndex:
    def __init__(self, name: str, index: tantivy.Index, schema: Schema, path: Path | None) -> None:
        self.name = name
        self._index, self._schema, self._path = index, schema, path
        layout.register_tokenizers(index)
        index.config_reader(reload_policy="manual")
        self._writer: tantivy.IndexWriter | None = None
        self._has_deletions = path is not None and has_deletions(path)
        self._reader = self._new_reader()

    def write(self, deletes: Sequence[Selector], adds: Sequence[Row]) -> None:
        if not (deletes or adds):
            return
        with storing("cannot write to the index"):
            # Opened late: a process that only searches never pays for its threads.
            writer = self._writer or self._new_writer(adds)
            self._has_deletions |= bool(deletes)
            for selector in deletes:
                writer.delete_documents_by_query(self._reader.compile(selector.query()))
            add = writer.add_json
            for row in adds:
                add(self._stacked(row.json) if row.may_stack else row.json)

    def commit(self) -> None:
        if self._writer:
            with storing("cannot commit the index"):
                self._writer.commit()
                self._index.reload()
            self._reader = self._new_reader()

    def discard(self) -> None:
        # A traceback may still refer to the writer, so dropping it would not free its lock.
        if self._writer:
            with contextlib.suppress(StorageError), storing("cannot roll back"):
                self._writer.rollback()
        self.close()

    def reader(self) -> TantivyReader:
        return self._reader

    def freeze(self, folder: Path) -> FrozenIndex:
        assert self._path is not None
        with storing("cannot make a snapshot of the index"):
            link_last_commit(self._path, folder)
        remove = functools.partial(shutil.rmtree, folder, ignore_errors=True)
        return FrozenIndex(str(folder), remove)

    def damaged_files(self) -> list[str]:
        if self._path is None:
            return []
        self.close()
        damaged = checksums.damaged_files(self._path)
        if not damaged and not layout.has_fields(self._path, self._schema):
            damaged = [self._path / "meta.json"]
        return [str(path) for path in damaged]

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            # A merge that fails loses nothing: the segments it was to join are still there.
            with contextlib.suppress(StorageError), storing("cannot merge"):
                writer.wait_merging_threads()

    def _new_reader(self) -> TantivyReader:
        return TantivyReader(self._index, self._schema, has_deletions=self._has_deletions)

    def _new_writer(self, first: Sequence[Row]) -> tantivy.IndexWriter:
        threads = 2 if sum(len(row.json) for row in first) > _BULK else 1
        if self._path:
            # The folder is ours alone, but a child that was just forked may share the old lock.
            (self._path / ".tantivy-writer.lock").unlink(missing_ok=True)
        self._writer = self._index.writer(threads * _MEMORY_OF_A_THREAD, threads)
        # A commit that was cut off leaves files whose names the next would want again.
        self._writer.garbage_collect_files()
        return self._writer

    def _stacked(self, row: str) -> str:
        """A tokenizer gives each term a new position, so terms that share one go in ready-made."""
        if _STACK_IN_JSON not in row:
            return row
        document = json.loads(row)
        for name, content in document.items():
            if name != STORED and self._schema.columns[name].kind == "text":
                texts = [content] if isinstance(content, str) else content
                document[name] = [*map(_pre_tokenized, texts)]
        return json.dumps(document)


def _pre_tokenized(text: str) -> dict[str, object]:
    fixed = {"offset_from": 0, "offset_to": 0, "position_length": 1}
    tokens = [
        {"text": wire.escape(term), "position": position, **fixed}
        for position, terms in enumerate(wire.positions(text))
        for term in terms
    ]
    return {"text": "", "tokens": tokens}
