"""From a query with calls in it to plain SPARQL whose joins start from the hits.

`passes` lists the steps in their order. `plan_cache` spares running them again, and every other
module has one or a few of them.
"""
