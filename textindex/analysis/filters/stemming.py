"""Stemmers as filters. Their tables are imported late, since the default analyzer needs none."""

from collections.abc import Callable, Iterable

from textindex.analysis.filters.words import Filter


def _as_filter(stem: Callable[[str], str], exempt: Iterable[str] = ()) -> Filter:
    """A word stays as it is if it is exempt, or if the stemmer would leave nothing of it."""
    kept = frozenset(exempt)
    return lambda token: (token if token in kept else stem(token) or token,)


def by_snowball(algorithm: str, exempt: Iterable[str] = ()) -> Filter:
    from textindex.analysis.stemmers import english, snowball

    if algorithm in ("porter", "porter_every_logy"):
        return _as_filter(english.porter(every_logy=algorithm != "porter"), exempt)
    return _as_filter(snowball.snowball(algorithm.lower()), exempt)


def by_rules(name: str, exempt: Iterable[str] = ()) -> Filter:
    from textindex.analysis.stemmers import BY_RULES

    return _as_filter(BY_RULES[name], exempt)


def norwegian(is_light: bool, standards: int = 1) -> Filter:
    """The light stemmer or the minimal one, for Bokmål (1), Nynorsk (2) or both (3)."""
    from textindex.analysis.stemmers import germanic

    stemmer = germanic.norwegian_light if is_light else germanic.norwegian_minimal
    return _as_filter(stemmer(standards))
