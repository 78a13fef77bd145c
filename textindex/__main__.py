"""The commands' entry points, and `python -m textindex`."""

import gc
import importlib
import sys


def textindex() -> None:
    _run("textindex")


def textindexer() -> None:
    _run("textindexer")


def _run(name: str) -> None:
    """Import the command here, so that Ctrl-C during the imports gives no traceback either."""
    # Modules live as long as the process, so looking for garbage among them only slows the start.
    gc.disable()
    try:
        command = getattr(importlib.import_module("textindex.cli"), name)
    except KeyboardInterrupt:
        print("Interrupted. Nothing has changed.", file=sys.stderr)
        sys.exit(130)
    gc.freeze()
    gc.enable()
    command(prog_name=name)


if __name__ == "__main__":
    textindex()
