"""`TextDataset`, which opens a store with its index and orders their work. Private.

The names here are the interface for the commands, the server and the rdflib plug-in: they use a
dataset's public methods, what `operations_of` gives, and what `sharing` names.
"""

from textindex.dataset.operations import DatasetOperations
from textindex.dataset.predicate_names import searched_properties
from textindex.dataset.preflight import check_that_it_opens
from textindex.dataset.served import open_or_join
from textindex.dataset.text_dataset import TextDataset, open_dataset, operations_of
from textindex.sparql import RequestOptions

__all__ = [
    "DatasetOperations",
    "RequestOptions",
    "TextDataset",
    "check_that_it_opens",
    "open_dataset",
    "open_or_join",
    "operations_of",
    "searched_properties",
]
