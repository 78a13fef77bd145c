"""The `TextIndex` protocol, and the engines behind it. Private."""

from textindex.backends.protocol import Engine
from textindex.config import IndexConfig
from textindex.errors import ConfigError


def engine_for(config: IndexConfig) -> Engine:
    if config.cluster is None:
        from textindex.backends.tantivy.tantivy_index import TantivyEngine

        return TantivyEngine(config.directory)
    try:
        from textindex.backends.opensearch.opensearch_index import OpenSearchEngine
    except ModuleNotFoundError as error:
        raise ConfigError(
            f"text:TextIndexES needs {error.name}: install rdf-textindex[opensearch]"
        ) from error
    return OpenSearchEngine(config.cluster)
