"""Tokenizers: text to (token, start, end)."""

from collections.abc import Callable

from textindex.analysis.tokenizers import dictionaries, patterned, plain
from textindex.analysis.tokenizers.plain import Tokenizer

# These never join text across a space, so their work can be remembered word by word.
WORDWISE: dict[str, Callable[..., Tokenizer]] = {
    "standard": lambda: plain.standard,
    "letter": lambda: plain.letter,
    "whitespace": lambda: plain.whitespace,
    "cjk": lambda: plain.cjk,
    "classic": lambda: patterned.classic,
    "url_email": lambda: patterned.url_email,
    "icu": lambda: dictionaries.icu,
    "thai": lambda: dictionaries.thai,
    "chinese": dictionaries.chinese,
    "japanese": dictionaries.japanese,
    "korean": dictionaries.korean,
}
BY_NAME: dict[str, Callable[..., Tokenizer]] = WORDWISE | {
    "keyword": lambda: plain.keyword,
    "ngram": plain.ngram,
    "edge_ngram": plain.edge_ngram,
    "pattern": patterned.by_pattern,
}
