"""The limits on input. docs/limits.md lists them, and a test holds the two together."""

from textindex.errors import LimitError

SEARCH_LENGTH = 65_536
SEARCH_NESTING = 64
SEARCH_CLAUSES = 4_096
PATTERN_LENGTH = 1_024
PATTERN_STATES = 10_000
SPARQL_LENGTH = 64 * 2**20
SPARQL_NESTING = 48
SPARQL_RETRIES = 16
SPARQL_PATTERNS = 400
SPARQL_PARTS = 2_000
CONFIG_NESTING = 32
# This one is expat's own, which Python cannot set.
XML_ENTITY_BYTES = 8 * 2**20
JSON_NESTING = 256
TRIPLE_TERM_NESTING = 128
JSON_LD_CONTEXTS = 256
PACKING_LAYERS = 4
LITERAL_LENGTH = 32 * 2**20
TERM_BYTES = 32_000


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{what}: {count:,} is past the limit of {limit:,}")
