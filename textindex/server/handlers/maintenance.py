"""Upkeep of a dataset while it is served: backups, compaction, the index and its rules."""

import gzip
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, cast

from pyoxigraph import RdfFormat

from textindex.dataset import TextDataset, operations_of
from textindex.errors import storing
from textindex.formats import write_rdf
from textindex.server.state import Call
from textindex.server.tasks import Task
from textindex.server.wire.messages import FORM
from textindex.server.wire.replies import JsonObject, Refusal, Reply, json_reply

_UNFINISHED = ".part"
_RULE_PARAMETERS = {"graph", "predicate", "reason"}


def backup(call: Call) -> Reply:
    """Make a backup, and reply when it is whole. It is a finished task too, for Fuseki's clients."""
    ds, folder = call.ds, call.server.backups
    stem = call.service.name.replace("/", "_")
    ending = ".nq.gz" if operations_of(ds).in_memory else ""
    target = folder / f"{stem}_{datetime.now(UTC):%Y-%m-%d_%H-%M-%S_%f}{ending}"
    task = call.server.tasks.run("Backup", lambda: _back_up(ds, target))
    return json_reply({**_accepted(task), "backup": target.name})


def list_backups(call: Call) -> Reply:
    folder = call.server.backups
    with storing(f"cannot list {folder}"):
        names = sorted(path.name for path in folder.iterdir()) if folder.exists() else []
    whole = [name for name in names if not (name.startswith(".") or name.endswith(_UNFINISHED))]
    return json_reply({"backups": whole})


def compact(call: Call) -> Reply:
    """Start to compact the store, which happens in place."""
    return json_reply(_accepted(call.server.tasks.start("Compact", call.ds.optimize)))


def rebuild(call: Call) -> Reply:
    return json_reply({"documents": call.ds.rebuild()})


def sync(call: Call) -> Reply:
    call.ds.sync()
    return json_reply({"documents": operations_of(call.ds).documents()})


def list_rules(call: Call) -> Reply:
    return json_reply({"rules": _rules_json(call.ds)})


def change_rule(call: Call) -> Reply:
    """Add the rule of a POST's parameters, or remove that of a DELETE's."""
    call.service.require_index()
    request, rules = call.request, call.ds.rules
    # What is left out means any, so a slip would index everything.
    if request.parameters.keys() - _RULE_PARAMETERS or (
        request.body and request.media_type != FORM
    ):
        raise Refusal(400, "A rule takes only the parameters graph, predicate and reason.")
    change = rules.add if request.method == "POST" else rules.remove
    changed = change(request.one("graph"), request.one("predicate"), request.one("reason") or "")
    return json_reply({"changed": changed, "rules": _rules_json(call.ds)})


def refuse_to_change_datasets(call: Call) -> Reply:
    raise Refusal(
        405,
        "Datasets cannot be made, changed or deleted over HTTP here: "
        "edit the assembler file, and start the server again.",
        {"allow": "GET, HEAD"},
    )


def _back_up(ds: TextDataset, target: Path) -> None:
    """Copy a store on disk as a store, and write one in memory as N-Quads."""
    unfinished = target.with_name(target.name + _UNFINISHED)
    with storing(f"cannot back up to {target.parent}"):
        target.parent.mkdir(parents=True, exist_ok=True)
        if operations_of(ds).in_memory:
            with gzip.open(unfinished, "wb") as file:
                write_rdf(ds, RdfFormat.N_QUADS, cast(IO[bytes], file))
        else:
            ds.backup(unfinished)
        unfinished.rename(target)


def _accepted(task: Task) -> JsonObject:
    return {"taskId": task.id, "requestId": int(task.id)}


def _rules_json(ds: TextDataset) -> list[JsonObject]:
    return [rule._asdict() for rule in ds.rules]
