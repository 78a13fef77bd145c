"""The query that ranks things by their text, where no name decides: BM25, as in `search`."""

from collections import Counter

from textindex.analysis import loose_words
from textindex.backends.protocol import Order
from textindex.query import tree
from textindex.query.resolve import Resolver
from textindex.search.find.queries import FindQueries
from textindex.search.find.roles import Roles
from textindex.search.find.typed_text import TypedText, TypedWord
from textindex.search.find.wording import typos_between, typos_in_start
from textindex.search.finder import Finder

# A cluster takes 1,024 clauses in all.
_WORDS_IN_FIELDS = 250
_MOST_RESPELT = 3
_SAMPLE = 5


def relevance(finder: Finder, roles: Roles, typed: TypedText, queries: FindQueries) -> tree.Node:
    """Any of the words, in any text field. One that no field has is spelt as the data spells it."""
    names = [field.name for field in roles.text_fields()]
    if not names:
        return tree.NOTHING
    resolver = Resolver(finder.schema, names)
    last = typed.placed[: max(_WORDS_IN_FIELDS // len(names), 1)][-1]
    text = typed.text[: last.end]
    known = finder.reader.counts([resolver.resolve(tree.Words("", w.written)) for w in typed.words])
    unknown = [word for word, count in zip(typed.words, known, strict=True) if not count]
    for word in unknown[:_MOST_RESPELT]:
        if resolver.resolve(tree.Words("", word.written)) is not tree.NOTHING:
            text += " " + _respelt(finder, word, queries.word(word, lax=True))
    return Resolver(finder.schema, names).resolve(tree.Words("", text))


def _respelt(finder: Finder, word: TypedWord, holders: tree.Node) -> str:
    """The nearest word in a few of the documents that match, as it is written there."""
    seen: Counter[tuple[int, str]] = Counter()
    for stored in finder.reader.search(tree.Worth(holders, 1), _SAMPLE, 0, Order()).stored:
        for value in finder.rows.document(stored).values:
            for other, start, end in loose_words.placed_words(value.text):
                typos = typos_between(word.folded, other)
                if typos is None and word.is_last:
                    typos = typos_in_start(word.folded, other)
                if typos is not None:
                    seen[typos, value.text[start:end]] += 1
    nearest = min(seen, key=lambda pair: (pair[0], -seen[pair], pair[1]), default=None)
    return nearest[1] if nearest else ""
