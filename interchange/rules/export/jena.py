"""Writes rules for Jena's general purpose reasoner, as forward rules."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hornbeam.interchange.rules.export.clauses import ClauseWriter
from hornbeam.interchange.rules.export.portable import kind_test, relation_symbol
from hornbeam.interchange.rules.flattening import inexpressible
from hornbeam.interchange.rules.languages.jena.builtins import OPERATIONS
from hornbeam.interchange.rules.languages.statements import SKOLEM
from hornbeam.interchange.rules.names import plain_label
from hornbeam.interchange.rules.swrl.data_ranges import GUARDS
from hornbeam.interchange.rules.writing import Inexpressible, occurrences
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document
from hornbeam.model.sparql_functions import SPARQL
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, XSD

_RELATIONS = {"=": "equal", "!=": "notEqual", "<": "lessThan", ">": "greaterThan"}
_RELATIONS |= {"<=": "le", ">=": "ge"}
_FUNCTIONS = {FUNCTION[rif].value: name for name, rif in OPERATIONS.items()}
_FUNCTIONS |= {FUNCTION.concat.value: "strConcat", SPARQL.iri.value: "uriConcat"}
_FUNCTIONS |= {SPARQL.str.value: "strConcat", t.XSD_STRING: "strConcat"}
_FUNCTIONS |= {FUNCTION["count"].value: "listLength", FUNCTION["get"].value: "listEntry"}
_DATATYPE_OF = {guard: t.IRI(datatype) for datatype, guard in GUARDS.items()}
_ESCAPES = str.maketrans({"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"})
# A pattern that matches the whole text if the given part of it is the argument.
_STRING_TESTS = {
    PREDICATE["contains"].value: r"[\s\S]*{}[\s\S]*",
    PREDICATE["starts-with"].value: r"{}[\s\S]*",
    PREDICATE["ends-with"].value: r"[\s\S]*{}",
    PREDICATE["matches"].value: r"[\s\S]*({})[\s\S]*",
}


def write_document(document: Document) -> str:
    return _JenaWriter(document).text()


class _JenaWriter(ClauseWriter):
    title = "Jena's rule language"

    def fact(self, triple: f.Triple) -> str:
        return f"[-> {self._applied('', triple.subject, triple.predicate, triple.object)}]"

    def clause(self, head: Sequence[f.Formula] | None, conditions: Sequence[str]) -> str:
        if head is None:
            raise Inexpressible("a constraint")
        for atom in head:
            if not isinstance(atom, f.Triple):
                raise inexpressible(atom)
        conclusions = [text for atom in head for text in self.condition(atom, set())]
        return f"[{' '.join([*conditions, '->', *conclusions])}]"

    def condition(self, part: f.Formula, bound: set[t.Variable]) -> list[str]:
        return [self._condition(part, bound)]

    def _condition(self, part: f.Formula, bound: set[t.Variable]) -> str:
        if test := kind_test(part):
            kind = "Literal" if test[0] == "ISLITERAL" else "BNode"
            return self._applied(("is" if test[2] else "not") + kind, test[1])
        match part:
            case f.Triple(subject, name, value):
                return self._applied("", subject, name, value)
            case f.Equal(result, t.BuiltinCall(iri, arguments)) if iri == SKOLEM:
                return self._applied("makeSkolem", result, *arguments)
            case f.Equal(result, t.BuiltinCall(iri, arguments) as call):
                if iri not in _FUNCTIONS:
                    raise inexpressible(call)
                return self._applied(_FUNCTIONS[iri], *arguments, result)
            case f.Equal(left, right):
                return self._applied("equal", left, right)
            case f.Naf(f.Equal(left, right)):
                return self._applied("notEqual", left, right)
            case f.Naf(f.Triple(subject, name, value) as triple):
                if any(n > 1 and each not in bound for each, n in occurrences(triple).items()):
                    raise Inexpressible("a negation that repeats a variable of its own")
                return self._applied("noValue", subject, name, value)
            case f.Naf(f.And() | f.Or()):
                raise Inexpressible("the negation of several conditions")
            case f.Builtin():
                return self._test(part)
        raise inexpressible(part)

    def _test(self, builtin: f.Builtin) -> str:
        iri, arguments = builtin.predicate, builtin.arguments
        if symbol := relation_symbol(builtin):
            is_text = any(
                isinstance(e, t.Literal) and e.datatype == t.XSD_STRING for e in arguments
            )
            if is_text and symbol not in ("=", "!="):
                raise Inexpressible("an order on strings")
            return self._applied(_RELATIONS[symbol], *arguments)
        if iri in _DATATYPE_OF:
            return self._applied("isDType", *arguments, _DATATYPE_OF[iri])
        if iri == PREDICATE["list-contains"].value:
            return self._applied("listContains", *arguments)
        if iri in _STRING_TESTS and len(arguments) == 2 and isinstance(arguments[1], t.Literal):
            part = arguments[1].lexical
            if iri != PREDICATE["matches"].value:
                part = re.sub(r"[\\|.?*+(){}\[\]^$-]", r"\\\g<0>", part)
            return self._applied("regex", arguments[0], t.Literal(_STRING_TESTS[iri].format(part)))
        raise inexpressible(builtin)

    def _applied(self, name: str, *arguments: t.Term) -> str:
        return f"{name}({(', ' if name else ' ').join(map(self.term, arguments))})"

    def term(self, term: t.Term) -> str:
        if isinstance(term, t.BlankNode):
            return f"_:{plain_label(term.label)}"
        if isinstance(term, t.IRI):
            # Jena has no empty prefix, and ends a name at some characters even inside `<>`.
            if re.search(r"[(),'\[\]]", term.value):
                raise Inexpressible(f"the punctuation in <{term.value}>")
            short = super().term(term)
            return f"<{term.value}>" if short.startswith(":") else short
        if not isinstance(term, t.Literal):
            return super().term(term)
        if term.language:
            raise Inexpressible("a language tag")
        if term.datatype == XSD.integer.value and re.fullmatch(r"-?[0-9]{1,9}", term.lexical):
            return term.lexical
        quoted = f"'{term.lexical.translate(_ESCAPES)}'"
        is_string = term.datatype == t.XSD_STRING
        return quoted if is_string else f"{quoted}^^{self.term(t.IRI(term.datatype)).strip('<>')}"
