"""The functions that Oxigraph knows by keyword. Its own error for any other names the wrong thing."""

from textindex.errors import did_you_mean
from textindex.sparql.syntax.expressions import AGGREGATES

_BY_ARGUMENTS = {
    (0,): "NOW RAND STRUUID UUID",
    (0, 1): "BNODE",
    (1,): """
        BOUND ISBLANK ISIRI ISLITERAL ISNUMERIC ISTRIPLE ISURI HASLANG HASLANGDIR
        STR IRI URI LANG LANGDIR DATATYPE SUBJECT PREDICATE OBJECT
        STRLEN LCASE UCASE ENCODE_FOR_URI MD5 SHA1 SHA256 SHA384 SHA512
        ABS CEIL FLOOR ROUND YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ
    """,
    (2,): "ADJUST CONTAINS LANGMATCHES SAMETERM STRAFTER STRBEFORE STRDT STRENDS STRLANG STRSTARTS",
    (2, 3): "REGEX SUBSTR",
    (3,): "IF STRLANGDIR TRIPLE",
    (3, 4): "REPLACE",
    (): "COALESCE CONCAT",
}
# How many arguments each takes. Where none is listed, any number will do.
BUILT_INS = {name: counts for counts, names in _BY_ARGUMENTS.items() for name in names.split()}

_JENAS_AGGREGATES = "MEDIAN MODE STDEV STDEV_SAMP STDEV_POP VARIANCE VAR_SAMP VAR_POP FOLD".split()


def fault_in_name(name: str) -> str | None:
    """What is wrong with calling this keyword, if anything."""
    if name in BUILT_INS or name in AGGREGATES:
        return None
    if name in _JENAS_AGGREGATES:
        return f"{name} is an aggregate of Jena's own: SPARQL has {', '.join(AGGREGATES)}"
    return f"there is no function {name}{did_you_mean(name, [*BUILT_INS, *AGGREGATES])}"


def fault_in_arguments(name: str, given: int) -> str | None:
    """What is wrong with giving the function so many arguments, if anything."""
    counts = BUILT_INS[name]
    if not counts or given in counts:
        return None
    noun = "argument" if counts[-1] == 1 else "arguments"
    return f"{name} takes {' or '.join(map(str, counts))} {noun}, not {given}"
