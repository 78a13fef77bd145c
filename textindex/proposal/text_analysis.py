"""The analyzer that suits the languages, scripts and markup of some values."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from textindex.analysis.catalogue import FILTERS, TOKENIZERS
from textindex.analysis.characters import looks_like_html, tag_names
from textindex.analysis.languages import elided_articles, known_language
from textindex.config import AnalyzerSpec
from textindex.proposal.sample import Fact
from textindex.terms import RDF

_MARKUP_TYPES = (RDF + "HTML", RDF + "XMLLiteral")
_MOST_KEPT_TAGS = 100
_ELISION = re.compile(r"\b(?:[ldLD]|qu|[dn]ell)['’][aeiouhéèêâîôAEIOUHÉ]")
_ACCENTS_BEYOND_LATIN = re.compile("[\u0300-\u03ff\u0401\u0451\u0590-\u06ff\u1f00-\u1fff]")
_CJK = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
_WITHOUT_SPACES = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]")


def has_markup(facts: Sequence[Fact]) -> bool:
    """Whether some of the values are HTML, by their datatype or by their looks."""
    if any(fact.datatype in _MARKUP_TYPES for fact in facts):
        return True
    return 100 * sum(looks_like_html(fact.value) for fact in facts) > len(facts)


def _false_tags(facts: Sequence[Fact]) -> tuple[str, ...]:
    """What stands in angle brackets in plain values, as in `List<T>`, and is no tag in the HTML."""
    plain: Counter[str] = Counter()
    real: set[str] = set()
    for fact in facts:
        is_html = fact.datatype in _MARKUP_TYPES or looks_like_html(fact.value)
        (real if is_html else plain).update(tag_names(fact.value))
    commonest = sorted(plain.keys() - real, key=lambda name: (-plain[name], name))
    return tuple(sorted(commonest[:_MOST_KEPT_TAGS]))


class LuceneFilter(NamedTuple):
    """A filter by Lucene's name for it, with its constructor's arguments."""

    name: str
    arguments: tuple[int | bool | tuple[str, ...], ...] = ()


class TextAnalysis:
    """A tokenizer and filters, and the languages that have rules of their own, commonest first."""

    def __init__(self, facts: Sequence[Fact], of_html_fields: Sequence[Fact]) -> None:
        kept = _false_tags(of_html_fields)
        self._strip_html = LuceneFilter("HTMLStripCharFilter", (kept,) if kept else ())
        tags = Counter(fact.language.lower() for fact in facts)
        counted = (known_language(tag) for tag, _ in tags.most_common())
        self.languages = list(dict.fromkeys(filter(None, counted)))
        text = "\n".join(fact.value for fact in facts)
        by_dictionary = 100 * len(_WITHOUT_SPACES.findall(text)) > len(text)
        self.tokenizer = "ICUTokenizer" if by_dictionary else "StandardTokenizer"
        self._filters = []
        eliding = self.languages + ["fr", "it"] * bool(_ELISION.search(text))
        if articles := sorted({each for tag in eliding for each in elided_articles(tag)}):
            self._filters.append(LuceneFilter("ElisionFilter", (tuple(articles),)))
        if _ACCENTS_BEYOND_LATIN.search(text):
            self._filters.append(LuceneFilter("ICUFoldingFilter"))
        else:
            self._filters += [LuceneFilter("LowerCaseFilter"), LuceneFilter("ASCIIFoldingFilter")]
        if _CJK.search(text):
            # All four scripts in pairs, and each character alone as well.
            self._filters.append(LuceneFilter("CJKBigramFilter", (15, True)))

    def filters(self, *, html: bool) -> list[LuceneFilter]:
        return [self._strip_html] * html + self._filters

    def analyzer(self, *, html: bool) -> AnalyzerSpec:
        parts = (FILTERS[name](*arguments) for name, arguments in self.filters(html=html))
        return AnalyzerSpec(TOKENIZERS[self.tokenizer](), tuple(parts))
