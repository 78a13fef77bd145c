"""Putting contexts that are local files into the text, since Oxigraph's parser reads none."""

import json
import re
from typing import TypeAlias
from urllib.parse import urljoin, urlsplit

from textindex import limits
from textindex.files.blocks import Blocks
from textindex.files.documents import Origin

Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | bool | None"

_KEY = re.compile(r'"@context"(?<!\\"@context")\s*+:\s*+')
_PASTE_IT = "put its content in the place of its name"


class _UnreadContextError(Exception):
    """A context cannot be had. The message says why, and what to do."""


class ContextInliner:
    """A context that cannot be read stays as it is: it may be mere data, in a JSON literal."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._problem: str | None = None
        # The text that takes the place of each context's text.
        self._replacements: dict[str, str] = {}
        # Each context as it was, by what took its place, both as a JSON literal has them.
        self._originals: dict[str, str] = {}
        self._files_read = 0

    @property
    def problem(self) -> str:
        """Why the parser met a context's name."""
        return self._problem or f"a context is given by name and was not read: {_PASTE_IT}"

    @property
    def has_inlined(self) -> bool:
        return bool(self._originals)

    def inlined(self, blocks: Blocks) -> Blocks:
        """No block may end inside a character, or between a key and its value."""
        held = ""
        for block in blocks:
            if not held and b'"@context"' not in block:
                yield block
                continue
            done, held = self._inline_in(held + block.decode(errors="surrogateescape"))
            yield done.encode(errors="surrogateescape")
        yield held.encode(errors="surrogateescape")

    def restored(self, json_literal: str) -> str:
        """A JSON literal as it was written, if it had an `@context` of its own."""
        for inlined, original in self._originals.items():
            json_literal = json_literal.replace(f'"@context":{inlined}', f'"@context":{original}')
        return json_literal

    def _inline_in(self, text: str) -> tuple[str, str]:
        """The text with its contexts put in, and the rest from where one is not yet whole."""
        decoder = json.JSONDecoder()
        pieces: list[str] = []
        start = 0
        while key := _KEY.search(text, start):
            try:
                context, end = decoder.raw_decode(text, key.end())
            except json.JSONDecodeError:
                return "".join([*pieces, text[start : key.start()]]), text[key.start() :]
            written = text[key.end() : end]
            pieces += [text[start : key.end()], self._replacement(context, written)]
            start = end
        return "".join([*pieces, text[start:]]), ""

    def _replacement(self, context: Json, written: str) -> str:
        if written in self._replacements:
            return self._replacements[written]
        self._files_read = 0
        try:
            whole = self._whole(context, ())
        except _UnreadContextError as error:
            self._problem = self._problem or str(error)
            return written
        if not self._files_read:
            return written
        self._originals[_canonical(whole)] = _canonical(context)
        # Later lines keep their numbers.
        self._replacements[written] = json.dumps(whole) + "\n" * written.count("\n")
        return self._replacements[written]

    def _whole(self, context: Json, within: tuple[str, ...]) -> Json:
        """With no names of files left in it. `within` has the URLs of the files that led here."""
        if isinstance(context, list):
            items = [self._whole(item, within) for item in context]
            return [each for item in items for each in (item if isinstance(item, list) else [item])]
        if isinstance(context, str):
            url, found = self._read(context, within)
            whole = self._whole(found, (*within, url))
            # JSON-LD ignores the base of a context that is not in the document itself.
            for each in whole if isinstance(whole, list) else [whole]:
                if isinstance(each, dict):
                    each.pop("@base", None)
            return whole
        if not isinstance(context, dict):
            return context
        definitions = {term: self._definition(value, within) for term, value in context.items()}
        if not isinstance(name := context.get("@import"), str):
            return definitions
        url, imported = self._read(name, within)
        if not isinstance(imported, dict) or "@import" in imported:
            raise _UnreadContextError(f"@import takes one context with no @import, unlike {name}")
        del definitions["@import"]
        inherited = {
            term: self._definition(each, (*within, url)) for term, each in imported.items()
        }
        return inherited | definitions

    def _definition(self, definition: Json, within: tuple[str, ...]) -> Json:
        if isinstance(definition, dict) and "@context" in definition:
            return definition | {"@context": self._whole(definition["@context"], within)}
        return definition

    def _read(self, name: str, within: tuple[str, ...]) -> tuple[str, Json]:
        """The URL of the file with this name, and the context in it."""
        url = self._local_url(name, within[-1] if within else self._origin.url)
        if url in within:
            raise _UnreadContextError(f"the context {name} includes itself")
        self._files_read += 1
        limits.check(self._files_read, limits.JSON_LD_CONTEXTS, "files in one JSON-LD context")
        try:
            content = json.loads(self._origin.neighbour(url))
        except OSError as error:
            raise _UnreadContextError(f"cannot read the context {name}: {error}") from None
        except ValueError as error:
            raise _UnreadContextError(f"the context {name} is not JSON: {error}") from None
        if not isinstance(content, dict) or "@context" not in content:
            raise _UnreadContextError(f'the context {name} has no "@context" at its top')
        return url, content["@context"]

    def _local_url(self, name: str, base: str | None) -> str:
        try:
            url = urlsplit(urljoin(base or "", name))
        except ValueError:
            raise _UnreadContextError(f"the context {name} is no address") from None
        if url.scheme not in ("", "file") or url.netloc not in ("", "localhost"):
            mend = "save it beside the data and name that file" if base else _PASTE_IT
            raise _UnreadContextError(
                f"the context {name} is remote, and nothing is fetched: download it, and {mend} "
                'in "@context"'
            )
        if base is None:
            raise _UnreadContextError(
                f"the context {name} is a file, and those are read only for data that is loaded "
                f"by its path: do that, or {_PASTE_IT}"
            )
        return url._replace(fragment="").geturl()


def _canonical(value: Json) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), sort_keys=True)
