"""The kinds of thing that a variable can stand for, and which of them each type allows."""

import functools
import operator
from enum import Flag, auto

from textindex.sparql.dialects.gravsearch.knora.namespaces import KB, is_knoras, stored_name
from textindex.sparql.dialects.gravsearch.knora.ontology import Ontology
from textindex.terms import RDF, RDFS, XSD


class Kinds(Flag):
    """A set of kinds. Two types clash if their sets are apart.

    All classes of resources are one kind, since any two have a common superclass.
    """

    RESOURCE, TAG, LIST_NODE = auto(), auto(), auto()
    TEXT, INTEGER, DECIMAL, BOOLEAN, URI, TIME = auto(), auto(), auto(), auto(), auto(), auto()
    DATE, LIST, COLOR, GEOMETRY, GEONAME = auto(), auto(), auto(), auto(), auto()
    INTERVAL, FILE, LINK = auto(), auto(), auto()


THINGS = Kinds.RESOURCE | Kinds.TAG | Kinds.LIST_NODE
VALUES = ~THINGS
ANY = THINGS | VALUES
NUMBERS = Kinds.INTEGER | Kinds.DECIMAL

_VALUE_CLASSES = {
    "Text": Kinds.TEXT,
    "Int": Kinds.INTEGER,
    "Decimal": Kinds.DECIMAL,
    "Boolean": Kinds.BOOLEAN,
    "Uri": Kinds.URI,
    "Time": Kinds.TIME,
    "Date": Kinds.DATE,
    "List": Kinds.LIST,
    "Color": Kinds.COLOR,
    "Geom": Kinds.GEOMETRY,
    "Geoname": Kinds.GEONAME,
    "Interval": Kinds.INTERVAL,
    "File": Kinds.FILE,
    "Link": Kinds.LINK,
}
_INTEGERS = """integer int long short byte nonNegativeInteger positiveInteger nonPositiveInteger
    negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte""".split()
_KNOWN = {
    **{f"{KB}{name}Value": kinds for name, kinds in _VALUE_CLASSES.items()},
    # A value shares these classes with the standoff tag that holds the same data.
    **{f"{KB}{name}Base": kinds | Kinds.TAG for name, kinds in _VALUE_CLASSES.items()},
    KB + "ValueBase": VALUES | Kinds.TAG,
    KB + "Value": VALUES,
    KB + "Resource": Kinds.RESOURCE,
    KB + "StandoffTag": Kinds.TAG,
    KB + "ListNode": Kinds.LIST_NODE,
    **{XSD + name: Kinds.INTEGER for name in _INTEGERS},
    **{XSD + name: Kinds.DECIMAL for name in ("decimal", "double", "float")},
    **{XSD + name: Kinds.TIME for name in ("dateTime", "dateTimeStamp", "date")},
    XSD + "string": Kinds.TEXT,
    XSD + "boolean": Kinds.BOOLEAN,
    XSD + "anyURI": Kinds.URI,
    RDF + "langString": Kinds.TEXT,
    RDFS + "Literal": VALUES,
}

# The types of a property's subjects and objects, for a store without the knora-base ontology.
BUILT_IN_CONSTRAINTS = {
    KB + "valueHasString": (KB + "Value", XSD + "string"),
    KB + "valueHasInteger": (KB + "IntBase", XSD + "integer"),
    KB + "valueHasDecimal": (KB + "DecimalBase", XSD + "decimal"),
    KB + "valueHasBoolean": (KB + "BooleanBase", XSD + "boolean"),
    KB + "valueHasUri": (KB + "UriBase", XSD + "anyURI"),
    KB + "valueHasTimeStamp": (KB + "TimeBase", XSD + "dateTime"),
    KB + "valueHasListNode": (KB + "ListValue", KB + "ListNode"),
    KB + "valueHasLanguage": (KB + "TextValue", XSD + "string"),
    KB + "valueHasStandoff": (KB + "TextValue", KB + "StandoffTag"),
}


def kinds_of_datatype(iri: str) -> Kinds:
    """What a literal of this datatype can be compared with."""
    kinds = _KNOWN.get(stored_name(iri), VALUES)
    return NUMBERS if kinds in NUMBERS else kinds


def kinds_of_type(iri: str, ontology: Ontology, *, plain_class: Kinds) -> Kinds:
    """What the members of a class or a datatype can be. Knora's names must be those stored."""
    names = [*map(stored_name, ontology.at_or_above(iri))]
    known = [_KNOWN[name] for name in names if name in _KNOWN]
    if any(name.startswith(KB) and name.endswith("FileValue") for name in names):
        return Kinds.FILE
    if known:
        return functools.reduce(operator.and_, known) or ANY
    if iri.startswith(XSD) or ontology.has(iri, RDF + "type", RDFS + "Datatype"):
        return VALUES
    if iri.startswith((RDF, RDFS)) or iri == "http://www.w3.org/2002/07/owl#Thing":
        return ANY
    return THINGS if is_knoras(iri) else plain_class
