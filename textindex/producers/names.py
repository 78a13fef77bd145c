"""The names by which an assembler file or a program asks for a producer."""

from pathlib import Path

from textindex import plugins
from textindex.config import ProducerClass
from textindex.errors import ConfigError, did_you_mean
from textindex.producers.entities import TextDocProducerBatch
from textindex.producers.triples import TextDocProducerTriples

ENTRY_POINTS = "textindex.producers"
BUILT_IN: dict[str, ProducerClass] = {
    "TextDocProducerTriples": TextDocProducerTriples,
    "TextDocProducerBatch": TextDocProducerBatch,
    "TextDocProducerEntities": TextDocProducerBatch,
}


def chosen_producer(given: ProducerClass | str | None) -> ProducerClass:
    """The producer that `TextDataset` is given: a class, a name, or None for entity documents."""
    if given is None:
        return TextDocProducerBatch
    if isinstance(given, str):
        return producer_named(given)
    if not callable(given):
        raise ConfigError(f"producer must be a class, a producer's name or None, not {given!r}")
    return given


def producer_named(name: str, folder: Path | None = None) -> ProducerClass:
    """`python:module:Class`, an entry point's name, or a built-in one by any of its names."""
    if name.startswith("python:"):
        return plugins.load(name, folder)
    short = name.replace(":", ".").replace("#", ".").rpartition(".")[2]
    if short in BUILT_IN:
        return BUILT_IN[short]
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINTS)
    if name in installed.names:
        return plugins.load(installed[name].value.replace(" ", ""))
    if ":" in name and not name.startswith("java:"):
        return plugins.load(name, folder)
    known = [*BUILT_IN, *sorted(installed.names)]
    raise ConfigError(
        f"no producer is called {name}. There are {', '.join(known)}, and your own as "
        f"<python:module:Class>{did_you_mean(short, known)}"
    )
