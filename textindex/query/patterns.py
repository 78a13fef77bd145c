"""Wildcards and Lucene's regular expressions: parsed, matched, and written out for the engines.

Matching goes by derivatives, a state at a time. It never backtracks, so no pattern can make it
slow, and it covers Lucene's intersection and complement, which Python's `re` lacks.
"""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeAlias

from textindex import limits

# ("set", ranges), ("seq", parts), ("or", parts), ("and", parts), ("not", part) or
# ("repeat", part, least, most). Plain tuples, since states are found by hashing them.
Regex: TypeAlias = tuple[Any, ...]
Ranges: TypeAlias = tuple[tuple[int, int], ...]

_LAST = 0x10FFFF
EMPTY: Regex = ("seq", ())
NEVER: Regex = ("set", ())
ANY_CHAR: Regex = ("set", ((0, _LAST),))
ANY_TEXT: Regex = ("repeat", ANY_CHAR, 0, None)
# What must be escaped between [ and ].
CLASS_SIGNS = "[\\]^-"
_CLASSES: dict[str, Ranges] = {
    "d": ((48, 57),),
    "s": ((9, 10), (13, 13), (32, 32)),
    "w": ((48, 57), (65, 90), (95, 95), (97, 122)),
}
_REPEAT = re.compile(r"[?*+]|\{([0-9]{1,9})(,([0-9]{1,9})?)?\}")
_INTERVAL = re.compile(r"<([0-9]{1,9})-([0-9]{1,9})>")
_WILDCARD_PART = re.compile(r"[*?]|(?:\\.|[^*?])+", re.DOTALL)


def sequence(parts: Iterable[Regex]) -> Regex:
    flat = [item for part in parts for item in (part[1] if part[0] == "seq" else (part,))]
    if NEVER in flat:
        return NEVER
    return flat[0] if len(flat) == 1 else ("seq", tuple(flat))


def either(parts: Iterable[Regex]) -> Regex:
    flat = {item for part in parts for item in (part[1] if part[0] == "or" else (part,))} - {NEVER}
    return ("or", frozenset(flat)) if len(flat) > 1 else next(iter(flat), NEVER)


def literal(text: str) -> Regex:
    return sequence(("set", ((ord(char), ord(char)),)) for char in text)


def wildcard(text: str, plain: Callable[[str], str]) -> Regex:
    """`plain` unescapes each stretch between the `*` and `?`."""
    limits.check(len(text), limits.PATTERN_LENGTH, "characters in a wildcard term")
    signs = {"*": ANY_TEXT, "?": ANY_CHAR}
    parts = _WILDCARD_PART.findall(text)
    return sequence(signs.get(part) or literal(plain(part)) for part in parts)


def between(low: str | None, high: str | None, with_low: bool, with_high: bool) -> Regex:
    """The texts in a range, by the order of their characters. None leaves an end open."""
    ends = [ANY_TEXT]
    if low is not None:
        ends.append(_above(low, inclusive=with_low))
    if high is not None:
        ends.append(_below(high, inclusive=with_high))
    return _both(ends[1:] or ends)


def _above(bound: str, inclusive: bool) -> Regex:
    regex = ANY_TEXT if inclusive else sequence((ANY_CHAR, ANY_TEXT))
    for char in reversed(bound):
        greater = ("set", _complement(((0, ord(char)),)))
        regex = either((sequence((greater, ANY_TEXT)), sequence((literal(char), regex))))
    return regex


def _below(bound: str, inclusive: bool) -> Regex:
    regex = EMPTY if inclusive else NEVER
    for char in reversed(bound):
        less = ("set", _complement(((ord(char), _LAST),)))
        regex = either((EMPTY, sequence((less, ANY_TEXT)), sequence((literal(char), regex))))
    return regex


def normalized(regex: Regex, normalize: Callable[[str], str]) -> Regex:
    """The pattern with its characters folded and lower-cased as a field's terms are."""
    kind, body = regex[:2]
    if kind == "set":
        if len(body) == 1 and body[0][0] == body[0][1]:
            char = chr(body[0][0])
            return literal(normalize(char) or char)
        return ("set", tuple(_normalized_range(low, high, normalize) for low, high in body))
    if kind == "outside":
        inner = normalized(body, normalize)
        return ("set", _complement((inner if inner[0] == "set" else body)[1]))
    if kind in ("not", "repeat"):
        return (kind, normalized(body, normalize), *regex[2:])
    parts = [normalized(part, normalize) for part in body]
    return {"seq": sequence, "or": either, "and": _both}[kind](parts)


def _normalized_range(low: int, high: int, normalize: Callable[[str], str]) -> tuple[int, int]:
    if not (chr(low).isalpha() and chr(high).isalpha()):
        return low, high
    first, last = normalize(chr(low)), normalize(chr(high))
    in_step = len(first) == len(last) == 1 and ord(last) - ord(first) == high - low
    return (ord(first), ord(last)) if in_step else (low, high)


def _complement(ranges: Ranges) -> Ranges:
    gaps, start = [], 0
    for low, high in (*sorted(ranges), (_LAST + 1, _LAST + 1)):
        if low > start:
            gaps.append((start, low - 1))
        start = max(start, high + 1)
    return tuple(gaps)


def _both(parts: Iterable[Regex]) -> Regex:
    distinct = frozenset(parts)
    if NEVER in distinct:
        return NEVER
    return ("and", distinct) if len(distinct) > 1 else next(iter(distinct))


def parse(text: str, fail: Callable[[str, int], NoReturn]) -> Regex:
    """A regular expression in Lucene's syntax. Pass it through `normalized` before use."""
    limits.check(len(text), limits.PATTERN_LENGTH, "characters in a regular expression")
    if not text:
        return EMPTY
    parser = _RegexParser(text, fail)
    regex = parser.union(0)
    if parser.at < len(text):
        fail("a ) closes nothing", parser.at)
    return regex


class _RegexParser:
    def __init__(self, text: str, fail: Callable[[str, int], NoReturn]) -> None:
        self.text, self.at, self.fail = text, 0, fail

    def union(self, depth: int) -> Regex:
        parts = [self._intersection(depth)]
        while self._take("|"):
            parts.append(self._intersection(depth))
        return either(parts)

    def _intersection(self, depth: int) -> Regex:
        parts: list[Regex] = []
        while not parts or self._take("&"):
            items = [self._repeated(depth)]
            while self.text[self.at : self.at + 1] not in ("", ")", "|", "&"):
                items.append(self._repeated(depth))
            parts.append(sequence(items))
        return _both(parts)

    def _repeated(self, depth: int) -> Regex:
        regex = self._atom(depth)
        while found := _REPEAT.match(self.text, self.at):
            depth += 1
            limits.check(depth, limits.SEARCH_NESTING, "levels in a regular expression")
            least, most = {"?": (0, 1), "*": (0, None), "+": (1, None)}.get(found[0]) or (
                int(found[1]),
                int(found[3] or found[1]) if found[3] or not found[2] else None,
            )
            if most is not None and most < least:
                self.fail("a repeat runs backwards", self.at)
            limits.check(most or least, limits.PATTERN_STATES, "repeats in a regular expression")
            regex, self.at = ("repeat", regex, least, most), found.end()
        if self.text.startswith("{", self.at):
            self.fail("expected a repeat such as {2} or {1,3}", self.at)
        return regex

    def _atom(self, depth: int) -> Regex:
        limits.check(depth, limits.SEARCH_NESTING, "levels in a regular expression")
        for sign, regex in ((".", ANY_CHAR), ("#", NEVER), ("@", ANY_TEXT), ("()", EMPTY)):
            if self._take(sign):
                return regex
        if self._take("~"):
            return ("not", self._atom(depth + 1))
        if self._take("("):
            regex = self.union(depth + 1)
            return regex if self._take(")") else self.fail("expected )", self.at)
        if self._take('"'):
            quoted, closed, _ = self.text[self.at :].partition('"')
            self.at += len(quoted) + 1
            return literal(quoted) if closed else self.fail('expected "', self.at - 1)
        if self._take("["):
            return self._class()
        if self.text.startswith("<", self.at):
            return self._interval()
        return ("set", self._member())

    def _class(self) -> Regex:
        negated = self._take("^")
        ranges: Ranges = ()
        while not ranges or not self._take("]"):
            member = self._member()
            if len(member) == 1 and member[0][0] == member[0][1] and self._take("-"):
                member = ((member[0][0], self._member()[0][1]),)
                if member[0][0] > member[0][1]:
                    self.fail("a range of characters runs backwards", self.at - 1)
            ranges += member
        # The complement waits until the members are normalized.
        return ("outside", ("set", ranges)) if negated else ("set", ranges)

    def _member(self) -> Ranges:
        escaped = self._take("\\")
        if self.at >= len(self.text):
            self.fail("the regular expression ends too early", self.at)
        char = self.text[self.at]
        self.at += 1
        if escaped and char in "dswDSW":
            return _CLASSES[char] if char.islower() else _complement(_CLASSES[char.lower()])
        return ((ord(char), ord(char)),)

    def _interval(self) -> Regex:
        found = _INTERVAL.match(self.text, self.at)
        if not found:
            self.fail("expected an interval such as <1-100>", self.at)
        self.at = found.end()
        low, high = sorted((int(found[1]), int(found[2])))
        if len(found[1]) == len(found[2]):
            return _digits(str(low).zfill(len(found[1])), str(high).zfill(len(found[1])))
        widths = range(len(str(low)), len(str(high)) + 1)
        numbers = (_digits(str(low).zfill(n), str(min(high, 10**n - 1))) for n in widths)
        return sequence((("repeat", literal("0"), 0, None), either(numbers)))

    def _take(self, sign: str) -> bool:
        found = self.text.startswith(sign, self.at)
        self.at += len(sign) * found
        return found


def _digits(low: str, high: str) -> Regex:
    """The numerals from `low` to `high`, which have the same width."""
    if not low:
        return EMPTY
    if low[0] == high[0]:
        return sequence((literal(low[0]), _digits(low[1:], high[1:])))
    rest = len(low) - 1
    if low[1:] == "0" * rest and high[1:] == "9" * rest:
        first: Regex = ("set", ((ord(low[0]), ord(high[0])),))
        return sequence((first, *[("set", _CLASSES["d"])] * rest))
    if low[1:] != "0" * rest:
        edge, after = low[0] + "9" * rest, str(int(low[0]) + 1) + "0" * rest
    else:
        edge, after = str(int(high[0]) - 1) + "9" * rest, high[0] + "0" * rest
    return either((_digits(low, edge), _digits(after, high)))


def fixed_start(regex: Regex) -> str:
    """The text that every match begins with."""
    start = ""
    for part in regex[1] if regex[0] == "seq" else (regex,):
        if part[0] != "set" or len(part[1]) != 1 or part[1][0][0] != part[1][0][1]:
            break
        start += chr(part[1][0][0])
    return start


def has_complement(regex: Regex) -> bool:
    kind, body = regex[:2]
    if kind in ("set", "not"):
        return bool(kind == "not")
    return has_complement(body) if kind == "repeat" else any(map(has_complement, body))


def _nullable(regex: Regex) -> bool:
    kind, body = regex[:2]
    if kind == "set":
        return False
    if kind == "not":
        return not _nullable(body)
    if kind == "repeat":
        return regex[2] == 0 or _nullable(body)
    return (any if kind == "or" else all)(map(_nullable, body))


def _after(regex: Regex, code: int) -> Regex:
    """What is left to match after one character."""
    kind, body = regex[:2]
    if kind == "set":
        return EMPTY if any(low <= code <= high for low, high in body) else NEVER
    if kind == "not":
        return ("not", _after(body, code))
    if kind == "repeat":
        least, most = regex[2:]
        if most == 0:
            return NEVER
        again = ("repeat", body, max(least - 1, 0), most and most - 1)
        return sequence((_after(body, code), again))
    if kind == "seq":
        ways = []
        for at, part in enumerate(body):
            ways.append(sequence((_after(part, code), *body[at + 1 :])))
            if not _nullable(part):
                break
        return either(ways)
    return (either if kind == "or" else _both)(_after(part, code) for part in body)


def _size(regex: Regex) -> int:
    kind, body = regex[:2]
    if kind == "set":
        return 1
    return 1 + (_size(body) if kind in ("not", "repeat") else sum(map(_size, body)))


class _State(dict[str, "_State"]):
    """A state of the automaton, which is built only as far as the terms lead."""

    def __init__(self, regex: Regex, known: dict[Regex, "_State"]) -> None:
        self.regex, self.known, self.accepts = regex, known, _nullable(regex)

    def __missing__(self, char: str) -> "_State":
        rest = _after(self.regex, ord(char))
        if rest not in self.known:
            cost = max(len(self.known) + 1, _size(rest))
            limits.check(cost, limits.PATTERN_STATES, "states of a wildcard or regular expression")
            self.known[rest] = _State(rest, self.known)
        state = self[char] = self.known[rest]
        return state


@functools.lru_cache(maxsize=32)
def matcher(regex: Regex) -> Callable[[str], bool]:
    start = _State(regex, {})
    return lambda term: functools.reduce(_State.__getitem__, term, start).accepts


def written(regex: Regex, char: Callable[[int], str], escapes: dict[int, int]) -> str:
    """The pattern in the syntax that the engines share; only Lucene reads `&` and `~`.

    `char` spells one character, and `escapes` maps those that the index holds as others.
    """
    kind, body = regex[:2]
    if kind == "set":
        if regex == ANY_CHAR:
            return "."
        if len(body) == 1 and body[0][0] == body[0][1] and chr(body[0][0]).isalnum():
            return f"[{char(body[0][0])}]"  # the usual case, quickly
        members = "".join(_written_range(*ends, char) for ends in _as_held(body, escapes))
        return f"[{members}]" if members else "#"
    if kind == "not":
        return f"~({written(body, char, escapes)})"
    if kind == "repeat":
        bounds = "*" if regex[2:] == (0, None) else f"{{{regex[2]},{regex[3] or ''}}}"
        return "()" if regex[3] == 0 else f"({written(body, char, escapes)}){bounds}"
    joiner = {"seq": "", "or": "|", "and": "&"}[kind]
    return "(" + joiner.join(written(part, char, escapes) for part in body) + ")"


def _as_held(ranges: Ranges, escapes: dict[int, int]) -> Ranges:
    """The characters that stand for these in the index."""
    # Surrogates are no characters, and the engines refuse them.
    not_themselves = ((0xD800, 0xDFFF), *((code, code) for code in {*escapes, *escapes.values()}))
    plain = _complement(_complement(ranges) + not_themselves)
    stand_ins = tuple(
        (new, new) for low, high in ranges for old, new in escapes.items() if low <= old <= high
    )
    # Twice the complement sorts them, and joins those that touch.
    return _complement(_complement(plain + stand_ins))


def _written_range(low: int, high: int, char: Callable[[int], str]) -> str:
    if low == high:
        return char(low)
    # In Lucene 10, an escaped character cannot begin a range.
    if chr(low) in CLASS_SIGNS:
        return char(low) + _written_range(low + 1, high, char)
    return f"{char(low)}-{char(high)}"
