"""Terms and formulas of the Datalog notation, by recursive descent without backtracking."""

from __future__ import annotations

import re
from typing import cast, get_args

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.atoms import (
    application,
    dl_query,
    is_builtin_predicate,
    triple_atom,
)
from hornbeam.interchange.rules.datalog.scanner import BOOLEANS, CONSTANTS, QUOTED, STRING, Scanner
from hornbeam.interchange.rules.reading import MAX_DEPTH, too_deep
from hornbeam.interchange.rules.tokens import IRI_REFERENCE, NCNAME, number
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError
from hornbeam.model.operators import ARITHMETIC, COMPARISONS, as_operand, comparison
from hornbeam.model.records import record
from hornbeam.model.vocabulary import RDFS, XSD

# Whether `p(X)` is an atom or a function term shows only after it, so it starts as a term.
Parsed = t.Term | f.Formula

# `-t` is read as `0 - t` with this object as the zero. Its identity later reveals strong negation.
_SIGN = t.Literal("0", XSD.integer.value)
_AGGREGATES = get_args(f.AggregateFunction)
_MEMBER = rf"(?:{QUOTED}|{STRING}|{IRI_REFERENCE}|[^\s,<>⟨⟩()'\"/])++"
_PAIR = rf"[<⟨]\s*({_MEMBER})\s*,\s*{_MEMBER}\s*[>⟩]\s*:(?!-)"
_SLOT = re.compile(r"\s*(->|→)")


@record
class ClassOrVariable(t.Variable):
    """A capitalised name where a class stands. The whole statement decides which it is."""


class FormulaParser(Scanner):
    def begin_statement(self) -> None:
        super().begin_statement()
        self.in_head = False
        self._in_constraints = False
        self._aggregates: list[f.Aggregate] = []

    def formula(self) -> f.Formula:
        start = self.start
        return self._as_formula(self._connectives(), start)

    def _connectives(self) -> Parsed:
        """Literals joined by `,`, `&` and `|`; or one term alone, which brackets may hold."""
        branches: list[list[f.Formula]] = [[]]
        outer = self._in_constraints
        while True:
            self._in_constraints |= self.accept("&")
            start = self.start
            part = self.literal()
            if self.kind not in (",", "&", "|", ";") and branches == [[]]:
                self._in_constraints = outer
                return part
            branches[-1].append(self._as_formula(part, start))
            if self.accept("|") or self.accept(";"):
                branches.append([])
                self._in_constraints = outer
            elif not self.accept(",") and self.kind != "&":
                self._in_constraints = outer
                return f.disjunction(map(f.conjunction, branches))

    def literal(self) -> Parsed:
        start = self.start
        if self.text in ("not", "\\+"):
            self.descend()
            self.advance()
            start = self.start
            negated = self._as_formula(self.literal(), start)
            self.ascend()
            return f.Naf(negated)
        if self._at_pair():
            return self._role_assertion()
        waiting = len(self._aggregates)
        left = self._expression()
        if self.text == "<-" and not self.in_head:
            self.shorten("<")
        if self.kind == "=" or (self.kind in COMPARISONS and not self.in_head):
            return self._comparisons(self._as_term(left, start), waiting)
        if self.kind not in (":", "::", "["):
            return left
        subject = self._as_term(left, start)
        if negated_subject := _signed(subject):
            return self._strong_negation(self._molecule(negated_subject), start)
        return self._molecule(subject)

    def _at_pair(self) -> bool:
        """An IRI may hold a comma too, but then it has a scheme that is no declared prefix."""
        if self.source[self.start : self.start + 1] not in ("<", "⟨"):
            return False
        pair = re.compile(_PAIR).match(self.source, self.start)
        scheme = pair and re.match(rf"({NCNAME}):", pair[1])
        return bool(pair) and (not scheme or scheme[1] in self.names.prefixes)

    def _role_assertion(self) -> f.Formula:
        """AL-log's `<a, b> : R`."""
        self.seek(self.start + 1)
        subject = self._as_term(self._primary(), self.start)
        self.expect(",")
        value = self._as_term(self._primary(), self.start)
        self.seek(self.start + 1)
        self.operator()
        self.expect(":")
        start = self.start
        role = self.simple_term() if self.kind == "variable" else self.constant()
        self.operator()
        if isinstance(role, t.Literal):
            raise InputError("expected a role after the pair", self.position(start))
        return self._as_formula(_applied(role, (subject, value), []), start)

    def _comparisons(self, left: t.Term, waiting: int) -> f.Formula:
        parts = []
        while self.kind == "=" or (self.kind in COMPARISONS and not self.in_head):
            operator = self.kind
            self.advance()
            right = self.term()
            parts.append(comparison(operator, left, right))
            left = right
        aggregates = self._aggregates[waiting:]
        del self._aggregates[waiting:]
        match aggregates, parts:
            case [only], [f.Equal(first, second)] if only.result in (first, second):
                result = first if second == only.result else second
                return f.Aggregate(result, only.function, only.terms, only.condition)
        return f.conjunction([*aggregates, *parts])

    def _molecule(self, subject: t.Term) -> f.Formula:
        """F-logic's `a : C`, `C :: D` and `a[p -> b]`, which may follow one of the first two."""
        parts: list[f.Formula] = []
        if self.kind == "::":
            if self.written and self.written[-1] is subject and self._is_bare(subject):
                subject = self.written[-1] = ClassOrVariable(self.written[-1].name)
            self.advance()
            parts.append(f.Subclass(subject, self._class(subject)))
        elif self.kind == ":":
            undeclared = self.undeclared_prefix()
            self.advance()
            start, is_bracketed = self.start, self.kind == "("
            concept = self._class(subject)
            if isinstance(concept, t.FunctionTerm | t.BuiltinCall) and not is_bracketed:
                raise undeclared or InputError(
                    "expected a class, but found an atom: there are no conditional literals",
                    self.position(start),
                    "join the cases of an aggregate as #count{ X : p(X) | q(X) }; "
                    "a function term as a class needs brackets",
                )
            parts.append(f.member(subject, concept))
        if self.accept("["):
            while self.kind != "]":
                slot = self.term()
                self.expect("->", hint="a frame looks like a[p -> b, q -> c]")
                parts.append(f.Triple(subject, slot, self.term()))
                if not self.accept(",") and not self.accept(";"):
                    break
            self.expect("]", "',' or ']'")
            self.operator()
        return f.conjunction(parts)

    def _is_bare(self, variable: t.Variable) -> bool:
        marked = self.source.endswith((f"?{variable.name}", '"'), 0, self.previous_end)
        return variable.name[0].isupper() and not marked

    def _class(self, subject: t.Term) -> t.Term:
        start, is_bare = self.start, self.kind == "name" and self.text[0].isupper()
        concept = self._as_term(self._primary(), start)
        self.operator()
        if not is_bare or not isinstance(concept, t.Variable):
            return concept
        self.written.pop()
        if self._in_constraints or concept == subject:
            return self.names.bare(concept.name)
        self.written.append(ClassOrVariable(concept.name))
        return self.written[-1]

    def term(self) -> t.Term:
        start = self.start
        return self._as_term(self._expression(), start)

    def _expression(self, precedence: int = 1) -> Parsed:
        start = self.start
        left = self._primary()
        operators = 0
        while (operator := ARITHMETIC.get(self.operator())) and operator[1] >= precedence:
            if (operators := operators + 1) > MAX_DEPTH:
                raise too_deep(self.position())
            self.advance()
            right = self._as_term(self._expression(operator[1] + 1), start)
            operands = as_operand(self._as_term(left, start)), as_operand(right)
            left = t.BuiltinCall(operator[0], operands)
        return left

    def _primary(self) -> Parsed:
        kind, text, start = self.kind, self.text, self.start
        if kind in CONSTANTS or kind == "variable":
            if text == "DL" and self.source.startswith("[", self.end):
                return self._dl_atom()
            head = self.simple_term()
            if self.kind != "(":
                return head
            self.descend()
            result = self._application(head, start)
        else:
            self.descend()
            if self.accept("("):
                result = self._connectives()
                self.expect(")")
            elif kind in ("-", "+"):
                result = self._sign()
            elif kind == "[":
                result = self._list()
            elif kind == "keyword" and text[0] == "#":
                result = self._keyword()
            else:
                raise self.unexpected("an atom or a term")
        self.ascend()
        return result

    def _application(self, functor: t.Term, start: int) -> Parsed:
        self.expect("(")
        arguments: list[t.Term] = []
        keys: list[str] = []
        while self.kind != ")" or arguments:
            if self.kind in ("name", "string") and _SLOT.match(self.source, self.end):
                key = self.advance()
                keys.append(self.unquoted(key, start) if key[0] == '"' else key)
                self.advance()
            arguments.append(self.term())
            if not self.accept(","):
                break
        self.expect(")", "',' or ')'", "separate arguments with commas, and close the bracket")
        try:
            return _applied(functor, tuple(arguments), keys)
        except InputError as error:
            raise located(error, self.position(start)) from None

    def _sign(self) -> Parsed:
        sign, start = "+" if self.advance() == "+" else "-", self.start
        if self.kind == "number":
            return number(sign + self.advance())
        operand = self._primary()
        if isinstance(operand, t.Term):
            return t.BuiltinCall(ARITHMETIC[sign][0], (_SIGN, operand))
        return self._strong_negation(operand, start)

    def _list(self) -> t.Term:
        self.advance()
        items: list[t.Term] = []
        while self.kind != "]" or items:
            items.append(self.term())
            if not self.accept(","):
                break
        tail = self.term() if self.accept("|") else None
        self.expect("]", "',', '|' or ']'")
        return t.make_list(tuple(items), tail)

    def _keyword(self) -> Parsed:
        start = self.start
        word = self.advance()[1:]
        if word in ("atom", "external"):
            functor = self.constant()
            call = self._application(functor, start)
            assert isinstance(call, t.FunctionTerm | t.BuiltinCall)
            keys = call.names if isinstance(call, t.FunctionTerm) else ()
            if word == "atom" and not is_builtin_predicate(functor):
                return f.Atom(functor, call.arguments, keys)
            if word == "atom" or keys or not isinstance(functor, t.IRI):
                raise InputError(f"this cannot follow #{word}", self.position(start))
            return t.BuiltinCall(functor.value, call.arguments)
        if word != "exists" and word not in _AGGREGATES:
            known = ", ".join(f"#{each}" for each in (*_AGGREGATES, "exists", "atom", "external"))
            raise InputError(f"#{word} is not known", self.position(start), f"there are {known}")
        shape = f"write #{word}{{ X : p(X) }}"
        self.expect("{", hint=shape)
        terms = [self.term()]
        while self.accept(","):
            terms.append(self.term())
        self.expect(":", "',' or ':'", shape)
        in_head, self.in_head = self.in_head, False
        condition = self.formula()
        self.in_head = in_head
        self.expect("}", "',' or '}'")
        if word == "exists":
            if not all(isinstance(each, t.Variable) for each in terms):
                raise InputError("#exists takes variables", self.position(start), shape)
            return f.Exists(cast(tuple[t.Variable, ...], tuple(terms)), condition)
        result, function = next(self.fresh), cast(f.AggregateFunction, word)
        self._aggregates.append(f.Aggregate(result, function, tuple(terms), condition))
        return result

    def check_aggregates_used(self, start: int) -> None:
        if self._aggregates:
            raise InputError(
                "an aggregate can only stand in a comparison in the body",
                self.position(start),
                "give its value to a variable: N = #count{ X : p(X) }",
            )

    def _dl_atom(self) -> f.DLAtom:
        shape = "a dl-atom looks like DL[C += p, D -= q; Q](X) or DL[C :: D]"
        start = self.start
        self.advance()
        self.advance()
        self.accept(";")
        inputs = []
        while True:
            negated = self.accept("-")
            name = self.simple_term() if self.kind == "variable" else self.constant()
            operator = self.kind
            if operator not in ("+=", "-=", "?=") or negated or not isinstance(name, t.Constant):
                break
            self.advance()
            inputs.append(f.DLInput(name, operator, self.constant()))  # type: ignore[arg-type]
            if not self.accept(","):
                self.expect(";", "',' or ';'", shape)
        superclass = None
        if self.accept("::") or self.accept("<="):
            superclass = self.simple_term() if self.kind == "variable" else self.constant()
        self.expect("]", hint=shape)
        arguments: tuple[t.Term, ...] = ()
        if self.kind == "(":
            self.descend()
            arguments = cast(t.FunctionTerm, self._application(RDFS.Class, start)).arguments
            self.ascend()
        if not (query := dl_query(name, superclass, arguments)):
            raise InputError("wrong number of arguments", self.position(start), shape)
        return f.DLAtom(tuple(inputs), f.Neg(query) if negated else query)

    def _strong_negation(self, formula: f.Formula, start: int) -> f.Neg:
        if not isinstance(formula, f.Triple | f.Atom):
            hint = "use 'not' for negation as failure"
            raise InputError("strong negation applies to one atom", self.position(start), hint)
        return f.Neg(formula)

    def _as_term(self, parsed: Parsed, start: int) -> t.Term:
        if not isinstance(parsed, t.Term):
            raise InputError("expected a term, but found a formula", self.position(start))
        return parsed

    def _as_formula(self, parsed: Parsed, start: int) -> f.Formula:
        match parsed:
            case t.FunctionTerm(functor, arguments, keys):
                return f.Atom(functor, arguments, keys) if keys else _atom(functor, arguments)
            case t.BuiltinCall(function, arguments):
                if negated := _signed(parsed):
                    return self._strong_negation(self._as_formula(negated, start), start)
                if t.IRI(function) in XSD and len(arguments) == 1:
                    return f.member(arguments[0], t.IRI(function))
                return f.Builtin(function, arguments)
            case t.Literal() if parsed in BOOLEANS.values():
                return f.TRUE if parsed.lexical == "true" else f.FALSE
            case t.IRI() | t.LocalConstant():
                return _atom(parsed, ())
            case t.Variable() | t.Literal() | t.ListTerm() | t.BlankNode() | t.TripleTerm():
                raise self.undeclared_prefix() or InputError(
                    f"expected an atom, but found {self.source[start : self.previous_end][:40]!r}",
                    self.position(start),
                    "a capitalised name is a variable unless '(' follows it",
                )
        return parsed


def _atom(predicate: t.Constant, arguments: tuple[t.Term, ...]) -> f.Formula:
    if isinstance(predicate, t.IRI) and is_builtin_predicate(predicate):
        return f.Builtin(predicate.value, arguments)
    return f.datalog_atom(predicate, arguments)


def _applied(functor: t.Term, arguments: tuple[t.Term, ...], keys: list[str]) -> Parsed:
    if not isinstance(functor, t.Constant):
        if keys or len(arguments) not in (1, 2):
            raise InputError("a variable can only stand for a class or a property")
        return triple_atom(functor, arguments)
    return application(functor, arguments, keys)


def _signed(term: t.Term) -> t.Term | None:
    """The `t` of a term that was written `-t`."""
    if isinstance(term, t.BuiltinCall) and term.function == ARITHMETIC["-"][0]:
        return term.arguments[1] if term.arguments and term.arguments[0] is _SIGN else None
    return None
