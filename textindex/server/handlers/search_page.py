"""The files of the search page."""

import functools
from importlib import resources

from textindex.server.state import Call
from textindex.server.wire.replies import Reply

_OWN_SOURCES_ONLY = {
    "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
}


def html(call: Call) -> Reply:
    return _file("index.html", "text/html")


def script(call: Call) -> Reply:
    return _file("page.js", "text/javascript")


def style(call: Call) -> Reply:
    return _file("page.css", "text/css")


@functools.cache
def _file(name: str, media_type: str) -> Reply:
    content = resources.files("textindex.server").joinpath("page", name).read_bytes()
    return Reply(200, f"{media_type}; charset=utf-8", content, _OWN_SOURCES_ONLY)
