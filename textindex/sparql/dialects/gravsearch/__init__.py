"""Gravsearch, the query language of DSP-API (Knora). Imported only by the queries that use it.

`translation` lists the passes that turn a query into SPARQL on the data as Knora stores it.
`match_functions` resolves its text searches. `permissions` and `page_tree` work on a page.
"""
