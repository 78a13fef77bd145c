"""The usual prefixes, and prefixed names."""

from collections.abc import Mapping

USUAL_PREFIXES = {
    "bf": "http://id.loc.gov/ontologies/bibframe/",
    "bibo": "http://purl.org/ontology/bibo/",
    "crm": "http://www.cidoc-crm.org/cidoc-crm/",
    "dbo": "http://dbpedia.org/ontology/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcterms": "http://purl.org/dc/terms/",
    "dct": "http://purl.org/dc/terms/",
    "doap": "http://usefulinc.com/ns/doap#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "gn": "http://www.geonames.org/ontology#",
    "mads": "http://www.loc.gov/mads/rdf/v1#",
    "obo": "http://purl.obolibrary.org/obo/",
    "oboInOwl": "http://www.geneontology.org/formats/oboInOwl#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
    "qudt": "http://qudt.org/schema/qudt/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "schema": "http://schema.org/",
    "sdo": "https://schema.org/",
    "sh": "http://www.w3.org/ns/shacl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "skosxl": "http://www.w3.org/2008/05/skos-xl#",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "wdt": "http://www.wikidata.org/prop/direct/",
    "wikibase": "http://wikiba.se/ontology#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}


def expanded(name: str, prefixes: Mapping[str, str] = USUAL_PREFIXES) -> str:
    """The IRI that a prefixed name stands for. Any other text comes back as it is.

    >>> expanded("foaf:name"), expanded("urn:name")
    ('http://xmlns.com/foaf/0.1/name', 'urn:name')
    """
    prefix, colon, local = name.partition(":")
    is_prefixed = colon and prefix in prefixes and not local.startswith("//")
    return prefixes[prefix] + local if is_prefixed else name


def split_iri(iri: str) -> tuple[str, str]:
    """An IRI's namespace and its local name.

    >>> split_iri("http://example.org/terms#name")
    ('http://example.org/terms#', 'name')
    """
    trimmed = iri.rstrip("/#:")
    cut = max(map(trimmed.rfind, "/#:")) + 1
    return iri[:cut], trimmed[cut:]
