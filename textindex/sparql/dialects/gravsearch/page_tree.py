"""A page as JSON-LD: its main resources in order, each with what it links to nested inside it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from pyoxigraph import Literal, NamedNode, Triple

from textindex import lenient
from textindex.sparql.dialects.gravsearch.compaction import Compactor, JsonObject, JsonValue
from textindex.sparql.dialects.gravsearch.knora.namespaces import COMPLEX, COMPLEX_PROPERTIES
from textindex.sparql.dialects.gravsearch.knora.value_objects import LABEL, LIST_NODE
from textindex.sparql.dialects.gravsearch.translation import Translation
from textindex.sparql.dialects.registry import KNORA_API
from textindex.terms import RDF, Subject, Term, key_of

_TYPE = NamedNode(RDF + "type")
_MARKS = {NamedNode(namespace + "isMainResource") for namespace in KNORA_API}
# Nesting has to end in a long chain, and repeating in a dense web of links.
_DEEPEST = 40
_MOST_REPEATS = 1000

Links = dict[Term, list[Triple]]


def page_tree(
    page: Mapping[Subject, list[Triple]],
    translation: Translation,
    prefixes: Mapping[str, str],
    namespace: str | None,
    *,
    more: bool,
) -> JsonObject:
    """Nest each main resource's own triples. `namespace` is that of the query's schema, if any."""
    api = namespace or COMPLEX
    compactor = Compactor(prefixes, {"knora-api": api})
    nodes = _NodeWriter(translation, compactor, as_objects=namespace == COMPLEX)
    graph = [_Nester(nodes, main, triples).tree() for main, triples in page.items()]
    flag = {compactor.name(api + "mayHaveMoreResults"): True} if more else {}
    return {"@context": compactor.context, "@graph": graph, **flag}


class _NodeWriter:
    """Writes what the store says of a node whatever the template asks. `as_objects` is for values."""

    def __init__(self, translation: Translation, compactor: Compactor, *, as_objects: bool) -> None:
        self._values, self._in_api = translation.values, translation.in_api
        self.compactor, self._as_objects = compactor, as_objects

    def facts(self, node: Subject) -> Iterator[tuple[NamedNode, Term]]:
        """Its types, its labels, and what it has for `tx:valuePredicates`."""
        values = self._values
        for kind in values.objects(node, _TYPE):
            yield _TYPE, lenient.iri(self._in_api(kind.value)) if type(kind) is NamedNode else kind
        for predicate in (LABEL, *values.own_predicates):
            yield from ((predicate, each) for each in values.objects(node, predicate))

    def content(self, node: Subject) -> JsonObject:
        """What a value of Knora's holds, under the complex schema's names."""
        return {
            self.compactor.name(COMPLEX + name): (
                self.compactor.literal(term) if isinstance(term, Literal) else {"@id": key_of(term)}
            )
            for name, term in self._content(node).items()
        }

    def as_literal(self, term: Term) -> Literal | None:
        """The literal that is written in a term's place, if there is one."""
        values = self._values
        if isinstance(term, Literal):
            return term
        if self._as_objects:
            return None
        if values.get(term, "valueHasListNode") and (labels := values.list_labels(term)):
            return Literal(labels[0].value, datatype=LIST_NODE)
        content = values.tagged(term)
        return content if isinstance(content, Literal) else None

    def place(self, term: Term) -> tuple[int, str]:
        """A key that sorts a property's values as their editor did."""
        return self._values.number(term, "valueHasOrder") or 0, str(term)

    def _content(self, node: Subject) -> dict[str, Term]:
        values = self._values
        found = {
            name: term
            for name, stored in COMPLEX_PROPERTIES.items()
            if stored != "valueHasStandoff" and (term := values.get(node, stored)) is not None
        }
        # Knora keeps a string of every value, for its text index.
        if found.keys() - {"valueAsString", "textValueHasLanguage"}:
            found.pop("valueAsString", None)
        if date := values.date(node):
            found["valueAsString"] = Literal(str(date))
            found["dateValueHasCalendar"] = Literal(date.calendar)
            for end, parts in (("Start", date.start), ("End", date.end)):
                for name, part in zip(parts._fields, parts, strict=True):
                    if part is not None:
                        found[f"dateValueHas{end}{name.title()}"] = Literal(part)
        return found


class _Nester:
    """Makes the tree of one main resource."""

    def __init__(self, nodes: _NodeWriter, main: Term, triples: list[Triple]) -> None:
        self._nodes, self._main = nodes, main
        self._outgoing: Links = defaultdict(list)
        for triple in triples:
            if triple.predicate not in _MARKS:
                self._outgoing[triple.subject].append(triple)
        self._subjects = list(self._outgoing)
        self._incoming = self._turn_round()
        self._written: set[Term] = set()
        self._repeats = 0

    def tree(self) -> JsonValue:
        """The main resource. What nesting does not reach from there is `@included`."""
        tree = self._node(self._main, ())
        subjects = (each for each in self._subjects if each not in self._written)
        rest = [self._node(subject, ()) for subject in subjects]
        # A node with only incoming links has not been seen as a subject.
        targets = (each for each in [*self._incoming] if each not in self._written)
        rest += [self._node(target, ()) for target in targets]
        return tree | {"@included": rest} if rest and isinstance(tree, dict) else tree

    def _turn_round(self) -> Links:
        """Take from `_outgoing` the links that have to be followed backwards from the main resource."""
        pointing_at: Links = defaultdict(list)
        for triples in self._outgoing.values():
            for triple in filter(_is_link, triples):
                pointing_at[triple.object].append(triple)
        incoming: Links = defaultdict(list)
        seen: set[Term] = set()
        reached = self._forwards([self._main], seen)
        for node in reached:
            turned = [triple for triple in pointing_at[node] if triple.subject not in seen]
            for triple in turned:
                self._outgoing[triple.subject].remove(triple)
                incoming[node].append(triple)
            reached += self._forwards([triple.subject for triple in turned], seen)
        return incoming

    def _forwards(self, starts: Iterable[Term], seen: set[Term]) -> list[Term]:
        """The nodes that links lead to from these, and that were not `seen` until now."""
        found: list[Term] = []
        waiting = list(starts)
        for node in waiting:
            if node not in seen:
                seen.add(node)
                found.append(node)
                waiting += [link.object for link in filter(_is_link, self._outgoing[node])]
        return found

    def _node(self, term: Term, path: tuple[Term, ...]) -> JsonValue:
        nodes = self._nodes
        if isinstance(term, Triple):
            return str(term)  # JSON-LD 1.1 has no triple terms
        is_bare = bool(path) and not (self._outgoing[term] or self._incoming.get(term))
        literal = nodes.as_literal(term) if is_bare or isinstance(term, Literal) else None
        if literal is not None:
            return nodes.compactor.literal(literal)
        return self._node_object(term, path)

    def _node_object(self, term: Term, path: tuple[Term, ...]) -> JsonValue:
        """A node as an object, even if it stands for a literal. `@reverse` takes nothing else."""
        nodes = self._nodes
        assert isinstance(term, Subject)
        written: JsonObject = {"@id": key_of(term)}
        is_repeat = term in self._written
        if term in path or len(path) > _DEEPEST or (is_repeat and self._repeats >= _MOST_REPEATS):
            return written
        self._written.add(term)
        self._repeats += is_repeat
        path = (*path, term)
        stated = [(triple.predicate, triple.object) for triple in self._outgoing[term]]
        pairs = dict.fromkeys([*nodes.facts(term), *stated])
        classes = {
            (verb, name) for verb, name in pairs if verb == _TYPE and type(name) is NamedNode
        }
        if classes:
            names = sorted(nodes.compactor.name(name.value) for _, name in classes)
            written["@type"] = names[0] if len(names) == 1 else [*names]
        written |= self._properties([p for p in pairs if p not in classes], path, self._node)
        written |= nodes.content(term)
        if links := self._incoming.get(term):
            sources: list[tuple[NamedNode, Term]] = [(t.predicate, t.subject) for t in links]
            written["@reverse"] = self._properties(sources, path, self._node_object)
        return written

    def _properties(
        self,
        pairs: list[tuple[NamedNode, Term]],
        path: tuple[Term, ...],
        write: Callable[[Term, tuple[Term, ...]], JsonValue],
    ) -> JsonObject:
        by_predicate: dict[NamedNode, list[Term]] = defaultdict(list)
        for predicate, term in pairs:
            by_predicate[predicate].append(term)
        written: JsonObject = {}
        for predicate, terms in by_predicate.items():
            several = [write(term, path) for term in sorted(terms, key=self._nodes.place)]
            name = self._nodes.compactor.name(predicate.value)
            written[name] = several[0] if len(several) == 1 else several
        return written


def _is_link(triple: Triple) -> bool:
    return isinstance(triple.object, Subject) and triple.predicate != _TYPE
