"""The search syntaxes of Virtuoso and of Rya: NOT binds tightest, then AND, then OR."""

import re

from textindex.errors import LimitError
from textindex.query import patterns, tree
from textindex.query.scanner import Scanner

# Virtuoso's NEAR: all its words stand in a window of so many.
_NEAR_WINDOW = 100
_COMMON = (
    r"""(?P<space>\s+)|(?P<open>\()|(?P<close>\))|(?P<and>&&?|AND{end})|(?P<or>\|\|?|OR{end})"""
)
# Virtuoso's encoding and language, which say nothing here: text is Unicode, and the field analyses it.
_SETTINGS = r"""\A(?:\s*\[(?:\s*__(?:enc|lang)\s*(?:"[^"]*"|'[^']*'))+\s*\])+"""
# What would pass for an operator, and must not be searched as a word.
_UNKNOWN = r"\[[^\]]*\]|[!~,^\[\]{}]|[+-](?![\d\s])|NEAR/\d+|(?-i:XOR)\b"
_VIRTUOSO = re.compile(
    f"(?P<settings>{_SETTINGS})|(?P<unknown>{_UNKNOWN})|"
    + (_COMMON + r"|(?P<not>NOT{end})|(?P<near>NEAR{end})").format(end=r"""(?![^\s()"'])""")
    + r"""|(?P<phrase>"[^"]*"|'[^']*')|(?P<word>[^\s()&|"'][^\s()&|"!~,^\[\]{}]*)""",
    re.IGNORECASE,
)
_RYA = re.compile(
    (_COMMON + r"|(?P<not>!|NOT{end})").format(end=r"""(?![^\s()"!])""")
    + r"""|(?P<phrase>"[^"]*")|(?P<word>[^\s()&|"!]+(?:!+(?![^\s)&|]))?)""",
    re.IGNORECASE,
)


def parse_virtuoso(text: str) -> tree.Node:
    scanner = Scanner(text, _VIRTUOSO)
    scanner.take("settings")
    ahead = 0
    while (token := scanner.peek(ahead)).kind != "end":
        if token.kind == "unknown":
            scanner.fail(
                f"bif:contains has no operator {token.text}: use AND, OR, AND NOT or NEAR, "
                "or put it in quotes",
                token.start,
            )
        ahead += 1
    return _BooleanParser(scanner, negation_alone=False).search()


def parse_rya(text: str, most_terms: int) -> tree.Node:
    parser = _BooleanParser(Scanner(text, _RYA), negation_alone=True)
    node = parser.search()
    if parser.terms > most_terms:
        raise LimitError(
            f"fts:text takes at most {most_terms} terms and this search has {parser.terms}: "
            "tx:maxTerms on the index raises the limit"
        )
    return node


class _BooleanParser:
    def __init__(self, scanner: Scanner, negation_alone: bool) -> None:
        self._scanner, self._negation_alone = scanner, negation_alone
        self.terms = 0

    def search(self) -> tree.Node:
        node = self._either()
        self._scanner.expect("an operator", "end")
        return node

    def _either(self) -> tree.Node:
        parts = [self._all()]
        while self._scanner.take("or"):
            parts.append(self._all())
        return tree.any_of(parts)

    def _all(self) -> tree.Node:
        scanner = self._scanner
        start = scanner.peek().start
        wanted: list[tree.Node] = []
        unwanted: list[tree.Node] = []
        while True:
            negated = False
            while scanner.take("not"):
                negated = not negated
            (unwanted if negated else wanted).append(self._near())
            if not scanner.take("and") and scanner.peek().kind in ("or", "close", "end"):
                break
        if not (wanted or self._negation_alone):
            scanner.fail("NOT needs something to take from, as in: a AND NOT b", start)
        if len(wanted) == 1 and not unwanted:
            return wanted[0]
        return tree.Bool(must=tuple(wanted or [tree.Everything()]), must_not=tuple(unwanted))

    def _near(self) -> tree.Node:
        parts = [self._operand()]
        while self._scanner.take("near"):
            parts.append(self._operand())
        if len(parts) == 1:
            return parts[0]
        # Only in order does a repeated word need an occurrence for each time.
        is_repeated = all(part == parts[0] for part in parts)
        return tree.Near(tuple(parts), max(_NEAR_WINDOW - len(parts), 0), ordered=is_repeated)

    def _operand(self) -> tree.Node:
        scanner = self._scanner
        if scanner.take("open"):
            node = self._either()
            scanner.expect(")", "close")
            return node
        token = scanner.expect("a word or a phrase", "word", "phrase")
        text = token.text[1:-1] if token.kind == "phrase" else token.text
        self.terms += 1
        if not text.replace("*", "").strip():
            scanner.fail("a phrase or a pattern needs a letter", token.start)
        if "*" not in text:
            return tree.Quoted("", text)
        words = tuple(map(_word, text.split()))
        return words[0] if len(words) == 1 else tree.Near(words, 0, ordered=True)


def _word(text: str) -> tree.Node:
    if "*" not in text:
        return tree.Quoted("", text)
    if "*" not in text[:-1]:
        return tree.Prefix("", text[:-1])
    return tree.Pattern(
        "", patterns.wildcard(text.replace("?", "\\?"), lambda part: part.replace("\\?", "?"))
    )
