"""The one place that reads users' files: packed or not, in whichever encoding they declare."""

from textindex.files.detection import TURTLE_FAMILY, format_of
from textindex.files.encoding import read_text
from textindex.files.inputs import File, Input, PathLike
from textindex.files.packing import unpacked
from textindex.files.reading import read_quads
from textindex.files.remarks import Remark

__all__ = [
    "TURTLE_FAMILY",
    "File",
    "Input",
    "PathLike",
    "Remark",
    "format_of",
    "read_quads",
    "read_text",
    "unpacked",
]
