"""`find`: from what a person types to the things that it names.

`candidates` orders the matches of the queries in `queries`, with `name_match` as its judge of names.
`finding` makes hits of them, and `profile` describes one resource.
"""
