"""The small page about one resource that a client shows in a frame."""

import base64
import hashlib
from html import escape

from pyoxigraph import Literal

from textindex.found import EntityProfile, Statement
from textindex.terms import key_of

WIDTH, HEIGHT = 420, 240
_MOST_ROWS, _MOST_VALUES, _LONGEST_VALUE = 10, 4, 120
_STYLE = """
body { margin: 10px; font: 13px/1.4 system-ui, sans-serif; color: #1c2330; background: #fff }
body { overflow-wrap: anywhere }
h1 { margin: 0; font-size: 16px }
a { color: #1a56c4 }
p, dl { margin: 4px 0 }
small, dt { color: #5b6575 }
dl { display: grid; grid-template-columns: 30% 1fr; gap: 2px 10px }
dd { margin: 0 }
"""
_DIGEST = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
# Any site may frame it: that lets none read it, and it has nothing to act with.
POLICY = f"default-src 'none'; style-src 'sha256-{_DIGEST}'; base-uri 'none'; form-action 'none'"


def preview_html(profile: EntityProfile, address: str) -> str:
    """Write the page. Its heading links to `address`, where all of the resource is shown."""
    label = escape(profile.label)
    types = ", ".join(each.label for each in profile.types)
    rows = "".join(
        f"<dt>{escape(name)}</dt><dd><bdi>{escape(text)}</bdi></dd>"
        for name, text in _rows(profile)
    )
    return f"""<!doctype html>
<html><head><meta charset="utf-8"><title>{label}</title><style>{_STYLE}</style></head><body>
<h1 dir="auto"><a href="{escape(address)}" target="_blank" rel="noreferrer">{label}</a></h1>
<small><b><bdi>{escape(types)}</bdi></b> {escape(key_of(profile.subject))}</small>
<p dir="auto">{escape(profile.description or "")}</p>
<dl>{rows}</dl>
</body></html>
"""


def _rows(profile: EntityProfile) -> list[tuple[str, str]]:
    """The first properties with their first values, without what the heading has."""
    shown = {profile.label, profile.description, *(each.label for each in profile.types)}
    values: dict[str, list[str]] = {}
    for statement in (*profile.values, *profile.links):
        if statement.label not in shown and _is_short(statement):
            values.setdefault(statement.property.label, []).append(statement.label)
    rows = [(name, " · ".join(texts[:_MOST_VALUES])) for name, texts in values.items()]
    return rows[:_MOST_ROWS]


def _is_short(statement: Statement) -> bool:
    return not isinstance(statement.term, Literal) or len(statement.label) <= _LONGEST_VALUE
