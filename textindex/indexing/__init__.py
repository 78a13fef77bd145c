"""Keeping the index equal to the store: following changes, building and verifying. Private.

Begin at `indexer`.
"""
