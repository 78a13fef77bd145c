"""Look at data, and propose how to index it. Private.

`sample` reads the data, `owners` finds the things and the ways to their values, and `fields` makes
fields of those, with the help of `roles`. `text_analysis` chooses their analyzers.
"""

from collections.abc import Iterable
from typing import NamedTuple

from pyoxigraph import Quad

from textindex.config import EntityMap, FieldType, IndexConfig, Skipped
from textindex.errors import warn
from textindex.proposal.fields import ProposedField, choose_fields
from textindex.proposal.owners import Ownership
from textindex.proposal.sample import take_sample
from textindex.proposal.text_analysis import TextAnalysis
from textindex.terms import TEXT


class Proposal(NamedTuple):
    """What to index, and how."""

    fields: list[ProposedField]
    skipped: Skipped
    analysis: TextAnalysis
    has_named_graphs: bool
    counts_are_exact: bool

    @property
    def default_fields(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields if field.type is FieldType.TEXT)

    def index_config(self) -> IndexConfig:
        """An index in memory, with the settings that the proposed assembler file has."""
        for_html = self.analysis.analyzer(html=True)
        fields = tuple(field.as_field(for_html) for field in self.fields)
        return IndexConfig(
            EntityMap(fields, self.default_fields, lang_field="lang", skipped=self.skipped),
            analyzer=self.analysis.analyzer(html=False),
            multilingual=bool(self.analysis.languages),
        )


def propose(quads: Iterable[Quad]) -> Proposal:
    """Read the quads once, in bounded memory."""
    sample = take_sample(quads)
    if TEXT + "entityMap" in sample.totals:
        warn("an assembler file is among the data. To use it, name it with --desc or assemble()")
    ownership = Ownership(sample)
    fields = choose_fields(ownership.sources(), sample)
    mapped = {source.path[0] for field in fields for source in field.sources}
    texts = [fact for field in fields if field.type is FieldType.TEXT for fact in field.facts]
    return Proposal(
        fields,
        ownership.to_skip(mapped),
        TextAnalysis(texts, [fact for field in fields if field.is_html for fact in field.facts]),
        has_named_graphs=sample.has_named_graphs,
        counts_are_exact=sample.is_whole,
    )
