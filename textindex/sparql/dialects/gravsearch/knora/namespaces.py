"""Knora's names: those of its API, in two schemas, and those under which it stores data."""

import re
from typing import NamedTuple

from textindex.sparql.dialects.registry import KNORA_API
from textindex.sparql.syntax.atoms import Iri

COMPLEX, SIMPLE = KNORA_API
STORED = "http://www.knora.org/ontology/"
KB = STORED + "knora-base#"
# Patterns in this graph match without inference.
EXPLICIT = Iri("http://www.knora.org/explicit")

_API_NAME = re.compile(
    r"(https?://[^/]+/ontology/)"
    r"((?:[0-9A-Fa-f]{4}|shared)/[^/#]+|(?<=//api\.knora\.org/ontology/)[^/#]+)"
    r"(/simple)?/v2#(.*)"
)

# The API's local names that knora-base spells in another way.
COMPLEX_PROPERTIES = {
    "valueAsString": "valueHasString",
    "intValueAsInt": "valueHasInteger",
    "decimalValueAsDecimal": "valueHasDecimal",
    "booleanValueAsBoolean": "valueHasBoolean",
    "uriValueAsUri": "valueHasUri",
    "timeValueAsTimeStamp": "valueHasTimeStamp",
    "listValueAsListNode": "valueHasListNode",
    "colorValueAsColor": "valueHasColor",
    "geometryValueAsGeometry": "valueHasGeometry",
    "geonameValueAsGeonameCode": "valueHasGeonameCode",
    "intervalValueHasStart": "valueHasIntervalStart",
    "intervalValueHasEnd": "valueHasIntervalEnd",
    "fileValueHasFilename": "internalFilename",
    "documentFileValueHasPageCount": "pageCount",
    "textValueHasLanguage": "valueHasLanguage",
    "textValueHasStandoff": "valueHasStandoff",
}
SIMPLE_DATATYPES = {
    "Date": "DateValue",
    "ListNode": "ListValue",
    "Color": "ColorValue",
    "Geom": "GeomValue",
    "Geoname": "GeonameValue",
    "Interval": "IntervalValue",
    "File": "FileValue",
}
_MEDIA = ("", "StillImage", "MovingImage", "Audio", "DDD", "Text", "Document", "Archive")
_SIMPLE_NAMES = SIMPLE_DATATYPES | {f"has{each}File": f"has{each}FileValue" for each in _MEDIA}
_STORED_AS = {
    **{COMPLEX + api: KB + stored for api, stored in COMPLEX_PROPERTIES.items()},
    **{SIMPLE + api: KB + stored for api, stored in _SIMPLE_NAMES.items()},
}
_SHOWN_AS = {(api.startswith(SIMPLE), stored): api for api, stored in _STORED_AS.items()}
# A query in the simple schema may look inside a value too.
_STORED_AS |= {SIMPLE + api: KB + stored for api, stored in COMPLEX_PROPERTIES.items()}

_LINKS = "hasLinkTo hasStandoffLinkTo hasRepresentation isPartOf isRegionOf isAnnotationOf".split()
_DATA = "Boolean Color Date Decimal Interval Time Uri".split()
# What a query may use of knora-base, whether or not that ontology is in the store.
BUILT_IN = frozenset(
    KB + name
    for name in (
        *COMPLEX_PROPERTIES.values(),
        *_SIMPLE_NAMES.values(),
        *(f"{link}{ending}" for link in _LINKS for ending in ("", "Value")),
        *(f"{each}{ending}" for each in _MEDIA for ending in ("Representation", "FileValue")),
        *(f"{each}Value" for each in (*_DATA, "", "Text", "Int", "Link")),
        *(f"Standoff{each}Tag" for each in (*_DATA, "", "Integer", "Link", "InternalReference")),
        *(f"standoffTagHas{each}" for each in "Start End StartParent StartAncestor Link".split()),
        *"""Resource Region Annotation LinkObj ListNode hasValue hasComment hasColor hasGeometry
        seqnum hasSubListNode valueHasComment valueCreationDate creationDate lastModificationDate
        attachedToProject attachedToUser hasPermissions isDeleted""".split(),
    )
)


class ApiName(NamedTuple):
    """An IRI of the API, taken apart. `ontology` is like `0803/incunabula` or `standoff`."""

    home: str
    ontology: str
    simple: bool
    local: str

    @classmethod
    def of(cls, iri: str) -> "ApiName | None":
        parts = _API_NAME.fullmatch(iri)
        return cls(parts[1], parts[2], bool(parts[3]), parts[4]) if parts else None

    def __str__(self) -> str:
        return f"{self.home}{self.ontology}{'/simple' * self.simple}/v2#{self.local}"


def stored_name(iri: str) -> str:
    """The name that Knora stores for one of its API's. Any other IRI is given back."""
    name = ApiName.of(iri)
    if name is None:
        return iri
    if name.ontology == "knora-api":
        return _STORED_AS.get(iri, KB + name.local)
    return f"{STORED}{name.ontology}#{name.local}"


def api_name(stored: str, *, simple: bool) -> str:
    """The name in `knora-api` for one in knora-base."""
    namespace = SIMPLE if simple else COMPLEX
    return _SHOWN_AS.get((simple, stored), namespace + stored.removeprefix(KB))


def is_knoras(iri: str) -> bool:
    """Whether it names a class or a property of Knora or of one of its projects."""
    return "#" in iri and stored_name(iri).startswith(STORED)


def api_local_name(node: object) -> str | None:
    """The local name of an IRI in either schema of `knora-api`."""
    if isinstance(node, Iri) and node.value.startswith(KNORA_API):
        return node.value.partition("#")[2]
    return None


def kb(name: str) -> Iri:
    return Iri(KB + name)
