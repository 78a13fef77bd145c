"""Telling a file's RDF format from its name, or from how it begins."""

import contextlib
import re
from pathlib import PurePath

from pyoxigraph import RdfFormat, parse

from textindex.errors import ArgumentError, LimitError
from textindex.files.inputs import PathLike
from textindex.files.nesting import with_bounded_nesting
from textindex.files.packing import PACKED_ENDINGS

TURTLE_FAMILY = (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS, RdfFormat.TURTLE, RdfFormat.TRIG)
HEAD_BYTES = 1 << 18
GIVE_THE_FORMAT = "give the format, or end the name in .ttl, .trig, .nt, .nq, .rdf or .jsonld"
# Files with these endings are often not RDF at all.
GENERAL_ENDINGS = ("txt", "xml", "json")
# These are used for any of RDF's formats.
LOOSE_ENDINGS = (*GENERAL_ENDINGS, "owl", "rdf", "rdfs")

_ALIASES = {"owl": "rdf", "rdfs": "rdf", "turtle": "ttl", "ntriples": "nt", "nquads": "nq"}
_BLANK = re.compile(rb"(?:\s++|#[^\r\n]*+)*+")
_XML = re.compile(rb"<(?:\?xml|!--|!DOCTYPE|[\w.:-]++\s++[\w.:-]++\s*+=)")
_XML_PROLOGUE = re.compile(
    rb"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!ENTITY(?:[^>\"']|\"[^\"]*\"|'[^']*')*+", re.S
)
_XML_ROOT = re.compile(rb"<(?:[\w.-]+:)?(?P<name>[\w.-]+)(?P<attributes>[^>]*)")
_JSON = re.compile(rb'[\[\s]*+\{\s*+"')
_JSON_LD_KEY = re.compile(rb'"@(?:context|id|graph|type)"\s*+:')
_TURTLE = re.compile(
    rb"@(?:prefix|base|version)\b|(?i:PREFIX\s++[^\s:]*+:\s*+<|BASE\s*+<|VERSION\s*+[\"']1\.)"
    rb"|(?:(?i:GRAPH)\s*+|\{\s*+|<<\s*+)?(?:<[^<>\s:/#]*+[:/#][^<>]*+>|_:\S++|\[\s*+\]?)\s*+(?:<|a\s|\{)"
)
_NODE = rb"(?><[a-zA-Z][\w+.-]*+:[^>]*+>|_:[^\s<]*[^\s<.])[ \t]*+"
_LITERAL = rb'"(?:[^"\\]++|\\.)*+"(?:@[\w-]++|\^\^<[^>]*+>)?[ \t]*+'
_QUAD = re.compile(
    rb"%b%b(?:%b|%b|(?><<\(.*\)>>)[ \t]*+)(?P<graph>%b)?\.\s*+(?:#.*)?"
    % (_NODE, _NODE, _NODE, _LITERAL, _NODE)
)


def ending_of(path: PathLike) -> str:
    """What follows the last dot of the name, once the packings' endings are off."""
    name = PurePath(path).name.lower()
    while name.endswith(PACKED_ENDINGS):
        name = name.rpartition(".")[0]
    return name.rpartition(".")[2]


def format_by_name(path: PathLike) -> RdfFormat | None:
    ending = ending_of(path)
    return RdfFormat.from_extension(_ALIASES.get(ending, ending))


def format_of(path: PathLike) -> RdfFormat:
    """The format that a file's name tells."""
    found = format_by_name(path)
    if found is None:
        raise ArgumentError(
            f"cannot tell the RDF format of {path} from its name: {GIVE_THE_FORMAT}"
        )
    return found


def format_by_content(head: bytes) -> RdfFormat | None:
    """The format of a file that begins so. TriG stands for Turtle too, and N-Quads for N-Triples."""
    blank = _BLANK.match(head)
    text = head[blank.end() if blank else 0 :]
    if _XML.match(text):
        return RdfFormat.RDF_XML if _has_rdf_root(text) else None
    if _JSON.match(text) and _JSON_LD_KEY.search(text):
        return RdfFormat.JSON_LD
    if _is_nquads(text):
        return RdfFormat.N_QUADS
    if _TURTLE.match(text):
        return RdfFormat.TRIG
    with contextlib.suppress(SyntaxError, LimitError):
        (bounded,) = with_bounded_nesting(iter([text]), name="")
        if list(parse(bounded, RdfFormat.TRIG, base_iri="file:///")):
            return RdfFormat.TRIG
    return None


def _has_rdf_root(xml: bytes) -> bool:
    """SVG and XMP hold RDF further in, and are not RDF/XML."""
    root = _XML_ROOT.search(_XML_PROLOGUE.sub(b"", xml))
    if root is None:
        return False
    return root["name"] in (b"RDF", b"Description") or b"rdf:about" in root["attributes"]


def _is_nquads(text: bytes) -> bool:
    lines = filter(None, map(bytes.strip, text.splitlines()))
    statements = [_QUAD.fullmatch(line) for line in lines if not line.startswith(b"#")]
    if any(found and found["graph"] for found in statements[:1]):
        return True
    # The last line may go on past the head.
    return bool(statements) and all(statements[:-1] or statements)
