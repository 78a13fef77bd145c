"""Filters that join neighbours: words into shingles, and Chinese characters and kana into pairs."""

from collections.abc import Iterator

from textindex.analysis.graph import GraphFilter, GraphToken, flattened, nodes_between
from textindex.analysis.libraries import unicode_pattern

# By Lucene's flags.
_SCRIPTS = {1: r"\p{Han}", 2: r"\p{Hiragana}", 4: r"\p{wb=Katakana}\uff9e\uff9f", 8: r"\p{Hangul}"}


def shingles(
    fewest: int = 2,
    most: int = 2,
    separator: str = " ",
    words_too: bool = True,
    words_if_short: bool = False,
    filler: str = "_",
) -> GraphFilter:
    """Each run of so many words as one token. The filler stands for a word that was taken out."""
    if not 2 <= fewest <= most:
        raise ValueError(f"shingle sizes must rise from 2 or more, and are {fewest} and {most}")

    def join(tokens: list[GraphToken]) -> list[GraphToken]:
        columns = flattened(tokens)
        if len(columns) < fewest:
            return tokens if words_too or words_if_short else []
        # Of the tokens at one position, the narrowest leads on to the next.
        words = [
            next((token for token in column if token.target == at + 1), column[0])
            for at, column in enumerate(columns)
        ]
        joined = []
        for at, column in enumerate(columns):
            if words_too:
                joined += column
            for end in range(at + fewest, min(at + most, len(words)) + 1):
                run = words[at:end]
                term = separator.join(word.term or filler for word in run)
                term = term if any(word.term for word in run) else ""
                target = end if words_too else at + 1
                joined.append(
                    GraphToken(term, run[0].start, run[-1].end, at, target, implied=words_too)
                )
        return joined

    return join


def cjk_pairs(scripts: int = 15, singles_too: bool = False) -> GraphFilter:
    """Overlapping pairs of characters, wherever tokens in those scripts touch each other."""
    if not 0 < scripts < 16:
        raise ValueError(f"the scripts' flags are a number from 1 to 15, not {scripts}")
    letters = "".join(script for flag, script in _SCRIPTS.items() if scripts & flag)
    is_paired = unicode_pattern(f"[{letters}]+").fullmatch

    def pair(tokens: list[GraphToken]) -> list[GraphToken]:
        made: list[GraphToken] = []
        run: list[GraphToken] = []
        for token in tokens:
            paired = is_paired(token.term)
            if run and not (
                paired and (run[-1].end, run[-1].target) == (token.start, token.source)
            ):
                made += _pairs(run, singles_too=singles_too)
                run = []
            (run if paired else made).append(token)
        return [*made, *_pairs(run, singles_too=singles_too)] if run else made

    return pair


def _pairs(run: list[GraphToken], *, singles_too: bool) -> Iterator[GraphToken]:
    text = "".join(token.term for token in run)
    # A filter before may have changed the length, so the end is the run's own.
    starts = [min(token.start + at, token.end) for token in run for at in range(len(token.term))]
    edges = [*starts, run[-1].end]
    singles = singles_too or len(text) == 1
    nodes = nodes_between(run[0].source, run[-1].target, len(text) if singles else len(text) - 1)
    for at, char in enumerate(text):
        if singles:
            yield GraphToken(char, edges[at], edges[at + 1], nodes[at], nodes[at + 1])
        if at + 1 < len(text):
            target = nodes[at + 2 if singles else at + 1]
            yield GraphToken(
                text[at : at + 2], edges[at], edges[at + 2], nodes[at], target, implied=singles
            )
