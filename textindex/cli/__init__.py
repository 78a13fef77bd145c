"""The commands `textindex` and `textindexer`. Each is a thin call of the library. Private."""

import click

from textindex.cli import data, searching, setup, upkeep
from textindex.cli.upkeep import textindexer

__all__ = ["textindex", "textindexer"]


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rdf-textindex")
def textindex() -> None:
    """Full-text search for RDF.

    \b
    From a file to a search page:
      textindex serve data.ttl

    \b
    To keep the store and its index:
      textindex init data.ttl
      textindex load data.ttl
      textindex serve
    """


for _command in (
    *(setup.init, setup.check, setup.serve, searching.find, searching.search),
    *(data.load, data.query, data.update, upkeep.verify, upkeep.rules),
):
    textindex.add_command(_command)
