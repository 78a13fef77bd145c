"""SPARQL's text as a typed tree, and back. Nothing here knows of searches or of a store.

The tree is in `nodes`, `atoms`, `expressions`, `graph_patterns` and `query_forms`, and `str` of any
node is its SPARQL. `lexer`, `prologue` and the four parsers read it. `size_limits` comes first.
"""
