"""Writes rules as SWRL in the form that Protégé shows. A fact is a rule without a body."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hornbeam.interchange.rules.export.clauses import ClauseWriter
from hornbeam.interchange.rules.export.portable import UNARY_IN_SWRL, kind_test
from hornbeam.interchange.rules.flattening import inexpressible
from hornbeam.interchange.rules.languages.statements import SKOLEM
from hornbeam.interchange.rules.swrl.builtins import SWRL_FUNCTIONS, SWRL_PREDICATES
from hornbeam.interchange.rules.swrl.data_ranges import GUARDS
from hornbeam.interchange.rules.writing import Inexpressible
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.vocabulary import FUNCTION, OWL, PREDICATE, RDF, SWRLB

_FUNCTIONS = {**SWRL_FUNCTIONS, **UNARY_IN_SWRL, SPARQL.str.value: SWRLB.stringConcat.value}
_DATATYPE_OF = {guard: datatype for datatype, guard in GUARDS.items()}
_KEYWORDS = ("true", "false", "not", "sameas", "differentfrom", "prefix", "base")


def write_document(document: Document) -> str:
    return _SWRLTextWriter(document).text()


class _SWRLTextWriter(ClauseWriter):
    title = "SWRL"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._computed: set[t.Term] = set()

    def fact(self, triple: f.Triple) -> str:
        return f"-> {self._atom(triple)}"

    def clause(self, head: Sequence[f.Formula] | None, conditions: Sequence[str]) -> str:
        self._computed.clear()
        conclusion = "." if head is None else " ^ ".join(map(self._atom, head))
        return f"{' ^ '.join(conditions)} -> {conclusion}".lstrip()

    def condition(self, part: f.Formula, bound: set[t.Variable]) -> list[str]:
        test = kind_test(part)
        if test and test[0] == "ISLITERAL" and not test[2]:
            return []  # in SWRL, the property says whether its values are literals
        match part:
            case f.Equal(result, t.BuiltinCall(iri, arguments)) if iri == SKOLEM:
                return [self._applied("swrlx:makeOWLThing", result, *arguments)]
            case f.Equal(result, t.BuiltinCall(iri, arguments) as call):
                if iri not in _FUNCTIONS or (iri, len(arguments)) == (FUNCTION.substring.value, 2):
                    raise inexpressible(call)
                self._computed.add(result)
                return [self._applied(t.IRI(_FUNCTIONS[iri]), result, *arguments)]
            case f.Equal(left, right) if self._has_value(left, right):
                return [self._applied(SWRLB.equal, left, right)]
            case f.Naf(f.Equal(left, right)) if self._has_value(left, right):
                return [self._applied(SWRLB.notEqual, left, right)]
            case f.Builtin(iri, arguments) if iri == PREDICATE["list-contains"].value:
                return [self._applied(SWRLB.member, *arguments[::-1])]
            case f.Builtin(iri, arguments):
                name = SWRL_PREDICATES.get(iri) or _DATATYPE_OF.get(iri)
                if name or iri.startswith(SWRLB.base):
                    return [self._applied(t.IRI(name or iri), *arguments)]
        return [self._atom(part)]

    def _has_value(self, *terms: t.Term) -> bool:
        return any(isinstance(each, t.Literal) or each in self._computed for each in terms)

    def _atom(self, atom: f.Formula) -> str:
        match atom:
            case f.Triple(left, OWL.sameAs, right) | f.Equal(left, right):
                return self._applied("sameAs", left, right)
            case f.Triple(left, OWL.differentFrom, right):
                return self._applied("differentFrom", left, right)
            case f.Triple(member, RDF.type, t.IRI() as concept):
                return self._applied(concept, member)
            case f.Triple(subject, t.IRI() as name, value) if name != RDF.type:
                return self._applied(name, subject, value)
            case f.Triple():
                raise Inexpressible("a class or a property that is not named by an IRI")
        raise inexpressible(atom)

    def _applied(self, name: str | t.IRI, *arguments: t.Term) -> str:
        written = name if isinstance(name, str) else self.term(name)
        return f"{written}({', '.join(map(self.term, arguments))})"

    def term(self, term: t.Term) -> str:
        text = super().term(term)
        is_bare = re.fullmatch(r":[A-Za-z_]\w*", text) and text[1:].lower() not in _KEYWORDS
        return text[1:] if is_bare else text
