"""The names that an assembler file may use, so that a misspelt one does not pass in silence."""

from textindex.terms import RDF, RDFS, TEXT, TX

NAMESPACES = {
    "text": TEXT,
    "tx": TX,
    "ja": "http://jena.hpl.hp.com/2005/11/Assembler#",
    "tdb": "http://jena.hpl.hp.com/2008/tdb#",
    "tdb2": "http://jena.apache.org/2016/tdb#",
    "fuseki": "http://jena.apache.org/fuseki#",
    "sh": "http://www.w3.org/ns/shacl#",
    "rdf": RDF,
    "rdfs": RDFS,
}

PROPERTIES = {
    "text": """
        dataset index textDocProducer docProducer directory entityMap storeValues ignoreIndexErrors
        cacheQueries maxBasicQueries analyzer queryAnalyzer queryParser multilingualSupport
        propLists propListProp props defineAnalyzers defineAnalyzer defineFilter defineTokenizer
        addLang searchFor auxIndex indexAnalyzer useAnalyzer class params paramName paramType
        paramValue stopWords language tokenizer filter filters entityField uidField graphField
        langField defaultField map field predicate noIndex optional
        serverList clusterName indexName shards replicas
    """.split(),
    "tx": """
        sync durability pageSize inference allowLoad rules graph predicate reason maxTerms
        predicateCache
        temporalPredicates geoPredicates valuePredicates type boost facet ranges role
        mergeGraphs skipSubjectsOf skipNested
    """.split(),
}


def full(name: str) -> str:
    prefix, _, local = name.partition(":")
    return NAMESPACES[prefix] + local


def short(iri: str) -> str:
    for prefix, namespace in NAMESPACES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return f"<{iri}>"
