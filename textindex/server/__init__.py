"""Fuseki's protocols and upkeep, JSON search routes and a search page, over HTTP. Private.

`running` starts and stops it. A request comes in through `wire`, and `app` finds its route in
`routes` and asks `access` whether it may. Then `workers` has one of the `handlers` answer it.
"""
