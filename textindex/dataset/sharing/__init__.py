"""One process writes a dataset, and others read it. Private.

| Module | Runs in | Does |
|---|---|---|
| `shared_dataset` | The writer | Opens the dataset, with its snapshots and its host |
| `snapshots` | The writer | Keeps store and index as of one moment |
| `short_work` | The writer | Spares a snapshot, for a read that is sure to be short |
| `replica` | A reader | Is a dataset that reads a snapshot |
| `command_socket` | Both | Lets a command's process talk to the writer's |
| `host` | The writer | Gives commands snapshots, and makes their writes |
| `guest` | A command | Is a dataset that works through the host |
"""

from textindex.dataset.sharing.replica import IndexNeeded, Replica
from textindex.dataset.sharing.shared_dataset import SharedDataset
from textindex.dataset.sharing.short_work import TooLong
from textindex.dataset.sharing.snapshots import Lease, Snapshot, SnapshotError

__all__ = [
    "IndexNeeded",
    "Lease",
    "Replica",
    "SharedDataset",
    "Snapshot",
    "SnapshotError",
    "TooLong",
]
