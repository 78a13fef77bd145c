"""Parse terms, property paths and blocks of triples."""

from itertools import count

from textindex import limits
from textindex.sparql.syntax.atoms import (
    RDF_FIRST,
    RDF_REST,
    RDF_TYPE,
    AlternativePath,
    BareLiteral,
    Blank,
    Constant,
    InversePath,
    Iri,
    NegatedPath,
    PathStep,
    PatternTerm,
    RepeatedPath,
    SequencePath,
    StoredBlank,
    StringLiteral,
    TermList,
    TripleTerm,
    Var,
)
from textindex.sparql.syntax.graph_patterns import Element, PatternOption, TriplePattern
from textindex.sparql.syntax.lexer import Lexer
from textindex.sparql.syntax.prologue import Prologue
from textindex.terms import RDF

_REIFIES = Iri(RDF + "reifies")


class TripleParser:
    """The first of the parsers that extend each other. Its methods add their triples to `out`."""

    def __init__(self, lexer: Lexer, prologue: Prologue) -> None:
        self.lexer, self.prologue = lexer, prologue
        self.saw_virtuoso_syntax = False  # which Oxigraph cannot read
        self._numbers = count()
        self._blanks: dict[str, Blank] = {}
        self._variables: dict[str, Var] = {}
        self._depth = 0

    def enter(self, bracket: str) -> None:
        self.lexer.expect(bracket)
        self._depth += 1
        limits.check(self._depth, limits.SPARQL_NESTING, "levels of brackets in SPARQL")

    def leave(self, bracket: str) -> None:
        self.lexer.expect(bracket)
        self._depth -= 1

    def iri(self) -> Iri:
        lexer = self.lexer
        if lexer.kind == "iri":
            if lexer.text.startswith("<_:"):
                return StoredBlank(lexer.advance()[1:-1])
            return Iri(self.prologue.absolute(lexer.advance()))
        if lexer.kind != "name":
            lexer.expected("an IRI")
        prefix, _, local = lexer.text.partition(":")
        namespace = self.prologue.namespace(prefix)
        if namespace is None:
            lexer.fail(f"the prefix {prefix}: is not declared")
        lexer.advance()
        return Iri(namespace + local.replace("\\", ""))

    def variable(self) -> Var:
        if self.lexer.kind != "variable":
            self.lexer.expected("a variable")
        name = self.lexer.advance()[1:]
        # One object for each name, since sets compare those the fastest.
        if name not in self._variables:
            self._variables[name] = Var(name)
        return self._variables[name]

    def variable_or_iri(self) -> Var | Iri:
        return self.variable() if self.lexer.kind == "variable" else self._predicate()

    def string(self) -> StringLiteral:
        lexer = self.lexer
        if lexer.kind != "string":
            lexer.expected("a string")
        quoted = lexer.advance()
        if lexer.kind == "language":
            return StringLiteral(quoted, language=lexer.advance()[1:])
        return StringLiteral(quoted, datatype=self.iri() if lexer.take("^^") else None)

    def constant(self) -> Constant:
        lexer = self.lexer
        if lexer.kind == "string":
            return self.string()
        if lexer.kind == "number":
            return BareLiteral(lexer.advance())
        if lexer.text in ("TRUE", "FALSE"):
            return BareLiteral(lexer.advance().lower())
        if lexer.text == "<<(":
            self.enter("<<(")
            triple = TripleTerm(self._term(), self.variable_or_iri(), self._term())
            self.leave(")>>")
            return triple
        if lexer.kind not in ("iri", "name"):
            lexer.expected("a term")
        return self.iri()

    def triples(self, out: list[Element]) -> None:
        """One subject, with all that is said of it."""
        before = len(out)
        subject = self._node(out)
        if self._at_verb():
            self._properties(subject, out)
        elif isinstance(subject, TermList) and subject.items:
            # A list alone says only that it exists.
            rest = TermList(self._new_blank(), subject.items[1:])
            out.append(TriplePattern(subject.head, RDF_FIRST, subject.items[0]))
            out.append(TriplePattern(subject.head, RDF_REST, rest))
        elif len(out) == before:
            self.lexer.expected("an IRI")

    def _new_blank(self) -> Blank:
        return Blank(f"b{next(self._numbers)}")

    def _predicate(self) -> Iri:
        return RDF_TYPE if self.lexer.take("A") else self.iri()

    def _term(self) -> PatternTerm:
        lexer = self.lexer
        if lexer.kind == "variable":
            return self.variable()
        if lexer.kind == "blank":
            return self._blanks.setdefault(lexer.advance(), self._new_blank())
        if lexer.take("["):
            lexer.expect("]")
            return self._new_blank()
        return self.constant()

    def _node(self, out: list[Element]) -> PatternTerm:
        """A term, or something in brackets that may hold triples of its own."""
        lexer = self.lexer
        if lexer.text == "(":
            self.enter("(")
            items = []
            while lexer.text != ")":
                items.append(self._node(out))
            self.leave(")")
            return TermList(self._new_blank(), tuple(items))
        if lexer.text == "[":
            self.enter("[")
            blank = self._new_blank()
            if lexer.text != "]":
                self._properties(blank, out)
            self.leave("]")
            return blank
        if lexer.text == "<<":
            self.enter("<<")
            triple = TripleTerm(self._node(out), self.variable_or_iri(), self._node(out))
            reifier = self._reifier(triple, out)
            self.leave(">>")
            return reifier
        return self._term()

    def _at_verb(self) -> bool:
        lexer = self.lexer
        return lexer.kind in ("variable", "iri", "name") or lexer.text in ("A", "^", "!", "(")

    def _properties(self, subject: PatternTerm, out: list[Element]) -> None:
        lexer = self.lexer
        while True:
            verb = self.variable() if lexer.kind == "variable" else self._path()
            self._objects(subject, verb, out)
            if lexer.text != ";":
                return
            while lexer.take(";"):
                pass
            if not self._at_verb():
                return

    def _objects(self, subject: PatternTerm, verb: Var | PathStep, out: list[Element]) -> None:
        while True:
            value = self._node(out)
            pattern = TriplePattern(subject, verb, value, options=self._options())
            out.append(pattern)
            if self.lexer.text in ("~", "{|"):
                self._annotations(pattern, out)
            if not self.lexer.take(","):
                return

    def _options(self) -> tuple[PatternOption, ...]:
        if not self.lexer.take("OPTION"):
            return ()
        self.saw_virtuoso_syntax = True
        self.enter("(")
        options = [self._option()]
        while self.lexer.take(","):
            if any(option.name == self.lexer.text for option in options):
                self.lexer.fail(f"the option {self.lexer.text.lower()} is given twice")
            options.append(self._option())
        self.leave(")")
        return tuple(options)

    def _option(self) -> PatternOption:
        lexer = self.lexer
        if lexer.take("SCORE"):
            return PatternOption("SCORE", self.variable())
        if not lexer.take("SCORE_LIMIT"):
            lexer.expected("the option score or score_limit")
        if lexer.kind != "number":
            lexer.expected("a number")
        return PatternOption("SCORE_LIMIT", BareLiteral(lexer.advance()))

    def _annotations(self, pattern: TriplePattern, out: list[Element]) -> None:
        lexer = self.lexer
        if not isinstance(pattern.predicate, Var | Iri):
            lexer.fail("a path cannot be annotated")
        triple = TripleTerm(pattern.subject, pattern.predicate, pattern.object)
        while lexer.text in ("~", "{|"):
            reifier = self._reifier(triple, out)
            if lexer.text == "{|":
                self.enter("{|")
                self._properties(reifier, out)
                self.leave("|}")

    def _reifier(self, triple: TripleTerm, out: list[Element]) -> PatternTerm:
        lexer = self.lexer
        named = lexer.take("~") and (lexer.kind not in ("sign", "word", "end") or lexer.text == "[")
        reifier = self._term() if named else self._new_blank()
        out.append(TriplePattern(reifier, _REIFIES, triple))
        return reifier

    def _path(self) -> PathStep:
        choices = [self._sequence()]
        while self.lexer.take("|"):
            choices.append(self._sequence())
        return choices[0] if len(choices) == 1 else AlternativePath(tuple(choices))

    def _sequence(self) -> PathStep:
        steps = [self._step()]
        while self.lexer.take("/"):
            steps.append(self._step())
        return steps[0] if len(steps) == 1 else SequencePath(tuple(steps))

    def _step(self) -> PathStep:
        lexer = self.lexer
        inverse = lexer.take("^")
        step: PathStep
        if lexer.take("!"):
            step = self._negated()
        elif lexer.text == "(":
            self.enter("(")
            step = self._path()
            self.leave(")")
        else:
            step = self._predicate()
        if lexer.text in ("*", "+", "?"):
            step = RepeatedPath(step, lexer.advance())
        return InversePath(step) if inverse else step

    def _negated(self) -> NegatedPath:
        lexer = self.lexer
        forward: list[Iri] = []
        backward: list[Iri] = []
        several = lexer.take("(")
        while True:
            direction = backward if lexer.take("^") else forward
            direction.append(self._predicate())
            if not (several and lexer.take("|")):
                break
        if several:
            lexer.expect(")")
        return NegatedPath(tuple(forward), tuple(backward))
