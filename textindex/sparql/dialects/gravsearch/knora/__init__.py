"""How Knora names and stores things: its ontologies, values and dates."""
