"""Reads a clingo program as rules. A choice is an even loop through an auxiliary atom."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from clingo import ast
from clingo.ast import ASTType, Sign

from hornbeam.interchange.rules.languages.asp.bodies import BodyTranslator, Element, identity
from hornbeam.interchange.rules.languages.asp.linear_terms import with_linear_terms_solved
from hornbeam.interchange.rules.languages.asp.parsing import statements
from hornbeam.interchange.rules.languages.statements import Citation, absent, integer
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import too_deep
from hornbeam.model import formulas as f
from hornbeam.model.errors import InputError, Notice, UnsupportedError
from hornbeam.model.rules import COST, SHOWN, Document, Rule
from hornbeam.model.terms import ListTerm
from hornbeam.model.traversal import children, variables
from hornbeam.model.vocabulary import HORNBEAM, INTERNAL, RDF

_WITHOUT_EFFECT = (ASTType.Definition, ASTType.Defined, ASTType.Comment, ASTType.Heuristic)
_WITH_LOCAL_VARIABLES = (ASTType.Aggregate, ASTType.BodyAggregate, ASTType.HeadAggregate)


def read_document(text: str, name: str, names: NameResolver) -> Document:
    parsed = list(statements(text, name, names.scope))
    program = _Program(names, parsed, has_infimum="#max" in text or "#inf" in text)
    for node, citation in parsed:
        try:
            program.add(node, citation)
        except RecursionError:
            raise too_deep(citation.position) from None
    program.check_conditions()
    rules = map(with_linear_terms_solved, dict.fromkeys(program.rules))
    return Document(tuple(rules), notices=tuple(program.notices))


class _Program:
    def __init__(
        self, names: NameResolver, parsed: list[tuple[Any, Citation]], has_infimum: bool
    ) -> None:
        self.rules: list[Rule] = []
        self.notices: list[Notice] = []
        self._names = names
        self._has_infimum = has_infimum
        self._constants: dict[str, Any] = {}
        self._conditional: list[tuple[f.Formula, list[Rule], Citation]] = []
        for node, citation in (each for each in parsed if each[0].ast_type == ASTType.Definition):
            if self._constants.setdefault(node.name, node.value) != node.value:
                raise InputError(f"the constant {node.name} has two values", citation.position)

    def add(self, node: Any, citation: Citation) -> None:
        match node.ast_type:
            case ASTType.Rule | ASTType.Minimize:
                for each in node.unpool():
                    self._add_rule(each, citation)
            case ASTType.ShowSignature:
                name = self._names.bare(node.name) if node.name else HORNBEAM.nothing
                sign = integer(1 if node.positive else -1)
                self.rules.append(citation.rule(f.Atom(SHOWN, (name, integer(node.arity), sign))))
            case ASTType.ShowTerm:
                message = "#show with a term is ignored: models list atoms"
                self.notices.append(Notice(message, citation.position))
            case ASTType.Program if node.name == "base" and not node.parameters:
                pass
            case kind if kind not in _WITHOUT_EFFECT:
                directive = str(node).split()[0]
                raise UnsupportedError(f"clingo's {directive} is not supported", citation.position)

    def _add_rule(self, node: Any, citation: Citation) -> None:
        shared = set(_global_variables(node))
        reader = BodyTranslator(self._names, self._constants, citation, shared, self._has_infimum)
        body = reader.conditions(node.body)
        if node.ast_type == ASTType.Minimize:
            weight, priority = reader.term(node.weight, body), reader.term(node.priority, body)
            terms = ListTerm(tuple(reader.term(each, body) for each in node.terms))
            rules = [citation.rule(f.Atom(COST, (weight, priority, terms)), body)]
        elif node.head.ast_type in _WITH_LOCAL_VARIABLES:
            rules = list(_choice(node.head, body, reader, citation))
        else:
            rules = [_disjunction(node.head, body, reader, citation)]
        for rule in rules:
            # Such a rule would otherwise be taken for one whose variables a query binds.
            if unsafe := [v for v in variables(rule.head) if v not in variables(rule.body)]:
                name = "_" if unsafe[0].name[0] == "_" else unsafe[0].name
                raise InputError(f"unsafe: nothing binds the variable {name}", citation.position)
        self.rules += (each for each in rules if f.FALSE not in f.conjuncts(each.body))
        self._conditional += ((each, rules, citation) for each in reader.conditional)

    def check_conditions(self) -> None:
        """A conditional literal is read as a double negation, which is wrong in a positive loop."""
        needs: dict[object, set[object]] = defaultdict(set)
        for rule in self.rules if self._conditional else ():
            for head in _positive(rule.head):
                needs[head].update(_positive(rule.body))
        for required, rules, _ in self._conditional:
            for head in (head for rule in rules for head in _positive(rule.head)):
                needs[head].update(_positive(required))
        for required, rules, citation in self._conditional:
            reached = list(_positive(required))
            for each in reached:
                reached += needs[each].difference(reached)
            if any(head in reached for rule in rules for head in _positive(rule.head)):
                raise citation.refusal("recursion through a conditional literal")


def _positive(formula: object) -> Iterator[object]:
    """The predicates that occur outside `not`."""
    match formula:
        case f.Triple(_, RDF.type, name) | f.Triple(_, name, _) | f.Atom(name):
            yield name
        case f.And() | f.Or() | f.Exists() | f.Neg() | f.Aggregate():
            yield from (name for each in children(formula) for name in _positive(each))


def _global_variables(node: Any) -> Iterator[str]:
    if node.ast_type == ASTType.Variable:
        yield from [node.name] if node.name != "_" else []
    elif node.ast_type != ASTType.ConditionalLiteral or not node.condition:
        has_locals = node.ast_type in _WITH_LOCAL_VARIABLES
        for key in ("left_guard", "right_guard") if has_locals else node.child_keys:
            child = getattr(node, key)
            for each in [child] if isinstance(child, ast.AST) else child or ():
                yield from _global_variables(each)


def _is_atom(literal: Any) -> bool:
    return bool(literal.sign == Sign.NoSign and literal.atom.ast_type == ASTType.SymbolicAtom)


def _disjunction(
    head: Any, body: list[f.Formula], reader: BodyTranslator, citation: Citation
) -> Rule:
    """A literal that is no atom moves to the body, negated."""
    literals = [head]
    if head.ast_type == ASTType.Disjunction:
        if any(each.condition for each in head.elements):
            raise citation.refusal("a condition in a disjunction")
        literals = [each.literal for each in head.elements]
    elif head.ast_type != ASTType.Literal:
        raise citation.refusal("a theory atom")
    atoms = []
    for literal in literals:
        formula = reader.literal(literal, body)
        if _is_atom(literal):
            atoms.append(formula)
        else:
            formula = reader.computed_first(formula, body)
            body.append(absent(formula, variables(formula)))
    return citation.rule(f.disjunction(atoms), body)


def _choice(
    head: Any, body: list[f.Formula], reader: BodyTranslator, citation: Citation
) -> Iterator[Rule]:
    elements: list[Element] = []
    for element in head.elements:
        chosen = element if head.ast_type == ASTType.Aggregate else element.condition
        conditions = reader.conditions(chosen.condition)
        atom = reader.computed_first(reader.literal(chosen.literal, conditions), conditions)
        if _is_atom(chosen.literal):
            other = f.Atom(INTERNAL["not-chosen"], identity(atom))
            yield citation.rule(atom, [*body, *conditions, f.Naf(other)])
            yield citation.rule(other, [*body, *conditions, f.Naf(atom)])
        terms = identity(atom)
        if chosen is not element:
            terms = tuple(reader.term(each, conditions) for each in element.terms)
        elements.append((terms, [*conditions, atom]))
    if head.left_guard or head.right_guard:
        value, tests = reader.aggregate(head, elements, body)
        for test in tests:
            yield citation.rule(f.FALSE, [*body, value, f.Naf(test)])
