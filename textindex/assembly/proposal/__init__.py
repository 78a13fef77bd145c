"""Look at data, and propose an assembler file for it.

`sample` reads the data, `owners` finds the things and the ways to their values, `fields` makes
fields of those with the help of `roles`, and `writing` writes the file.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pyoxigraph import Quad

from textindex.assembly.proposal.fields import choose_fields
from textindex.assembly.proposal.owners import Ownership
from textindex.assembly.proposal.sample import take_sample
from textindex.assembly.proposal.writing import AssemblerWriter


class Proposal(NamedTuple):
    """An assembler file, and the names of its fields."""

    text: str
    field_names: list[str]


def propose(quads: Iterable[Quad], stem: str | None, prefixes: Mapping[str, str]) -> Proposal:
    """Write an assembler file for these quads.

    `stem` begins the names of its folders, and None keeps everything in memory.
    `prefixes` are the data's own, and are looked at once the quads have been read.
    """
    sample = take_sample(quads)
    ownership = Ownership(sample)
    fields = choose_fields(ownership.sources(), sample)
    mapped = {source.path[0] for field in fields for source in field.sources}
    text = AssemblerWriter(prefixes).file(fields, ownership.to_skip(mapped), sample, stem)
    return Proposal(text, [field.name for field in fields])
