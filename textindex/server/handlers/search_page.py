"""The files of the search page."""

import functools
from importlib import resources

from textindex.server.state import Call
from textindex.server.wire.replies import Refusal, Reply

_OWN_SOURCES_ONLY = {
    "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
}
_FOLDER = resources.files("textindex.server").joinpath("page")


def html(call: Call) -> Reply:
    return _file("index.html", "text/html")


def script(call: Call) -> Reply:
    return _file("page.js", "text/javascript")


def module(call: Call) -> Reply:
    if call.name not in _module_names():
        raise Refusal(404, "The page has no such module.")
    return _file(f"modules/{call.name}", "text/javascript")


def style(call: Call) -> Reply:
    return _file("page.css", "text/css")


@functools.cache
def _module_names() -> set[str]:
    return {file.name for file in _FOLDER.joinpath("modules").iterdir()}


@functools.cache
def _file(name: str, media_type: str) -> Reply:
    content = _FOLDER.joinpath(name).read_bytes()
    return Reply(200, f"{media_type}; charset=utf-8", content, _OWN_SOURCES_ONLY)
