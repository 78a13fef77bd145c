"""Scores as Lucene gives them, on any engine. Begin at `ranker`; docs/ranking.md has the method."""
