"""One search, on any engine: hits, facets and suggestions. Private. Begin at `hit_search`."""
