"""Make a query's first joins from the predicate cache, and leave the rest to Oxigraph."""
