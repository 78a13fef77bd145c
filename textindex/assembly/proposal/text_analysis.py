"""The analyzer that suits the languages, scripts and markup of some values."""

import re
from collections import Counter
from collections.abc import Sequence

from textindex.analysis.languages import elided_articles, known_language
from textindex.assembly.proposal.sample import Fact
from textindex.terms import RDF

_MARKUP_TYPES = (RDF + "HTML", RDF + "XMLLiteral")
_MARKUP = re.compile(r"</[a-zA-Z][a-zA-Z0-9]*>|<(?:br|p|li|a href)\b[^<>]*>")
_ELISION = re.compile(r"\b(?:[ldLD]|qu|[dn]ell)['’][aeiouhéèêâîôAEIOUHÉ]")
_ACCENTS_BEYOND_LATIN = re.compile("[\u0300-\u03ff\u0401\u0451\u0590-\u06ff\u1f00-\u1fff]")
_CJK = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
_WITHOUT_SPACES = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]")


def has_markup(facts: Sequence[Fact]) -> bool:
    """Whether some of the values are HTML, by their datatype or by their looks."""
    if any(fact.datatype in _MARKUP_TYPES for fact in facts):
        return True
    return 100 * sum(bool(_MARKUP.search(fact.value)) for fact in facts) > len(facts)


class TextAnalysis:
    """A tokenizer and filters, as Turtle, and the languages that have rules of their own.

    `definitions` describe the filters that take parameters.
    """

    def __init__(self, facts: Sequence[Fact]) -> None:
        tags = Counter(fact.language.lower() for fact in facts)
        counted = (known_language(tag) for tag, _ in tags.most_common())
        self.languages = list(dict.fromkeys(filter(None, counted)))
        text = "\n".join(fact.value for fact in facts)
        by_dictionary = 100 * len(_WITHOUT_SPACES.findall(text)) > len(text)
        self.tokenizer = "text:ICUTokenizer" if by_dictionary else "text:StandardTokenizer"
        self.filters: list[str] = []
        self.definitions: list[str] = []
        eliding = self.languages + ["fr", "it"] * bool(_ELISION.search(text))
        if articles := sorted({each for tag in eliding for each in elided_articles(tag)}):
            words = " ".join(f'"{article}"' for article in articles)
            self._define(":elision", "ElisionFilter", f"( {words} )")
        if _ACCENTS_BEYOND_LATIN.search(text):
            self.filters.append("text:ICUFoldingFilter")
        else:
            self.filters += ["text:LowerCaseFilter", "text:ASCIIFoldingFilter"]
        if _CJK.search(text):
            # All four scripts in pairs, and each character alone as well.
            self._define(":pairs", "CJKBigramFilter", "15", "true")

    def _define(self, name: str, lucene_class: str, *parameters: str) -> None:
        listed = " ".join(f"[ text:paramValue {parameter} ]" for parameter in parameters)
        self.filters.append(name)
        self.definitions.append(f'{name} text:class "{lucene_class}" ; text:params ( {listed} ) .')
