"""The server's workers: many clients with many hits, and a search just after a write."""

import contextlib
import shutil
from pathlib import Path

from tools import peers
from tools.benchmark import measure, queries
from tools.benchmark.data import PREFIXES
from tools.benchmark.versus import Figures, Run, compared

_MANY_HITS = "thousands of hits, requests a second"
_HITS = 2000


def _copy(run: Run, system: str, name: str, **options: str) -> Path:
    """A dataset that can be served beside the others, and changed. Gives its assembler file."""
    config, folder = run.config(system, "entities", **options), run.folder / f"{system}-{name}"
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("store", "entities-index"):
        shutil.copytree(config.parent / part, folder / part)
    (folder / config.name).write_text(config.read_text().replace(str(config.parent), str(folder)))
    return folder / config.name


def workers(run: Run, seconds: float = 10) -> Figures:
    """Against Fuseki, against one worker, and against no workers, where queries run on threads."""
    broad = [
        f"{PREFIXES} SELECT ?s {{ ?s text:query ('{name}:{word}' {_HITS}) }}"
        for name, word in run.asked.broad
    ]
    choices = {"ours http": [], "one worker": ["--workers=1"], "no workers": ["--workers=0"]}
    with contextlib.ExitStack() as stack:
        servers = {"jena http": stack.enter_context(peers.fuseki(_copy(run, "jena", "served")))}
        for number, (system, options) in enumerate(choices.items()):
            config = _copy(run, "ours", f"served-{number}", dataset="tx:durability tx:PowerCut;")
            servers[system], _ = stack.enter_context(peers.textindex(config, *options))
        for system, http in servers.items():
            assert len(http.select("/ds", broad[0])) == _HITS, system
            yield _MANY_HITS, system, measure.requests_a_second(http, broad, seconds=seconds)
        timers = {system: measure.over_http(http) for system, http in servers.items()}
        ours = {system: timers[system] for system in ("ours http", "no workers")}
        yield from compared("top 10 by workers", run.asked.on_entities()["top 10"], ours)
        yield from compared("insert and top 10", queries.inserts_and_joins(200), timers)
