"""Oxigraph's lazy results, made safe across threads, Ctrl-C and closing. Begin at `lazy_results`."""
