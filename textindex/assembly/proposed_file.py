"""A proposal as Turtle that a person can read and edit."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pyoxigraph import Literal, NamedNode

from textindex.assembly.vocabulary import NAMESPACES, full
from textindex.config import Field, FieldType, PropertyPath, Skipped
from textindex.prefixes import USUAL_PREFIXES, split_iri
from textindex.proposal import Proposal
from textindex.proposal.fields import ProposedField
from textindex.proposal.text_analysis import TextAnalysis

_WIDTH = 100
_LOCAL_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]*")
_PREFIX = re.compile("[A-Za-z][A-Za-z0-9_-]*")
_TEMPLATE = """\
# A Jena assembler file, proposed by `textindex init`. Edit it freely; `textindex check` validates
# it, and `textindexer` rebuilds the index after a change to the fields.
{prefixes}

:dataset a text:TextDataset ;
    text:dataset :store ;
    text:index :index ;
    # One document for each subject, so that a search can ask for several fields at once.
    text:textDocProducer "TextDocProducerEntities" .

# The store's folder and the index's are made beside this file.
:store a tdb2:DatasetTDB2 ;{merging}
    tdb2:location <{stem}-store> .

:index a text:TextIndexLucene ;
    text:directory <{stem}-index> ;
    text:storeValues true ;
    text:analyzer :words ;{languages}
    text:entityMap :map .

{analyzers}

:map a text:EntityMap ;
    text:entityField "uri" ;
    text:langField "lang" ;
{skipping}\
    # Words with no field before them are looked for in these.
{defaults}
    text:map (
{entries}
    ) .
"""
_MERGING = """
    # Searches see every graph. Let patterns see them too, as one.
    tx:mergeGraphs true ;"""
_MULTILINGUAL = """
    # A search in one language gets its stems and stop words: {}.
    text:multilingualSupport true ;"""


class AssemblerWriter:
    """Writes one file, which declares the prefixes that it uses."""

    def __init__(self, data_prefixes: Mapping[str, str]) -> None:
        self._declared = {"": "#", **{name: NAMESPACES[name] for name in ("tdb2", "text", "tx")}}
        own = sorted(data_prefixes.items(), key=lambda pair: pair[0] not in USUAL_PREFIXES)
        self._offered = [*own, *USUAL_PREFIXES.items(), *NAMESPACES.items()]

    def file(self, proposal: Proposal, stem: str) -> str:
        """The whole text. `stem` begins the names of the folders."""
        fields = proposal.index_config().entity_map.fields
        entries = (
            f"        # {_remark(proposed, exact=proposal.counts_are_exact)}\n{self._entry(field)}"
            for proposed, field in zip(proposal.fields, fields, strict=True)
        )
        defaults = " ".join(f'"{name}"' for name in proposal.default_fields)
        html = any(field.analyzer for field in fields)
        return _TEMPLATE.format(
            stem=re.sub(r"[^\w-]", "_", stem),
            merging=_MERGING * proposal.has_named_graphs,
            languages=_multilingual(proposal.analysis.languages),
            analyzers="\n".join(_analyzers(proposal.analysis, html=html)),
            skipping="".join(f"{lines} ;\n" for lines in self._skipping(proposal.skipped)),
            defaults=_wrapped(f"text:defaultField ( {defaults} ) ;", indent=4),
            entries="\n".join(entries),
            # Last, when all the names have been written.
            prefixes="\n".join(f"PREFIX {name}: <{iri}>" for name, iri in self._declared.items()),
        )

    def _skipping(self, skipped: Skipped) -> Iterator[str]:
        if skipped.subjects_of:
            yield (
                "    # These mark labels and statements about statements, which are no hits.\n"
                + _wrapped(f"tx:skipSubjectsOf {self._list(skipped.subjects_of)}", indent=4)
            )
        if skipped.nested_under:
            yield (
                "    # A blank node under one of these is part of its owner, and no hit.\n"
                + _wrapped(f"tx:skipNested {self._list(skipped.nested_under)}", indent=4)
            )

    def _entry(self, field: Field) -> str:
        parts = [f'text:field "{field.name}"']
        if field.predicates:
            parts.append(f"text:predicate {', '.join(map(self._name, field.predicates))}")
        if field.paths:
            parts.append(f"{self._name(full('sh:path'))} {', '.join(map(self._path, field.paths))}")
        parts += [f"tx:role tx:{field.role}"] * bool(field.role)
        parts += [f"tx:type tx:{field.type}"] * (field.type is not FieldType.TEXT)
        parts += [f"tx:boost {field.boost:g}"] * (field.boost != 1)
        parts += ["tx:facet true"] * field.facet
        parts += ["text:analyzer :html"] * bool(field.analyzer)
        return _wrapped(f"[ {' ; '.join(parts)} ]", indent=8)

    def _path(self, path: PropertyPath | str) -> str:
        if isinstance(path, str):
            return self._name(path)
        if path.operator == "sequence":
            return self._list(path.operands)
        return f"[ {self._name(full(f'sh:{path.operator}Path'))} {self._path(path.operands[0])} ]"

    def _list(self, items: Iterable[PropertyPath | str]) -> str:
        return f"( {' '.join(map(self._path, items))} )"

    def _name(self, iri: str) -> str:
        """A prefixed name: by the data's own prefix, the usual one, or the namespace's last word."""
        namespace, local = split_iri(iri)
        if namespace + local != iri or not _LOCAL_NAME.fullmatch(local) or "//" not in namespace:
            return str(NamedNode(iri))
        offers = [*self._declared.items(), *self._offered]
        prefixes = [prefix for prefix, offered in offers if offered == namespace]
        last_word = split_iri(namespace)[1]
        prefixes += [last_word] * (last_word not in dict(self._offered))
        for prefix in filter(_PREFIX.fullmatch, prefixes):
            # The file's own vocabulary keeps its prefixes.
            meaning = NAMESPACES.get(prefix) or self._declared.get(prefix, namespace)
            if meaning == namespace:
                self._declared[prefix] = namespace
                return f"{prefix}:{local}"
        return str(NamedNode(iri))


def _multilingual(languages: Sequence[str]) -> str:
    listed = ", ".join(languages[:8]) + " and more" * (len(languages) > 8)
    return _MULTILINGUAL.format(listed) if languages else ""


def _analyzers(analysis: TextAnalysis, *, html: bool) -> Iterator[str]:
    """A filter with arguments is described once, under a name of its own."""

    def analyzer(name: str, *, html: bool) -> str:
        filters = analysis.filters(html=html)
        listed = " ".join(f":{kind}" if given else f"text:{kind}" for kind, given in filters)
        first = f":{name} a text:ConfigurableAnalyzer ; text:tokenizer text:{analysis.tokenizer} ;"
        return f"{first}\n" + _wrapped(f"text:filters ( {listed} ) .", indent=4)

    yield "# Case and accents do not count.\n" + analyzer("words", html=False)
    if html:
        yield "# The same, for the text of HTML.\n" + analyzer("html", html=True)
    for kind, arguments in analysis.filters(html=html):
        if listed := " ".join(f"[ text:paramValue {_argument(each)} ]" for each in arguments):
            yield f':{kind} text:class "{kind}" ;'
            yield _wrapped(f"text:params ( {listed} ) .", indent=4)


def _argument(value: int | bool | tuple[str, ...]) -> str:
    if isinstance(value, tuple):
        return f"( {' '.join(str(Literal(word)) for word in value)} )"
    return str(value).lower()


def _remark(field: ProposedField, *, exact: bool) -> str:
    facts = field.sources[0].facts
    middle = sorted(fact.value for fact in facts if fact.language[:2] in ("", "en"))
    example = middle[len(middle) // 2] if middle else facts[0].value
    shown = Literal(" ".join(example[:55].split()) + "…" * (len(example) > 55))
    count = f"{field.count:,}" if exact else f"About {float(f'{field.count:.2g}'):,.0f}"
    return f"{count} value{'s' * (field.count > 1)}, such as {shown}"


def _wrapped(line: str, *, indent: int) -> str:
    """Break a long line between terms, and not after a property."""
    joined = re.sub(r"(^|[;\[] )(\S+:\S+) ", "\\1\\2\0", line).replace(" ;", "\0;")
    lines = textwrap.fill(
        joined.replace(" ]", "\0]").replace(" )", "\0)"),
        _WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 2),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace("\0", " ")
