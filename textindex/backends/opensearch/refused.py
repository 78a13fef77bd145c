"""Stand-ins for the documents that the cluster will not take.

A stand-in is deleted as its document would be, and holds the reason. So writes, rebuilds and
opening go on, while searches know that the index lacks something.
"""

import json

from textindex.analysis import wire
from textindex.analysis.analyzer import fitted
from textindex.backends.protocol import STORED
from textindex.backends.writes import Row
from textindex.errors import StorageError
from textindex.query.schema import GRAPH, ID, SIDE, SIDE_SUBJECT, SUBJECT

STAND_IN = "refused"
STAND_INS = {"term": {SIDE: STAND_IN}}


def stand_in(row: Row, refusal: str) -> Row:
    cells = {
        ID: row.id,
        SIDE_SUBJECT if row.side else SUBJECT: wire.escape(fitted(row.subject)),
        GRAPH: wire.escape(fitted(row.graph)),
        SIDE: STAND_IN,
        STORED: refusal,
    }
    return row._replace(json=json.dumps(cells))


def summary(count: int, example: str) -> str:
    return example if count == 1 else f"{example}, and {count - 1:,} more"


def error(count: int, example: str) -> StorageError:
    return StorageError(
        f"the index lacks {summary(count, example)}. Delete or shorten the value, or change the "
        "cluster and rebuild the index. With text:ignoreIndexErrors true, searches go on without it"
    )
