"""Finds the SWRL rules in a graph."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.graphs import RuleGraph
from hornbeam.interchange.rules.names import numbered_names
from hornbeam.interchange.rules.reading import MAX_DEPTH, fresh_variables, too_deep
from hornbeam.interchange.rules.swrl.data_ranges import (
    LENGTH_VARIABLE,
    DataRanges,
    UnknownRange,
    negation,
)
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.rules import Annotation, Document, Rule
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import OWL, RDF, RDFS, SWRL, Namespace

SWRLA = Namespace("http://swrl.stanford.edu/ontologies/3.3/swrla.owl#")
# Protégé's namespace for variables. Its older releases leave them undeclared.
VARIABLES = Namespace("urn:swrl:var#")
_OLD_VARIABLES = Namespace("urn:swrl#")
_SQWRL = "http://sqwrl.stanford.edu/ontologies/built-ins/"


class _NotARule(Exception):
    """Raised with the reason why an implication is skipped."""


def read_rules(graph: RuleGraph, scope: str) -> Document:
    """The triples of a rule that is skipped stay in the graph, so that none is lost."""
    rules: list[Rule] = []
    notices = []
    taken, kept = graph.taken, set()
    declared = set(graph.instances(SWRL.Variable))
    # Only a variable or a literal can stand for a value, so such a name needs no declaration.
    declared.update(name for name in _value_arguments(graph) if isinstance(name, t.IRI))
    untyped = [each.subject for each in graph.triples if each.predicate == SWRL.head]
    for index, node in enumerate(dict.fromkeys([*graph.instances(SWRL.Imp), *untyped]), start=1):
        graph.taken = set()
        labels = [each for each in graph.values(node, RDFS.label) if isinstance(each, t.Literal)]
        name = repr(labels[0].lexical) if labels and labels[0].lexical else f"number {index}"
        if isinstance(node, t.IRI) and not labels:
            name = Display().term(node)
        # A graph has no lines, so errors name the rule instead.
        position = Position(f"{graph.position.source} (SWRL rule {name})")
        try:
            rules += _RuleReader(graph, declared, scope).rules(node, index, position)
            taken |= graph.taken
            continue
        except _NotARule as reason:
            notices.append(Notice(f"the rule is not used: {reason}", position))
        except UnknownRange as unknown:
            message = f"the rule is not used: {unknown} in its data range is not known"
            notices.append(Notice(message, position, incomplete=True))
        except InputError as error:
            raise located(error, position) from None
        kept |= graph.taken
    if rules and not notices:
        taken.update(f.member(each, SWRL.Variable) for each in declared)
    graph.taken = taken - kept
    return Document(tuple(rules), notices=tuple(notices))


def _value_arguments(graph: RuleGraph) -> Iterator[t.Term]:
    for atom in graph.instances(SWRL.DatavaluedPropertyAtom):
        yield from graph.values(atom, SWRL.argument2)
    for atom in graph.instances(SWRL.DataRangeAtom):
        yield from graph.values(atom, SWRL.argument1)


class _RuleReader:
    def __init__(self, graph: RuleGraph, declared: set[t.Term], scope: str) -> None:
        self._graph = graph
        self._declared = declared
        self._scope = scope
        self._variables: dict[t.Term, t.Variable] = {}
        self._ranges = DataRanges(graph, fresh_variables(set(), LENGTH_VARIABLE))

    def rules(self, node: t.Term, index: int, position: Position) -> list[Rule]:
        graph = self._graph
        enabled = graph.take_optional(node, SWRLA.isRuleEnabled)
        if isinstance(enabled, t.Literal) and enabled.lexical.strip().lower() in ("false", "0"):
            raise _NotARule("it is switched off with swrla:isRuleEnabled")
        body, head = (self._atoms(graph.take_optional(node, e)) for e in (SWRL.body, SWRL.head))
        if graph.values(node, SWRL.head) == graph.values(node, SWRL.body) == []:
            raise _NotARule("it has neither a body nor a head")
        graph.taken.add(f.member(node, SWRL.Imp))
        rule = Rule(f.FALSE, _with_same_as(body), annotations=self._annotations(node, index))
        rule = replace(rule, position=position)
        # A built-in or a data range cannot be derived. In a head, it must hold.
        derived = [atom for atom, is_test in head if not is_test]
        tests = [atom for atom, is_test in head if is_test]
        rules = [replace(rule, head=f.conjunction(derived))] if derived else []
        if tests:
            test, bound = f.conjunction(tests), variables(rule.body)
            binds_more = any(v in self._variables.values() for v in {*variables(test)} - {*bound})
            failure = f.Naf(test) if binds_more else negation(test)
            rules.append(replace(rule, body=f.conjunction([rule.body, failure])))
        return rules or [rule]

    def _annotations(self, node: t.Term, index: int) -> tuple[Annotation, ...]:
        graph = self._graph
        identifier = node if isinstance(node, t.IRI) else None
        subject = identifier or t.LocalConstant(f"rule{index}", self._scope)
        others = [each for each in graph.about(node) if each not in graph.taken]
        graph.taken.update(others)
        triples = tuple(
            f.Triple(subject, each.predicate, self._constant(each.object))
            for each in others
            if each.object != t.Literal("")
        )
        return (Annotation(identifier, triples),) if identifier or triples else ()

    def _atoms(self, atoms: t.Term | None) -> list[tuple[f.Formula, bool]]:
        """Each atom, and whether it is a test."""
        found = []
        for node in self._graph.take_list(atoms or RDF.nil):
            kinds = [e for e in self._graph.take_types(node) if e in SWRL and e != SWRL.Atom]
            if len(kinds) != 1:
                raise InputError(f"an atom has {len(kinds)} of SWRL's atom classes as its type")
            is_test = kinds[0] in (SWRL.BuiltinAtom, SWRL.DataRangeAtom)
            found.append((self._atom(node, kinds[0]), is_test))
        return found

    def _atom(self, node: t.Term, kind: t.Term) -> f.Formula:
        graph = self._graph

        def argument(role: t.IRI) -> t.Term:
            return self._term(graph.take(node, role))

        match kind:
            case SWRL.ClassAtom:
                concept = self._constant(graph.take(node, SWRL.classPredicate))
                return f.member(argument(SWRL.argument1), concept)
            case SWRL.DataRangeAtom:
                data_range = graph.take(node, SWRL.dataRange)
                return self._ranges.condition(data_range, argument(SWRL.argument1))
            case SWRL.BuiltinAtom:
                return self._builtin(node)
        first, second = argument(SWRL.argument1), argument(SWRL.argument2)
        match kind:
            case SWRL.SameIndividualAtom:
                return f.Equal(first, second)
            case SWRL.DifferentIndividualsAtom:
                return f.Triple(first, OWL.differentFrom, second)
            case SWRL.IndividualPropertyAtom | SWRL.DatavaluedPropertyAtom:
                name = graph.take(node, SWRL.propertyPredicate)
                if isinstance(name, t.BlankNode):
                    return f.Triple(second, graph.take(name, OWL.inverseOf), first)
                return f.Triple(first, name, second)
        raise InputError(f"{Display().term(kind)} is not a kind of SWRL atom")

    def _builtin(self, node: t.Term) -> f.Builtin:
        name = self._graph.take(node, SWRL.builtin)
        if not isinstance(name, t.IRI):
            raise InputError("a built-in is named by an IRI")
        if name.value.startswith(_SQWRL):
            raise _NotARule("it is a SQWRL query")
        arguments = self._graph.take_list(self._graph.take(node, SWRL.arguments))
        return f.Builtin(name.value, tuple(map(self._argument, arguments)))

    def _argument(self, node: t.Term, depth: int = 0) -> t.Term:
        if depth > MAX_DEPTH - 8:
            raise too_deep(None)
        if node == RDF.nil or (
            isinstance(node, t.BlankNode) and self._graph.values(node, RDF.first)
        ):
            items = self._graph.take_list(node)
            return t.ListTerm(tuple([self._argument(each, depth + 1) for each in items]))
        return self._term(node)

    def _term(self, node: t.Term) -> t.Term:
        if not (node in self._declared or node in VARIABLES or node in _OLD_VARIABLES):
            return self._constant(node)
        if node not in self._variables:
            local = re.split("[#/:]", node.value)[-1] if isinstance(node, t.IRI) else ""
            stem = re.sub(r"\W", "_", local).lstrip("_") or "x"
            candidates = map(t.Variable, numbered_names(stem))
            self._variables[node] = next(v for v in candidates if v not in self._variables.values())
        return self._variables[node]

    def _constant(self, node: t.Term) -> t.Term:
        if isinstance(node, t.BlankNode):
            return t.BlankNode(self._scope + node.label.removeprefix(self._scope))
        return node


def _with_same_as(body: list[tuple[f.Formula, bool]]) -> f.Formula:
    """`sameAs(?x, ?y)` is an equation, unless it is the only source of both variables."""
    atoms = [atom for atom, _ in body]
    bound = set(variables(*(each for each in atoms if isinstance(each, f.Triple))))
    for index, atom in enumerate(atoms):
        if isinstance(atom, f.Equal):
            sides = (atom.left, atom.right)
            if all(isinstance(each, t.Variable) and each not in bound for each in sides):
                atoms[index] = f.Triple(atom.left, OWL.sameAs, atom.right)
            bound.update(variables(atom))
    return f.conjunction(atoms)
