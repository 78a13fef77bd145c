"""HTTP itself: connections, requests, bodies and replies. Nothing here knows a dataset."""
