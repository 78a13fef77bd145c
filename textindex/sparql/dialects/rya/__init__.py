"""Rya's functions: `free_text`, `temporal` and `geosparql`. The last two share `range_candidates`."""
