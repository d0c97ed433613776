"""Writes rules as a plain answer set program for clingo.

ASP computes with 32-bit integers and orders all terms. Where that could change an answer, the
export adds a guard or refuses.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set

from hornbeam.interchange.rules.export.asp_symbols import (
    LARGEST_INTEGER,
    Symbols,
    is_integer,
    is_string,
)
from hornbeam.interchange.rules.export.value_flow import ValueFlow
from hornbeam.interchange.rules.flattening import (
    NUMERIC_RELATIONS,
    RELATIONS,
    Flattener,
    binds,
    check_only_rules,
    conjunctive_form,
    disjunctive_form,
    inexpressible,
    is_relational,
)
from hornbeam.interchange.rules.swrl.builtins import rule_with_rif_builtins
from hornbeam.interchange.rules.writing import (
    Inexpressible,
    comment_lines,
    occurrences,
    refuse_rule,
)
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import numeric_value
from hornbeam.model.display import Display
from hornbeam.model.rules import COST, SHOWN, Document, Rule
from hornbeam.model.term_text import to_text
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import FUNCTION, HORNBEAM, OWL, RDF, RDFS, RIF

_OPERATORS = {
    FUNCTION[f"numeric-{name}"].value: symbol
    for name, symbol in (
        *(("add", "+"), ("subtract", "-"), ("multiply", "*")),
        *(("integer-divide", "/"), ("mod", "\\"), ("integer-mod", "\\")),
    )
}
# What the reader of ASP makes of clingo's constructs.
_OPERATORS |= {
    HORNBEAM[f"bit-{name}"].value: symbol
    for name, symbol in (("and", "&"), ("or", "?"), ("xor", "^"))
}
_OWN_PREDICATES = {
    HORNBEAM.between.value: "{} = {}..{}",
    HORNBEAM.precedes.value: "{} < {}",
    HORNBEAM["precedes-or-equals"].value: "{} <= {}",
}
_EXTREMES: dict[t.Term, str] = {HORNBEAM.infimum: "#inf", HORNBEAM.supremum: "#sup"}
_UNTYPED = {iri: symbol for symbol, iri in RELATIONS.values()}

_A, _B, _C = map(t.Variable, "ABC")
_SUBCLASS_AXIOMS = (
    Rule(f.Subclass(_A, _C), f.And((f.Subclass(_A, _B), f.Subclass(_B, _C)))),
    Rule(f.member(_A, _C), f.And((f.member(_A, _B), f.Subclass(_B, _C)))),
    Rule(f.Triple(_A, RDFS.subClassOf, _B), f.Subclass(_A, _B)),
)


def write_document(document: Document) -> str:
    check_only_rules(document, "ASP")
    program = _ASPProgram(document)
    lines = []
    for index, rule in enumerate(program.rules):
        try:
            lines += comment_lines(rule.annotations, "%", document.prefixes)
            lines += program.statements(index)
        except Inexpressible as construct:
            raise refuse_rule("ASP", construct, rule, document) from None
    legend = [f"% {' '.join(line.splitlines())}" for line in program.symbols.legend()]
    comments = comment_lines(document.annotations, "%", document.prefixes)
    return "\n".join([*comments, *legend, *lines, ""])


class _ASPProgram:
    def __init__(self, document: Document) -> None:
        self.rules = [*map(rule_with_rif_builtins, document.rules)]
        nodes = [node for rule in self.rules for node in walk(rule.head, rule.body)]
        has_subclasses = any(isinstance(node, f.Subclass) for node in nodes)
        self.rules += _SUBCLASS_AXIOMS if has_subclasses else ()
        self.uses_triple_predicate = has_subclasses or any(
            not isinstance(
                node.object if node.predicate == RDF.type else node.predicate, t.Constant
            )
            for node in nodes
            if isinstance(node, f.Triple)
        )
        names = {node.predicate for node in nodes if isinstance(node, f.Atom)}
        names |= {node.functor for node in nodes if isinstance(node, t.FunctionTerm)}
        self.symbols = Symbols(document, names | {e for e in nodes if isinstance(e, t.IRI)})
        self.triple_names = {
            (node.object, 1) if node.predicate == RDF.type else (node.predicate, 2)
            for node in nodes
            if isinstance(node, f.Triple)
        }
        self.value_flow = ValueFlow(self.uses_triple_predicate)
        if any(isinstance(node, f.Builtin | t.BuiltinCall | f.Aggregate) for node in nodes):
            self._trace_values()

    def _trace_values(self) -> None:
        for index, rule in enumerate(self.rules):
            if rule.kind == "strict":
                body = rule.body if rule.body == f.TRUE else Flattener(rule).body
                self.value_flow.add(index, rule.head, body)
        for node in (e for rule in self.rules for e in walk(rule.head)):
            if isinstance(node, f.Subclass):
                self.value_flow.add(None, f.Triple(node.subclass, RDFS.subClassOf, node.superclass))

    def statements(self, index: int) -> list[str]:
        rule = self.rules[index]
        match rule.head if rule.body == f.TRUE and rule.kind == "strict" else None:
            case f.Triple(t.IRI() as subject, name, t.IRI() | t.Literal() as value) if (
                name != OWL.sameAs and not self.uses_triple_predicate
            ):  # a fast path for plain facts
                name, terms = (value, [subject]) if name == RDF.type else (name, [subject, value])
                arguments = [*map(self.symbols.constant, terms)]
                return [f"{_applied(self.symbols.identifier(name), arguments)}."]
        return _ASPRuleWriter(self, index).statements()


class _ASPRuleWriter:
    def __init__(self, program: _ASPProgram, index: int) -> None:
        self._program = program
        self._symbols = program.symbols
        self._index = index
        self._rule = program.rules[index]
        self._flattener = Flattener(self._rule)
        self._uses = occurrences(self._rule.head, self._flattener.body)
        self._names: dict[t.Variable, str] = {}
        self._auxiliary: list[str] = []

    def statements(self) -> list[str]:
        head = self._rule.head
        lines: list[str] = []
        for node in walk(head):
            if isinstance(node, f.Equal) or (
                isinstance(node, f.Triple) and node.predicate == OWL.sameAs
            ):
                raise Inexpressible("equality in a head or a fact")
        match head:
            case f.Atom(name, (shown, t.Literal(arity), t.Literal(sign))) if name == SHOWN:
                if shown == HORNBEAM.nothing:
                    return ["#show."]
                return [f"#show {sign[:-1]}{self._symbols.identifier(shown)}/{arity}."]
            case f.Atom(name, arguments) if name == COST:
                for parts in disjunctive_form(self._flattener.body):
                    body = ", ".join(self._body(parts, set(), (), variables(head)))
                    lines.append(":~ {}. [{}@{},{}]".format(body, *map(self._term, arguments)))
                return lines + self._auxiliary
        heads = [" | ".join(map(self._atom, atoms)) for atoms in conjunctive_form(head)]
        for parts in disjunctive_form(self._flattener.body):
            body = ", ".join(self._body(parts, set(), (), variables(head)))
            lines += (_statement(each, body) for each in heads)
        return lines + self._auxiliary

    def _body(
        self,
        parts: Sequence[f.Formula],
        given: Set[t.Variable],
        context: Sequence[str],
        wanted: Sequence[t.Variable] = (),
    ) -> list[str]:
        """`context` holds the literals that bind the `given` variables."""
        bound, binders, literals = set(given), list(context), []
        guards = {
            part: guard
            for part in parts
            if isinstance(part, f.Aggregate) and (guard := self._guard_of(part, parts))
        }
        for part in self._flattener.ordered(parts, given, wanted):
            if part in guards.values():
                continue
            if isinstance(part, f.Aggregate) and part in guards:
                assert isinstance(part.result, t.Variable)
                self._names[part.result] = self._aggregate(part, bound, binders)
                literals.append(self._literals(guards[part])[0])
                continue
            if isinstance(part, f.Naf):
                literals.append(self._negation(part, bound, binders))
                continue
            if isinstance(part, f.Aggregate):
                texts = self._assignment(part, self._aggregate(part, bound, binders))
            else:
                texts = self._literals(part)
            literals += texts
            binders += texts
            bound.update(binds(part))
        return literals

    def _guard_of(self, aggregate: f.Aggregate, parts: Sequence[f.Formula]) -> f.Formula | None:
        """The comparison with a number that is the only use of a count or a sum.

        It is written as the aggregate's guard. In a recursion, clingo would take an assignment
        to be non-monotone, and lose answer sets.
        """
        result = aggregate.result
        if aggregate.function not in ("count", "sum") or not isinstance(result, t.Variable):
            return None
        for part in parts if self._uses[result] == 2 else ():
            if isinstance(part, f.Builtin) and part.predicate in (*NUMERIC_RELATIONS, *_UNTYPED):
                others = [each for each in part.arguments if each != result]
                if len(others) == 1 and is_integer(others[0]):
                    return part
        return None

    def _negation(self, negation: f.Naf, bound: Set[t.Variable], context: Sequence[str]) -> str:
        inner, shared = negation.formula, self._flattener.shared(negation, bound)
        own = [each for each in variables(inner) if each not in shared]
        if isinstance(inner, f.Equal) and not own:
            return f"{self._term(inner.left)} != {self._term(inner.right)}"
        if isinstance(inner, f.Triple | f.Atom) or (is_relational(inner) and not own):
            is_flat = not any(isinstance(node, t.BuiltinCall) for node in walk(inner))
            if is_flat and all(self._uses[each] == 1 for each in own):
                self._names |= dict.fromkeys(own, "_")
                return f"not {self._atom(inner)}"
        head = _applied(self._symbols.fresh_identifier("auxiliary"), [*map(self._term, shared)])
        for parts in disjunctive_form(inner):
            needs_context = bool(shared) and not self._binds_alone(parts, shared)
            body = self._body(parts, bound, context) if needs_context else None
            literals = [*context, *body] if body is not None else self._body(parts, set(), ())
            self._auxiliary.append(_statement(head, ", ".join(literals)))
        return f"not {head}"

    def _binds_alone(self, parts: Sequence[f.Formula], shared: Sequence[t.Variable]) -> bool:
        plain = [e for e in parts if is_relational(e) and t.BuiltinCall not in map(type, walk(e))]
        return set(variables(*plain)) >= set(shared)

    def _aggregate(
        self, aggregate: f.Aggregate, bound: Set[t.Variable], context: Sequence[str]
    ) -> str:
        function, value = aggregate.function, aggregate.terms[0]
        if function == "avg":
            raise Inexpressible("#avg, since it has no fractions")
        if function == "sum":
            self._check_numbers(value)
        if function in ("min", "max"):
            self._kind_of_order(value)
        if any(isinstance(node, f.Aggregate) for node in walk(aggregate.condition)):
            raise Inexpressible("an aggregate inside an aggregate")
        terms = ",".join(map(self._term, aggregate.terms))
        elements = [
            f"{terms} : {', '.join(self._body(parts, bound, context, variables(*aggregate.terms)))}"
            for parts in disjunctive_form(aggregate.condition)
        ]
        return f"#{function}{{ {'; '.join(elements)} }}"

    def _assignment(self, aggregate: f.Aggregate, text: str) -> list[str]:
        result = self._term(aggregate.result)
        of_nothing = {"min": "#sup", "max": "#inf"}.get(aggregate.function)
        return [f"{result} = {text}", *([f"{result} != {of_nothing}"] if of_nothing else [])]

    def _literals(self, formula: f.Formula) -> list[str]:
        match formula:
            case f.Equal():
                return [f"{self._term(formula.left)} = {self._term(formula.right)}"]
            case f.Builtin(iri, arguments) if iri in _OWN_PREDICATES:
                return [_OWN_PREDICATES[iri].format(*map(self._term, arguments))]
            case f.Builtin(iri, (left, right)) if iri in NUMERIC_RELATIONS or iri in _UNTYPED:
                symbol = NUMERIC_RELATIONS.get(iri) or _UNTYPED[iri]
                guards = list(self._guards(iri, symbol, (left, right)))
                return [f"{self._term(left)} {symbol} {self._term(right)}", *guards]
        return [self._atom(formula)]

    def _guards(self, iri: str, symbol: str, sides: Sequence[t.Term]) -> Iterator[str]:
        if iri in _UNTYPED and symbol not in ("=", "!="):
            kinds = {self._kind_of_order(each, is_guarded=True) for each in sides} - {None}
            if len(kinds) > 1:
                raise Inexpressible("a comparison of both numbers and strings")
            if kinds == {"string"}:
                for side in sides:
                    self._kind_of_order(side)
                return
        for side in sides:
            self._check_numbers(side)
            is_ordered = iri in NUMERIC_RELATIONS or symbol not in ("=", "!=")
            if is_ordered and not all(map(is_integer, self._values(side))):
                yield f"{self._term(side)} <= {LARGEST_INTEGER}"  # every other term is greater

    def _values(self, term: t.Term) -> set[t.Term]:
        return self._program.value_flow.values(self._index, term)

    def _check_numbers(self, term: t.Term) -> None:
        odd = [e for e in self._values(term) if numeric_value(e) is not None and not is_integer(e)]
        if odd:
            shown = Display().term(min(odd, key=to_text))
            raise Inexpressible(f"computing with {shown}, which is not a 32-bit integer")

    def _kind_of_order(self, term: t.Term, is_guarded: bool = False) -> str | None:
        """Whether the term's values are integers or strings, which ASP orders as we do."""
        self._check_numbers(term)
        values = [e for e in self._values(term) if isinstance(e, t.Literal) or not is_guarded]
        for kind, test in (("integer", is_integer), ("string", is_string)):
            if values and all(map(test, values)):
                return kind
        if values:
            raise Inexpressible("an order on values that are not all integers or all strings")
        return None

    def _atom(self, atom: f.Formula) -> str:
        match atom:
            case f.Neg():
                return f"-{self._atom(atom.formula)}"
            case f.Triple(subject, predicate, value) if self._program.uses_triple_predicate:
                return _applied("triple", [*map(self._term, (subject, predicate, value))])
            case f.Triple(subject, RDF.type, concept):
                return self._applied(concept, (subject,))
            case f.Triple(subject, predicate, value):
                return self._applied(predicate, (subject, value))
            case f.Subclass():
                return self._applied(RIF.subclass, (atom.subclass, atom.superclass), "as ##")
            case f.Atom(predicate, arguments, keys):
                is_also_triple = (predicate, len(arguments)) in self._program.triple_names
                qualifier = _qualifier(keys) or ("as a RIF atom" if is_also_triple else "")
                return self._applied(predicate, arguments, qualifier)
        raise inexpressible(atom)

    def _applied(self, name: t.Term, arguments: Sequence[t.Term], qualifier: str = "") -> str:
        return _applied(self._symbols.identifier(name, qualifier), [*map(self._term, arguments)])

    def _term(self, term: t.Term) -> str:
        match term:
            case t.Variable():
                if term not in self._names:
                    stem = re.sub(r"\W", "_", term.name, flags=re.ASCII).lstrip("_")
                    name = stem[0].upper() + stem[1:] if stem[:1].isalpha() else f"V{stem}"
                    while name in self._names.values():
                        name += "'"
                    self._names[term] = name
                return self._names[term]
            case t.FunctionTerm(functor, arguments, keys):
                qualifier = _qualifier(keys) or ("" if arguments else "without arguments")
                return self._applied(functor, arguments, qualifier)
            case t.ListTerm():
                cells = "".join([f"({self._term(each)}," for each in term.items])
                return (
                    cells + (self._term(term.tail) if term.tail else "()") + ")" * len(term.items)
                )
            case t.BuiltinCall(function, (left, right)) if function in _OPERATORS:
                self._check_numbers(left)
                self._check_numbers(right)
                return f"({self._term(left)} {_OPERATORS[function]} {self._term(right)})"
            case t.BuiltinCall():
                raise inexpressible(term)
        return _EXTREMES.get(term) or self._symbols.constant(term)


def _qualifier(keys: tuple[str, ...]) -> str:
    return f"with the arguments {list(keys)}" if keys else ""


def _applied(name: str, arguments: Sequence[str]) -> str:
    return f"{name}({','.join(arguments)})" if arguments else name


def _statement(head: str, body: str) -> str:
    return f"{head} :- {body}.".lstrip() if body else f"{head or '#false'}."
