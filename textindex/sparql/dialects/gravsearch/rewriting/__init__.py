"""The passes over a Gravsearch query, which `translation` runs in order."""
