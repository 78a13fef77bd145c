"""Read the document that a LOAD names, with the checks that any file gets."""

import io
from collections.abc import Iterator
from urllib.parse import urlsplit

from pyoxigraph import Quad, RdfFormat

from textindex.errors import ForbiddenError, TextIndexError
from textindex.files import read_quads

_ACCEPT = (
    "text/turtle, application/n-triples, application/trig, application/n-quads, "
    "application/rdf+xml;q=0.9, application/ld+json;q=0.9, */*;q=0.1"
)
# Servers send these for any file, so the content has to tell the format.
_VAGUE_TYPES = ("text/plain", "application/xml", "text/xml", "application/json")
_TIMEOUT_SECONDS = 60


def read_document(iri: str, *, allow_files: bool) -> Iterator[Quad]:
    """The quads at an `http:`, `https:` or `file:` IRI."""
    from urllib.request import url2pathname

    parts = urlsplit(iri)
    if parts.scheme in ("http", "https"):
        return _fetched(iri)
    if parts.scheme != "file" or parts.netloc not in ("", "localhost"):
        raise TextIndexError(f"cannot load <{iri}>: LOAD takes http:, https: and local file: IRIs")
    if not allow_files:
        raise ForbiddenError(f"cannot load <{iri}>: tx:allowLoad lets LOAD fetch, not read files")
    return read_quads(None, None, url2pathname(parts.path))


def _fetched(iri: str) -> Iterator[Quad]:
    from http.client import HTTPException
    from string import punctuation
    from urllib.parse import quote
    from urllib.request import Request, urlopen

    try:
        request = Request(quote(iri, safe=punctuation), headers={"Accept": _ACCEPT})
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            # Read whole, since only then is a body that ends too early an error.
            body = io.BytesIO(response.read())
            media_type = response.headers.get_content_type()
    except (OSError, HTTPException, ValueError) as error:
        raise TextIndexError(f"cannot load <{iri}>: {error}") from error
    body.name = iri  # for messages
    format = None if media_type in _VAGUE_TYPES else RdfFormat.from_media_type(media_type)
    return read_quads(body, format, None, iri)
