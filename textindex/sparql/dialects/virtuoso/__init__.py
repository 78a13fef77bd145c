"""Virtuoso's `contains`, `excerpt_calls` and `like`. `missing` refuses its other names."""
