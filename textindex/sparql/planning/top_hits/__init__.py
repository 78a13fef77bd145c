"""Read no more of a search's hits than the query's answer needs."""
