"""Tokenizers that know shapes of text: product numbers, addresses, or a user's own pattern."""

from collections.abc import Iterator

from textindex.analysis import java_patterns
from textindex.analysis.libraries import unicode_pattern
from textindex.analysis.tokenizers.plain import LONGEST, Piece, Tokenizer, standard

_IDEOGRAPH = (
    r"[\u3040-\u30ff\u3100-\u312f\u31f0-\u31ff\u3300-\u337f\u3400-\u4dbf\u4e00-\u9fff"
    r"\uf900-\ufaff\uff65-\uff9f]"
)
_LETTER = rf"[\p{{L}}--{_IDEOGRAPH}]"
_ALPHANUMERIC = rf"[{_LETTER}\p{{Nd}}\u0e00-\u0e59]++"
_WITH_DIGIT = rf"(?={_LETTER}*+\p{{Nd}}){_ALPHANUMERIC}"


def _alternating(one: str, other: str) -> str:
    sign = "[_/.,-]"
    return f"{one}{sign}{other}(?:{sign}{one}{sign}{other})*+(?:{sign}{one})?"


_CLASSIC_START = f"{_ALPHANUMERIC}|{_IDEOGRAPH}"
_CLASSIC_SHAPES = (
    rf"{_LETTER}++(?:'{_LETTER}++)++",  # O'Reilly
    rf"(?:{_LETTER}\.){{2,}}",  # U.S.A.
    rf"{_LETTER}++[&@]{_LETTER}++",  # AT&T
    rf"{_ALPHANUMERIC}(?:[._-]{_ALPHANUMERIC})*+@{_ALPHANUMERIC}(?:[.-]{_ALPHANUMERIC})++",
    rf"{_ALPHANUMERIC}(?:\.{_ALPHANUMERIC})++",  # a host
    # A serial number has a digit in at least every other part.
    _alternating(_ALPHANUMERIC, _WITH_DIGIT),
    _alternating(_WITH_DIGIT, _ALPHANUMERIC),
)


def classic(text: str) -> Iterator[Piece]:
    """The longest of the shapes that Lucene's tokenizer knew before it followed Unicode's rules."""
    shapes = [unicode_pattern(shape) for shape in _CLASSIC_SHAPES]
    end = 0
    while word := unicode_pattern(_CLASSIC_START).search(text, end):
        start = word.start()
        matches = (shape.match(text, start, start + LONGEST) for shape in shapes)
        end = max(found.end() for found in (word, *matches) if found)
        # One that is too long is dropped, and leaves a gap.
        yield text[start:end] if end - start <= LONGEST else "", start, end


_LABEL = "[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
# Any country's, and the usual others. Lucene has the whole list of its day.
_TOP_LEVEL = "(?:com|org|net|edu|gov|mil|int|info|biz|name|app|dev|museum|[a-z]{2})(?![a-z0-9])"
_DOMAIN = rf"(?:{_LABEL}\.){{1,32}}{_TOP_LEVEL}"
_IN_PATH = r"[a-z0-9_.~!$&'()*+,;=:@%/-]"
_AFTER_HOST = rf"(?::[0-9]{{1,5}})?(?:/{_IN_PATH}*+)?(?:\?[{_IN_PATH}?]*+)?(?:#[{_IN_PATH}?]*+)?"
_IN_MAILBOX = r"[a-z0-9!#$%&'*+/=?^_`{|}~.-]"
_ADDRESS = (
    r"(?i-f)(?<![\p{L}\p{N}])(?:"
    rf"(?:https?|ftp)://(?:[\w.~%:-]{{1,64}}@)?(?:{_LABEL}(?:\.{_LABEL})*|\[[0-9a-f:.]+\]){_AFTER_HOST}"
    rf"|file://{_IN_PATH}++"
    rf"|(?!\.){_IN_MAILBOX}{{1,64}}+@{_DOMAIN}"
    rf"|(?<![\p{{L}}\p{{N}}][._]){_DOMAIN}(?![\w-]|\.[\p{{L}}]){_AFTER_HOST})"
)


def url_email(text: str) -> Iterator[Piece]:
    """Standard words, but a URL or an e-mail address is one token."""

    def words(start: int, end: int) -> Iterator[Piece]:
        return (
            (word, start + first, start + last) for word, first, last in standard(text[start:end])
        )

    at = 0
    for address in unicode_pattern(_ADDRESS).finditer(text):
        yield from words(at, address.start())
        yield address[0], *address.span()
        at = address.end()
    yield from words(at, len(text))


def by_pattern(pattern: str, group: int = -1) -> Tokenizer:
    """That group of each match or, for -1, what lies between the matches."""
    compiled = java_patterns.compiled(pattern)
    java_patterns.check_group(compiled, max(group, 0))

    def tokenize(text: str) -> Iterator[Piece]:
        spans = [found.span(max(group, 0)) for found in compiled.finditer(text)]
        if group < 0:
            edges = [0, *(edge for span in spans for edge in span), len(text)]
            spans = list(zip(edges[::2], edges[1::2], strict=True))
        return ((text[start:end], start, end) for start, end in spans if start < end)

    return tokenize
