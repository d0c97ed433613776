"""Exclusive XML Canonicalization with comments, which RDF/XML prescribes for XML literals.

ElementTree's `canonicalize` follows Canonical XML 2.0, and may exchange prefixes that are bound
to one namespace.
"""

from __future__ import annotations

from collections.abc import Mapping

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_ATTRIBUTE = str.maketrans(
    {"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"}
)
_XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"


def in_scope(outer: Mapping[str, str], attributes: Mapping[str, str]) -> Mapping[str, str]:
    """The namespaces by prefix inside an element, given those around it."""
    declared = {key[6:]: value for key, value in attributes.items() if _is_declaration(key)}
    return {**outer, **declared} if declared else outer


class CanonicalXML:
    """Collects a fragment from the events of a parser that does not resolve namespaces."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        # For each open element, the namespaces that the output has declared so far.
        self._rendered: list[dict[str, str]] = [{"": "", "xml": _XML_NAMESPACE}]

    @property
    def is_inside_element(self) -> bool:
        return len(self._rendered) > 1

    def start(self, name: str, attributes: Mapping[str, str], scope: Mapping[str, str]) -> None:
        """Raises KeyError for a prefix that is not in `scope`."""
        scope = {"": "", **scope, "xml": _XML_NAMESPACE}
        keys = [key for key in attributes if not _is_declaration(key)]
        used = {_prefix(name), *filter(None, map(_prefix, keys))}
        new = {each: scope[each] for each in used if self._rendered[-1].get(each) != scope[each]}
        self._rendered.append(self._rendered[-1] | new)
        keys.sort(key=lambda key: (_prefix(key) and scope[_prefix(key)], key.rpartition(":")[2]))
        pairs = [(f"xmlns:{each}".removesuffix(":"), new[each]) for each in sorted(new)]
        pairs += [(key, attributes[key]) for key in keys]
        written = "".join(f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in pairs)
        self.parts.append(f"<{name}{written}>")

    def end(self, name: str) -> None:
        self._rendered.pop()
        self.parts.append(f"</{name}>")

    def text(self, text: str) -> None:
        self.parts.append(text.translate(_IN_TEXT))

    def comment(self, text: str) -> None:
        self.parts.append(f"<!--{text}-->")

    def instruction(self, target: str, data: str) -> None:
        self.parts.append(f"<?{target} {data}?>" if data else f"<?{target}?>")


def _prefix(name: str) -> str:
    return name.rpartition(":")[0]


def _is_declaration(attribute: str) -> bool:
    return attribute == "xmlns" or attribute.startswith("xmlns:")
