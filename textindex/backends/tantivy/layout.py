"""How Tantivy is to keep a schema's columns and the stored documents."""

import json
import os
from pathlib import Path

import tantivy

from textindex.analysis import wire
from textindex.backends.protocol import STORED
from textindex.query.schema import ID, Schema

# A whole block is unpacked for each hit, and the usual one has 16 KB. Blocks this small are packed
# faster than they could be handed to another thread.
_STORE_SETTINGS = {"docstore_blocksize": 1024, "docstore_compress_dedicated_thread": False}


def blank_index(schema: Schema, folder: Path | None) -> tantivy.Index:
    """A new index in an empty folder, or in memory."""
    if folder is None:
        return tantivy.Index(_fields(schema))
    tantivy.Index(_fields(schema), str(folder))
    _tune(folder / "meta.json")
    return tantivy.Index.open(str(folder))


def fields_on_disk(schema: Schema) -> tantivy.Schema:
    """The fields that an index in a folder should have."""
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        return blank_index(schema, Path(folder)).schema


def register_tokenizers(index: tantivy.Index) -> None:
    """Tantivy stores only their names, so each opening needs this."""
    words = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
    gaps = tantivy.Filter.custom_stopword([wire.GAP])
    index.register_tokenizer("wire", words.filter(gaps).build())
    nothing = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())
    index.register_tokenizer("nothing", nothing.filter(tantivy.Filter.remove_long(0)).build())


def _fields(schema: Schema) -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    # Python's builder indexes every text field. This tokenizer keeps no token.
    builder.add_text_field(STORED, stored=True, tokenizer_name="nothing", index_option="basic")
    for name, (kind, sortable, _) in schema.columns.items():
        if kind == "text":
            builder.add_text_field(name, tokenizer_name="wire")
        elif kind == "tags":
            builder.add_text_field(name, tokenizer_name="whitespace", index_option="basic")
        elif kind == "keyword":
            builder.add_text_field(name, fast=sortable, tokenizer_name="raw", index_option="basic")
        elif kind == "integer":
            builder.add_integer_field(name, indexed=name == ID, fast=True)
        else:
            builder.add_float_field(name, fast=True)
    return builder.build()


def _tune(path: Path) -> None:
    """Put into a blank index's `meta.json` the options that tantivy-py has no arguments for."""
    meta = json.loads(path.read_bytes())
    meta["index_settings"] |= _STORE_SETTINGS
    for field in meta["schema"]:
        options = field["options"]
        if field["name"] == STORED:
            del options["indexing"]
        else:
            # Only Tantivy's own BM25 needs them, and they take a byte for each field and document.
            options.get("indexing", options)["fieldnorms"] = False
    with path.open("w", encoding="utf-8") as file:
        json.dump(meta, file)
        file.flush()
        os.fsync(file.fileno())
