"""What Jena's query engine, ARQ, adds to SPARQL, apart from text search."""
