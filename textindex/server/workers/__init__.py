"""Where a request's work is done, and how it is stopped.

Oxigraph cannot be interrupted, but a process can be killed. So the server's own process writes,
and reads go to workers, which are processes that read snapshots.

| Module | Its job |
|---|---|
| `dispatcher` | Chooses the place: a thread of the writer's, or a worker |
| `delegation` | Lets an update leave its WHERE to a worker |
| `scheduler` | Shares the workers between quick requests and slow ones |
| `pool` | Starts and replaces the workers |
| `caretaker` | Checks the workers and the snapshots between requests |
| `lanes` | Bounded queues |
| `watch` | Ends a request's work at its time limit, or when its client has left |
| `process`, `child` | A worker, as the server sees it and from inside. `jobs` has their messages |
| `reply_blocks`, `delivery` | Cut a handler's reply into blocks, and send those to the client |
"""
