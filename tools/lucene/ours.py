"""Our side of the comparison, which the tests share."""

from collections.abc import Sequence
from pathlib import Path

from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.catalogue import ANALYZERS, FILTERS, TOKENIZERS
from textindex.config import AnalyzerSpec
from tools.lucene.cases import Step

RECORDED = Path(__file__).parents[2] / "tests" / "data" / "lucene-tokens.json"


def our_tokens(steps: Sequence[Step], text: str) -> list[str]:
    """Each token as its position and its term, sorted."""
    tokenizer, filters = None, []
    for name, *args in steps:
        short = str(name).rpartition(".")[2]
        if short in ANALYZERS:
            tokenizer, filters = ANALYZERS[short](*args)
        elif short in TOKENIZERS:
            tokenizer = TOKENIZERS[short](*args)
        else:
            filters.append(FILTERS[short](*args))
    positions = analyzer_for(AnalyzerSpec(tokenizer, tuple(filters))).terms(text)
    return sorted({f"{at} {term}" for at, terms in enumerate(positions) for term in terms})
