"""Data values as nodes of the completion graph, and the values to try for a data restriction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.model.datatypes import KNOWN_DATATYPES, canonical, is_well_formed
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import RDF_LANG_STRING, Literal
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.owl.data_ranges import contains
from hornbeam.reasoning.owl.hypertableau.errors import GiveUpError

_SAMPLE_FORMS = {
    XSD.string: ["sample{}"],
    XSD.integer: ["10{}", "-10{}", "98765{}"],
    XSD.decimal: ["0.{}1"],
    XSD.double: ["0.{}1"],
    XSD.float: ["0.{}1"],
    XSD.anyURI: ["urn:sample:{}"],
    XSD.dateTime: ["190{}-01-01T00:00:00Z"],
    XSD.date: ["190{}-01-01"],
    XSD.time: ["00:00:0{}"],
    XSD.gYear: ["190{}"],
    XSD.hexBinary: ["0{}"],
    XSD.base64Binary: ["AAA{}"],
}
_SAMPLES_OF_A_FORM = 3
_BOOLEANS = [Literal(text, XSD.boolean.value) for text in ("false", "true")]


class ValueNodes:
    """Gives each data value a negative number, and each data range a number."""

    def __init__(self, mentioned: Sequence[Literal]) -> None:
        self.ranges: list[e.Expression] = []
        # The values that facts or axioms name. Only these are answers.
        self.stated: set[int] = set()
        self._literals: list[Literal] = []
        self._nodes: dict[Literal, int] = {}
        self._range_numbers: dict[e.Expression, int] = {}
        self._verdicts: dict[tuple[int, int], bool | None] = {}
        self._witnesses: dict[int, tuple[list[int], bool]] = {}
        self._mentioned = [*map(self.node, mentioned)]

    def node(self, literal: Literal) -> int:
        node = self._node(literal)
        self.stated.add(node)
        return node

    def literal(self, node: int) -> Literal:
        return self._literals[~node]

    def range(self, values: e.Expression) -> int:
        if values not in self._range_numbers:
            self._range_numbers[values] = len(self.ranges)
            self.ranges.append(values)
        return self._range_numbers[values]

    def is_in(self, node: int, values: int) -> bool:
        verdict = self.verdict(node, values)
        if verdict is None:
            raise GiveUpError("a value may or may not lie in a data range")
        return verdict

    def verdict(self, node: int, values: int) -> bool | None:
        key = node, values
        if key not in self._verdicts:
            self._verdicts[key] = contains(self.ranges[values], self.literal(node))
        return self._verdicts[key]

    def witnesses(self, values: int) -> tuple[list[int], bool]:
        """Some values in a range, and whether they are all that it has."""
        if values not in self._witnesses:
            listed = _enumeration(self.ranges[values])
            if listed is None:
                nodes = dict.fromkeys([*map(self._node, self._samples()), *self._mentioned])
                found = [node for node in nodes if self.verdict(node, values)]
            else:
                found = [*dict.fromkeys(map(self._node, listed))]
            self._witnesses[values] = found, listed is not None
        return self._witnesses[values]

    def _node(self, literal: Literal) -> int:
        node = self._nodes.setdefault(literal := canonical(literal), ~len(self._literals))
        if ~node == len(self._literals):
            self._literals.append(literal)
        return node

    def _samples(self) -> Iterator[Literal]:
        forms = {datatype.value: texts for datatype, texts in _SAMPLE_FORMS.items()}
        for each in e.subexpressions(*self.ranges):
            if isinstance(each, e.Datatype) and each.iri.value not in KNOWN_DATATYPES:
                forms.setdefault(each.iri.value, ["sample{}"])
        forms.pop(e.LITERAL.iri.value, None)
        for number in range(_SAMPLES_OF_A_FORM):
            for datatype, texts in forms.items():
                samples = (Literal(text.format(number), datatype) for text in texts)
                yield from filter(is_well_formed, samples)
            yield Literal(f"sample{number}", RDF_LANG_STRING, "en")
        yield from _BOOLEANS


def _enumeration(values: e.Expression) -> list[Literal] | None:
    if isinstance(values, e.OneOf):
        return [each for each in values.members if isinstance(each, Literal)]
    return _BOOLEANS if values == e.Datatype(XSD.boolean) else None
