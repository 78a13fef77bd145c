"""The Reconciliation Service API 0.2, over a dataset's `find`. Its routes are in `handlers/`."""
