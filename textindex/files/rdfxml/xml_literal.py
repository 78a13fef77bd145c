"""The content of `rdf:parseType="Literal"`, written as exclusive canonical XML with comments."""

from typing import NamedTuple

from textindex.files.rdfxml.xml_reader import SEPARATOR

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_ATTRIBUTE = str.maketrans(
    {"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"}
)


class XmlName(NamedTuple):
    namespace: str = ""
    local: str = ""
    prefix: str = ""

    @classmethod
    def of(cls, name: str) -> "XmlName":
        """From a name as expat gives it."""
        return cls(*name.split(SEPARATOR)) if SEPARATOR in name else cls(local=name)

    def __str__(self) -> str:
        return f"{self.prefix}:{self.local}" if self.prefix else self.local


class XmlLiteralWriter:
    def __init__(self) -> None:
        self._parts: list[str] = []
        # For each open element, the namespaces that the literal has declared so far.
        self._declared = [{"": "", "xml": "http://www.w3.org/XML/1998/namespace"}]

    def __str__(self) -> str:
        return "".join(self._parts)

    @property
    def depth(self) -> int:
        return len(self._declared) - 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        element = XmlName.of(name)
        values = {XmlName.of(key): value for key, value in attributes.items()}
        used = [element, *(key for key in values if key.prefix)]
        declared = self._declared[-1]
        new = {
            each.prefix: each.namespace
            for each in used
            if declared.get(each.prefix) != each.namespace
        }
        self._declared.append(declared | new)
        written = [(f"xmlns:{prefix}".rstrip(":"), new[prefix]) for prefix in sorted(new)]
        written += sorted((str(key), value) for key, value in values.items())
        inside = "".join(f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in written)
        self._parts.append(f"<{element}{inside}>")

    def end(self, name: str) -> None:
        self._declared.pop()
        self._parts.append(f"</{XmlName.of(name)}>")

    def text(self, text: str) -> None:
        self._parts.append(text.translate(_IN_TEXT))

    def comment(self, text: str) -> None:
        self._parts.append(f"<!--{text}-->")

    def instruction(self, target: str, data: str) -> None:
        self._parts.append(f"<?{target} {data}?>" if data else f"<?{target}?>")
