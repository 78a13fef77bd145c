"""The role of each field: the one that the map gives it or, in a map with none, a guess."""

import functools
import re

from textindex.backends.find_terms import FindTerms, given_role, local_name
from textindex.config import Field, FieldType, Role
from textindex.entity import Value
from textindex.query.schema import RULE_FIELD
from textindex.search.finder import Finder
from textindex.terms import RDF

# The first that a predicate's or a field's name contains decides.
_HINTS = {
    Role.OTHER_NAME: "^alt|hidden|synonym|alias|abbrev|acronym|symbol|nick|given|family",
    Role.NAME: "label|name|title|headline",
    Role.IDENTIFIER: "notation$|identifier|code$|^id$|^sku$|^is[bs]n$",
    Role.DESCRIPTION: "comment|descr|defin|note|abstract|summary|body|content",
}
_BEST_FIRST = list(Role)


class Roles:
    """The fields that `find` uses, in the map's order, and how to read their values."""

    def __init__(self, finder: Finder) -> None:
        columns = finder.schema
        self.readable = FindTerms(columns).readable
        self._are_given = columns.has_roles
        fields = [*columns.fields.values()] or [Field(RULE_FIELD)]
        if self._are_given:
            roles = [given_role(field) for field in fields]
        else:
            roles = [field.role or _guess(finder, field) for field in fields]
            if Role.NAME not in roles and Role.OTHER_NAME in roles:
                # What a search looks in by default says more than the map's first field.
                defaults = columns.config.entity_map.default_fields
                names = [at for at, role in enumerate(roles) if role is Role.OTHER_NAME]
                roles[min(names, key=lambda at: fields[at].name not in defaults)] = Role.NAME
        self._roles = {field.name: role for field, role in zip(fields, roles, strict=True) if role}
        self._fields = fields
        self.place = {field.name: number for number, field in enumerate(fields)}

    def fields(self, *roles: Role) -> list[Field]:
        return [field for field in self._fields if self._roles.get(field.name) in roles]

    def text_fields(self) -> list[Field]:
        """Those whose own analyzers have indexed them."""
        return [field for field in self._fields if field.type is FieldType.TEXT and field.indexed]

    def of(self, value: Value) -> Role | None:
        """The value's role. A field with a guessed one may mix labels and comments."""
        role = self._roles.get(value.field)
        if self._are_given or role in (None, Role.TYPE):
            return role
        return _hinted(value.predicate) or role


def _guess(finder: Finder, field: Field) -> Role | None:
    hints = [hint for name in field.predicates if (hint := _hinted(name))]
    hinted = min(hints, key=_BEST_FIRST.index, default=_hinted(field.name))
    if field.type is FieldType.KEYWORD and field.predicates == (RDF + "type",):
        return Role.TYPE
    if field.type is not FieldType.TEXT or not field.indexed:
        return hinted if field.type is FieldType.KEYWORD else None
    if hinted:
        return hinted
    corpus = finder.statistics.corpus(finder.schema.column(field.name))
    return Role.DESCRIPTION if corpus.is_mostly_long else Role.OTHER_NAME


@functools.lru_cache(1024)
def _hinted(name: str) -> Role | None:
    local = local_name(name).lower()
    return next((role for role, hint in _HINTS.items() if re.search(hint, local)), None)
