"""Each system's search syntax, turned into tables of results and into plain SPARQL.

To add a dialect, write a module and give it a line in `registry.DIALECTS`. The module has
`resolve_pattern`, `resolve_function` or both, as `call_site` describes them.
"""
