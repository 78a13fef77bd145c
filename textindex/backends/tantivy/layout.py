"""How Tantivy is to keep a schema's columns and the stored documents."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import tantivy

from textindex.analysis import wire
from textindex.backends.protocol import STORED
from textindex.query.schema import ID, Schema

# A whole block is unpacked for each hit, and the usual one has 16 KB. Blocks this small are packed
# faster than they could be handed to another thread.
_STORE_SETTINGS = {"docstore_blocksize": 1024, "docstore_compress_dedicated_thread": False}


class _Field(NamedTuple):
    """A field of an index in a folder, in the words of `meta.json`."""

    name: str
    type: str
    tokenizer: str = ""
    record: str = ""
    indexed: bool = False  # of a number: a text is indexed if it has a tokenizer
    fast: bool = False
    stored: bool = False
    # Only Tantivy's own BM25 needs them, and they take a byte for each field and document.
    norms: bool = False


def blank_index(schema: Schema, folder: Path | None) -> tantivy.Index:
    """A new index in an empty folder, or in memory."""
    fields = _built(_fields(schema))
    if folder is None:
        return tantivy.Index(fields)
    tantivy.Index(fields, str(folder))
    _tune(folder / "meta.json")
    return tantivy.Index.open(str(folder))


def has_fields(folder: Path, schema: Schema) -> bool:
    """Whether the index in the folder describes its fields as `blank_index` did."""
    try:
        entries = json.loads((folder / "meta.json").read_bytes())["schema"]
        return [*map(_described, entries)] == _fields(schema)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def register_tokenizers(index: tantivy.Index) -> None:
    """Tantivy stores only their names, so each opening needs this."""
    words = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
    gaps = tantivy.Filter.custom_stopword([wire.GAP])
    index.register_tokenizer("wire", words.filter(gaps).build())
    nothing = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())
    index.register_tokenizer("nothing", nothing.filter(tantivy.Filter.remove_long(0)).build())


def _fields(schema: Schema) -> list[_Field]:
    fields = [_Field(STORED, "text", stored=True)]
    for name, (kind, sortable, _) in schema.columns.items():
        if kind == "text":
            fields.append(_Field(name, "text", "wire", "position"))
        elif kind == "tags":
            fields.append(_Field(name, "text", "whitespace", "basic"))
        elif kind == "keyword":
            fields.append(_Field(name, "text", "raw", "basic", fast=sortable))
        elif kind == "integer":
            fields.append(_Field(name, "i64", indexed=name == ID, fast=True))
        else:
            fields.append(_Field(name, "f64", fast=True))
    return fields


def _built(fields: list[_Field]) -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for field in fields:
        if field.type == "text":
            # Python's builder indexes every text field. The tokenizer "nothing" keeps no token.
            tokenizer, record = field.tokenizer or "nothing", field.record or "basic"
            builder.add_text_field(field.name, field.stored, field.fast, tokenizer, record)
        elif field.type == "i64":
            builder.add_integer_field(field.name, indexed=field.indexed, fast=field.fast)
        else:
            builder.add_float_field(field.name, fast=field.fast)
    return builder.build()


def _described(entry: dict[str, Any]) -> _Field:
    """The field that an entry of `meta.json` stands for."""
    options = entry["options"]
    indexing = options.get("indexing", {})
    return _Field(
        entry["name"],
        entry["type"],
        indexing.get("tokenizer", ""),
        indexing.get("record", ""),
        indexed=options.get("indexed", False),
        fast=bool(options.get("fast")),
        stored=options.get("stored", False),
        norms=(indexing or options).get("fieldnorms", entry["name"] != STORED),
    )


def _tune(path: Path) -> None:
    """Put into a blank index's `meta.json` the options that tantivy-py has no arguments for."""
    meta = json.loads(path.read_bytes())
    meta["index_settings"] |= _STORE_SETTINGS
    for field in meta["schema"]:
        options = field["options"]
        if field["name"] == STORED:
            del options["indexing"]
        else:
            options.get("indexing", options)["fieldnorms"] = False
    with path.open("w", encoding="utf-8") as file:
        json.dump(meta, file)
        file.flush()
        os.fsync(file.fileno())
