"""Writes rules as SWRL in RDF. Ground facts become plain triples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.interchange.rules.flattening import (
    Conjunction,
    Flattener,
    check_only_rules,
    disjunctive_form,
    inexpressible,
)
from hornbeam.interchange.rules.graphs import GraphWriter
from hornbeam.interchange.rules.names import encode_name
from hornbeam.interchange.rules.swrl.builtins import SWRL_FUNCTIONS, SWRL_PREDICATES
from hornbeam.interchange.rules.swrl.data_ranges import GUARDS
from hornbeam.interchange.rules.swrl.reader import VARIABLES
from hornbeam.interchange.rules.writing import Inexpressible, as_triples, refusal, refuse_rule
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Document, Rule
from hornbeam.model.traversal import children, substitute, variables, walk
from hornbeam.model.vocabulary import FUNCTION, OWL, PREDICATE, RDF, SWRL, SWRLB

_DATATYPE_OF = {guard: t.IRI(datatype) for datatype, guard in GUARDS.items()}
_RIF_BUILTINS = (FUNCTION.base, PREDICATE.base)

FlatRule = tuple[Rule, Conjunction, Conjunction]  # its origin, its head and its body


def write_triples(document: Document) -> list[f.Triple]:
    check_only_rules(replace(document, imports=()), "SWRL")
    facts: list[f.Triple] = []
    clauses: list[FlatRule] = []
    for rule in document.rules:
        try:
            if (triples := as_triples(rule)) is not None:
                facts += triples
            else:
                clauses += _clauses(rule)
        except Inexpressible as construct:
            raise refuse_rule("SWRL", construct, rule, document) from None
    nodes = (e for rule in document.rules for e in walk(rule.head, rule.body))
    writer = _SWRLWriter({e.label for e in nodes if isinstance(e, t.BlankNode)}, facts, clauses)
    writer.write_header(document)
    for clause in clauses:
        try:
            writer.write_rule(*clause)
        except Inexpressible as construct:
            raise refuse_rule("SWRL", construct, clause[0], document) from None
    return list(dict.fromkeys([*writer.triples, *facts]))


def _clauses(rule: Rule) -> Iterator[FlatRule]:
    flattener = Flattener(rule)
    head, head_equations = flattener.without_calls(rule.head)
    for atom in f.conjuncts(head) if head != f.FALSE else ():
        if not isinstance(atom, f.Triple | f.Equal):
            raise inexpressible(atom)
    for parts in disjunctive_form(flattener.body):
        body = [atom for part in (*parts, *head_equations) for atom in _flat(part, flattener)]
        bound = variables(*body)
        if unbound := [each for each in variables(head) if each not in bound]:
            raise Inexpressible(f"the variable ?{unbound[0].name}, which its body lacks")
        yield rule, () if head == f.FALSE else f.conjuncts(head), tuple(body)


def _flat(atom: f.Formula, flattener: Flattener) -> list[f.Formula]:
    """The atom without calls, after the SWRL built-ins that compute them."""
    is_inequality = isinstance(atom, f.Naf) and isinstance(atom.formula, f.Equal)
    if not (is_inequality or isinstance(atom, f.Triple | f.Builtin | f.Equal)):
        raise inexpressible(atom)
    flat, equations = flattener.without_calls(atom)
    if isinstance(flat, f.Equal) and equations and equations[-1].left in children(flat):
        last = equations.pop()
        equations.append(f.Equal(flat.left if flat.right == last.left else flat.right, last.right))
        return [*map(_computation, equations)]
    if isinstance(flat, f.Builtin):
        flat = _test(flat)
    return [*map(_computation, equations), flat]


def _computation(equation: f.Equal) -> f.Builtin:
    call = equation.right
    assert isinstance(call, t.BuiltinCall)
    is_open_substring = call.function == FUNCTION.substring.value and len(call.arguments) == 2
    if call.function not in SWRL_FUNCTIONS or is_open_substring:
        raise inexpressible(call)
    return f.Builtin(SWRL_FUNCTIONS[call.function], (equation.left, *call.arguments))


def _test(builtin: f.Builtin) -> f.Builtin:
    if builtin.predicate == PREDICATE["list-contains"].value:
        return f.Builtin(SWRLB.member.value, builtin.arguments[::-1])
    if builtin.predicate in SWRL_PREDICATES:
        return f.Builtin(SWRL_PREDICATES[builtin.predicate], builtin.arguments)
    is_guard = builtin.predicate in _DATATYPE_OF and len(builtin.arguments) == 1
    if builtin.predicate.startswith(_RIF_BUILTINS) and not is_guard:
        raise inexpressible(builtin)
    return builtin


class _SWRLWriter(GraphWriter):
    """SWRL tells data properties from object properties, so their kinds are inferred first."""

    def __init__(self, labels: set[str], facts: list[f.Triple], clauses: list[FlatRule]) -> None:
        super().__init__(labels)
        self._names: set[t.Term] = set()
        self._objects = {
            each.subject if each.predicate == RDF.type else each.predicate
            for each in facts
            if each.object == OWL.ObjectProperty
            or (each.predicate != RDF.type and not isinstance(each.object, t.Literal))
        }
        self._data = {each.predicate for each in facts if isinstance(each.object, t.Literal)}
        self._data |= {each.subject for each in facts if each.object == OWL.DatatypeProperty}
        known = -1
        while known < len(self._data):
            known = len(self._data)
            for _, head, body in clauses:
                values = self._values((*head, *body))
                triples = (each for each in (*head, *body) if isinstance(each, f.Triple))
                self._data |= {e.predicate for e in triples if e.object in values} - self._objects

    def _values(self, atoms: Conjunction) -> set[t.Term]:
        """The terms of a clause that stand for data values."""
        values: set[t.Term] = {each for each in walk(*atoms) if isinstance(each, t.Literal)}
        for atom in atoms:
            if isinstance(atom, f.Builtin):
                values.update(variables(atom))
            elif isinstance(atom, f.Triple) and atom.predicate in self._data:
                values.add(atom.object)
        values -= {atom.subject for atom in atoms if isinstance(atom, f.Triple)}
        for each in walk(*atoms):
            if isinstance(each, f.Equal) and values.intersection(children(each)):
                values.update((each.left, each.right))
        return values

    def write_header(self, document: Document) -> None:
        ontologies = (e for rule in document.rules for e in as_triples(rule) or ())
        ontology = next((e.subject for e in ontologies if e.object == OWL.Ontology), None)
        for each in document.imports:
            if not each.profile:
                raise refusal("SWRL", f"the import of the rules <{each.location}>", each.position)
            ontology = self.node(OWL.Ontology, ontology)
            self.add(ontology, OWL.imports, t.IRI(each.location))
        for annotation in document.annotations:
            for triple in annotation.triples:
                ontology = self.node(OWL.Ontology, ontology)
                self._annotate(ontology, triple)

    def write_rule(self, rule: Rule, head: Conjunction, body: Conjunction) -> None:
        head, body = _without_value_equations(head, body, self._values((*head, *body)))
        values = self._values((*head, *body))
        names = [e.identifier for e in rule.annotations if isinstance(e.identifier, t.IRI)]
        node = self.node(SWRL.Imp, next((each for each in names if each not in self._names), None))
        self._names.add(node)
        for annotation in rule.annotations:
            for triple in annotation.triples:
                self._annotate(node, triple)
        for role, atoms in ((SWRL.body, body), (SWRL.head, head)):
            nodes = [self._atom(atom, values) for atom in atoms]
            self.add(node, role, self.collection(nodes, SWRL.AtomList))

    def _annotate(self, node: t.Term, triple: f.Triple) -> None:
        if isinstance(triple.predicate, t.IRI) and isinstance(triple.object, t.IRI | t.Literal):
            self.add(node, triple.predicate, triple.object)

    def _atom(self, atom: f.Formula, values: set[t.Term]) -> t.Term:
        match atom:
            case f.Triple(individual, RDF.type, t.IRI() | t.BlankNode() as concept):
                return self._typed(SWRL.ClassAtom, [individual], classPredicate=self._term(concept))
            case f.Triple(first, OWL.sameAs, second) | f.Equal(first, second) if (
                first not in values
            ):
                return self._typed(SWRL.SameIndividualAtom, [first, second])
            case f.Triple(first, OWL.differentFrom, second):
                return self._typed(SWRL.DifferentIndividualsAtom, [first, second])
            case f.Triple(first, t.IRI() as name, second) if name != RDF.type:
                is_data = second in values and (name in self._data or isinstance(second, t.Literal))
                kind = SWRL.DatavaluedPropertyAtom if is_data else SWRL.IndividualPropertyAtom
                return self._typed(kind, [first, second], propertyPredicate=name)
            case f.Triple():
                raise Inexpressible("a class or a property that is not named by an IRI")
            case f.Builtin(guard, (value,)) if guard in _DATATYPE_OF:
                return self._typed(SWRL.DataRangeAtom, [value], dataRange=_DATATYPE_OF[guard])
            case f.Builtin(name, arguments):
                listed = self.collection([*map(self._argument, arguments)], RDF.List)
                return self._typed(SWRL.BuiltinAtom, [], builtin=t.IRI(name), arguments=listed)
            case f.Naf(f.Equal(first, second)) if first in values:
                return self._atom(f.Builtin(SWRLB.notEqual.value, (first, second)), values)
        raise inexpressible(atom)

    def _typed(self, kind: t.IRI, terms: Sequence[t.Term], **properties: t.Term) -> t.Term:
        node = self.node(kind)
        for name, value in properties.items():
            self.add(node, SWRL[name], value)
        for index, term in enumerate(terms, start=1):
            self.add(node, SWRL[f"argument{index}"], self._term(term))
        return node

    def _argument(self, term: t.Term) -> t.Term:
        if isinstance(term, t.ListTerm) and term.tail is None:
            return self.collection([*map(self._argument, term.items)], RDF.List)
        return self._term(term)

    def _term(self, term: t.Term) -> t.Term:
        if isinstance(term, t.Variable):
            return self.node(SWRL.Variable, VARIABLES[encode_name(term.name)])
        if not isinstance(term, t.IRI | t.Literal | t.BlankNode):
            raise inexpressible(term)
        return term


def _without_value_equations(
    head: Conjunction, body: Conjunction, values: set[t.Term]
) -> tuple[Conjunction, Conjunction]:
    """SWRL's sameAs is for individuals. An equation between values is applied or tested."""
    parts = list(body)
    index = 0
    while index < len(parts):
        atom = parts[index]
        if isinstance(atom, f.Equal) and atom.left in values:
            left, right = sorted(children(atom), key=lambda e: not isinstance(e, t.Variable))
            if isinstance(left, t.Variable) and isinstance(right, t.Term):
                del parts[index]
                parts = [substitute(each, {left: right}) for each in parts]
                head = tuple(substitute(each, {left: right}) for each in head)
                continue
            parts[index] = f.Builtin(SWRLB.equal.value, (atom.left, atom.right))
        index += 1
    return head, tuple(parts)
