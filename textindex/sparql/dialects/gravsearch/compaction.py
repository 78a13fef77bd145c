"""Write names and literals as JSON-LD has them under a query's prefixes."""

from collections.abc import Mapping
from typing import TypeAlias

from pyoxigraph import Literal

from textindex import values
from textindex.terms import RDFS, XSD

JsonValue: TypeAlias = "str | int | bool | list[JsonValue] | dict[str, JsonValue]"
JsonObject: TypeAlias = dict[str, JsonValue]

# JSON-LD takes a term as a prefix only if its IRI ends in one of these.
_DELIMITERS = tuple(":/?#[]@")
# Past this, JSON's numbers lose digits in JavaScript.
_LARGEST_NUMBER = 2**53


class Compactor:
    """Shortens IRIs by the `declared` prefixes, and by `usual` ones, which join the context if used.

    JSON-LD has no empty prefix, so that one becomes `@vocab`.
    """

    def __init__(self, declared: Mapping[str, str], usual: Mapping[str, str]) -> None:
        self._prefixes = {
            prefix: iri
            for prefix, iri in {"rdfs": RDFS, "xsd": XSD, **usual, **declared}.items()
            if (prefix in declared or iri not in declared.values())
            and (iri.endswith(_DELIMITERS) or not prefix)
            and not iri.startswith(f"{prefix}:")
        }
        self.context: JsonObject = {
            prefix or "@vocab": iri for prefix, iri in self._prefixes.items() if prefix in declared
        }
        self._longest_first = sorted(self._prefixes.items(), key=lambda entry: -len(entry[1]))
        self._short: dict[str, str] = {}

    def name(self, iri: str) -> str:
        """A property, a class or a datatype."""
        if iri not in self._short:
            self._short[iri] = self._shortened(iri)
        return self._short[iri]

    def literal(self, literal: Literal) -> JsonValue:
        text, datatype = literal.value, literal.datatype.value
        if literal.language:
            direction = {"@direction": str(literal.direction)} if literal.direction else {}
            return {"@value": text, "@language": literal.language, **direction}
        if datatype == XSD + "string":
            return text
        if datatype == XSD + "boolean" and text in ("true", "false"):
            return text == "true"
        number = values.integer(text) if datatype == XSD + "integer" else None
        if number is not None and abs(number) < _LARGEST_NUMBER:
            return number
        return {"@type": self.name(datatype), "@value": text}

    def _shortened(self, iri: str) -> str:
        for prefix, namespace in self._longest_first:
            local = iri.removeprefix(namespace)
            if local in ("", iri) or local.startswith(("//", "@")):
                continue
            if prefix:
                self.context[prefix] = namespace
                return f"{prefix}:{local}"
            if ":" not in local and local not in self._prefixes:
                return local
        return iri
