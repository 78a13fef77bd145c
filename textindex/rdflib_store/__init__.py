"""The rdflib store plug-in. Private but for its name: `rdflib.Dataset(store="TextIndex")`."""

from textindex.rdflib_store.adapter import TextIndexStore

__all__ = ["TextIndexStore"]
