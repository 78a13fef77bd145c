"""Making every document of a store or a file, fast. Begin at `store_scan`."""
