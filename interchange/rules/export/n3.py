"""Writes rules as N3 implications, and facts as triples."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.interchange.rules.export.clauses import ClauseWriter
from hornbeam.interchange.rules.export.portable import NewNodes, kind_test, relation_symbol
from hornbeam.interchange.rules.flattening import RELATIONS, disjunctive_form, inexpressible
from hornbeam.interchange.rules.languages.n3.builtins import OPERATIONS, ORDERS, STRING_TESTS
from hornbeam.interchange.rules.languages.n3.parser import LOG, SWAP
from hornbeam.interchange.rules.names import plain_label
from hornbeam.interchange.rules.writing import Abbreviations
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.rules import Document, Rule
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, PREDICATE, RDF, SWRLB

_PREFIXES = {module: f"{SWAP}{module}#" for module in ("log", "math", "string", "list")}
_RELATIONS = {RELATIONS[rif][0]: name for name, rif in ORDERS.items()}
_ON_LISTS = {FUNCTION[rif].value: f"math#{name}" for name, rif in OPERATIONS.items()}
del _ON_LISTS[FUNCTION["numeric-integer-divide"].value]  # reasoners round it in different ways
_ON_LISTS |= {
    **dict.fromkeys(
        (FUNCTION.concat.value, SPARQL.str.value, t.XSD_STRING), "string#concatenation"
    ),
    HORNBEAM["floored-mod"].value: "math#remainder",
    SPARQL.strdt.value: "log#dtlit",
    SPARQL.strlang.value: "log#langlit",
}
_ON_VALUES = {
    SPARQL["abs"].value: "math#absoluteValue",
    SPARQL.ceil.value: "math#ceiling",
    SPARQL.floor.value: "math#floor",
    SPARQL["round"].value: "math#rounded",
    SPARQL["unary-minus"].value: "math#negation",
    FUNCTION["count"].value: "list#length",
    FUNCTION["string-length"].value: "string#length",
}
_TESTS = {PREDICATE[rif].value: f"string#{name}" for name, rif in STRING_TESTS.items()}
_TESTS |= {
    PREDICATE["list-contains"].value: "list#member",
    PREDICATE["iri-string"].value: "log#uri",
    SWRLB.containsIgnoreCase.value: "string#containsIgnoringCase",
    SWRLB.stringEqualIgnoreCase.value: "string#equalIgnoringCase",
}


def write_document(document: Document) -> str:
    return _N3Writer(document).text()


class _N3Writer(ClauseWriter):
    title = "N3"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.abbreviations = Abbreviations({**_PREFIXES, **document.prefixes})
        self.abbreviations.used.clear()
        self._new_nodes = NewNodes(document, per_conclusion=True)

    def prepared(self, rule: Rule) -> Rule:
        rule, nodes = self._new_nodes.separate(super().prepared(rule))
        self.names = {each: f"_:new{number}" for number, each in enumerate(nodes, start=1)}
        return rule

    def fact(self, triple: f.Triple) -> str:
        def node(term: t.Term) -> str:
            if isinstance(term, t.BlankNode):
                return f"_:{plain_label(term.label)}"
            return self.term(term)

        verb = "a" if triple.predicate == RDF.type else self.term(triple.predicate)
        return f"{node(triple.subject)} {verb} {node(triple.object)} ."

    def clause(self, head: Sequence[f.Formula] | None, conditions: Sequence[str]) -> str:
        conclusion = "false" if head is None else _formula([*map(self._triple, head)])
        return f"{_formula(conditions)} => {conclusion} ."

    def _triple(self, atom: f.Formula) -> str:
        if not isinstance(atom, f.Triple):
            raise inexpressible(atom)
        verb = "a" if atom.predicate == RDF.type else self.term(atom.predicate)
        return f"{self.term(atom.subject)} {verb} {self.term(atom.object)}"

    def _builtin(self, subject: t.Term, name: str, value: t.Term) -> list[str]:
        return [self._triple(f.Triple(subject, t.IRI(SWAP + name), value))]

    def _negation(self, conditions: Sequence[str]) -> str:
        return f"{self.term(next(self.fresh))} {self.term(LOG.notIncludes)} {_formula(conditions)}"

    def condition(self, part: f.Formula, bound: set[t.Variable]) -> list[str]:
        if (test := kind_test(part)) and test[0] == "ISLITERAL":
            is_literal = self._builtin(test[1], "log#rawType", LOG.Literal)
            return is_literal if test[2] else [self._negation(is_literal)]
        match part:
            case f.Equal(result, t.BuiltinCall(iri, arguments)) if iri in _ON_LISTS:
                return self._builtin(t.ListTerm(arguments), _ON_LISTS[iri], result)
            case f.Equal(result, t.BuiltinCall(iri, (argument,))) if iri in _ON_VALUES:
                return self._builtin(argument, _ON_VALUES[iri], result)
            case f.Equal(_, t.BuiltinCall() as call):
                raise inexpressible(call)
            case f.Equal(left, right):
                return self._builtin(left, "log#equalTo", right)
            case f.Naf(f.Equal(left, right)):
                return self._builtin(left, "log#notEqualTo", right)
            case f.Naf(inner):
                return [self._negation(self.conditions(e, bound)) for e in disjunctive_form(inner)]
            case f.Builtin(iri, (left, right)) if iri in _TESTS:
                return self._builtin(left, _TESTS[iri], right)
            case f.Builtin(iri, (left, right)) if symbol := relation_symbol(part):
                name = f"{_module(part, symbol)}#{_RELATIONS[symbol]}"
                return self._builtin(left, name, right)
        return [self._triple(part)]

    def term(self, term: t.Term) -> str:
        if isinstance(term, t.ListTerm) and term.tail is None:
            return f"({' '.join(map(self.term, term.items))})"
        return super().term(term)


def _module(comparison: f.Builtin, symbol: str) -> str:
    """N3 has comparisons for numbers, for strings, and for terms."""
    literals = [each for each in comparison.arguments if isinstance(each, t.Literal)]
    is_typed = comparison.predicate.startswith(PREDICATE.base)
    if is_typed or any(numeric_value(each) is not None for each in literals):
        return "math"
    if symbol in ("=", "!="):
        return "log"
    return "string" if any(each.datatype == t.XSD_STRING for each in literals) else "math"


def _formula(triples: Sequence[str]) -> str:
    return f"{{ {' . '.join(triples)} }}" if triples else "{}"
