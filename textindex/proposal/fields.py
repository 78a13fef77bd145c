"""From sources to a few fields, each with a name, a role and a type."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from textindex import values
from textindex.config import AnalyzerSpec, Field, FieldType, PropertyPath, Role
from textindex.errors import TextIndexError, warn
from textindex.prefixes import USUAL_PREFIXES, split_iri
from textindex.proposal import vocabularies as known
from textindex.proposal.owners import Source
from textindex.proposal.role_guesses import RoleGuesser, meaningful_steps, share
from textindex.proposal.sample import Fact, Sample
from textindex.proposal.text_analysis import has_markup
from textindex.terms import RDF, XSD

# With more fields of text than the first number, only the second get a field to themselves.
_MOST_TEXT_FIELDS, _OWN_FIELDS = 19, 15
_MOST_TYPED_FIELDS = 5
_MOST_SHARING_SOURCES = 300
_FEW_VALUES = 30
_SHARED_NAMES = {
    Role.NAME: "names",
    Role.OTHER_NAME: "other_names",
    Role.DESCRIPTION: "descriptions",
    Role.IDENTIFIER: "identifiers",
    None: "other_text",
}
_RESERVED_NAMES = ("uri", "lang", "AND", "OR", "NOT")
_XSD_TEXT = re.compile("string|normalizedString|token|language|Name|NCName|NMTOKEN|ID")
_XSD_NUMBER = re.compile(
    r".*([Ii]nteger|[Ii]nt|[Ll]ong|[Ss]hort|[Bb]yte)|decimal|double|float|gYear"
)
_COORDINATE = re.compile(r"-?\d{1,3}\.\d{3,}")
_NO_TEXT = ("wktLiteral", "gmlLiteral", "geoJSONLiteral", "kmlLiteral", RDF + "JSON")
_READERS = {
    FieldType.INTEGER: values.integer,
    FieldType.DECIMAL: values.decimal,
    FieldType.DATETIME: values.instant,
}
_PLACES = {iri: place for place, iri in enumerate(known.KNOWN_ROLES) if known.KNOWN_ROLES[iri]}


@dataclass
class ProposedField:
    """An entry of the entity map, with the sample's values for it."""

    name: str
    sources: list[Source]
    role: Role | None = None
    type: FieldType = FieldType.TEXT

    @property
    def count(self) -> int:
        return sum(source.count for source in self.sources)

    @property
    def facts(self) -> list[Fact]:
        return [fact for source in self.sources for fact in source.facts]

    @property
    def is_facet(self) -> bool:
        """Whether it holds types, or a few values that repeat."""
        if self.role or self.type is not FieldType.TEXT:
            return self.role is Role.TYPE
        facts = self.facts
        return 1 < len({fact.value for fact in facts}) <= min(_FEW_VALUES, len(facts) // 3)

    @property
    def is_html(self) -> bool:
        return self.type is FieldType.TEXT and has_markup(self.facts)

    def as_field(self, for_html: AnalyzerSpec) -> Field:
        paths = [source.path for source in self.sources]
        return Field(
            self.name,
            predicates=tuple(path[0] for path in paths if len(path) == 1),
            paths=tuple(_sequence(path) for path in paths if len(path) > 1),
            analyzer=for_html if self.is_html else None,
            type=self.type,
            boost=2 if self.role is Role.NAME else 1,
            facet=self.is_facet,
            role=self.role,
        )


def _sequence(path: tuple[str, ...]) -> PropertyPath:
    steps: list[PropertyPath | str] = []
    for step in path:
        steps += [PropertyPath("zeroOrMore", (known.REST,))] * (step == known.FIRST) + [step]
    return PropertyPath("sequence", tuple(steps))


def choose_fields(sources: Sequence[Source], sample: Sample) -> list[ProposedField]:
    """Names come first, the best of them at the top, and numbers and dates last."""
    guesser = RoleGuesser(sample)
    texts, typed, types = [], [], []
    for source in sorted(sources, key=lambda source: (-source.count, source.path)):
        identifies = guesser.is_called_an_identifier(source)
        if links := [fact for fact in source.facts if not fact.datatype]:
            classes = replace(source, facts=links)
            types.append(ProposedField("type", [classes], Role.TYPE, FieldType.KEYWORD))
        elif identifies and _is_whole_numbers(source):
            texts.append(source)
        elif not identifies and (kind := _type_of(source)):
            typed.append(ProposedField(_plain_name(source), [source], type=kind))
        elif words := [fact for fact in source.facts if _is_text(fact)]:
            texts.append(replace(source, facts=words))
    if not texts:
        raise TextIndexError("the data has no strings, so there is nothing to index")
    fields = _fewer(_text_fields(texts, guesser.roles(texts)))
    fields.sort(key=_place_in_map)
    things = len({owner for source in sources for owner in source.owners})
    useful = [field for field in typed if _is_useful(field.sources[0], things)]
    fields += types + useful[:_MOST_TYPED_FIELDS]
    _make_names_unique(fields)
    return fields


def _is_text(fact: Fact) -> bool:
    if fact.datatype.startswith(XSD):
        return bool(_XSD_TEXT.fullmatch(fact.datatype.removeprefix(XSD)))
    return not fact.datatype.endswith(_NO_TEXT)


def _is_whole_numbers(source: Source) -> bool:
    return all(fact.value.isdecimal() for fact in source.facts)


def _type_of(source: Source) -> FieldType | None:
    """Dates and coordinates may be strings. Other digits in a string are seldom for comparing."""
    datatypes = {fact.datatype.removeprefix(XSD) for fact in source.facts}
    kinds = [FieldType.DATETIME]
    if all(map(_XSD_NUMBER.fullmatch, datatypes)):
        has_fractions = datatypes & {"decimal", "double", "float"}
        kinds = [FieldType.DECIMAL] if has_fractions else [FieldType.INTEGER, FieldType.DECIMAL]
    elif share(source, _COORDINATE.fullmatch) > 0.8:
        kinds = [FieldType.DECIMAL]
    for kind in kinds:
        misfits = [fact for fact in source.facts if _READERS[kind](fact.value) is None]
        if 20 * len(misfits) <= len(source.facts) and not any(map(_is_text, misfits)):
            return kind
    return None


def _is_useful(source: Source, things: int) -> bool:
    """Whether a number or date tells enough things apart to sort or filter by."""
    varies = len(source.facts) == 1 or len({fact.value for fact in source.facts}) > 1
    # A path slows every load down, so it must be worth more.
    least_share = 0.02 if len(source.path) == 1 else 0.1
    return varies and len(source.owners) >= least_share * things


def _text_fields(sources: list[Source], roles: list[Role | None]) -> list[ProposedField]:
    """Sources of one name and one role share a field, as dc:title and dcterms:title do."""
    fields: dict[object, ProposedField] = {}
    for source, role in zip(sources, roles, strict=True):
        name = _plain_name(source)
        key = (name, role or meaningful_steps(source.path))
        fields.setdefault(key, ProposedField(name, [], role)).sources.append(source)
    return list(fields.values())


def _fewer(fields: list[ProposedField]) -> list[ProposedField]:
    """Where there are too many, the rarer ones share a field for each role."""
    if len(fields) <= _MOST_TEXT_FIELDS:
        return fields
    ranked = sorted(fields, key=_claim_to_a_field, reverse=True)
    own: list[ProposedField] = []
    rest: list[ProposedField] = []
    for field in ranked:
        # A name such as P18 tells a reader nothing.
        is_obscure = field.name[-1].isdigit() and field.count < 10 and field.role is not Role.NAME
        (rest if is_obscure or len(own) == _OWN_FIELDS else own).append(field)
    shared: dict[Role | None, ProposedField] = {}
    for field in rest[:_MOST_SHARING_SOURCES]:
        empty = ProposedField(_SHARED_NAMES[field.role], [], field.role)
        together = shared.setdefault(field.role, field)
        if together is not field:
            shared[field.role] = replace(empty, sources=together.sources + field.sources)
    if left := rest[_MOST_SHARING_SOURCES:]:
        example = left[0].sources[0].path[-1]
        warn(f"the {len(left):,} rarest predicates with text get no field, such as <{example}>")
    return own + list(shared.values())


def _claim_to_a_field(field: ProposedField) -> tuple[bool, int]:
    has_known_role = any(source.path[0] in _PLACES for source in field.sources)
    return field.role is Role.NAME, field.count * (10 if has_known_role else 1)


def _place_in_map(field: ProposedField) -> tuple[int, int, int]:
    best = min(_PLACES.get(source.path[0], len(_PLACES)) for source in field.sources)
    return list(_SHARED_NAMES).index(field.role), best if field.role else 0, -field.count


def _plain_name(source: Source) -> str:
    return _local_name(meaningful_steps(source.path)[-1])


def _local_name(iri: str) -> str:
    return re.sub(r"\W", "_", split_iri(iri)[1]) or "field"


def _make_names_unique(fields: list[ProposedField]) -> None:
    """The type and then the commonest keep their names. The others say where they come from."""

    def claim(field: ProposedField) -> tuple[bool, int, int]:
        steps = meaningful_steps(field.sources[0].path)
        return field.role is not Role.TYPE, len(steps), -field.count

    taken, clashing = set(_RESERVED_NAMES), []
    for field in sorted(fields, key=claim):
        if field.name in taken:
            clashing.append(field)
        taken.add(field.name)
    for field in clashing:
        field.name = next(name for name in _longer_names(field) if name not in taken)
        taken.add(field.name)


def _longer_names(field: ProposedField) -> Iterator[str]:
    *links, predicate = meaningful_steps(field.sources[0].path)
    name = field.name
    for link in reversed(links):
        if link != known.FIRST:
            name = f"{_local_name(link)}_{name}"
            yield name
    namespace = split_iri(predicate)[0]
    usual = (prefix for prefix, iri in USUAL_PREFIXES.items() if iri == namespace)
    name = f"{next(usual, _local_name(namespace))}_{name}"
    yield name
    yield from (f"{name}_{number}" for number in range(2, 100))
