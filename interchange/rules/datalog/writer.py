"""Writes the Datalog notation, which can express the whole rule model."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from urllib.parse import unquote as percent_decoded

from hornbeam.interchange.rules.atoms import is_builtin_function
from hornbeam.interchange.rules.datalog.scanner import BOOLEANS, NAME, is_variable_name
from hornbeam.interchange.rules.names import encode_name, plain_label
from hornbeam.interchange.rules.writing import Abbreviations, frames, occurrences
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.operators import ARITHMETIC, ARROWS, ORDERING_SYMBOLS, comparison
from hornbeam.model.rules import Annotation, Document, Group, Priority, Rule, Sentence
from hornbeam.model.term_text import quote
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import DEFAULT, RDF, RDFS, RIF

_NAME = re.compile(NAME)
_KEYWORDS = frozenset({"not", "true", "false", "mod", "is", "prefix", "base", "DL"})
_INFIX = {function: (symbol, precedence) for symbol, (function, precedence) in ARITHMETIC.items()}


def write_document(document: Document) -> str:
    return _DatalogWriter(document).text()


class _DatalogWriter:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._abbreviations = Abbreviations(document.prefixes)
        self._namespace = self._abbreviations.namespaces[""]
        self._iris: dict[tuple[str, bool], str] = {}
        self._anonymous: set[t.Variable] = set()

    def text(self) -> str:
        document = self._document
        body = list(self._sentences(document.sentences, ""))
        head = [*map(self._annotation, document.annotations)]
        head += ["@document ."] * bool(head)
        for each in document.imports:
            profile = f" <{each.profile}>" if each.profile else ""
            head.append(f"@import <{each.location}>{profile} .")
        prefixes = [
            f"@prefix {prefix}: <{base}> ."
            for prefix, base in self._abbreviations.used.items()
            if (prefix, base) != ("", DEFAULT.base)
        ]
        return "\n".join("\n".join(part) + "\n" for part in (prefixes, head, body) if part)

    def _sentences(self, sentences: Iterable[Sentence], indent: str) -> Iterator[str]:
        for sentence in sentences:
            self._anonymous = set()
            if isinstance(sentence, Priority):
                yield f"{indent}{self._term(sentence.superior)} > {self._term(sentence.inferior)}."
                continue
            yield from (indent + self._annotation(each) for each in sentence.annotations)
            if isinstance(sentence, Group):
                yield indent + "@group {"
                yield from self._sentences(sentence.sentences, indent + "  ")
                yield indent + "}"
            else:
                yield indent + self._rule(sentence)

    def _annotation(self, annotation: Annotation) -> str:
        parts = [self._term(annotation.identifier)] if annotation.identifier else []
        parts += [self._frame(subject, slots) for subject, slots in frames(annotation.triples)]
        return f"(* {', '.join(parts)} *)"

    def _rule(self, rule: Rule) -> str:
        if rule.body != f.TRUE:
            self._anonymous = _anonymous_variables(rule)
        label = f"[{self._term(rule.label)}] " if rule.label else ""
        head = self._formula(rule.head)
        if head[0] == "[":
            head = f"({head})"
        if rule.kind == "strict" and rule.body == f.TRUE:
            return f"{label}{head}."
        head = "" if rule.kind == "strict" and rule.head == f.FALSE else head + " "
        return f"{label}{head}{ARROWS[rule.kind]} {self._formula(rule.body)}."

    def _formula(self, formula: f.Formula) -> str:
        match formula:
            case f.Triple():
                return self._triple_as_atom(formula) or self._triple_as_molecule(formula)
            case f.Atom(predicate, arguments, keys):
                if not arguments and isinstance(predicate, t.IRI):
                    return self._term(predicate)
                mark = "#atom " if len(arguments) in (1, 2) and not keys else ""
                return mark + self._applied(predicate, arguments, keys)
            case f.Subclass():
                return f"{self._class(formula.subclass)} :: {self._class(formula.superclass)}"
            case f.Equal():
                return f"{self._term(formula.left)} = {self._term(formula.right)}"
            case f.Builtin(predicate, arguments):
                symbol = ORDERING_SYMBOLS.get(predicate)
                if symbol and len(arguments) == 2 and comparison(symbol, *arguments) == formula:
                    return f" {symbol} ".join(map(self._term, arguments))
                return self._external(predicate, arguments)
            case f.And():
                return ", ".join([*map(self._operand, formula.parts)]) or "true"
            case f.Or():
                return " | ".join([*map(self._formula, formula.parts)]) or "false"
            case f.Exists():
                inside = self._formula(formula.formula)
                return f"#exists{{ {self._terms(formula.variables)} : {inside} }}"
            case f.Naf(f.Equal(left, right)):
                return f"{self._term(left)} != {self._term(right)}"
            case f.Naf():
                return f"not {self._operand(formula.formula)}"
            case f.Neg(atom):
                if isinstance(atom, f.Triple) and not self._triple_as_atom(atom):
                    return f"-({self._formula(atom)})"
                return f"-{self._formula(atom)}"
            case f.Aggregate():
                inside = f"{self._terms(formula.terms)} : {self._formula(formula.condition)}"
                return f"{self._term(formula.result)} = #{formula.function}{{ {inside} }}"
            case f.DLAtom():
                return self._dl_atom(formula)

    def _operand(self, formula: f.Formula) -> str:
        text = self._formula(formula)
        return f"({text})" if isinstance(formula, f.And | f.Or) and formula.parts else text

    def _triple_as_atom(self, triple: f.Triple) -> str | None:
        name, arguments = _as_atom(triple)
        if isinstance(name, t.IRI | t.LocalConstant) and not is_builtin_function(name):
            return self._applied(name, arguments)
        return None

    def _triple_as_molecule(self, triple: f.Triple) -> str:
        if triple.predicate == RDF.type:
            return f"{self._term(triple.subject)} : {self._class(triple.object)}"
        return self._frame(triple.subject, [triple])

    def _frame(self, subject: t.Term, triples: list[f.Triple]) -> str:
        slots = (f"{self._term(each.predicate)} -> {self._term(each.object)}" for each in triples)
        return f"{self._term(subject)}[{', '.join(slots)}]"

    def _dl_atom(self, atom: f.DLAtom) -> str:
        inputs = ", ".join(
            f"{self._functor(each.target)} {each.operator} {self._functor(each.source)}"
            for each in atom.inputs
        )
        query = atom.query.formula if isinstance(atom.query, f.Neg) else atom.query
        assert isinstance(query, f.Triple)
        name, arguments = _as_atom(query)
        if not isinstance(name, t.Constant | t.Variable):
            name, arguments = RDF.type, (query.subject, query.object)
        opening = f"DL[{inputs}{'; ' if inputs else ''}{'-' if query is not atom.query else ''}"
        if name == RDFS.subClassOf and [*map(type, arguments)] == [t.IRI, t.IRI]:
            return f"{opening}{self._functor(query.subject)} :: {self._functor(query.object)}]"
        return f"{opening}{self._functor(name)}]({self._terms(arguments)})"

    def _term(self, term: t.Term, precedence: int = 1) -> str:
        match term:
            case t.IRI():
                return self._iri(term.value, False)
            case t.Literal():
                is_boolean = BOOLEANS.get(term.lexical) == term
                return term.lexical if is_boolean else self._abbreviations.literal(term)
            case t.BlankNode():
                return f"_:{plain_label(term.label)}"
            case t.TripleTerm():
                raise UnsupportedError("the Datalog notation has no triple terms")
            case t.LocalConstant():
                return f"{quote(term.name)}^^{self._abbreviations.shorten(RIF.local.value)}"
            case t.Variable(name):
                if term in self._anonymous:
                    return "_"
                is_bare = _NAME.fullmatch(name) and is_variable_name(name)
                return name if is_bare and name not in ("_", "DL") else _with_question_mark(term)
            case t.FunctionTerm():
                return self._applied(term.functor, term.arguments, term.names)
            case t.ListTerm():
                tail = "" if term.tail is None else f" | {self._term(term.tail)}"
                return f"[{self._terms(term.items)}{tail}]"
            case t.BuiltinCall(function, (left, right)) if function in _INFIX:
                symbol, own = _INFIX[function]
                text = f"{self._term(left, own)} {symbol} {self._term(right, own + 1)}"
                return f"({text})" if own < precedence else text
            case t.BuiltinCall():
                return self._external(term.function, term.arguments)

    def _terms(self, terms: Iterable[t.Term]) -> str:
        return ", ".join([*map(self._term, terms)])

    def _class(self, term: t.Term) -> str:
        if isinstance(term, t.FunctionTerm | t.BuiltinCall):
            return f"({self._term(term)})"
        return _with_question_mark(term) if isinstance(term, t.Variable) else self._term(term)

    def _functor(self, term: t.Term) -> str:
        return self._iri(term.value, True) if isinstance(term, t.IRI) else self._class(term)

    def _applied(
        self, functor: t.Term, arguments: tuple[t.Term, ...], keys: tuple[str, ...] = ()
    ) -> str:
        if not keys:
            return f"{self._functor(functor)}({self._terms(arguments)})"
        slots = [
            f"{key if _NAME.fullmatch(key) else quote(key)} -> {self._term(value)}"
            for key, value in zip(keys, arguments, strict=True)
        ]
        return f"{self._functor(functor)}({', '.join(slots)})"

    def _external(self, iri: str, arguments: tuple[t.Term, ...]) -> str:
        mark = "" if is_builtin_function(t.IRI(iri)) else "#external "
        return mark + self._applied(t.IRI(iri), arguments)

    def _iri(self, iri: str, is_functor: bool) -> str:
        if (iri, is_functor) not in self._iris:
            text = self._abbreviations.shorten(iri)
            if text[0] in ":<" and iri.startswith(self._namespace):
                text = _bare_name(iri.removeprefix(self._namespace), is_functor) or text
            self._iris[iri, is_functor] = text
        return self._iris[iri, is_functor]


def _bare_name(local: str, is_functor: bool) -> str | None:
    name = percent_decoded(local)
    if not name or encode_name(name) != local or not name.isprintable():
        return None
    is_word = _NAME.fullmatch(name) and name not in _KEYWORDS
    if is_word and (is_functor or not is_variable_name(name)):
        return name
    escaped = name.replace("\\", "\\\\").replace("'", "\\'")
    return f"'{escaped}'"


def _with_question_mark(variable: t.Variable) -> str:
    return "?" + (variable.name if re.fullmatch(r"\w+", variable.name) else quote(variable.name))


def _as_atom(triple: f.Triple) -> tuple[t.Term, tuple[t.Term, ...]]:
    if triple.predicate == RDF.type:
        return triple.object, (triple.subject,)
    return triple.predicate, (triple.subject, triple.object)


def _anonymous_variables(rule: Rule) -> set[t.Variable]:
    counts = occurrences(rule.head, rule.body)
    for node in walk(rule.body):
        if isinstance(node, f.Exists):
            counts.update(node.variables * 2)
    return {v for v, count in counts.items() if count == 1 and re.fullmatch(r"_[0-9]+", v.name)}
