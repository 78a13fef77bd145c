"""What a user may write for a predicate: its IRI, a prefixed name, or the name of its field."""

from collections.abc import Iterable
from urllib.parse import quote

from pyoxigraph import NamedNode, Store

from textindex import lenient
from textindex.config import IndexConfig
from textindex.errors import ArgumentError, did_you_mean, translating, warn
from textindex.prefixes import USUAL_PREFIXES, expanded
from textindex.terms import FIELD

# IRIs of these schemes have no slashes, and so look like prefixed names.
_SCHEMES = ("urn:", "tag:", "mailto:", "info:", "did:", "doi:", "ark:", "file:")


def searched_properties(
    given: NamedNode | str | Iterable[NamedNode | str], config: IndexConfig
) -> tuple[str, ...]:
    """Each as an IRI that `text:query` takes."""
    several = [given] if isinstance(given, str | NamedNode) else given
    return tuple(
        _searched(each, config) if isinstance(each, str) else each.value for each in several
    )


def _searched(name: str, config: IndexConfig) -> str:
    fields = [field.name for field in config.entity_map.fields]
    if name in fields:
        return FIELD + quote(name)
    known = {*config.entity_map.by_predicate(), *dict(config.property_lists)}
    for meaning in _meanings(name, config):
        if meaning in known:
            return meaning
    if _is_plainly_an_iri(name):
        with translating(f"the property {name!r} is no IRI"):
            return NamedNode(name).value
    hint = did_you_mean(name.rpartition(":")[2], fields)
    raise ArgumentError(
        f"the property {name!r} is no field, and no predicate of the entity map. "
        f"The fields are {', '.join(fields) or 'none'}{hint}"
    )


def predicate_named(name: NamedNode | str, config: IndexConfig, store: Store) -> str:
    """The IRI of one predicate, which need not be in the entity map, nor yet in the store."""
    if not isinstance(name, str):
        return name.value
    fields = {field.name: field for field in config.entity_map.fields}
    if field := fields.get(name):
        if len(field.predicates) != 1 or field.paths:
            raise ArgumentError(f"the field {name} has not just one predicate: give an IRI")
        return field.predicates[0]
    if ":" not in name:
        raise ArgumentError(
            f"{name!r} is no IRI, prefixed name or field{did_you_mean(name, fields)}"
        )
    meanings = _meanings(name, config)
    stored = (iri for iri in meanings if any(store.quads_for_pattern(None, lenient.iri(iri), None)))
    chosen = name if _is_plainly_an_iri(name) else next(stored, None)
    with translating(f"{name!r} is no IRI"):
        predicate = NamedNode(chosen or meanings[min(1, len(meanings) - 1)])
    if chosen or len(meanings) > 1:
        return predicate.value
    problem = (
        f"the prefix of {name} is not known: write the whole IRI, or a NamedNode if this is it"
    )
    if store:
        raise ArgumentError(problem)
    warn(problem)
    return name


def _meanings(name: str, config: IndexConfig) -> list[str]:
    """The name itself, then what the dataset's own prefixes and the usual ones make of it."""
    tables = (dict(config.prefixes), USUAL_PREFIXES, {"schema": USUAL_PREFIXES["sdo"]})
    return list(dict.fromkeys([name, *(expanded(name, table) for table in tables)]))


def _is_plainly_an_iri(name: str) -> bool:
    return ":/" in name or name.startswith(_SCHEMES)
