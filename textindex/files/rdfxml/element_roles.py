"""What the names of elements and attributes mean in RDF/XML."""

from textindex.files.rdfxml.xml_literal import XmlName

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

# Attributes that hold for an element and all that is in it.
SCOPED = frozenset({"lang", "base", "dir", "version"})
PROPERTY, IGNORED = "property", "ignored"

_XML = "http://www.w3.org/XML/1998/namespace"
_ITS = "http://www.w3.org/2005/11/its"
_SYNTAX = ("about", "ID", "nodeID", "resource", "datatype", "parseType")
_WITHDRAWN = ("aboutEach", "aboutEachPrefix", "bagID")
_ROLES = {
    **{RDF + name: name for name in (*_SYNTAX, "type", "version")},
    **{RDF + name: name for name in ("annotation", "annotationNodeID")},
    # The first specification let these stand with no namespace.
    **{name: name for name in ("about", "ID", "resource", "parseType", "type")},
    _XML + "lang": "lang",
    _XML + "base": "base",
    _ITS + "dir": "dir",
    _ITS + "version": IGNORED,
    RDF + "bagID": "bagID",
}
_RESERVED = {RDF + name for name in ("RDF", *_SYNTAX, *_WITHDRAWN)}


def role_of(attribute: str) -> str:
    """The attribute's name in the syntax, such as `about`, or else PROPERTY or IGNORED."""
    name = XmlName.of(attribute)
    iri = name.namespace + name.local
    if iri in _ROLES:
        return _ROLES[iri]
    if (name.prefix or name.local).lower().startswith("xml"):
        return IGNORED
    iri_of(attribute, "an attribute", barred=("li", "Description"))
    return PROPERTY


def iri_of(name: str, use: str, barred: tuple[str, ...]) -> str:
    """The IRI that a name stands for. Besides the syntax's own, RDF's `barred` names are refused."""
    parts = XmlName.of(name)
    if not parts.namespace:
        raise SyntaxError(f"{parts} has no namespace, and cannot be {use}")
    iri = parts.namespace + parts.local
    if iri in _RESERVED or iri in (RDF + each for each in barred):
        raise SyntaxError(f"{parts} cannot be {use}")
    return iri
