"""Terms and formulas as messages show them: close to the Datalog notation, and short."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from urllib.parse import unquote

from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.operators import ARITHMETIC, ARROWS, ORDERING_SYMBOLS
from hornbeam.model.rules import INSTANCE, PATH_STEM, Rule
from hornbeam.model.term_text import quote, to_text
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import (
    DEFAULT,
    RDF,
    STANDARD_PREFIXES,
    XSD,
    is_reserved,
)

_LOCAL_NAME = re.compile(r"\w([\w.-]*\w)?")
_BARE_LITERALS = {
    XSD.integer.value: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal.value: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.boolean.value: re.compile(r"true|false"),
}
_OPERATORS = {iri: symbol for symbol, (iri, _) in ARITHMETIC.items() if symbol != "mod"}
_OPERATORS |= ORDERING_SYMBOLS


class Display:
    """Shows terms, formulas and rules with the given prefixes and the standard ones."""

    def __init__(self, prefixes: Mapping[str, str] | None = None) -> None:
        known = {"": DEFAULT.base, **STANDARD_PREFIXES, **(prefixes or {})}
        self._prefixes = sorted(known.items(), key=lambda item: -len(item[1]))

    @classmethod
    def for_formulas(cls, *formulas: f.Formula) -> Display:
        """For use without prefixes: `:` is the namespace of the first IRI that is not reserved."""
        nodes = (n.predicate if isinstance(n, f.Atom) else n for n in walk(*formulas))
        names = (n.value for n in nodes if isinstance(n, t.IRI) and not is_reserved(n))
        return cls({"": re.sub(r"[^#/:]*$", "", next(names, DEFAULT.base))})

    def iri(self, value: str) -> str:
        for prefix, base in self._prefixes:
            if value.startswith(base) and _LOCAL_NAME.fullmatch(value, len(base)):
                return f"{prefix}:{value[len(base) :]}"
        return f"<{value}>"

    def term(self, term: t.Term) -> str:
        match term:
            case t.IRI():
                return self.iri(term.value)
            case t.Literal():
                return self._literal(term)
            case t.BlankNode():
                return to_text(term)
            case t.TripleTerm():
                parts = map(self.term, (term.subject, term.predicate, term.object))
                return f"<<( {' '.join(parts)} )>>"
            case t.LocalConstant():
                return f"_{term.name}"
            case t.Variable():
                return (
                    term.name if term.name[0].isupper() or term.name[0] == "_" else f"?{term.name}"
                )
            case t.FunctionTerm():
                return self._applied(self.term(term.functor), term.arguments, term.names)
            case t.BuiltinCall():
                text = self._builtin(term.function, term.arguments)
                return f"({text})" if term.function in _OPERATORS else text
            case t.ListTerm():
                tail = "" if term.tail is None else f" | {self.term(term.tail)}"
                return f"[{self._terms(term.items)}{tail}]"

    def formula(self, formula: f.Formula) -> str:
        match formula:
            case f.Triple(subject, predicate, concept) if predicate == RDF.type:
                return self._applied(self.term(concept), (subject,))
            case f.Triple():
                return self._applied(
                    self.term(formula.predicate), (formula.subject, formula.object)
                )
            case f.Atom(predicate, (node, concept)) if predicate == INSTANCE:
                return self.formula(f.member(node, concept))
            case f.Atom(t.IRI(name), arguments) if name.startswith(PATH_STEM):
                step = unquote(name.removeprefix(PATH_STEM))
                step = re.sub(r"<([^>]*)>", lambda found: self.iri(found[1]), step)
                return self._applied(f"({step})+", arguments)
            case f.Atom():
                return self._applied(self.term(formula.predicate), formula.arguments, formula.names)
            case f.Subclass():
                return f"{self.term(formula.subclass)} :: {self.term(formula.superclass)}"
            case f.Equal():
                return f"{self.term(formula.left)} = {self.term(formula.right)}"
            case f.Builtin():
                return self._builtin(formula.predicate, formula.arguments)
            case f.And():
                return ", ".join(map(self._part, formula.parts)) or "true"
            case f.Or():
                return " | ".join(map(self._part, formula.parts)) or "false"
            case f.Exists():
                return self.formula(formula.formula)
            case f.Naf(f.Equal(left, right)):
                return f"{self.term(left)} != {self.term(right)}"
            case f.Naf():
                return f"not {self._part(formula.formula)}"
            case f.Neg():
                return f"-{self.formula(formula.formula)}"
            case f.Aggregate():
                inside = f"{self._terms(formula.terms)} : {self.formula(formula.condition)}"
                return f"{self.term(formula.result)} = #{formula.function}{{ {inside} }}"
            case f.DLAtom():
                inputs = ", ".join(
                    f"{self.term(each.target)} {each.operator} {self.term(each.source)}"
                    for each in formula.inputs
                )
                return f"DL[{inputs}{'; ' if inputs else ''}{self.formula(formula.query)}]"

    def rule(self, rule: Rule) -> str:
        if rule.text:
            return rule.text
        label = f"[{self.term(rule.label)}] " if rule.label else ""
        if rule.body == f.TRUE and rule.kind == "strict":
            return f"{label}{self.formula(rule.head)}."
        head = "" if rule.head == f.FALSE else f"{self.formula(rule.head)} "
        return f"{label}{head}{ARROWS[rule.kind]} {self.formula(rule.body)}."

    def _part(self, formula: f.Formula) -> str:
        text = self.formula(formula)
        return f"({text})" if isinstance(formula, f.And | f.Or | f.Exists) else text

    def _terms(self, terms: Iterable[t.Term]) -> str:
        return ", ".join(map(self.term, terms))

    def _applied(
        self, name: str, arguments: tuple[t.Term, ...], names: tuple[str, ...] = ()
    ) -> str:
        if names:
            pairs = zip(names, arguments, strict=True)
            return f"{name}({', '.join(f'{key} -> {self.term(value)}' for key, value in pairs)})"
        return f"{name}({self._terms(arguments)})" if arguments else name

    def _builtin(self, iri: str, arguments: tuple[t.Term, ...]) -> str:
        if iri in _OPERATORS and len(arguments) == 2:
            return f"{self.term(arguments[0])} {_OPERATORS[iri]} {self.term(arguments[1])}"
        return self._applied(self.iri(iri), arguments)

    def _literal(self, literal: t.Literal) -> str:
        bare = _BARE_LITERALS.get(literal.datatype)
        if bare and bare.fullmatch(literal.lexical):
            return literal.lexical
        if literal.language or literal.datatype == t.XSD_STRING:
            return to_text(literal)
        return f"{quote(literal.lexical)}^^{self.iri(literal.datatype)}"
