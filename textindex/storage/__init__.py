"""The store, made transactional: changes, journal, recovery and locks. Private.

It knows neither SPARQL nor the index. Begin at `transactional_store`.
"""
