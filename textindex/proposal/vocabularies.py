"""What the predicates of the usual vocabularies mean for search."""

from textindex.config import Role
from textindex.prefixes import expanded


def iris(names: str) -> list[str]:
    """Expand names that are parted by spaces. One of schema.org stands for both its spellings."""
    found = [expanded(name) for name in names.split()]
    return found + [expanded(f"sdo:{name[7:]}") for name in names.split() if name[:7] == "schema:"]


TYPE, FIRST, REST, VALUE = iris("rdf:type rdf:first rdf:rest rdf:value")
LITERAL_FORM, LABEL, SUB_PROPERTY = iris("skosxl:literalForm rdfs:label rdfs:subPropertyOf")
LABEL_LINKS = iris("skosxl:prefLabel skosxl:altLabel skosxl:hiddenLabel")

# Within a role, the better source comes first. None keeps a predicate's name from misleading.
_ROLES = {
    Role.NAME: """
        skos:prefLabel skosxl:prefLabel rdfs:label schema:name foaf:name dcterms:title dc:title
        schema:headline schema:title vcard:fn gn:name doap:name sh:name bf:title
        mads:authoritativeLabel
    """,
    Role.OTHER_NAME: """
        skos:altLabel skosxl:altLabel skos:hiddenLabel skosxl:hiddenLabel schema:alternateName
        schema:alternativeHeadline schema:legalName dcterms:alternative foaf:nick vcard:nickname
        gn:alternateName gn:officialName gn:shortName bibo:shortTitle mads:variantLabel
        oboInOwl:hasExactSynonym oboInOwl:hasRelatedSynonym oboInOwl:hasNarrowSynonym
        oboInOwl:hasBroadSynonym oboInOwl:hasSynonym obo:IAO_0000111 obo:IAO_0000118
        obo:IAO_0000589 qudt:symbol qudt:abbreviation
        wdt:P1448 wdt:P1476 wdt:P1477 wdt:P1559 wdt:P1705 wdt:P1813 wdt:P742 wdt:P225 wdt:P1843
    """,
    Role.DESCRIPTION: """
        skos:definition obo:IAO_0000115 schema:description dcterms:description dc:description
        rdfs:comment dcterms:abstract dbo:abstract schema:abstract bibo:abstract skos:scopeNote
        skos:note schema:disambiguatingDescription schema:text schema:articleBody doap:shortdesc
        doap:description sh:description prov:definition crm:P3_has_note vcard:note obo:IAO_0000600
    """,
    Role.IDENTIFIER: """
        skos:notation dcterms:identifier dc:identifier schema:identifier oboInOwl:id
        oboInOwl:hasAlternativeId schema:isbn schema:issn schema:sku schema:gtin schema:gtin13
        schema:mpn schema:productID schema:termCode bibo:doi bibo:isbn bibo:isbn10 bibo:isbn13
        bibo:issn bibo:pmid bf:identifiedBy
    """,
    None: """
        foaf:title vcard:title schema:jobTitle schema:postalCode vcard:postal-code gn:postalCode
        skos:changeNote skos:editorialNote skos:historyNote skos:example obo:IAO_0000112
        obo:IAO_0000116 obo:IAO_0000117 obo:IAO_0000119 obo:IAO_0000232 dcterms:rights dc:rights
        dcterms:license dcterms:source dc:source dcterms:creator dc:creator dcterms:contributor
        dc:contributor dcterms:publisher dc:publisher dcterms:subject dc:subject owl:versionInfo
        dcterms:bibliographicCitation dcat:keyword schema:keywords
    """,
}
KNOWN_ROLES = {iri: role for role, names in _ROLES.items() for iri in iris(names)}

# The subject of one of these says something of a statement, and is no thing to find.
STATEMENT_MARKS = iris("""
    owl:annotatedSource rdf:subject rdf:reifies wikibase:rank
    owl:members owl:distinctMembers owl:sourceIndividual
""")
NEVER_MAPPED = iris("owl:annotatedTarget rdf:object owl:targetValue")
# A blank node at the end of one of these is logic, and its words say nothing of its owner.
LOGIC = tuple(iris("owl: rdfs:subClassOf rdfs:subPropertyOf rdfs:domain rdfs:range"))
# A blank node at the end of one of these is a thing of its own.
MEMBER_LINKS = iris("""
    schema:hasPart schema:itemListElement schema:item schema:dataFeedElement schema:mainEntity
    dcterms:hasPart dcat:dataset foaf:primaryTopic foaf:member skos:member rdfs:member
""")

# Wikibase, which Wikidata runs on, gives each label thrice, and each claim again with its details.
WIKIBASE_SIGNS = tuple(iris("wikibase: wdt:"))
WIKIBASE_COPIES = iris("skos:prefLabel schema:name")
WIKIBASE_DETAILS = ("/prop/statement/", "/prop/qualifier/", "/prop/reference/", "//wikiba.se/")
WIKIBASE_PAGE_MARK, WIKIDATA_TYPE = expanded("schema:about"), expanded("wdt:P31")
