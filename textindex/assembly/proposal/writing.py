"""A proposal as Turtle that a person can read and edit."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pyoxigraph import Literal, NamedNode

from textindex.assembly.proposal import vocabularies as known
from textindex.assembly.proposal.fields import ProposedField
from textindex.assembly.proposal.sample import Sample
from textindex.assembly.proposal.text_analysis import TextAnalysis, has_markup
from textindex.assembly.vocabulary import NAMESPACES
from textindex.config import FieldType, Role, Skipped
from textindex.prefixes import USUAL_PREFIXES, split_iri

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

{store} .

{index} .

{analyzers}

{map} .
"""


class AssemblerWriter:
    """Writes one file, which declares the prefixes that it uses."""

    def __init__(self, data_prefixes: Mapping[str, str]) -> None:
        self._declared = {"": "#", **{name: NAMESPACES[name] for name in ("tdb2", "text", "tx")}}
        own = sorted(data_prefixes.items(), key=lambda pair: pair[0] not in USUAL_PREFIXES)
        self._offered = [*own, *USUAL_PREFIXES.items(), *NAMESPACES.items()]

    def file(
        self, fields: Sequence[ProposedField], skipped: Skipped, sample: Sample, stem: str | None
    ) -> str:
        """The whole text. With no `stem` for their folders, store and index are in memory."""
        texts = [field for field in fields if field.type is FieldType.TEXT]
        analysis = TextAnalysis([fact for field in texts for fact in field.facts])
        with_markup = {field.name for field in texts if has_markup(field.facts)}
        stem = stem and re.sub(r"[^\w-]", "_", stem)
        entries = (self._entry(field, sample, html=field.name in with_markup) for field in fields)
        defaults = " ".join(f'"{field.name}"' for field in texts)
        entity_map = [
            ":map a text:EntityMap",
            '    text:entityField "uri"',
            '    text:langField "lang"',
            *self._skipping(skipped),
            "    # Words with no field before them are looked for in these.\n"
            + _wrapped(f"text:defaultField ( {defaults} )", indent=4),
            "\n".join(["    text:map (", *entries, "    )"]),
        ]
        return _TEMPLATE.format(
            prefixes="\n".join(f"PREFIX {name}: <{iri}>" for name, iri in self._declared.items()),
            store=" ;\n".join(_store(sample, stem)),
            index=" ;\n".join(_index(analysis, stem)),
            analyzers="\n".join(_analyzers(analysis, html=bool(with_markup))),
            map=" ;\n".join(entity_map),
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

    def _entry(self, field: ProposedField, sample: Sample, *, html: bool) -> str:
        paths = [source.path for source in field.sources]
        parts = [f'text:field "{field.name}"']
        if direct := [self._name(path[0]) for path in paths if len(path) == 1]:
            parts.append(f"text:predicate {', '.join(direct)}")
        if linked := [self._list(path, as_path=True) for path in paths if len(path) > 1]:
            parts.append(f"{self._name(NAMESPACES['sh'] + 'path')} {', '.join(linked)}")
        parts += [f"tx:role tx:{field.role}"] * bool(field.role)
        parts += [f"tx:type tx:{field.type}"] * (field.type is not FieldType.TEXT)
        parts += ["tx:boost 2"] * (field.role is Role.NAME)
        parts += ["tx:facet true"] * field.is_facet
        parts += ["text:analyzer :html"] * html
        entry = _wrapped(f"[ {' ; '.join(parts)} ]", indent=8)
        return f"        # {_remark(field, exact=sample.is_whole)}\n{entry}"

    def _list(self, iris: Iterable[str], *, as_path: bool = False) -> str:
        items = []
        for iri in iris:
            if as_path and iri == known.FIRST:
                repeated = self._name(NAMESPACES["sh"] + "zeroOrMorePath")
                items.append(f"[ {repeated} {self._name(known.REST)} ]")
            items.append(self._name(iri))
        return f"( {' '.join(items)} )"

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


def _store(sample: Sample, stem: str | None) -> Iterator[str]:
    remark = "# The store's folder and the index's are made beside this file.\n"
    yield remark * bool(stem) + ":store a tdb2:DatasetTDB2"
    if sample.has_named_graphs:
        yield (
            "    # Searches see every graph. Let patterns see them too, as one.\n"
            "    tx:mergeGraphs true"
        )
    yield f"    tdb2:location <{stem}-store>" if stem else '    tdb2:location "--mem--"'


def _index(analysis: TextAnalysis, stem: str | None) -> Iterator[str]:
    yield ":index a text:TextIndexLucene"
    yield f"    text:directory <{stem}-index>" if stem else '    text:directory "mem"'
    yield "    text:storeValues true"
    yield "    text:analyzer :words"
    if languages := analysis.languages:
        listed = ", ".join(languages[:8]) + " and more" * (len(languages) > 8)
        yield (
            f"    # A search in one language gets its stems and stop words: {listed}.\n"
            "    text:multilingualSupport true"
        )
    yield "    text:entityMap :map"


def _analyzers(analysis: TextAnalysis, *, html: bool) -> Iterator[str]:
    def analyzer(name: str, filters: list[str]) -> str:
        listed = _wrapped(f"text:filters ( {' '.join(filters)} ) .", indent=4)
        return (
            f":{name} a text:ConfigurableAnalyzer ; text:tokenizer {analysis.tokenizer} ;\n{listed}"
        )

    yield "# Case and accents do not count.\n" + analyzer("words", analysis.filters)
    if html:
        filters = ["text:HTMLStripCharFilter", *analysis.filters]
        yield "# The same, for the text of HTML.\n" + analyzer("html", filters)
    yield from (_wrapped(definition, indent=0) for definition in analysis.definitions)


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
