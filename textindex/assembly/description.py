"""An assembler file as resources whose accessors check what they find, and say where it is wrong."""

from collections.abc import Collection
from pathlib import Path
from typing import NoReturn
from urllib.parse import unquote, urlsplit

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat

from textindex import limits, values
from textindex.assembly.vocabulary import NAMESPACES, PROPERTIES, full, short
from textindex.errors import ConfigError, StorageError, TextIndexError, did_you_mean, warn
from textindex.files import PathLike, format_of, read_quads
from textindex.terms import Term


class Description:
    """The statements of an assembler file, by subject and property."""

    def __init__(self, path: PathLike) -> None:
        self.name, self.folder = str(path), Path(path).resolve().parent
        self.subjects: dict[Term, dict[str, list[Term]]] = {}
        self.prefixes: dict[str, str] = {}
        if Path(path).is_dir():
            raise StorageError(f"cannot load {path}: it is a folder, not an assembler file")
        try:
            format = format_of(path)
        except TextIndexError:
            format = RdfFormat.TURTLE
        # Lenient, as Jena is about IRIs with spaces.
        quads = read_quads(None, format, path, lenient=True, outcome="", prefixes=self.prefixes)
        for quad in quads:
            found = self.subjects.setdefault(quad.subject, {}).setdefault(quad.predicate.value, [])
            if quad.object not in found[-50:]:
                found.append(quad.object)
        self._warn_of_unknown_properties()

    def of_type(self, name: str) -> "list[Resource]":
        everything = (Resource(self, term) for term in self.subjects)
        return [resource for resource in everything if name in resource.types]

    def _warn_of_unknown_properties(self) -> None:
        for iri in dict.fromkeys(
            iri for properties in self.subjects.values() for iri in properties
        ):
            for prefix, known in PROPERTIES.items():
                local = iri.removeprefix(NAMESPACES[prefix])
                if local != iri and local not in known:
                    hint = did_you_mean(local, known, f"{prefix}:")
                    warn(f"{self.name}: the unknown property {prefix}:{local} is ignored{hint}")


class Resource:
    """Any term of the file. `place` is how it was reached, which names a blank node in messages."""

    def __init__(
        self, description: Description, term: Term, place: str = "", depth: int = 0
    ) -> None:
        self.description, self.term, self._depth = description, term, depth
        self.properties = description.subjects.get(term, {})
        self._place = place or (short(term.value) if isinstance(term, NamedNode) else "[]")
        if depth > limits.CONFIG_NESTING:
            raise ConfigError(
                f"{description.name}: {self._place[:200]} is defined in terms of itself"
            )

    def fail(self, problem: str) -> NoReturn:
        raise ConfigError(f"{self.description.name}: {self._place}: {problem}")

    def warn(self, problem: str) -> None:
        warn(f"{self.description.name}: {self._place}: {problem}")

    @property
    def types(self) -> list[str]:
        """Its classes and their superclasses, in short form."""
        found = list(self.properties.get(full("rdf:type"), ()))
        for kind in found:
            above = self.description.subjects.get(kind, {}).get(full("rdfs:subClassOf"), ())
            found += [other for other in above if other not in found]
        return [short(kind.value) for kind in found if isinstance(kind, NamedNode)]

    def all(self, name: str) -> "list[Resource]":
        return [self.reach(term, name) for term in self.properties.get(full(name), ())]

    def get(self, name: str) -> "Resource | None":
        found = self.all(name)
        if len(found) > 1:
            self.fail(f"{name} has {len(found)} values, and takes one")
        return found[0] if found else None

    def need(self, name: str) -> "Resource":
        """Give the property's one value, or fail."""
        found = self.get(name)
        if found is None:
            present = [short(iri) for iri in self.properties]
            near = did_you_mean(
                name,
                (other for other in present if other.partition(":")[2] not in PROPERTIES["text"]),
            )
            written = f"; it has {near.split()[-1][:-1]}" if near else ""
            self.fail(f"{name} is missing{written}")
        return found

    def described(self) -> "Resource":
        """Give this resource back, or fail if the file says nothing of it."""
        if isinstance(self.term, Literal):
            self.fail(f"expected a resource but found {self.term}")
        if not self.properties:
            self.fail("the file does not describe it")
        return self

    def items(self) -> "list[Resource]":
        if not self.is_list():
            self.fail(f"expected a list in ( ) but found {self.term}")
        found: list[Resource] = []
        cell, seen = self, set()
        while cell.term != NamedNode(full("rdf:nil")):
            if cell.term in seen:
                self.fail("the list never ends")
            seen.add(cell.term)
            first = cell.need("rdf:first").term
            found.append(self.reach(first, f"item {len(found) + 1}"))
            cell = Resource(self.description, cell.need("rdf:rest").term, self._place)
        return found

    def is_list(self) -> bool:
        return self.term == NamedNode(full("rdf:nil")) or full("rdf:first") in self.properties

    def listed(self, name: str) -> "list[Resource]":
        """Give the items of each list that the property has, and each value that is no list."""
        return [
            item for each in self.all(name) for item in (each.items() if each.is_list() else [each])
        ]

    def iri(self) -> str:
        if not isinstance(self.term, NamedNode):
            self.fail(f"expected an IRI but found {self._shown()}")
        try:
            return NamedNode(self.term.value).value
        except ValueError as error:
            self.fail(f"{self.term} is no IRI: {error}")

    def text(self) -> str:
        if not isinstance(self.term, Literal):
            self.fail(f"expected a string but found {self._shown()}")
        return self.term.value

    def name(self) -> str:
        """Read a string, or an IRI in short form, without its angle brackets."""
        return (
            short(self.term.value).strip("<>") if isinstance(self.term, NamedNode) else self.text()
        )

    def one_of(self, known: Collection[str]) -> str:
        if (name := self.name()) not in known:
            self.fail(f"{name} is not one of {', '.join(known)}{did_you_mean(name, known)}")
        return name

    def number(self, least: float = 0) -> float:
        found = values.decimal(self.text())
        if found is None or not least <= found < 2**31:
            self.fail(f"expected a number from {least:g} but found {self.term}")
        return found

    def whole(self, name: str, usual: int, least: int = 1) -> int:
        """Read the property's whole number, which is `usual` if it has none."""
        given = self.get(name)
        if given and given.number(least) % 1:
            given.fail(f"expected a whole number but found {given.term}")
        return int(given.number()) if given else usual

    def truth(self) -> bool:
        found = values.boolean(self.text())
        if found is None:
            self.fail(f"expected true or false but found {self.term}")
        return found == "true"

    def flag(self, name: str) -> bool:
        return bool((given := self.get(name)) and given.truth())

    def string(self, name: str) -> str | None:
        return given.text() if (given := self.get(name)) else None

    def path(self) -> Path:
        """Read a path. As in Jena, a string is from the working directory, and an IRI from the file."""
        is_iri = isinstance(self.term, NamedNode)
        text = self.term.value if isinstance(self.term, NamedNode) else self.text()
        if not text or "\x00" in unquote(text):
            self.fail("expected a path")
        if text.startswith("file:"):
            host, _, rest = text[7:].partition("/") if text.startswith("file://") else ("", "", "")
            text = unquote(f"/{rest}" if rest and host in ("", "localhost") else text[5:])
            # Windows writes /C:/data.
            text = text[1:] if text[2:3] == ":" and Path("C:").drive else text
        elif is_iri:
            self.fail(
                f"expected a file, but {urlsplit(text.partition('/')[0]).scheme}: is not file:"
            )
        return ((self.description.folder if is_iri else Path()) / text).resolve()

    def reach(self, term: Term, step: str) -> "Resource":
        """Go on to a term, by a `step` that messages can name."""
        own = isinstance(term, NamedNode) and term in self.description.subjects
        place = "" if own else f"{self._place}, {step}"
        if isinstance(term, NamedNode) and not own:
            place += f" {short(term.value)}"
        return Resource(self.description, term, place, self._depth + 1)

    def _shown(self) -> str:
        return "a blank node" if isinstance(self.term, BlankNode) else str(self.term)
