"""The Snowball stemmers, from PyStemmer."""

from textindex.analysis.libraries import one_at_a_time
from textindex.analysis.stemmers.endings import Stemmer


def snowball(algorithm: str) -> Stemmer:
    import Stemmer as pystemmer

    if algorithm not in pystemmer.algorithms():
        known = ", ".join(pystemmer.algorithms())
        raise ValueError(f"no stemmer for {algorithm}; there are {known}")
    # The analyzer remembers words already.
    return one_at_a_time(pystemmer.Stemmer(algorithm, maxCacheSize=0).stemWord)
