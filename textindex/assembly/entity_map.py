"""`text:EntityMap`: the fields, and what fills them."""

from textindex import values
from textindex.assembly.analyzers import Analyzers
from textindex.assembly.description import Resource
from textindex.config import EntityMap, Field, FieldType, PropertyPath, Role, Skipped
from textindex.errors import did_you_mean

_TYPES = [f"tx:{kind}" for kind in FieldType]
_ROLES = [f"tx:{role}" for role in Role]
_ONE_OPERAND = ("inverse", "zeroOrMore", "oneOrMore", "zeroOrOne")
_SHARED = ("analyzer", "indexed", "type", "boost", "facet", "ranges", "role")


def entity_map(resource: Resource, analyzers: Analyzers, *, multilingual: bool) -> EntityMap:
    """Read the map. A `multilingual` index has a language field even if the map names none."""
    fields: dict[str, Field] = {}
    for entry in resource.described().need("text:map").items():
        field = _field(entry.described(), analyzers)
        fields[field.name] = (
            _joined(fields[field.name], field, entry) if field.name in fields else field
        )
    if not resource.all("text:defaultField"):
        resource.need("text:defaultField")
    defaults = resource.listed("text:defaultField")
    for default in defaults:
        if default.text() not in fields:
            default.fail(
                f"text:map has no field {default.term}{did_you_mean(default.text(), fields)}"
            )
    resource.string("text:uidField")  # checked, and not needed: a document is known by its content
    return EntityMap(
        fields=tuple(fields.values()),
        default_fields=tuple(dict.fromkeys(default.text() for default in defaults)),
        entity_field=resource.need("text:entityField").text(),
        graph_field=resource.string("text:graphField"),
        lang_field=resource.string("text:langField") or ("lang" if multilingual else None),
        target_classes=tuple(item.iri() for item in resource.listed("sh:targetClass")),
        skipped=Skipped(
            subjects_of=tuple(item.iri() for item in resource.listed("tx:skipSubjectsOf")),
            nested_under=tuple(item.iri() for item in resource.listed("tx:skipNested")),
        ),
    )


def _field(entry: Resource, analyzers: Analyzers) -> Field:
    name = entry.need("text:field").text()
    if not name or name != name.strip():
        entry.fail(f"text:field {name!r} is empty, or has a space at an end")
    routes = [_path(item) for item in entry.all("sh:path")]
    routes += [item.iri() for item in entry.all("text:predicate")]
    if not routes:
        entry.need("text:predicate")
    kind, boost = entry.get("tx:type"), entry.get("tx:boost")
    given_role = entry.get("tx:role")
    role = Role(given_role.one_of(_ROLES).removeprefix("tx:")) if given_role else None
    usual_type = FieldType.KEYWORD if role is Role.TYPE else FieldType.TEXT
    field = Field(
        name,
        predicates=tuple(route for route in routes if isinstance(route, str)),
        paths=tuple(route for route in routes if not isinstance(route, str)),
        analyzer=analyzers.optional(entry, "text:analyzer"),
        indexed=not entry.flag("text:noIndex"),
        type=FieldType(kind.one_of(_TYPES).removeprefix("tx:")) if kind else usual_type,
        boost=boost.number() if boost else 1.0,
        facet=entry.flag("tx:facet"),
        ranges=tuple(item.text() for item in entry.listed("tx:ranges")),
        role=role,
    )
    if role is Role.TYPE and field.type is not FieldType.KEYWORD:
        entry.fail("a field with tx:role tx:Type holds IRIs, so its tx:type must be tx:Keyword")
    if field.ranges:
        read = {"Integer": values.decimal, "Decimal": values.decimal, "DateTime": values.instant}
        bounds = [read[field.type](bound) if field.type in read else None for bound in field.ranges]
        known = [bound for bound in bounds if bound is not None]
        if bounds != sorted(set(known)):
            entry.fail("tx:ranges takes rising numbers or dates, on a field of that tx:type")
    return field


def _joined(first: Field, second: Field, entry: Resource) -> Field:
    """Make one field of two entries with the same name. Either may give a setting."""
    usual, settings = Field(first.name), {}
    for name in _SHARED:
        given = {getattr(first, name), getattr(second, name)} - {getattr(usual, name)}
        if len(given) > 1:
            entry.fail(f"an earlier entry gives the field {first.name} another {name}")
        settings[name] = given.pop() if given else getattr(usual, name)
    predicates = tuple(dict.fromkeys(first.predicates + second.predicates))
    return Field(first.name, predicates, first.paths + second.paths, **settings)


def _path(resource: Resource) -> PropertyPath | str:
    if resource.is_list():
        return _several("sequence", resource)
    if alternatives := resource.get("sh:alternativePath"):
        return _several("alternative", alternatives)
    for operator in _ONE_OPERAND:
        if operand := resource.get(f"sh:{operator}Path"):
            return PropertyPath(operator, (_path(operand),))
    return resource.iri()


def _several(operator: str, resource: Resource) -> PropertyPath | str:
    operands = tuple(map(_path, resource.items()))
    if not operands:
        resource.fail("a path needs at least one step")
    return operands[0] if len(operands) == 1 else PropertyPath(operator, operands)
